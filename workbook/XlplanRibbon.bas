Attribute VB_Name = "XlplanRibbon"
' The add-in's ribbon tab. A button's tag is the action that Python runs.
Option Explicit

Public Sub XlplanOnPlan(control As Object)
    RunAction control.Tag, ActiveWorkbook
End Sub

Public Sub XlplanOnNew(control As Object)
    Dim chosen As Variant
    chosen = Application.GetSaveAsFilename("Plan.xlsx")
    If VarType(chosen) = vbString Then RunAction control.Tag, AnyWorkbook(), CStr(chosen)
End Sub

Public Sub XlplanOnOrders(control As Object)
    Dim answers As String
    answers = ChooseFile("Choose the order export")
    If answers = "" Then Exit Sub
    If control.Tag = "estimate" Then
        answers = answers & vbLf & ChooseIfAny("a mail log") & vbLf & ChooseIfAny("results by key code")
    ElseIf control.Tag = "select" Then
        answers = answers & vbLf & ChooseIfAny("a list of customers never to mail")
        answers = answers & vbLf & InputBox("What percentage should be held out, to measure what the catalog adds?", "xlplan", "0")
    End If
    RunAction control.Tag, AnyWorkbook(), answers
End Sub

Public Sub XlplanOnSelfTest(control As Object)
    If MsgBox("This opens a second Excel and tries the buttons there. Your workbooks are not touched. " & _
        "Leave Excel alone until the report appears.", vbOKCancel + vbInformation, "xlplan") = vbOK Then
        RunAction control.Tag, AnyWorkbook()
    End If
End Sub

Public Sub XlplanOnHelp(control As Object)
    MsgBox "1. New plan makes a workbook to fill in. Estimate fills one from your orders." & vbLf & _
        "2. Fill in the yellow cells. Point at a header for its unit and meaning." & vbLf & _
        "3. Check lists any problems, with links to their cells." & vbLf & _
        "4. Solve writes the plan. Begin with the Summary sheet." & vbLf & _
        "5. Scenarios, Sensitivity and Risk show how firm the plan is." & vbLf & _
        "6. Mail file writes the customers to mail in the next campaign." & vbLf & vbLf & _
        "If a button does not work, press Self-test, or run this in a terminal:  xlplan doctor", vbInformation, "xlplan"
End Sub

' xlwings can start Python only from an open workbook.
Private Function AnyWorkbook() As Workbook
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    Set AnyWorkbook = ActiveWorkbook
End Function

Private Function ChooseFile(ByVal title As String) As String
    Dim chosen As Variant
#If Mac Then
    chosen = Application.GetOpenFilename()
#Else
    chosen = Application.GetOpenFilename("Exports,*.csv;*.txt;*.tsv;*.xlsx", 1, title)
#End If
    If VarType(chosen) = vbString Then ChooseFile = chosen
End Function

Private Function ChooseIfAny(ByVal what As String) As String
    If MsgBox("Do you have " & what & "?", vbYesNo + vbQuestion, "xlplan") = vbYes Then
        ChooseIfAny = ChooseFile("Choose " & what)
    End If
End Function
