"""An Open XML package: the parts of a zip file, and the relationships between them."""

import io
import posixpath
import shutil
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

from lxml import etree

from xlplan.errors import InputError

Element = etree._Element

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE_RELS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE_RELS = "http://schemas.openxmlformats.org/package/2006/relationships"
_TYPES_PART = "[Content_Types].xml"
_TYPES = "http://schemas.openxmlformats.org/package/2006/content-types"

MB = 1 << 20
MOST_FILE = 200 * MB
MOST_UNPACKED = 1000 * MB
_MOST_PARSED = 30 * MB  # a part that is read whole, such as the styles
_MOST_PARTS = 20_000
_MOST_RATIO = 200  # real sheets, even of nothing but formatting, pack less than 50 to 1

# Comments would count as entries in lists, such as the styles, that go by position.
PARSING: dict[str, Any] = {"resolve_entities": False, "remove_comments": True, "remove_pis": True}

_DAMAGE = (
    zipfile.BadZipFile, zlib.error, etree.XMLSyntaxError, EOFError, NotImplementedError,
    LookupError, ValueError, OverflowError, RuntimeError,
)  # fmt: skip


def tag(name: str) -> str:
    return f"{{{MAIN}}}{name}"


def section(root: Element, name: str, before: Sequence[str]) -> Element:
    """A child of `root`. If it must be made, it goes ahead of those named in `before`."""
    found = root.find(tag(name))
    if found is None:
        later = [i for i, child in enumerate(root) if child.tag in map(tag, before)]
        found = etree.Element(tag(name))
        root.insert(min(later, default=len(root)), found)
    return found


def to_bytes(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def _slashed(name: str) -> str:
    """Some writers use Windows' slashes in the names of parts."""
    return name.replace("\\", "/")


@dataclass(frozen=True)
class Link:
    id: str
    kind: str  # the last word of its type, such as "worksheet"
    part: str


def _inward(links: Element) -> list[Element]:
    return [entry for entry in links if entry.get("TargetMode") != "External"]


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Turn a missing or unreadable file into a plain refusal."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_file(path: Path) -> bytes:
    """The whole file at once, so that no lock is held and later changes cannot mix in."""
    with opening(path):
        if path.stat().st_size > MOST_FILE:
            raise InputError(f"{path.name} is larger than the limit of {MOST_FILE // MB} MB.")
        return path.read_bytes()


class Package:
    def __init__(self, data: bytes, name: str) -> None:
        self.name, self.original = name, data
        self._changed: dict[str, bytes | Element | None] = {}
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            if "EncryptedPackage".encode("utf-16-le") in data:
                raise InputError(f"{name} is protected by a password. Save a copy without one.")
            raise InputError(
                f"{name} is an old .xls workbook, or is protected by a password. "
                "In Excel, save a copy as .xlsx with no password."
            )
        with self.reading():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
            infos = self._zip.infolist()
            # Part names ignore case.
            self._infos = {_slashed(i.filename).lower(): i for i in infos}
            bomb = any(i.file_size > max(20 * MB, _MOST_RATIO * i.compress_size) for i in infos)
            if bomb or len(infos) > _MOST_PARTS or sum(i.file_size for i in infos) > MOST_UNPACKED:
                raise self.too_large()

    def too_large(self) -> InputError:
        return InputError(
            f"{self.name} is too large once unpacked. Copy the plan's sheets to a new workbook."
        )

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn any sign of damage into a plain refusal."""
        try:
            yield
        except _DAMAGE as error:
            raise InputError(
                f"{self.name} is damaged, or is not an Excel workbook. "
                "If Excel can open it, save it again as .xlsx."
            ) from error

    def __contains__(self, part: str) -> bool:
        if part in self._changed:
            return self._changed[part] is not None
        return part.lower() in self._infos

    def open(self, part: str) -> IO[bytes]:
        changed = self._changed.get(part)
        if changed is None:
            return self._zip.open(self._infos[part.lower()])
        return io.BytesIO(changed if isinstance(changed, bytes) else to_bytes(changed))

    def xml(self, part: str, most: int = _MOST_PARSED) -> Element:
        """A part to read; use `edit` for one to change."""
        changed = self._changed.get(part)
        if isinstance(changed, Element):
            return changed
        with self.reading(), self.open(part) as file:
            data = file.read(most + 1)
            if len(data) > most:
                raise self.too_large()
            return etree.fromstring(data, etree.XMLParser(**PARSING))

    def edit(self, part: str, most: int = _MOST_PARSED) -> Element:
        root = self._changed[part] = self.xml(part, most)
        return root

    def put(self, part: str, content: bytes | Element, content_type: str = "") -> None:
        self._changed[part] = content
        if content_type:
            self.set_type(part, content_type)

    def set_type(self, part: str, content_type: str | None) -> None:
        types = self.edit(_TYPES_PART)
        for entry in list(types):
            if entry.get("PartName", "").lower() == f"/{part}".lower():
                types.remove(entry)
        if content_type:
            attributes = {"PartName": f"/{part}", "ContentType": content_type}
            etree.SubElement(types, f"{{{_TYPES}}}Override", attributes)

    def free_name(self, pattern: str) -> str:
        """The first of the names `pattern` makes from 1, 2, ... that no part has."""
        return next(name for n in count(1) if (name := pattern.format(n)) not in self)

    @staticmethod
    def _links_part(part: str) -> str:
        folder, name = posixpath.split(part)
        return posixpath.join(folder, "_rels", f"{name}.rels")

    def links(self, part: str) -> list[Link]:
        """The parts that `part` points to; "" is the package itself."""
        if self._links_part(part) not in self:
            return []
        return [
            Link(
                entry.get("Id", ""),
                entry.get("Type", "").rpartition("/")[2],
                posixpath.normpath(
                    posixpath.join(
                        "/", posixpath.dirname(part), _slashed(unquote(entry.get("Target", "")))
                    )
                ).lstrip("/"),
            )
            for entry in _inward(self.xml(self._links_part(part)))
        ]

    def mend_links(self) -> None:
        """Turn Windows' slashes, which many programs cannot follow, in the links between parts."""
        for name in map(self._links_part, ("", *self.reachable())):
            if name in self and any("\\" in e.get("Target", "") for e in _inward(self.xml(name))):
                for entry in _inward(self.edit(name)):
                    entry.set("Target", _slashed(entry.get("Target", "")))

    def link_ids(self, part: str) -> set[str]:
        """All of a part's links, those to the outside too."""
        name = self._links_part(part)
        return {entry.get("Id", "") for entry in self.xml(name)} if name in self else set()

    def linked(self, part: str, kind: str) -> str | None:
        return next((link.part for link in self.links(part) if link.kind == kind), None)

    def link(self, part: str, target: str, kind: str) -> str:
        """Point `part` at `target`, and return the link's id. `kind` may be a whole URI."""
        name = self._links_part(part)
        if name not in self:
            self.put(name, etree.fromstring(f'<Relationships xmlns="{_PACKAGE_RELS}"/>'))
        root = self.edit(name)
        taken = {entry.get("Id") for entry in root}
        new = next(f"rId{n}" for n in count(1) if f"rId{n}" not in taken)
        attributes = {
            "Id": new,
            "Type": kind if ":" in kind else f"{OFFICE_RELS}/{kind}",
            "Target": posixpath.relpath(f"/{target}", f"/{posixpath.dirname(part)}"),
        }
        etree.SubElement(root, f"{{{_PACKAGE_RELS}}}Relationship", attributes)
        return new

    def unlink(self, part: str, link_ids: set[str]) -> None:
        """Remove links, and with them the parts that nothing else points to."""
        if not link_ids:
            return
        before = self.reachable()
        root = self.edit(self._links_part(part))
        for entry in list(root):
            if entry.get("Id") in link_ids:
                root.remove(entry)
        for orphan in before - self.reachable():
            self._changed[orphan] = self._changed[self._links_part(orphan)] = None
            self.set_type(orphan, None)

    def reachable(self) -> set[str]:
        found, waiting = set(), [""]
        while waiting:
            for link in self.links(waiting.pop()):
                if link.part not in found:
                    found.add(link.part)
                    waiting.append(link.part)
        return found

    def write(self, file: IO[bytes]) -> None:
        changed = {part.lower() for part in self._changed}
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for part in sorted(self._changed, key=lambda part: part != _TYPES_PART):
                if part in self:
                    with self.open(part) as source, archive.open(part, "w") as target:
                        shutil.copyfileobj(source, target, MB)
            with self.reading():
                for key, info in self._infos.items():
                    if key not in changed:
                        self._copy_packed(info, archive, file)

    def _copy_packed(
        self, info: zipfile.ZipInfo, archive: zipfile.ZipFile, file: IO[bytes]
    ) -> None:
        """Copy a part without unpacking it, which `zipfile` has no call for.

        So a planner's large sheets cost no time, however far their formatting runs.
        """
        self._zip.open(info).close()  # checks the entry's header
        # That header is 30 bytes, and ends with the lengths of the two fields that follow it.
        lengths = struct.unpack_from("<HH", self.original, info.header_offset + 26)
        start = info.header_offset + 30 + sum(lengths)
        packed = memoryview(self.original)[start : start + info.compress_size]
        copy = zipfile.ZipInfo(_slashed(info.filename))
        copy.compress_type, copy.CRC = info.compress_type, info.CRC
        copy.compress_size, copy.file_size = len(packed), info.file_size
        copy.header_offset = file.tell()
        file.write(copy.FileHeader())
        file.write(packed)
        archive.filelist.append(copy)
        archive.start_dir = file.tell()

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        self.write(buffer)
        return buffer.getvalue()
