"""The whole study as one NetCDF file for xarray. It is written run by run, and never held in memory."""

import os
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from engine.study.figures import SERIES, TOTALS
from engine.study.folder import DATASET, FORMAT, StudyFolder
from engine.study.plan import Study, engine_version
from engine.study.variations import AXES

NO_TIME = np.iinfo(np.int64).min
PLACES = ("process", "area", "border")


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
                storage = {"chunks": chunk, "compression": "gzip", "compression_opts": 1} if own else {}
                variable = file.create_variable(name, by_run + own, float, fillvalue=np.nan, **storage)
                variable.attrs.update({"long_name": quantity.title, "units": quantity.units})
                if own:
                    variable.attrs["coordinates"] = "time"
        if "quarter" in labels:
            time = file.create_variable("time", ("case", "quarter"), np.int64, fillvalue=NO_TIME)
            time.attrs.update({"long_name": "Start of the quarter hour, UTC", "units": "seconds since 1970-01-01"})


def _fill(path: Path, study: Study, folder: StudyFolder, labels: dict[str, list[Any]]) -> None:
    """Through h5py itself, since h5netcdf looks up every dimension again at each write."""
    with h5py.File(path, "r+", rdcc_nbytes=0) as file:
        stored = {name: file[name] for name in file}
        for position, run in zip(np.ndindex(study.shape), study, strict=True):
            figures = folder.figures(run)
            stored["failure"][position] = (folder.failure(run) or "").replace("\0", "")
            if figures is None:
                continue
            for name in TOTALS:
                stored[name][position] = figures[name]
            rows = {name: np.searchsorted(labels[name], figures[name]) for name in PLACES if name in labels}
            quarters = np.arange(len(figures["time"]))
            for name, quantity in SERIES.items():
                if figures[name].size:
                    block = np.full(stored[name].shape[-3:], np.nan)
                    block[np.ix_(rows["process"], quarters, rows[quantity.place])] = figures[name]
                    stored[name][position] = block
            if len(quarters):
                stored["time"][position[0], : len(quarters)] = figures["time"]


def write_dataset(study: Study, folder: StudyFolder) -> Path:
    labels, target = _labels(study, folder), folder.path / DATASET
    unfinished = target.with_name(f".{DATASET}.{os.getpid()}")
    try:
        _lay_out(unfinished, study, labels)
        _fill(unfinished, study, folder, labels)
        return unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)
