"""From a step's settings to a unit, its activations and its BOA."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple

from engine.dispatch import Instruction, dispatch_unit
from engine.dispatch.drawing import round_step
from engine.dispatch.line import Line, half_up, in_succession, minute_of, moment_of
from engine.dispatch.rates import Capability
from engine.dispatch.trial import activation
from engine.model.profile import Point
from engine.model.quarters import EPOCH, MINUTE, QUARTER, SECOND, hour_of
from engine.model.units import Acceptance, Activation, Unit, UnitRecord
from engine.walkthroughs.knobs import KnobName, Settings

SAMPLE_START = datetime(2026, 3, 2, 10, tzinfo=UTC)
SAMPLE_TIMEZONE = "Europe/London"
_SAMPLE_VOLUME_STEP_MW = 5
_INSTANT_MW_PER_MINUTE = 9999


class OwnUnit(NamedTuple):
    """A provider's own unit, and the quarter hour to try it in."""

    unit: Unit
    start: datetime
    timezone: str

    def figures(self) -> Settings:
        """Its data at that time, as the sliders show it."""
        unit, start = Capability.of(self.unit), minute_of(self.start)
        fpn = unit.fpn.at(start)
        found: dict[KnobName, float | None] = {
            "fpn": fpn,
            "mel": unit.mel.at(start) if unit.mel else None,
            "mil": unit.mil.at(start) if unit.mil else None,
            "run_up": unit.run_up.at(fpn) if self.unit.run_up else None,
            "run_down": unit.run_down.at(fpn) if self.unit.run_down else None,
        }
        return {name: value for name, value in found.items() if value is not None}

    def size(self) -> float:
        """What to multiply the sample's volumes by, so that they suit this unit and stay whole."""
        figures = self.figures()
        width = figures.get("mel", 0) - figures.get("mil", 0) or abs(figures["fpn"])
        return min(max(round_step(width, 60), 1), 50) / _SAMPLE_VOLUME_STEP_MW if width > 0 else 1


def _points(line: Line) -> float | tuple[Point, ...]:
    return line.mw[0] if len(set(line.mw)) == 1 else tuple((moment_of(at), mw) for at, mw in line.corners if at)


@dataclass(frozen=True)
class Scene:
    """With `own`, the settings hold only what is to differ from that unit's data."""

    settings: Settings
    own: OwnUnit | None = None

    @property
    def timezone(self) -> str:
        return self.own.timezone if self.own else SAMPLE_TIMEZONE

    @property
    def origin(self) -> datetime:
        """Where the chart counts from. RR needs the start of an hour."""
        start = self.own.start if self.own else SAMPLE_START
        return hour_of(start) if "rr_volume" in self.settings else start

    @property
    def start(self) -> datetime:
        """T of the scheduled activation."""
        return self.origin + self.settings.get("delay", 0) * QUARTER

    def _fpn(self, given: Line) -> Line:
        start, settings = minute_of(self.start), self.settings
        if change := settings.get("fpn_change"):
            given = Line((start, start + 15), (given.at(start), given.at(start) + change))
        shift = settings.get("fpn", given.at(start)) - given.at(start)
        return Line(given.minutes, tuple(mw + shift for mw in given.mw))

    @cached_property
    def unit(self) -> Unit:
        base, settings = self.own.unit if self.own else Unit(id="Sample unit", area="Home"), self.settings
        changes: dict[str, Any] = {
            name: settings[name] for name in ("mel", "mil", "run_up", "run_down") if name in settings
        }
        unit = base.model_copy(update=changes | {"fpn": _points(self._fpn(Line.of(base.fpn)))})
        known, start = Capability.of(unit), minute_of(self.start)
        if "mel_dip" in settings:
            mel = known.mel or Line.of(2 * settings["mel_dip"])
            dip = Line.of(min(settings["mel_dip"], mel.at(start + 7)))
            unit = unit.model_copy(
                update={"mel": _points(in_succession([(0, mel), (start + 7, dip), (start + 9, mel)]))}
            )
        if "elbow" in settings:
            lower = min(known.run_up.at(known.fpn.at(start)), _INSTANT_MW_PER_MINUTE)
            rates = ((settings["elbow"] - 1, lower), (settings["elbow"], settings["upper_rate"]))
            unit = unit.model_copy(update={"run_up": rates})
        return unit

    @property
    def direct_at(self) -> datetime:
        return self.start + self.settings.get("direct_at", 0) * SECOND

    def _activations(self) -> Iterator[Activation]:
        settings, required = self.settings, bool(self.settings.get("required", 1))
        if "rr_volume" in settings:
            yield activation("rr", self.origin, settings["rr_volume"], bid="rr", quarters=4)
        if "volume" in settings:
            yield activation("mfrr-scheduled", self.start, settings["volume"], bid="main", required=required)
        if "next_volume" in settings:
            later = self.start + (1 + settings.get("gap", 0)) * QUARTER
            yield activation("mfrr-scheduled", later, settings["next_volume"], bid="next")
        if "direct_volume" in settings:
            yield activation("mfrr-direct", self.direct_at, settings["direct_volume"], bid="direct", required=required)

    def _boas(self) -> Iterator[Acceptance]:
        if change := self.settings.get("boa"):
            fpn, start = Line.of(self.unit.fpn), minute_of(self.start)
            held = half_up(fpn.mean(start, start + 15) + change)
            corners = (-14, half_up(fpn.at(start - 14))), (-9, held), (39, held), (44, half_up(fpn.at(start + 44)))
            points = tuple((self.start + minutes * MINUTE, mw) for minutes, mw in corners)
            yield Acceptance.model_construct(unit=self.unit.id, at=self.start - 20 * MINUTE, points=points)

    @cached_property
    def record(self) -> UnitRecord:
        activations = sorted(self._activations(), key=lambda one: one.issued)
        return UnitRecord(((EPOCH, self.unit),), tuple(self._boas()), tuple(activations))

    @property
    def instructions(self) -> tuple[Instruction, ...]:
        return dispatch_unit(self.record).instructions

    def instruction(self, bid: str) -> Instruction:
        return next(one for one in self.instructions if bid in one.bids)
