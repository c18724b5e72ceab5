"""A scenario's rows from a few figures. All plants, bids, lines and imbalances are synthetic; the zones are real."""

import re
from datetime import UTC, datetime
from inspect import cleandoc
from itertools import pairwise
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

from engine.model.quarters import MINUTE, QUARTER, iso
from engine.model.zones import ZONES
from engine.training.synthetic import PROVIDERS


class Plant(NamedTuple):
    """`up` and `down` are MW and €/MWh. With `fpn` it is also a unit, which shows under Dispatch."""

    name: str
    up: tuple[float, float] | None = None
    down: tuple[float, float] | None = None
    fpn: float | None = None
    terms: dict | None = None


def plain_fleet(day_ahead, mw=80):
    """A neighbour's merit order: two steps each way around its day-ahead price."""
    return [
        Plant("Pool 1", (mw, day_ahead + 16), (mw, day_ahead - 24)),
        Plant("Pool 2", (2 * mw, day_ahead + 48), (2 * mw, day_ahead - 44)),
    ]


def prose(text):
    """Paragraphs and list items on one line each."""
    return re.sub(r"(?<!\n)\n(?!\n|- |\d\. ) *", " ", cleandoc(text))


def objective(text, measure, **limits):
    return {"text": text, "measure": measure} | limits


class Draft:
    """Times are written as the area's clocks show them; `02:15b` is the second 02:15 of a night."""

    def __init__(self, title, area, day, first, levels, noise_mw=4):
        self.area, self.day, self.zone = area, day, ZoneInfo(ZONES[area].timezone)
        self.starts = [self.moment(first) + number * QUARTER for number in range(len(levels))]
        self.levels = dict(zip(self.starts, levels, strict=True))
        self.case = {"title": f"{title} (synthetic)", "settings": {"timezone": self.zone.key}}
        self._random = Random(title)
        self._add_imbalance(noise_mw)

    def moment(self, clock):
        local = datetime.fromisoformat(f"{self.day} {clock.rstrip('b')}")
        return local.replace(tzinfo=self.zone, fold=int(clock.endswith("b"))).astimezone(UTC)

    def at(self, clock):
        return iso(self.moment(clock))

    def _label(self, start):
        local = start.astimezone(self.zone)
        return f"{local:%H%M}{'b' * local.fold}"

    def _between(self, first, until):
        return [start for start in self.starts if self.moment(first) <= start < self.moment(until)]

    def add(self, table, *rows):
        self.case.setdefault(table, []).extend(rows)

    def _add_imbalance(self, noise_mw):
        """The forecast is one level a quarter hour. The imbalance ramps between those levels, with some noise."""
        first, end = self.starts[0], self.starts[-1] + QUARTER
        actual, forecast = [(first - 5 * MINUTE, 0)], [(first, 0)]
        for start, mw in self.levels.items():
            actual += [(start + m * MINUTE, mw + round(noise_mw * self._random.uniform(-1, 1))) for m in (5, 10)]
            forecast += [(start, mw), (start + QUARTER, mw)]
        actual.append((end + 5 * MINUTE, 0))
        forecast.append((end, 0))
        forecast = [forecast[0], *(point for before, point in pairwise(forecast) if point != before)]
        self.add("imbalances", {"area": self.area, "actual": actual, "forecast": forecast})

    def offer(self, area, plants, product="mfrr"):
        """The zone, with these plants' bids in every quarter hour, or for RR in every hour."""
        if all(row["id"] != area for row in self.case.get("areas", ())):
            zone = ZONES[area]
            self.add("areas", {"id": area, "tso": zone.tso, "x": zone.x, "y": zone.y})
        for number, plant in enumerate(plants):
            bsp, unit = PROVIDERS[number % len(PROVIDERS)], None if plant.fpn is None else f"{area} {plant.name}"
            if unit:
                up, down = (side[0] if side else 0 for side in (plant.up, plant.down))
                limits = {"mel": max(0, plant.fpn + up), "mil": min(0, plant.fpn - down)}
                rates = dict.fromkeys(("run_up", "run_down"), max(10, max(up, down) // 5))
                self.add("units", {"id": unit, "area": area, "fpn": plant.fpn, "bsp": bsp} | limits | rates)
            for start in self.starts[:: 4 if product == "rr" else 1]:
                for direction, side in (("up", plant.up), ("down", plant.down)):
                    if side:
                        row = {"id": self._bid_id(area, plant.name, direction, start), "product": product}
                        row |= {"area": area, "start": start, "quarters": 4 if product == "rr" else 1}
                        price = round(side[1] + self._random.uniform(-1.5, 1.5), 1)
                        row |= {"direction": direction, "mw": side[0], "price": price, "bsp": bsp, "unit": unit}
                        self.add("bids", row | (plant.terms or {}))

    def _bid_id(self, area, plant, direction, start):
        return f"{area}-{plant.replace(' ', '-')}-{direction}-{self._label(start)}"

    def bid_ids(self, plant, direction, first, until):
        return [self._bid_id(self.area, plant, direction, start) for start in self._between(first, until)]

    def border(self, one, other, forward_mw, backward_mw):
        row = {"id": f"{one}-{other}", "from": one, "to": other, "forward_mw": forward_mw, "backward_mw": backward_mw}
        self.add("borders", row)

    def neighbour(self, area, plants, export_mw, import_mw, needs=()):
        """A zone across a border from the trainee's, whose own operator enters `needs`."""
        self.offer(area, plants)
        self.border(self.area, area, export_mw, import_mw)
        self.needs(area, needs)

    def needs(self, area, levels):
        for start, mw in zip(self.starts, levels, strict=False):
            self.add("demands", {"id": f"{area}-need-{self._label(start)}", "area": area, "start": start, "mw": mw})

    def command(self, clock, do, **fields):
        return {"at": self.at(clock), "do": do} | fields

    def event(self, clock, do, **fields):
        self.add("script", self.command(clock, do, **fields))

    def call(self, clock, title, detail, severity="warning"):
        self.event(clock, "announce", title=title, detail=prose(detail), severity=severity, areas=[self.area])

    def scheduled(self, levels=None, **terms):
        """A demand four minutes before each gate: these MW, by default the forecast's. None enters nothing."""
        return [
            {
                "at": iso(start - 14 * MINUTE),
                "do": "put_demand",
                "demand": {"id": f"need-{self._label(start)}", "area": self.area, "start": start, "mw": mw} | terms,
            }
            for start, mw in zip(self.starts, self.levels.values() if levels is None else levels, strict=False)
            if mw is not None
        ]

    def at_once(self, clock, mw, product="mfrr"):
        name = f"{'direct' if product == 'mfrr' else product}-{clock.replace(':', '')}"
        row = {"id": name, "product": product, "area": self.area, "mw": mw, "at": self.at(clock)}
        return self.command(clock, "put_demand", demand=row)

    def rr_need(self, clock, hour, mw):
        row = {"id": f"rr-{hour.replace(':', '')}", "product": "rr", "area": self.area, "start": self.at(hour)}
        return self.command(clock, "put_demand", demand=row | {"quarters": 4, "mw": mw})

    def done(self, *, briefing, lesson, solution, captions, mistake, **fields):
        def in_order(commands):
            return sorted(commands, key=lambda command: command["at"])

        scenario = {
            "area": self.area,
            "from": self.starts[0],
            "until": self.starts[-1] + QUARTER,
            "briefing": prose(briefing),
            "lesson": prose(lesson),
            "solution": in_order(solution),
            "captions": [{"at": self.at(clock), "text": prose(text)} for clock, text in captions.items()],
            "mistake": {"text": mistake[0], "commands": in_order(mistake[1])},
        }
        return self.case | {"script": in_order(self.case.get("script", [])), "scenario": scenario | fields}


def covers(mwh):
    return objective("Cover the imbalance", "uncovered_mwh", at_most=mwh)


def pays(eur):
    return objective("Keep the net payment down", "payment_eur", at_most=eur)


MEETS_GATES = objective("Miss no gate", "missed_gates", at_most=0)
JUSTIFIES = objective("Complete every justification in time", "late_justifications", at_most=0)
