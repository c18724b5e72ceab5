"""Array types and the few array operations that NumPy lacks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

NOISE = 1e-6
"""Volumes and prices that differ by less are the same."""
NO_INTS: Ints = np.zeros(0, np.intp)


class Entries(NamedTuple):
    """The non-zero entries of a sparse matrix. Entries at the same place add up."""

    row: Ints
    column: Ints
    value: Floats

    @classmethod
    def of(cls, row: ArrayLike, column: ArrayLike, value: ArrayLike) -> "Entries":
        """One entry for each element of `column`. A single row or value stands for all."""
        columns = np.asarray(column, np.intp)
        return cls(np.full(columns.shape, row, np.intp), columns, np.full(columns.shape, value, np.float64))

    @classmethod
    def joined(cls, parts: Iterable["Entries"]) -> "Entries":
        rows, columns, values = zip(cls(NO_INTS, NO_INTS, np.zeros(0)), *parts, strict=True)
        return cls(np.concatenate(rows), np.concatenate(columns), np.concatenate(values))

    def take(self, kept: Mask | Ints) -> "Entries":
        kept = kept.nonzero()[0] if kept.dtype == np.bool_ else kept
        return Entries(self.row[kept], self.column[kept], self.value[kept])

    def times(self, values: Floats, rows: int) -> Floats:
        return sums(self.row, self.value * values[self.column], rows)


def sums(index: Ints, values: Floats, length: int) -> Floats:
    return np.bincount(index, values, length).astype(np.float64, copy=False)


def dot(one: Floats, other: Floats) -> float:
    """Not `@`: on long vectors BLAS wakes its threads, which takes a hundred times as long as the sum."""
    return float((one * other).sum())


def largest(index: Ints, values: Floats, length: int) -> Floats:
    found = np.full(length, -np.inf)
    np.maximum.at(found, index, values)
    return found


def smallest(index: Ints, values: Floats, length: int) -> Floats:
    found = np.full(length, np.inf)
    np.minimum.at(found, index, values)
    return found


def marked(index: Ints, length: int) -> Mask:
    mask = np.zeros(length, np.bool_)
    mask[index] = True
    return mask


def ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """The ranges from each `first` laid end to end, and for each element the number of its range."""
    owner = np.repeat(np.arange(len(count)), count)
    return np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner], owner


def changes(keys: Ints | Floats) -> Mask:
    """Where each run of equal keys begins."""
    begins = np.ones(len(keys), np.bool_)
    begins[1:] = keys[1:] != keys[:-1]
    return begins


def running_sums(values: Floats, run: Ints) -> Floats:
    """Cumulative sums that start again with each run of equal keys."""
    total, begins = np.cumsum(values), changes(run)
    running: Floats = total - (total - values)[begins][np.cumsum(begins) - 1]
    return running


def connected(labels: Ints, one: Ints, other: Ints) -> Ints:
    """Join the sets that these pairs touch. A set is labelled by its smallest member."""
    labels = labels.copy()
    while (apart := labels[one] != labels[other]).any():
        one, other = one[apart], other[apart]
        np.minimum.at(labels, np.maximum(labels[one], labels[other]), np.minimum(labels[one], labels[other]))
        while ((higher := labels[labels]) != labels).any():
            labels = higher
    return labels
