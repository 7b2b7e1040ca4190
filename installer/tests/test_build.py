"""The build's own checks can fail."""

import shutil

import pytest

from installer import PACKAGES, PROGRAM, embeddable, trim, wheels


def test_a_release_takes_no_zip_but_python_orgs(tmp_path):
    archive = shutil.copy(next(PROGRAM.glob("python*.zip")), tmp_path / embeddable.ZIP)
    with pytest.raises(SystemExit, match=r"is not python\.org's"):
        embeddable.unpack_official(archive, tmp_path / "python")
    assert not (tmp_path / "python").exists()


def test_requirements_are_followed_as_on_windows():
    needs = ["b; os_name == 'nt'", "c; os_name == 'posix'", "d; extra == 'more'", "e>=2"]
    packages = {"a": ("1", needs), "b": ("1", []), "c": ("1", []), "e": ("1", [])}
    assert wheels.follow(["A"], packages) == ({"a", "b"}, ["e>=2"])
    assert set(wheels.follow(["a[more]"], packages)[1]) == {"d", "e>=2"}


def test_a_missing_library_stops_the_build(tmp_path):
    shutil.copy(next((PROGRAM / PACKAGES / "highspy").glob("*.pyd")), tmp_path)
    with pytest.raises(SystemExit, match="needs msvcp140"):
        trim.check_libraries(tmp_path)


def test_what_trimming_keeps(tmp_path):
    used = {"a/__init__.py", "a/used.pyd", "a.libs/shared.dll"}
    kept = used | {"a/neighbor.py", "a/data/__init__.py", "a/data/table", "b.libs/shared.dll"}
    dropped = {"a/tests/test.py", "a/unused.pyd", "a/source.pyx", "a/data/elf", "c/__init__.py"}
    for name in kept | dropped:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        content = {"a/data/__init__.py": b"", "a/data/elf": b"\x7fELF"}.get(name, b"text")
        (tmp_path / name).write_bytes(content)
    trim.leave_out_unused(tmp_path, {tmp_path / name for name in used})
    assert {file for file in tmp_path.rglob("*") if file.is_file()} == {tmp_path / n for n in kept}
