Attribute VB_Name = "XlplanButtons"
' The buttons on a macro workbook's Start sheet.
Option Explicit

Public Sub XlplanSolve()
    RunAction "solve", ThisWorkbook
End Sub

Public Sub XlplanCheck()
    RunAction "check", ThisWorkbook
End Sub

Public Sub XlplanScenarios()
    RunAction "compare", ThisWorkbook
End Sub

Public Sub XlplanSensitivity()
    RunAction "sensitivity", ThisWorkbook
End Sub

Public Sub XlplanRisk()
    RunAction "risk", ThisWorkbook
End Sub

Public Sub XlplanListTests()
    RunAction "list-tests", ThisWorkbook
End Sub
