"""The tables that a sheet may hold, and what people call their columns."""

from dataclasses import dataclass, field, replace
from functools import cache

from engine.formats.spellings import word_key
from engine.formats.tables.cells import Kind, kinds_of
from engine.model.auction import StoredOutcome
from engine.model.orders import Bid
from engine.model.scenario import Scenario
from engine.model.tables import ROW_TYPES, Settings, Tables
from engine.model.validation import command_types

HEADING = ("format", "start", "title")
"""The keys of a case that share the `settings` table."""
LOOSE = 2
"""The rank of a synonym that may well mean something else."""

_TIME = "time timestamp datetime date-and-time zeit uhrzeit zeitpunkt zeitstempel time-of-day tid heure"
_AREA = "area zone bidding-zone bidding-area price-area price-zone area-id area-code bzn gebiet gebotszone område"
_FORWARD = "forward forward-capacity capacity-forward fwd atc-forward ntc-forward forward-limit max-forward"

# Words after a bar count only where no column has a better name. A key `table.field` adds to `field`.
_SYNONYMS = {
    "id": "identifier mrid kennung | name ref reference",
    "product": "reserve reserve-type product-type produkt regelart | process service market type",
    "area": f"{_AREA} | lfc-area market-area regelzone connecting-domain region country location land",
    "start": "start-time start-date-time starts begin beginn startzeit delivery-start period-start interval-start "
    f"valid-from mtu-start | mtu quarter-hour quarter period delivery delivery-period interval time-interval {_TIME}",
    "date": "day delivery-date delivery-day start-date datum liefertag dato",
    "end": "end-time delivery-end period-end interval-end valid-to ende",
    "timezone": "tz zeitzone utc-offset",
    "time": f"{_TIME} | start start-time",
    "quarters": "quarter-hours number-of-quarters",
    "direction": "dir flow-direction up-down richtung retning riktning sens regulation-direction | side type",
    "mw": "volume quantity qty power menge leistung volum volym mengde puissance vol | capacity size amount value",
    "price": "energy-price preis arbeitspreis pris prix precio prezzo prijs hinta cena limit-price | cost",
    "min_mw": "min minimum min-volume minimum-volume min-quantity minimum-quantity min-qty min-power mindestmenge",
    "max_mw": "max maximum",
    "activation": "activation-type activation-mode market-product-type",
    "exclusive_group": "exclusive exclusive-id exclusive-group-id exclusive-bids-identification",
    "multipart_group": "multipart multipart-id multipart-group-id multipart-bid-identification",
    "linked_group": "linked-group-id inclusive-group inclusive inclusive-bids-identification",
    "parent": "parent-id parent-bid",
    "technical_link": "technical-link-id tech-link",
    "conditions": "condition conditional-links",
    "available": "availability is-available verfügbar",
    "local_only": "local",
    "divisible": "divisibility is-divisible teilbar",
    "bsp": "provider bsp-id balancing-service-provider anbieter",
    "unit": "unit-id bm-unit bmu bm-unit-id",
    "tolerance_mw": "tolerance tolerance-band band",
    "alternative_mw": "alternative alternative-volume",
    "from": "from-area from-zone area-from out-area out-domain origin von | source",
    "to": "to-area to-zone area-to in-area in-domain destination nach | target",
    "forward_mw": _FORWARD,
    "backward_mw": f"{_FORWARD.replace('forward', 'backward').replace('fwd', 'bwd')} reverse reverse-capacity",
    "allocated_forward_mw": "allocated-forward",
    "allocated_backward_mw": "allocated-backward",
    "loss": "losses loss-factor",
    "border": "border-id interconnector link grenze",
    "requested_by": "requester requestor",
    "eic": "eic-code",
    "tso": "operator",
    "x": "longitude lon",
    "y": "latitude lat",
    "fpn": "pn physical-notification final-physical-notification",
    "mel": "maximum-export-limit",
    "mil": "maximum-import-limit",
    "run_up": "run-up-rate ramp-up ramp-up-rate",
    "run_down": "run-down-rate ramp-down ramp-down-rate",
    "step_s": "step",
    "actual": "imbalance actual-imbalance",
    "forecast": "forecast-imbalance",
    "do": "command",
    "setting": "key parameter | name",
    "areas.id": f"{_AREA} code",
    "borders.id": "border border-id interconnector link",
    "limits.id": "limit limit-id",
    "capacities.forward_mw": "| mw capacity atc",
    "bids.id": "bid bid-id bid-name bid-ref bid-reference bid-no bid-number offer offer-id gebot gebots-id order-id",
    "bids.area": "bid-area",
    "bids.direction": "bid-direction",
    "bids.start": "| from von",
    "bids.end": "| to bis until",
    "bids.mw": "bid-volume bid-size bid-quantity bid offered offered-volume offered-quantity offered-capacity max "
    "max-volume max-quantity maximum-quantity",
    "bids.price": "bid-price offer-price offered-price",
    "demands.id": "demand-id need-id | demand need",
    "demands.start": "| from von",
    "demands.end": "| to bis until",
    "demands.mw": "demand need bedarf demand-volume need-volume requirement",
    "units.id": "unit unit-id bm-unit bmu",
    "acceptances.at": "acceptance-time accepted-at issued",
    "acceptances.mw": "level",
    "signals.mw": "demand afrr-demand afrr signal",
}
_NAMES = {
    "bids": "bid offer gebot bud",
    "demands": "demand need bedarf behov",
    "areas": "area zone",
    "borders": "border interconnector",
    "capacities": "capacit atc ntc",
    "signals": "signal afrr",
    "acceptances": "acceptance boa",
    "desired_flows": "desired",
    "reserve_shares": "share",
    "script": "script command",
}


@dataclass(frozen=True, eq=False)
class Layout:
    """One way to lay a table out. In a long layout each row is one point or step of a row of the case."""

    table: str
    kinds: dict[str, Kind]
    needs: tuple[str, ...]
    """The columns without which a sheet is not this table."""
    long: bool = False
    headers: dict[str, list[tuple[str, int]]] = field(default_factory=dict)
    """The fields that a header may mean, each with a rank: 0 for the field's own name, 2 for a loose synonym."""

    def __post_init__(self) -> None:
        for name in self.kinds:
            self.headers.setdefault(word_key(name), []).append((name, 0))
        for name in self.kinds:
            for words in (_SYNONYMS.get(name, ""), _SYNONYMS.get(f"{self.table}.{name}", "")):
                for rank, ranked in enumerate(words.split("|"), 1):
                    for word in ranked.split():
                        self.headers.setdefault(word_key(word), []).append((name, rank))

    def is_named_in(self, name: str) -> bool:
        return any(word in name for word in _NAMES.get(self.table, self.table.removesuffix("s")).split())


_TEXT, _FLAG, _MOMENT = Kind("text"), Kind("flag"), Kind("time")
_POWER = Kind("number", "power", required=True)
_WHEN = {"date": _MOMENT, "timezone": _TEXT}
_PERIOD = _WHEN | {"end": _MOMENT}
_POINT = {"time": replace(_MOMENT, required=True)} | _WHEN


def _script_kinds() -> dict[str, Kind]:
    """Every field of any command. Each row is read by the kinds of its own."""
    kinds = {key: kind for model in command_types().values() for key, kind in kinds_of(model).items()}
    return kinds | {"do": Kind("choice", choices=tuple(command_types()), required=True)}


@cache
def layouts() -> tuple[Layout, ...]:
    """Of layouts that fit equally well, the first is taken."""
    of = {table: kinds_of(model) for table, model in ROW_TYPES.items()}
    bid = kinds_of(Bid)
    signed = {"direction": replace(bid["direction"], required=False)}
    level = replace(_POWER, required=False)
    ends = {"from": _TEXT, "to": _TEXT}
    settings = {key: kinds_of(Tables)[key] for key in HEADING} | kinds_of(Settings)
    return (
        Layout(
            "bids", bid | _PERIOD | {"divisible": _FLAG, "indivisible": _FLAG}, ("area", "direction", "mw", "price")
        ),
        Layout("demands", of["demands"] | _PERIOD | signed, ("area", "mw")),
        Layout("areas", of["areas"], ("id",)),
        Layout("borders", of["borders"], ("from", "to")),
        Layout("limits", of["limits"], ("id", "from")),
        Layout("capacities", of["capacities"] | _PERIOD | ends, ("border",)),
        Layout("desired_flows", of["desired_flows"] | _PERIOD, ("border", "requested_by")),
        Layout("reserve_shares", of["reserve_shares"], ("area", "from", "direction", "mw")),
        Layout("units", of["units"], ("id", "area")),
        Layout("acceptances", of["acceptances"] | _WHEN, ("unit", "at", "points")),
        Layout("ladders", of["ladders"] | _WHEN, ("unit", "steps")),
        Layout("imbalances", of["imbalances"], ("area",)),
        Layout("signals", of["signals"] | _WHEN, ("area", "quarters")),
        Layout("settings", settings, ()),
        Layout("settings", {"setting": replace(_TEXT, required=True), "value": _TEXT}, ("setting", "value"), long=True),
        Layout("script", _script_kinds(), ("at", "do")),
        Layout("scenario", kinds_of(Scenario), ("briefing",)),
        Layout("outcomes", kinds_of(StoredOutcome), ("process", "start", "at", "proven", "number")),
        Layout("signals", {"area": bid["area"], "mw": _POWER} | _POINT, ("area", "time", "mw"), long=True),
        Layout("units", of["units"] | _POINT | dict.fromkeys(("fpn", "mel", "mil"), level), ("id", "time"), long=True),
        Layout(
            "imbalances",
            {"area": bid["area"], "actual": level, "forecast": level} | _POINT,
            ("area", "time"),
            long=True,
        ),
        Layout(
            "acceptances",
            {"unit": bid["id"], "at": of["acceptances"]["at"], "mw": _POWER} | _POINT,
            ("unit", "at", "time", "mw"),
            long=True,
        ),
        Layout(
            "ladders",
            {"unit": bid["id"], "start": bid["start"], "mw": _POWER, "price": bid["price"]} | _WHEN,
            ("unit", "mw", "price"),
            long=True,
        ),
    )
