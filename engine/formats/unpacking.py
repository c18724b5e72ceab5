"""From paths, uploads and archives to the single files that readers get."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from zipfile import ZipFile, ZipInfo

from engine.formats.archives import MOST_MEMBERS, check_unpacked, is_zip, member_chunks, open_archive, size_text
from engine.formats.decoding import unicode_encoding
from engine.formats.options import Options
from engine.formats.reading import LimitError, UnknownFormatError
from engine.formats.source import Progress, Source, Upload
from engine.formats.workbooks import is_workbook
from engine.model import limits
from engine.model.problems import CaseError, Problem
from engine.model.validation import name_text

DEEPEST_ARCHIVE = 4
READABLE = "a case in JSON, a CSV or Excel table, an ENTSO-E XML document, or a ZIP archive of them"

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_SIGNATURES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\x1f\x8b": "a gzip archive, which must be unpacked first",
    b"7z\xbc\xaf": "a 7-Zip archive, which must be unpacked first",
    b"Rar!": "a RAR archive, which must be unpacked first",
    b"\xfd7zXZ": "an xz archive, which must be unpacked first",
    b"SQLite format 3": "an SQLite database, such as a desk's journal",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
    b"\x89HDF": "a NetCDF or HDF5 file",
    b"{\\rtf": "a text document",
}
_LITTER = {"thumbs.db", "desktop.ini", ".ds_store"}
_CONTROL_BYTES = bytes(set(range(32)) - set(b"\t\n\r\x0b\x0c\x1a"))


def check_size(size: int, file: str) -> None:
    if size > limits.FILE_BYTES:
        text = f"{size:,} bytes are more than the limit of {size_text(limits.FILE_BYTES)} for a file; split it"
        raise LimitError(Problem(text, file))


def read_path(path: str | os.PathLike[str], file: str) -> bytes:
    try:
        about = Path(path).stat()
        if stat.S_ISDIR(about.st_mode):
            raise CaseError(Problem("this is a folder; name the files in it", file))
        check_size(about.st_size, file)
        with Path(path).open("rb") as stream:  # a pipe states no size
            content = stream.read() if stat.S_ISREG(about.st_mode) else stream.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise CaseError(Problem("there is no such file", _printable(os.fspath(path)))) from None
    except CaseError:
        raise
    except (OSError, ValueError) as error:
        raise CaseError(Problem(f"the file cannot be read: {getattr(error, 'strerror', error)}", file)) from None
    return content


def _printable(name: str) -> str:
    return name if name.isprintable() else name_text(name)


def sources_in(upload: Upload, options: Options, progress: Progress | None) -> Iterator[Source | CaseError]:
    """The file itself, or each member of an archive. One that is refused does not hide the others."""
    name, content = _printable(upload.name), upload.content
    try:
        check_size(len(content), name)
        if is_zip(content):
            _measure(content, name, [0, 0], depth=1)
        for found in _files(name, content):
            if isinstance(found, CaseError):
                yield found
            else:
                yield Source(found[0], found[1], options, progress, is_workbook=found[2])
    except CaseError as error:
        yield error


def _members(archive: ZipFile) -> list[ZipInfo]:
    """Without folders, and without what file managers and Excel leave behind."""

    def is_litter(path: PurePosixPath) -> bool:
        return "__MACOSX" in path.parts or path.name.lower() in _LITTER or path.name.startswith(("._", "~$", ".~lock"))

    return [
        member
        for member in archive.infolist()
        if not (name := member.filename.replace("\\", "/")).endswith("/") and not is_litter(PurePosixPath(name))
    ]


def _measure(content: bytes, file: str, totals: list[int], depth: int) -> None:
    """Add up the bytes and files at every depth first, so that a refusal does not wait for any reading."""
    if depth > DEEPEST_ARCHIVE:
        raise LimitError(Problem(f"archives are nested deeper than the limit of {DEEPEST_ARCHIVE}", file))
    archive = open_archive(content, file)
    totals[0] += sum(member.file_size for member in archive.infolist())
    totals[1] += len(archive.infolist())
    check_unpacked(totals[0], file)
    if totals[1] > MOST_MEMBERS:
        raise LimitError(Problem(f"the archive holds more than the limit of {MOST_MEMBERS:,} files", file))
    for member in () if is_workbook(archive) else _members(archive):
        name = _member_name(file, member)
        check_size(member.file_size, name)
        try:
            if is_zip(next(member_chunks(archive, member, name, chunk_bytes=4), b"")):
                _measure(_unpacked(archive, member, name), name, totals, depth + 1)
        except LimitError:
            raise
        except CaseError:
            continue  # it is reported in its turn, with the problems of the other members


def _member_name(file: str, member: ZipInfo) -> str:
    return f"{file}/{_printable(member.filename)}"


def _unpacked(archive: ZipFile, member: ZipInfo, file: str) -> bytes:
    return b"".join(member_chunks(archive, member, file))


def _files(file: str, content: bytes) -> Iterator[tuple[str, bytes, bool] | CaseError]:
    archive = open_archive(content, file) if is_zip(content) else None
    if archive is None or is_workbook(archive):
        if not (workbook := archive is not None or content.startswith(_OLD_WORKBOOK)):
            _check_is_text(content, file)
        yield file, content, workbook
        return
    if "[Content_Types].xml" in archive.namelist():
        raise UnknownFormatError(Problem(f"this is an office document, but no workbook; load {READABLE}", file))
    if not (members := _members(archive)):
        raise CaseError(Problem("the archive is empty", file))
    for member in members:
        name = _member_name(file, member)
        try:
            yield from _files(name, _unpacked(archive, member, name))
        except CaseError as error:
            yield error


def _check_is_text(content: bytes, file: str) -> None:
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise UnknownFormatError(Problem(f"this is {kind}; load {READABLE}", file))
    opening, encoding = content[:4096], unicode_encoding(content)
    if not opening.decode(encoding or "latin-1", "ignore").strip("\ufeff \t\r\n") and len(content.strip()) < 4096:
        raise CaseError(Problem("the file is empty", file))
    controls = len(opening) - len(opening.translate(None, _CONTROL_BYTES))
    if encoding is None and controls > max(2, len(opening) / 20):
        raise UnknownFormatError(Problem(f"this is a binary file of an unknown format; load {READABLE}", file))
