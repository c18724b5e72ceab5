"""How the results change along each axis of a study. It is gathered run by run, as running means."""

from collections import defaultdict
from dataclasses import dataclass, field
from math import inf, isnan, nan

import numpy as np

from engine.study.figures import SERIES, TOTALS, Figures
from engine.study.folder import StudyFolder
from engine.study.plan import Study
from engine.study.variations import Value
from engine.summaries import mean_where_known

MOST_LISTED = 300
MOST_COLUMNS = 12
MOST_CASES_BY_QUARTER = 31
BY_PLACE = ("price", "full_share")


@dataclass(slots=True)
class Tally:
    count: int = 0
    total: float = 0
    lowest: float = inf
    highest: float = -inf

    def add(self, value: float) -> None:
        if not isnan(value):
            self.count, self.total = self.count + 1, self.total + value
            self.lowest, self.highest = min(self.lowest, value), max(self.highest, value)

    @property
    def mean(self) -> float:
        return self.total / self.count if self.count else nan


def _tallies() -> dict[tuple[str, int], Tally]:
    return defaultdict(Tally)


class Totals:
    """A tally for each total and each value of an axis. In arrays, since an axis may have a value for each run."""

    def __init__(self, values: int) -> None:
        self._count = np.zeros((values, len(TOTALS)), np.int32)
        self._total, self._lowest, self._highest = (np.full(self._count.shape, start) for start in (0.0, inf, -inf))

    def add(self, position: int, figures: Figures) -> None:
        values = np.array([figures[name] for name in TOTALS])
        known = ~np.isnan(values)
        self._count[position] += known
        self._total[position] += np.where(known, values, 0)
        self._lowest[position] = np.fmin(self._lowest[position], values)
        self._highest[position] = np.fmax(self._highest[position], values)

    def __getitem__(self, key: tuple[str, int | slice]) -> Tally:
        """Of one position on the axis, or of several together."""
        cells = key[1], list(TOTALS).index(key[0])
        count, total = self._count[cells].sum(), self._total[cells].sum()
        return Tally(int(count), float(total), float(self._lowest[cells].min()), float(self._highest[cells].max()))


@dataclass
class AxisView:
    """Tallies over all runs that have one value of an axis. Keys end with that value's position."""

    name: str
    values: list[Value]
    totals: Totals = field(init=False)
    by_place: dict[str, dict[tuple[str, int], Tally]] = field(default_factory=lambda: defaultdict(_tallies))
    """By quantity, then by area or border. Only for an axis with few values."""

    def __post_init__(self) -> None:
        self.totals = Totals(len(self.values))

    def add(self, position: int, figures: Figures) -> None:
        self.totals.add(position, figures)
        for name in BY_PLACE if len(self.values) <= MOST_COLUMNS and self.name != "seed" else ():
            if figures[name].size:
                cells = figures[name].reshape(-1, figures[name].shape[-1])
                means = mean_where_known(cells, np.ones(len(cells))).tolist()
                for place, mean in zip(figures[SERIES[name].place].tolist(), means, strict=True):
                    self.by_place[name][place, position].add(mean)


@dataclass
class Comparison:
    runs: int
    axes: list[AxisView]
    """Those with several values, the cases last. A single run has the one axis of its case."""
    failed: int = 0
    failures: list[tuple[str, str]] = field(default_factory=list)
    listed: list[tuple[str, dict[str, float]]] = field(default_factory=list)
    """The totals of the first runs."""
    prices: dict[tuple[int, int], Tally] = field(default_factory=lambda: defaultdict(Tally))
    """The mean price, by position on the axis `curves` and POSIX second."""
    curves: AxisView | None = None


def _add_prices(comparison: Comparison, position: int, figures: Figures, *, by_quarter: bool) -> None:
    if not figures["price"].size:
        return
    cells = figures["price"].transpose(0, 2, 1).reshape(-1, len(figures["time"]))
    for quarter, mean in enumerate(mean_where_known(cells, np.ones(len(cells))).tolist()):
        comparison.prices[position, figures["time"].item(quarter if by_quarter else 0)].add(mean)


def compare(study: Study, folder: StudyFolder) -> Comparison:
    cases = AxisView("case", [subject.name for subject in study.subjects])
    views = [cases, *(AxisView(name, list(values)) for name, values in study.grid.axes.items())]
    comparison = Comparison(len(study), [view for view in (*views[1:], cases) if len(view.values) > 1] or [cases])
    comparison.curves = next((v for v in views[1:] if v.name != "seed" and 1 < len(v.values) <= MOST_COLUMNS), None)
    for index, run in zip(np.ndindex(study.shape), study, strict=True):
        if (figures := folder.figures(run)) is None:
            comparison.failed += 1
            if len(comparison.failures) < MOST_LISTED:
                comparison.failures.append((str(run), folder.failure(run) or ""))
            continue
        positions = {view.name: position for view, position in zip(views, index, strict=True)}
        for view in comparison.axes:
            view.add(positions[view.name], figures)
        curve = positions[comparison.curves.name] if comparison.curves else 0
        _add_prices(comparison, curve, figures, by_quarter=len(cases.values) <= MOST_CASES_BY_QUARTER)
        if len(comparison.listed) < MOST_LISTED:
            comparison.listed.append((str(run), {name: float(figures[name]) for name in TOTALS}))
    return comparison
