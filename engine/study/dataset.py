"""The whole study as one NetCDF file for xarray. It is written run by run, and never held in memory."""

import os
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
from numpy.typing import NDArray

from engine.study.figures import SERIES, TOTALS, Figures
from engine.study.folder import DATASET, FORMAT, StudyFolder
from engine.study.plan import Study, engine_version
from engine.study.variations import AXES

NO_TIME = np.iinfo(np.int64).min
PLACES = ("process", "area", "border")
GZIP_LEVEL = 1
RUNS_AT_ONCE = 100
INDEX_CACHE_BYTES = 128 * 1024


def _labels(study: Study, folder: StudyFolder) -> dict[str, list[Any]]:
    """The labels of every dimension. A subject's quarter hours are counted from its first."""
    found: dict[str, set[str]] = {name: set() for name in PLACES}
    quarters = 0
    for run in study:
        if figures := folder.figures(run, (*PLACES, "time")):
            quarters = max(quarters, len(figures["time"]))
            for name in PLACES:
                found[name].update(figures[name].tolist())
    return {
        "case": [subject.name for subject in study.subjects],
        **{name: list(values) for name, values in study.grid.axes.items()},
        **{name: sorted(labels) for name, labels in found.items() if labels},
        **({"quarter": list(range(quarters))} if quarters else {}),
    }


def _lay_out(path: Path, study: Study, labels: dict[str, list[Any]]) -> None:
    by_run = ("case", *study.grid.axes)
    with h5netcdf.File(path, "w") as file:
        file.attrs.update({"title": "Merit Desk study", "format": FORMAT, "source": f"meritdesk {engine_version()}"})
        file.dimensions = {name: len(listed) for name, listed in labels.items()}
        for name, listed in labels.items():
            values = np.array(listed, h5py.string_dtype() if isinstance(listed[0], str) else None)
            variable = file.create_variable(name, (name,), data=values)
            if name in AXES and AXES[name].units:
                variable.attrs["units"] = AXES[name].units
        file.create_variable("failure", by_run, h5py.string_dtype()).attrs["long_name"] = "Why the run failed"
        for name, quantity in (TOTALS | SERIES).items():
            own = ("process", "quarter", quantity.place) if quantity.place else ()
            if all(dimension in labels for dimension in own):
                chunk = (1,) * len(by_run) + tuple(len(labels[dimension]) for dimension in own)
                storage = {"chunks": chunk, "compression": "gzip", "compression_opts": GZIP_LEVEL} if own else {}
                variable = file.create_variable(name, by_run + own, float, fillvalue=np.nan, **storage)
                variable.attrs.update({"long_name": quantity.title, "units": quantity.units})
                if own:
                    variable.attrs["coordinates"] = "time"
        if "quarter" in labels:
            time = file.create_variable("time", ("case", "quarter"), np.int64, fillvalue=NO_TIME)
            time.attrs.update({"long_name": "Start of the quarter hour, UTC", "units": "seconds since 1970-01-01"})


def _stretches(shape: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], range]]:
    """The positions of all runs in their order, some at a time along the last axis."""
    for row in np.ndindex(shape[:-1]):
        for first in range(0, shape[-1], RUNS_AT_ONCE):
            yield row, range(first, min(first + RUNS_AT_ONCE, shape[-1]))


def _blocks(figures: Figures, labels: dict[str, list[Any]]) -> Iterator[tuple[str, NDArray[np.float64]]]:
    """Each series of a run, spread over the labels of the whole study."""
    rows = {name: np.searchsorted(labels[name], figures[name]) for name in PLACES if name in labels}
    quarters = np.arange(len(figures["time"]))
    for name, quantity in SERIES.items():
        if figures[name].size:
            block = np.full([len(labels[axis]) for axis in ("process", "quarter", quantity.place)], np.nan)
            block[rows["process"][:, None, None], quarters[:, None], rows[quantity.place]] = figures[name]
            yield name, block


def _limit_cache(file: h5py.File) -> None:
    """HDF5 would keep the index of all the chunks that it writes."""
    cache = file.id.get_mdc_config()
    cache.set_initial_size = True
    cache.initial_size = cache.min_size = cache.max_size = INDEX_CACHE_BYTES
    file.id.set_mdc_config(cache)


def _fill(path: Path, study: Study, folder: StudyFolder, labels: dict[str, list[Any]]) -> None:
    """Through h5py itself, since h5netcdf looks up every dimension again at each write.

    Even its writes are slow to start, so totals go in for many runs at once, and a series as its finished chunk.
    """
    runs = iter(study)
    with h5py.File(path, "r+", rdcc_nbytes=0) as file:
        _limit_cache(file)
        stored = {name: file[name] for name in file}
        for row, columns in _stretches(study.shape):
            totals, failures = np.full((len(TOTALS), len(columns)), np.nan), []
            for number, run in enumerate(islice(runs, len(columns))):
                failures.append((folder.failure(run) or "").replace("\0", ""))
                if (figures := folder.figures(run)) is None:
                    continue
                position = (*row, columns[number])
                totals[:, number] = [figures[name] for name in TOTALS]
                for name, block in _blocks(figures, labels):
                    stored[name].id.write_direct_chunk((*position, 0, 0, 0), zlib.compress(block.data, GZIP_LEVEL))
                if quarters := len(figures["time"]):
                    stored["time"][position[0], :quarters] = figures["time"]
            stretch = (*row, slice(columns.start, columns.stop))
            stored["failure"][stretch] = failures
            for name, values in zip(TOTALS, totals, strict=True):
                stored[name][stretch] = values


def write_dataset(study: Study, folder: StudyFolder) -> Path:
    labels, target = _labels(study, folder), folder.path / DATASET
    unfinished = target.with_name(f".{DATASET}.{os.getpid()}")
    try:
        _lay_out(unfinished, study, labels)
        _fill(unfinished, study, folder, labels)
        return unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)
