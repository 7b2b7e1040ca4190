"""VBA for the worksheet functions. xlwings would write it, but needs a running Excel to."""

import inspect
from collections.abc import Callable

from xlplan.excel.functions import ARGUMENT_HELP, FUNCTIONS


def _help(function: Callable[..., object]) -> str:
    return " ".join((function.__doc__ or "").split()).replace('"', '""')


def _wrapper(function: Callable[..., object]) -> str:
    name, parameters = function.__name__.upper(), inspect.signature(function).parameters
    declared = ", ".join(
        p.name if p.default is p.empty else f"Optional {p.name}" for p in parameters.values()
    )
    call = f'"{function.__module__}", "{function.__name__}", Array({", ".join(parameters)})'
    return f"""
Public Function {name}({declared})
Attribute {name}.VB_Description = "{_help(function)}"
#If Mac Then
    {name} = "Excel for Mac has no xlplan functions. Use the Solve button."
#Else
    On Error GoTo Failed
    {name} = XLPy.CallUDF({call}, ThisWorkbook, Application.Caller)
    Exit Function
Failed:
    {name} = "xlplan could not start Python. Run: xlplan doctor"
#End If
End Function
"""


def _description(function: Callable[..., object]) -> str:
    arguments = ", ".join(
        f'"{ARGUMENT_HELP[name]}"' for name in inspect.signature(function).parameters
    )
    return (
        f'    Application.MacroOptions Macro:="{function.__name__.upper()}", '
        'Category:="xlplan", _\n'
        f'        Description:="{_help(function)}", _\n'
        f"        ArgumentDescriptions:=Array({arguments})\n"
    )


def functions_module() -> str:
    return (
        'Attribute VB_Name = "XlplanFunctions"\nOption Explicit\n'
        + "".join(map(_wrapper, FUNCTIONS))
        + "\nPublic Sub Auto_Open()\n#If Mac Then\n#Else\n"
        + "    ' Excel refuses this while no workbook is visible; the help is then shorter.\n"
        + "    On Error Resume Next\n"
        + "".join(map(_description, FUNCTIONS))
        + "#End If\nEnd Sub\n"
    )
