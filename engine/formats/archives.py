"""ZIP archives, opened so that none can unpack to more than it declares."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from engine.formats.reading import LimitError
from engine.model import limits
from engine.model.problems import CaseError, Problem

MOST_MEMBERS = 50_000
_CHUNK = 1 << 20
_DAMAGE = (BadZipFile, zlib.error, struct.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def size_text(size: int) -> str:
    return f"{size / 1e9:.4g} GB" if size >= 1e9 else f"{size / 1e6:.4g} MB"


@contextmanager
def _damage_refused(file: str) -> Iterator[None]:
    try:
        yield
    except CaseError:
        raise
    except _DAMAGE:
        raise CaseError(Problem("the ZIP archive or workbook is damaged or cut off; get it again", file)) from None


def open_archive(content: bytes, file: str) -> ZipFile:
    if content.count(b"PK\x01\x02") > MOST_MEMBERS:
        raise LimitError(Problem(f"the archive holds more than the limit of {MOST_MEMBERS:,} files", file))
    with _damage_refused(file):
        archive = ZipFile(io.BytesIO(content))
    check_unpacked(sum(member.file_size for member in archive.infolist()), file)
    return archive


def check_unpacked(size: int, file: str) -> None:
    if size > limits.UNPACKED_BYTES:
        text = f"it unpacks to {size:,} bytes or more, past the limit of {size_text(limits.UNPACKED_BYTES)}"
        raise LimitError(Problem(text, file))


def member_chunks(archive: ZipFile, member: ZipInfo, file: str, chunk_bytes: int = _CHUNK) -> Iterator[bytes]:
    if member.flag_bits & 1:
        raise CaseError(Problem("the archive is encrypted; unpack it with its password and load the files", file))
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # the others cannot be unpacked a piece at a time
        raise CaseError(Problem("the archive uses an unusual compression; unpack it and load the files", file))
    unbounded = copy(member)  # so that a member which understates its size shows itself
    unbounded.file_size = 1 << 62
    size = 0
    with _damage_refused(file), archive.open(unbounded) as stream:
        while chunk := stream.read(chunk_bytes):
            if (size := size + len(chunk)) > member.file_size:
                limit = f"the limit of {size_text(limits.UNPACKED_BYTES)}"
                raise LimitError(Problem(f"it unpacks to more than it declares, perhaps past {limit}", file))
            yield chunk
