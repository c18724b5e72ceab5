"""Units and acceptances, put together from the pieces in all of Elexon's files that are loaded at once."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from engine.formats.elexon.profiles import Rates, Segment, has_gap, joined, prevailing, rate_table
from engine.formats.published import Ignored, imply_area
from engine.formats.reading import RawRow, Reading
from engine.model.profile import first_crossing

AREA = "GB"
PROFILES = {"PN": "fpn", "MEL": "mel", "MELS": "mel", "MIL": "mil", "MILS": "mil"}
RATES = {"run_up": ("RURI", "RURE"), "run_down": ("RDRI", "RDRE")}
"""The datasets below and above 0 MW. RURI is consumption falling, and RDRI consumption increasing."""
RATE_DATASETS = {dataset for sides in RATES.values() for dataset in sides}


@dataclass
class Pieces:
    """What is known of one unit."""

    profiles: dict[str, list[Segment]] = field(default_factory=lambda: defaultdict(list))
    rates: dict[str, list[Rates]] = field(default_factory=lambda: defaultdict(list))
    acceptances: dict[float, list[tuple[datetime, Segment]]] = field(default_factory=lambda: defaultdict(list))

    def absorb(self, other: "Pieces") -> None:
        for name, segments in other.profiles.items():
            self.profiles[name] += segments
        for dataset, rates in other.rates.items():
            self.rates[dataset] += rates
        for number, accepted in other.acceptances.items():
            self.acceptances[number] += accepted


@dataclass
class PhysicalReading(Reading):
    """It has no rows until `join_units` has seen every file."""

    units: dict[str, Pieces] = field(default_factory=lambda: defaultdict(Pieces))


def _unit(unit: str, pieces: Pieces, ignored: Ignored) -> RawRow:
    row: RawRow = {"id": unit, "area": AREA}
    for name, segments in pieces.profiles.items():
        kept = prevailing(segments)
        row[name] = joined(kept)
        if has_gap(kept):
            ignored.note(f"the {name.upper()} has a gap, which a straight line bridges", unit)
        stated = {segment[2:] for segment in segments}
        if len({segment.sequence for segment in segments}) == 1 and stated != {segment[2:] for segment in kept}:
            ignored.note(f"{name.upper()} segments overlap without a sequence number, so the later row holds", unit)
    if "mel" in row and "mil" in row and first_crossing(tuple(row["mel"]), tuple(row["mil"])):
        ignored.note("a MIL above the unit's MEL cannot hold and was ignored", unit)
        del row["mil"]
    for name, datasets in RATES.items():
        table = [
            stretch
            for dataset, exporting in zip(datasets, (False, True), strict=True)
            if dataset in pieces.rates
            for stretch in rate_table(max(pieces.rates[dataset]), rising=name == "run_up", exporting=exporting)
        ]
        if table:
            row[name] = table
    return row


def join_units(readings: list[Reading]) -> None:
    """Each unit becomes one row, in the first file by name that has a piece of it."""
    files = sorted((one for one in readings if isinstance(one, PhysicalReading)), key=lambda one: one.file)
    whole: dict[str, Pieces] = defaultdict(Pieces)
    for reading in files:
        for unit, pieces in reading.units.items():
            whole[unit].absorb(pieces)
    for reading in files:
        ignored = Ignored()
        imply_area(reading, AREA)
        for unit in sorted(reading.units.keys() & whole.keys()):
            pieces = whole.pop(unit)
            reading.add("units", _unit(unit, pieces, ignored), f"unit {unit}")
            for number, accepted in sorted(pieces.acceptances.items()):
                points = joined(prevailing(segment for _, segment in accepted))
                row = {"unit": unit, "at": min(at for at, _ in accepted), "points": points}
                reading.add("acceptances", row, f"unit {unit}, acceptance {number:.0f}")
        ignored.tell(reading)
