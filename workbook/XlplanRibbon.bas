Attribute VB_Name = "XlplanRibbon"
' The add-in's ribbon tab. A button's tag is the action that Python runs.
Option Explicit

' Each takes four digits on a command line, which Windows limits to 8,191 characters.
Private Const MOST_CHARACTERS As Long = 1600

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
    answers = ChooseFiles("Choose the order export, or several", True)
    If answers = "" Then Exit Sub
    If control.Tag = "estimate" Then
        answers = answers & vbLf & ChooseIfAny("a mail log", True) & vbLf & ChooseIfAny("results by key code", False)
    ElseIf control.Tag = "select" Then
        answers = answers & vbLf & ChooseIfAny("a list of customers never to mail", True)
        answers = answers & vbLf & InputBox("What percentage should be held out, to measure what the catalog adds?", "xlplan", "0")
    End If
    If Len(answers) > MOST_CHARACTERS Then
        MsgBox "The names of these files are too long to pass on together. Put the files in one zip " & _
            "file, or in a folder with a shorter path.", vbExclamation, "xlplan"
    Else
        RunAction control.Tag, AnyWorkbook(), answers
    End If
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

' Several paths come back with tabs between them. A Mac's dialog gives only one.
Private Function ChooseFiles(ByVal title As String, ByVal several As Boolean) As String
    Dim chosen As Variant
#If Mac Then
    chosen = Application.GetOpenFilename()
#Else
    chosen = Application.GetOpenFilename("Exports,*.csv;*.txt;*.tsv;*.xls*;*.ods;*.zip;*.gz,All files,*.*", 1, title, , several)
#End If
    If IsArray(chosen) Then
        ChooseFiles = Join(chosen, vbTab)
    ElseIf VarType(chosen) = vbString Then
        ChooseFiles = chosen
    End If
End Function

Private Function ChooseIfAny(ByVal what As String, ByVal several As Boolean) As String
    If MsgBox("Do you have " & what & "?", vbYesNo + vbQuestion, "xlplan") = vbYes Then
        ChooseIfAny = ChooseFiles("Choose " & what, several)
    End If
End Function
