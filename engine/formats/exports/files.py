"""What an export gives: bytes under names that are safe in any folder, archive or HTTP header."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from pathlib import PurePosixPath
from typing import NamedTuple

from engine.formats.table_writers import zip_bytes

MEDIA_TYPES = {
    ".json": "application/json",
    ".xml": "application/xml",
    ".csv": "text/csv; charset=utf-8",
    ".zip": "application/zip",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".nc": "application/x-netcdf",
}
LONGEST_NAME = 100
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def safe_name(text: str, otherwise: str = "file") -> str:
    """A file's name without its suffix, made of ASCII letters, digits, hyphens and underscores."""
    plain = "".join(part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part))
    name = re.sub(r"[^A-Za-z0-9_]+", "-", plain)[:LONGEST_NAME].strip("-") or otherwise
    return f"{name}_" if _WINDOWS_DEVICE.fullmatch(name) else name


class File(NamedTuple):
    name: str
    content: bytes

    @property
    def media_type(self) -> str:
        return MEDIA_TYPES[PurePosixPath(self.name).suffix]


def named(suffix: str, contents: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    """Names that would be the same, also where case does not count, are numbered."""
    files: dict[str, bytes] = {}
    taken: set[str] = set()
    for text, content in contents:
        stem = safe_name(text)
        name = next(one for n in count(1) if (one := f"{stem}-{n}" if n > 1 else stem).lower() not in taken)
        taken.add(name.lower())
        files[name + suffix] = content
    return files


@dataclass(frozen=True)
class Export:
    """One or more files, and what they leave out."""

    name: str
    files: dict[str, bytes]
    warnings: tuple[str, ...] = ()

    def archive(self) -> File:
        return File(f"{self.name}.zip", zip_bytes(self.files))

    def download(self) -> File:
        """The only file, or else an archive of them all."""
        return File(*next(iter(self.files.items()))) if len(self.files) == 1 else self.archive()
