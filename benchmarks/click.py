"""What a click on Solve costs, against the first release: python -m benchmarks.click

Round trips are counted at a stand-in for Excel's object model, under xlwings' own engines.
"""

import io
import json
import os
import shutil
import site
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASED = "142fa8e"
REACHING_THE_BOOK = 3  # Application, Workbooks and Item, which a mock caller is spared


def count(path, code, system):
    """In a process of its own: print the round trips of a few clicks by the xlplan in `code`."""
    import pytest

    from tests.support.excel_double import open_in_double

    sys.path.insert(0, code)
    from xlplan.excel.button import click

    book = open_in_double(Path(path), pytest.MonkeyPatch(), mac=system == "mac")
    dated = any(page.name == "Mailings" and len(page.rows()) > 1 for page in book.pages)
    costs = book.page("Mailings" if dated else "Costs")
    headers = ("Print per M", "Postage per M") if dated else ("Catalog cost per M",)
    prices = [(r, c) for r, c in costs.values if r > 1 and costs.values[1, c] in headers]

    def trips(action="solve"):
        book.app.calls.clear()
        click(action)
        return book.app.calls.total() + REACHING_THE_BOOK

    found = {"first Solve": trips(), "second Solve, same layout": trips()}
    for place in prices:
        costs.values[place] *= 1.07
    found["Solve with catalogs 7% dearer"] = trips()
    assert book.app.alerts == [], book.app.alerts
    assert "OUT OF DATE" not in book.page("Summary").values[2, 1]
    print(json.dumps(found))


def counted(path, code, system="windows"):
    call = f"from benchmarks.click import count; count{(str(path), str(code), system)!r}"
    folder = tempfile.mkdtemp(dir=path.parent)  # where no earlier click has left its memory
    output = subprocess.check_output(
        [sys.executable, "-c", call], cwd=ROOT, env=os.environ | {"TMPDIR": folder, "TMP": folder}
    )
    return json.loads(output)


def round_trips(folder, released):
    def written(code, draft="plan('company', practice=True)"):
        """Each version is given the plan in its own template."""
        path = Path(tempfile.mkdtemp(dir=folder), "plan.xlsx")
        call = (
            "from benchmarks import made_up; from xlplan.excel.new import write_new; "
            f"from pathlib import Path; write_new(Path({str(path)!r}), made_up.{draft})"
        )
        subprocess.run([sys.executable, "-c", call], cwd=code, check=True)
        return path

    before = counted(written(released), released)
    targets = dict(zip(before, (before["first Solve"] // 5, 150), strict=False))
    # The first release has no dated plans, so they are held to its undated count.
    for kind, plan in (("undated", written(ROOT)), ("dated", written(ROOT, "dated_plan()"))):
        now, on_mac = counted(plan, ROOT), counted(plan, ROOT, "mac")
        print(f"{f'Round trips, {kind} company':<34}released     now   macOS  target")
        for what, trips in now.items():
            most = targets.get(what)
            verdict = f"  <= {most} {'met' if trips <= most else 'MISSED'}" if most else ""
            print(f"  {what:<32}{before[what]:8}{trips:8}{on_mac[what]:8}{verdict}")


def start(folder, released):
    """From starting Python, as a macro does, to having all that Solve needs imported."""
    from benchmarks.measure import seconds

    def python(code, hook):
        home = Path(tempfile.mkdtemp(dir=folder))
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
        packages = next(home.rglob("site-packages"))
        (packages / "a.pth").write_text("\n".join([str(code), *site.getsitepackages()]))
        if hook:
            shutil.copy(ROOT / "workbook" / "xlplan-click.pth", packages)
        return next(home.glob("*/python.exe" if sys.platform == "win32" else "bin/python"))

    command = (
        "import xlwings.utils;import xlplan.excel.button as b;import xlplan.startup as s;"
        "getattr(s,'after_xlwings',int)();import xlplan.excel.live.actions;"
        "'xlplan.excel.button.click('"
    )
    pythons = {
        "released": python(released, hook=False),
        "now, without the start-up hook": python(ROOT, hook=False),
        "now": python(ROOT, hook=True),
    }
    times = {name: [] for name in pythons}
    for _ in range(8):
        for name, program in pythons.items():
            line, used = [program, "-I", "-c", command, "--from_xl=1"], sum(os.times()[2:4])
            took = seconds(lambda line=line: subprocess.run(line, check=True))[0]
            times[name].append((took, sum(os.times()[2:4]) - used))
    medians = {
        n: [statistics.median(t) for t in zip(*r[1:], strict=True)] for n, r in times.items()
    }
    print("The start of a click, median of 7")
    for name, (took, used) in medians.items():
        print(f"  {name:<32}{took:6.2f} s, CPU {used:.2f} s, {took / medians['released'][0]:.2f}x")


def main():
    from benchmarks.measure import machine

    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        line = ["git", "archive", RELEASED, "xlplan", "benchmarks"]
        archive = subprocess.check_output(line, cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "released")
        round_trips(folder, folder / "released")
        start(folder, folder / "released")


if __name__ == "__main__":
    main()
