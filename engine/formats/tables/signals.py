"""A time series of aFRR demand, as `signals` rows. Each value holds until the area's next one (rule A1)."""

from collections import defaultdict
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from engine.formats.reading import LimitError, RawRow, Reading
from engine.model.problems import Problem
from engine.model.quarters import iso
from engine.model.references import period_fault
from engine.model.validation import name_text

MOST_VALUES = 20_000_000
_QUARTER_S = 900
_LONGEST_STEP_S = 3600


def add_signals(reading: Reading, rows: list[tuple[int, RawRow]]) -> None:
    if text := period_fault([row["time"] for _, row in rows]):
        raise LimitError(Problem(text, reading.file))
    samples: dict[str, dict[int, tuple[int, float]]] = defaultdict(dict)
    for number, row in rows:
        first, _ = samples[row["area"]].setdefault(round(row["time"].timestamp()), (number, row["mw"]))
        if first != number:
            text = f"row {first} already gives {name_text(row['area'])} a value for {iso(row['time'])}"
            reading.fault(text, number, "time")
    reading.check_counts(areas=len(samples))
    values = 0
    for area, by_second in samples.items():
        seconds = np.array(sorted(by_second))
        gaps = np.diff(seconds)
        usual = min(int(gaps.min()), _LONGEST_STEP_S) if len(gaps) else 1
        # After a silence of whole quarter hours there is no demand, where holding the last value would invent one.
        breaks = np.flatnonzero((gaps > usual) & (np.diff(seconds // _QUARTER_S) > 1)) + 1
        if len(breaks):
            silent = iso(datetime.fromtimestamp(int(seconds[breaks[0] - 1]), UTC))
            reading.warn(
                f"the series of {name_text(area)} has a gap after {silent}; those quarter hours have no demand"
            )
        for run in np.split(seconds, breaks):
            signal = _signal(run, [by_second[second][1] for second in run.tolist()], usual)
            if (values := values + len(signal["mw"])) > MOST_VALUES:
                raise LimitError(
                    Problem(f"the series makes more than the limit of {MOST_VALUES:,} values", reading.file)
                )
            reading.add("signals", {"area": area} | signal, by_second[int(run[0])][0])


def _signal(seconds: NDArray[np.int64], mw: list[float], usual_step_s: int) -> RawRow:
    start = int(seconds[0]) // _QUARTER_S * _QUARTER_S
    step = int(np.gcd.reduce(np.append(seconds - start, _QUARTER_S)))
    latest = np.searchsorted(seconds, np.arange(start, seconds[-1] + 1, step), side="right")
    last = int(seconds[-1]) + (usual_step_s - 1 if usual_step_s > _QUARTER_S else 0)
    return {
        "start": datetime.fromtimestamp(start, UTC),
        "quarters": (last - start) // _QUARTER_S + 1,
        "step_s": step,
        "mw": list(map([0.0, *mw].__getitem__, latest.tolist())),
    }
