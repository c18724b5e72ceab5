"""Short ways to write a unit's record, and to read what dispatch made of it. Times are on 2 March 2026, in UTC."""

from itertools import count

from engine.dispatch import dispatch_unit
from engine.dispatch.trial import activation
from engine.model.units import Acceptance, Activation, Override, Unit, UnitRecord
from tests.cases import when

_numbers = count(1)


def points(text):
    """`"09:55 100, 10:04 170"` as points."""
    return tuple((when(clock), float(mw)) for clock, mw in map(str.split, text.split(",")))


def written(profile):
    return ", ".join(f"{moment:%H:%M} {mw:g}" for moment, mw in profile)


def unit(rate=10, **fields):
    given = {"id": "U", "area": "A", "fpn": 100, "mel": 400, "mil": 0, "run_up": rate, "run_down": rate} | fields
    return Unit(**given | {key: points(given[key]) for key in ("fpn", "mel", "mil") if isinstance(given[key], str)})


def _activation(process, clock, mw, bid=None, **fields):
    return activation(process, when(clock), mw, bid=bid or f"bid{next(_numbers)}", **fields)


def scheduled(clock, mw, **fields):
    return _activation("mfrr-scheduled", clock, mw, **fields)


def direct(clock, mw, **fields):
    return _activation("mfrr-direct", clock, mw, **fields)


def rr(clock, mw, **fields):
    return _activation("rr", clock, mw, **fields)


def boa(text, at="09:20"):
    return Acceptance(unit="U", at=when(at), points=points(text))


def override(bid, sent, at):
    return Override(bid, sent, when(at), "the price of unwinding")


def record(first, *rest):
    """A unit, then its activations, BOAs, overrides, and later versions as `(clock, unit)`."""
    kinds = {kind: tuple(one for one in rest if isinstance(one, kind)) for kind in (Acceptance, Activation, Override)}
    versions = [(when("08:00"), first), *((when(one[0]), one[1]) for one in rest if isinstance(one, tuple))]
    return UnitRecord(tuple(versions), *kinds.values())


def dispatch(*parts):
    return dispatch_unit(record(*parts))


def committed(*parts):
    return written(dispatch(*parts).committed)
