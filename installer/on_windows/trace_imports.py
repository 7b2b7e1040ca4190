"""Run by the build, on the Python to be shipped: lists every file that xlplan may load.

It imports all that xlplan's source names, inside functions too. Then it imports whatever the
modules so loaded name within their own distribution, which covers the imports that they put off
until a rare path needs them.
"""

import ast
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module, metadata
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from zoneinfo import ZoneInfo

import win32api
import win32process

import xlplan
from xlplan.excel import exit_hook
from xlplan.model.methods.program import cbc_path

_DOTTED = r"[a-z]\w+(?:\.\w+)+"
_OWNERS = metadata.packages_distributions()


def _named_by(module: ModuleType) -> Iterator[str]:
    """Names that may be modules."""
    file = Path(module.__file__ or "")
    if file.suffix != ".py":
        yield from re.findall(_DOTTED, file.read_bytes().decode("latin-1"), re.ASCII)
        return
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # a relative import in a module with no package
                base = resolve_name("." * node.level + (node.module or ""), module.__package__)
                yield from (f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and re.fullmatch(_DOTTED, str(node.value)):
            yield str(node.value)


def _owners(name: str) -> set[str]:
    return set(_OWNERS.get(name.partition(".")[0], ()))


def _loaded() -> list[ModuleType]:
    return [module for module in list(sys.modules.values()) if vars(module).get("__file__")]


def _try_to_import(names: set[str]) -> None:
    for name in sorted(names):
        # Most are not modules at all, and some are for other systems or absent packages.
        with suppress(ImportError):
            import_module(name)


def main(listing: Path) -> None:
    warnings.simplefilter("ignore")
    root = Path(xlplan.__file__).parent
    ours = [
        import_module(".".join(file.relative_to(root.parent).with_suffix("").parts))
        for file in root.rglob("*.py")
    ]
    _try_to_import({name for module in ours for name in _named_by(module) if _owners(name)})
    exit_hook.disarm()
    ZoneInfo("UTC")  # Windows has no time zones, so this loads the package that does
    _try_to_import(
        {
            name
            for module in _loaded()
            if (owners := _owners(module.__name__))
            for name in _named_by(module)
            if owners & _owners(name)
        }
    )
    libraries = win32process.EnumProcessModules(win32api.GetCurrentProcess())
    files = [cbc_path(), *map(win32api.GetModuleFileName, libraries)]
    paths = {Path(file).resolve() for file in [*files, *(m.__file__ or "" for m in _loaded())]}
    inside = [p.relative_to(root.parent) for p in paths if p.is_relative_to(root.parent)]
    listing.write_text("\n".join(sorted(path.as_posix() for path in inside)), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
