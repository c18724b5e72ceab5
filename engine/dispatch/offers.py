"""What a unit can offer: ladders turned into bids (rule D9), and warnings about bids that it could not deliver."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

from engine.dispatch.levels import QUARTER_MINUTES
from engine.dispatch.line import Line, half_up, minute_of, whole_below
from engine.dispatch.rates import LONGEST_RAMP, Capability
from engine.dispatch.unit import dispatch_unit
from engine.model.bid_table import BidTable
from engine.model.fields import SIGN, Direction, mw_text
from engine.model.gates import PRODUCT_NAMES, Product
from engine.model.orders import Bid
from engine.model.quarters import clock_text
from engine.model.units import Ladder, UnitRecord

LARGEST_BID_MW = 9999
_FAR_MW = 10**7


class Room(NamedTuple):
    """The MW that a unit can move from its baseline's mean in one direction and quarter hour."""

    headroom_mw: float
    ramp_mw: float


def _room(unit: Capability, baseline: Line, start: float, direction: Direction) -> Room:
    sign, end = SIGN[direction], start + QUARTER_MINUTES
    mean_mw = half_up(baseline.mean(start, end))
    limit_mw = unit.caps(start, end)[direction == "up"]
    return Room(max(sign * (limit_mw - mean_mw), 0), abs(unit.reach(mean_mw, mean_mw + sign * _FAR_MW) - mean_mw))


def ladder_bids(ladder: Ladder, record: UnitRecord) -> list[Bid]:
    """One multipart bid per direction, cut to the headroom and to ten minutes of ramp (mFRR Art. 3(6), 10(4)).

    The worst-priced steps are cut first, and steps of one price become one part.
    """
    dispatch = dispatch_unit(record)
    unit, baseline = dispatch.capability, dispatch.baseline(ladder.start)
    bids = []
    for direction, sign in SIGN.items():
        widths: dict[float, float] = defaultdict(float)
        for mw, price in ladder.steps:
            widths[price] += max(sign * mw, 0)
        left = min(_room(unit, baseline, minute_of(ladder.start), direction))
        group = f"mfrr-{record.unit.area}-{direction}-{ladder.start:%Y%m%dT%H%MZ}-{ladder.unit}"
        same: dict[str, Any] = {
            "area": record.unit.area,
            "start": ladder.start,
            "unit": ladder.unit,
            "bsp": record.unit.bsp,
        }
        for number, price in enumerate(sorted(filter(widths.get, widths), reverse=sign < 0), 1):
            if mw := whole_below(min(widths[price], left, LARGEST_BID_MW)):
                part: dict[str, Any] = {
                    "id": f"{group}-{number}",
                    "mw": float(mw),
                    "price": price,
                    "multipart_group": group,
                }
                bids.append(Bid.model_construct(None, direction=direction, **same, **part))
                left -= mw
    return bids


def ladder_cut_mw(ladder: Ladder, bids: Iterable[Bid]) -> float:
    """What a ladder offers, in both directions, beyond the bids that it became."""
    return sum(abs(mw) for mw, _ in ladder.steps) - sum(bid.mw for bid in bids)


def _offered(bids: BidTable) -> dict[tuple[Product, Direction], dict[int, float]]:
    """The most that can be accepted at once, by quarter hour: of an exclusive group, only its largest bid."""
    largest: dict[tuple[Product, Direction, int, bool, str], float] = defaultdict(float)
    columns = (bids.id, bids.product, bids.direction, bids.start, bids.quarters, bids.mw, bids.exclusive_group)
    for bid, product, direction, start, quarters, mw, group in zip(*(c.tolist() for c in columns), strict=True):
        for quarter in range(quarters):
            key = (product, direction, start + quarter * 900, group is None, group or bid)
            largest[key] = max(largest[key], mw)
    offered: dict[tuple[Product, Direction], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for (product, direction, start, *_), mw in largest.items():
        offered[product, direction][start] += mw
    return offered


def _excesses(record: UnitRecord, bids: BidTable, timezone: str) -> Iterator[str]:
    unit = dispatch_unit(record).capability
    prcl = dispatch_unit(record).baseline(datetime.fromtimestamp(bids.start.min(), UTC))
    for (product, direction), offered in sorted(_offered(bids).items()):
        baseline = unit.fpn if product == "rr" else prcl
        rooms = {start: _room(unit, baseline, start / 60, direction) for start in sorted(offered)}
        limit = "under its MEL" if direction == "up" else "above its MIL"
        for index, lacking in enumerate((f"has only {{}} {limit}", f"can ramp only {{}} in {LONGEST_RAMP} minutes")):
            if starts := [start for start, room in rooms.items() if offered[start] > room[index]]:
                when = clock_text(datetime.fromtimestamp(starts[0], UTC), timezone)
                more = f" The same holds in {len(starts) - 1} more of its quarter hours." if starts[1:] else ""
                yield (
                    f"{record.unit.id} offers {mw_text(offered[starts[0]])} of {direction}ward {PRODUCT_NAMES[product]}"
                    f" for {when} but {lacking.format(mw_text(rooms[starts[0]][index]))}.{more}"
                )


def unit_warnings(record: UnitRecord, bids: BidTable, timezone: str = "UTC") -> list[str]:
    """Where the unit's own available bids among `bids` together exceed its headroom or its ramp."""
    counted = (bids.unit == record.unit.id) & bids.available
    own = bids if counted.all() else bids.take(counted)
    return list(_excesses(record, own, timezone)) if len(own) else []
