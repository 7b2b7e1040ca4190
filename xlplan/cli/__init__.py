"""The command line. Each command imports what it needs, so that none waits for another's."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from importlib import import_module

from xlplan.cli import console
from xlplan.cli.arguments import parser
from xlplan.errors import Finding, InfeasibleError, InputError, XlplanError
from xlplan.startup import start_quickly


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 2 bad input or usage, 3 no feasible plan, 1 anything else."""
    console.accept_any_text()
    args = parser().parse_args(argv)
    module, function = args.run
    try:
        start_quickly(import_pandas=module == "plans")
        return int(getattr(import_module(f"xlplan.cli.{module}"), function)(args) or 0)
    except InputError as error:
        count = len(error.findings)
        lead = f"{count} problems found. No file was changed.\n" if count > 1 else ""
        return _fail(args, 2, "invalid", error.findings, lead)
    except InfeasibleError as error:
        return _fail(args, 3, "infeasible", error.findings)
    except KeyboardInterrupt:
        return _fail(args, 1, "error", [Finding("Stopped. No file was changed.")])
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (XlplanError, OSError) as error:
        return _fail(args, 1, "error", [Finding(str(error))])
    except Exception as error:
        if os.environ.get("XLPLAN_DEBUG"):
            raise
        message = (
            f"xlplan failed unexpectedly: {error!r}. Set XLPLAN_DEBUG=1 for details to report."
        )
        return _fail(args, 1, "error", [Finding(message)])


def _fail(
    args: Namespace, code: int, status: str, findings: Sequence[Finding], lead: str = ""
) -> int:
    console.say(lead + "\n".join(map(str, findings)))
    if getattr(args, "json", False):
        print(json.dumps({"status": status, "errors": [asdict(finding) for finding in findings]}))
    return code
