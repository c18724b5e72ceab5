"""The figures that a walkthrough's texts can name, all worked out by the engine and only when named."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import cached_property, partial
from types import SimpleNamespace

from engine.clearing import acceptance_price, explain_bid, explain_price
from engine.dispatch import dispatch_unit
from engine.dispatch.line import moment_of
from engine.model.auction import Auction
from engine.model.fields import mw_text, plain_number
from engine.model.gates import DIRECT_WINDOW_OPENS, INSTRUCTION_ISSUED, PUBLICATION_DUE, RAMP, gates
from engine.model.quarters import MINUTE, QUARTER, clock_text
from engine.settlement import settle
from engine.walkthroughs.auctions import HOME, PAID_BID_PRICE, YOUR_BID, contested_auction, home_price, paid_market
from engine.walkthroughs.knobs import KNOBS, KnobName
from engine.walkthroughs.scene import Scene

Figures = dict[str, str]
_LATER_RAMPS_TOLD = 3


def _minutes(count: float) -> str:
    return f"{count:g} minute{'' if count == 1 else 's'}"


def _amount(value: float | None, unit: str) -> str:
    return "no price" if value is None or math.isnan(value) else f"{round(value, 2) + 0.0:,.2f} {unit}"


def setting_text(scene: Scene, name: KnobName, value: float) -> str:
    knob = KNOBS[name]
    if name == "direct_at":
        return clock_text(scene.direct_at, scene.timezone)
    return knob.words[int(value)] if knob.words else f"{plain_number(round(value, 2)):,} {knob.unit}".strip()


def _instruction_figures(bid: str, scene: Scene) -> Figures:
    instruction = scene.instruction(bid)
    level, ramps, period = instruction.plan.level, instruction.plan.ramps, instruction.period
    first, clock = ramps[0], partial(clock_text, timezone=scene.timezone)
    reasons = [step.reason(scene.timezone) for step in instruction.steps if step.kind != "points"]
    later = reasons[4:-1]
    if len(later) > _LATER_RAMPS_TOLD:
        later = [*later[: _LATER_RAMPS_TOLD - 1], "More such stages follow.", later[-1]]
    return dict(zip(("why_mean", "why_level", "why_target", "why_ramp"), reasons, strict=False)) | {
        "why_return": " ".join(later),
        "verdict": instruction.verdict,
        "volume": f"{mw_text(abs(instruction.mw))} {'down' if instruction.mw < 0 else 'up'}",
        "mean": mw_text(level.mean_mw),
        "level": mw_text(level.wanted_mw),
        "target": mw_text(level.target_mw),
        "reached": mw_text(first.to_mw),
        "leaves": mw_text(instruction.points[0][1]),
        "issued": clock(instruction.issued),
        "start": clock(period.start),
        "end": clock(period.end),
        "length": _minutes((period.end - period.start) / MINUTE),
        "notice": _minutes(round((instruction.start - instruction.issued) / MINUTE, 2)),
        "ramp_start": clock(moment_of(first.start)),
        "ramp_end": clock(moment_of(first.end)),
        "ramp": _minutes(first.end - first.start),
        "held": _minutes(max(ramps[1].start - first.end, 0)),
        "return_start": clock(moment_of(ramps[1].start)),
        "back": clock(moment_of(ramps[-1].end)),
        "standard_start": clock(period.start - RAMP / 2),
        "standard_full": clock(period.start + RAMP / 2),
        "standard_end": clock(period.end + RAMP / 2),
        "energy": _amount(instruction.mw * period.hours, "MWh"),
        "points": "; ".join(f"{mw_text(mw)} at {clock(moment)}" for moment, mw in instruction.points[:8])
        + ("; and so on" if instruction.points[8:] else ""),
    }


def timetable(scene: Scene) -> dict[str, datetime]:
    start, closing = scene.start, gates("mfrr", scene.start)
    return {
        "bids": closing.provider_bids,
        "tso_bids": closing.tso_bids,
        "auction": closing.auction,
        "issued": start + INSTRUCTION_ISSUED["mfrr-scheduled"],
        "start": start,
        "end": start + QUARTER,
        "direct_opens": start + DIRECT_WINDOW_OPENS,
        "direct_closes": start + DIRECT_WINDOW_OPENS + QUARTER,
        "published": start + PUBLICATION_DUE,
    }


def _unit_figures(scene: Scene) -> Figures:
    deviation = dispatch_unit(scene.record).deviation_mwh
    asked = sum(one.mw * one.period.hours for one in scene.instructions if one.sent or one.process != "rr")
    energies = {"deviation": deviation, "standard": asked, "committed": asked + deviation}
    return {name: _amount(mwh, "MWh") for name, mwh in energies.items()}


def _payment_figures(scene: Scene) -> Figures:
    rows = settle(paid_market(scene)).to_dict()
    [paid] = (row for row in rows["bids"] if row["id"] == YOUR_BID)
    deviation = sum(row["amount"] for row in rows["units"])
    return {
        "bid_price": _amount(PAID_BID_PRICE, "€/MWh"),
        "price": _amount(paid["price"], "€/MWh"),
        "energy": _amount(paid["mwh"], "MWh"),
        "amount": _amount(paid["amount"], "€"),
        "deviation": _amount(deviation, "€"),
        "total": _amount(paid["amount"] + deviation, "€"),
    }


def _remedy(auction: Auction) -> Figures:
    if YOUR_BID in auction.accepted:
        return {"text": ""}
    price = acceptance_price(auction, YOUR_BID)
    text = "No price would have helped." if price is None else f"It would have been taken at {_amount(price, '€/MWh')}."
    return {"text": text}


class Facts(dict[str, SimpleNamespace]):
    """Groups of figures, for `str.format_map`."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene

    @cached_property
    def auction(self) -> Auction:
        return contested_auction(self.scene)

    def _auction_figures(self) -> Figures:
        return {
            "price": _amount(home_price(self.auction), "€/MWh"),
            "accepted": mw_text(self.auction.accepted.get(YOUR_BID, 0)),
            "why": explain_bid(self.auction, YOUR_BID).text,
            "why_price": explain_price(self.auction, HOME).text,
        }

    def __missing__(self, group: str) -> SimpleNamespace:
        scene = self.scene
        groups: dict[str, Callable[[], Figures]] = {
            "set": lambda: {name: setting_text(scene, name, value) for name, value in scene.settings.items()},
            "time": lambda: {name: clock_text(moment, scene.timezone) for name, moment in timetable(scene).items()},
            "unit": partial(_unit_figures, scene),
            "pay": partial(_payment_figures, scene),
            "auction": self._auction_figures,
            "remedy": lambda: _remedy(self.auction),
            **{bid: partial(_instruction_figures, bid, scene) for bid in ("main", "next", "direct", "rr")},
        }
        self[group] = SimpleNamespace(**groups[group]())
        return self[group]

    def paragraphs(self, template: str) -> list[str]:
        return [" ".join(part.split()).format_map(self).strip() for part in template.strip().split("\n\n")]

    def sentence(self, template: str) -> str:
        return " ".join(self.paragraphs(template))
