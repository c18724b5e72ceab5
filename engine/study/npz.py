"""A run's figures as the bytes of NumPy's `.npz` file."""

import io
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_magic
from numpy.typing import NDArray

from engine.study.figures import Figures


def to_npz(figures: Figures) -> bytes:
    packed = io.BytesIO()
    np.savez_compressed(packed, allow_pickle=False, **figures)
    return packed.getvalue()


@lru_cache(maxsize=64)
def _layout(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    stream = io.BytesIO(header)
    read_magic(stream)
    return read_array_header_1_0(stream)


def _array(content: bytes) -> NDArray[Any]:
    start = content.index(b"\n", 10) + 1  # the header is a line of text, after ten bytes of version and length
    shape, by_column, dtype = _layout(content[:start])
    return np.frombuffer(content, dtype, offset=start).reshape(shape, order="F" if by_column else "C")


def read_npz(path: Path, names: Iterable[str] | None = None) -> Figures:
    """Not `np.load`, which spends most of its time parsing headers that are the same in every run."""
    with ZipFile(io.BytesIO(path.read_bytes())) as archive:
        names = names or [member.removesuffix(".npy") for member in archive.namelist()]
        return {name: _array(archive.read(f"{name}.npy")) for name in names}
