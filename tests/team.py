"""A desk that two TSOs and two providers share, the people at it, and one valid example of every command."""

from engine.access import Person
from tests.cases import border, document, down, need, row, t, up

PEOPLE = {
    "vera": Person("vera", "viewer"),
    "pia": Person("pia", "provider", provider="P"),
    "quinn": Person("quinn", "provider", provider="Q"),
    "olga": Person("olga", "operator", tsos=("North",)),
    "sam": Person("sam", "operator", tsos=("South",)),
    "tom": Person("tom", "trainer"),
}
SECRETS = ("777.13", "778.13", "779.13", "-666.13", "781.13", "782.13", "783.13", "hush")
"""Q's prices, none of which ever sets an area's price, and the word that is in all its ids."""

LATER = t("11:00")
GROUND = {"party": "tso", "kind": "other"}


def shared_desk(*more):
    """North runs A and A2, and South runs B. P bids cheaply and Q dearly, but for one bid that is taken in full."""
    return document(
        row("areas", id="A", tso="North"),
        row("areas", id="A2", tso="North"),
        row("areas", id="B", tso="South"),
        row("areas", id="spare", tso="North"),
        border("A", "B", 50),
        border("A", "A2", 0),
        row("limits", id="out of A", **{"from": ["A"]}, to=["A2"]),
        row("units", id="mill", area="A", bsp="P", fpn=100, mel=500, mil=0),
        row("units", id="idle", area="A", bsp="P"),
        row("units", id="hush-plant", area="A", bsp="Q", fpn=100, mel=500, mil=0),
        row("acceptances", unit="idle", at=t("09:00"), points=[[t("11:00"), 0], [t("11:05"), 5], [t("11:10"), 0]]),
        row("desired_flows", border="A-A2", start=LATER, min_mw=0, requested_by="North"),
        up("A", 100, 20, id="p1", bsp="P", unit="mill"),
        up("A", 100, 25, id="p2", bsp="P"),
        up("A", 100, 30, id="p-later", bsp="P", start=LATER),
        up("A", 10, 5, id="hush-taken", bsp="Q", unit="hush-plant"),
        up("A", 100, 777.13, id="hush-1", bsp="Q", unit="hush-plant"),
        up("B", 100, 778.13, id="hush-2", bsp="Q", exclusive_group="hush-group"),
        up("A", 100, 779.13, id="hush-later", bsp="Q", start=LATER, technical_link="hush-link", exclusive_group="g"),
        down("A", 100, -666.13, id="hush-down", bsp="Q"),
        up("A", 20, 10, id="hush-afrr-taken", bsp="Q", product="afrr"),
        up("A", 50, 40, id="p-afrr", bsp="P", product="afrr"),
        up("A", 50, 781.13, id="hush-afrr", bsp="Q", product="afrr"),
        up("A", 50, 35, id="p-rr", bsp="P", product="rr"),
        up("A", 50, 782.13, id="hush-rr", bsp="Q", product="rr"),
        row("ladders", unit="hush-plant", start=t("10:30"), steps=[[20, 783.13]]),
        need("A", 60, id="scheduled"),
        need("A", 20, id="replacement", product="rr"),
        need("A", 30, id="regulation", product="afrr"),
        need("A", 10, id="coming", start=LATER),
        *more,
        title="Shared",
    )


def bid(**fields):
    return {"id": "new", "area": "A", "start": LATER, "direction": "up", "mw": 10, "price": 50} | fields


BEFORE_THE_EXAMPLES = [
    {"do": "change_bids", "ids": ["p2"], "mw": 90, "justification": {"party": "bsp", "kind": "conditional-bid"}},
    {"do": "start_fallback", "areas": ["A2"], "reason": "test"},
]
EXAMPLES_AT = t("09:53")
"""The scheduled auction has run, and its instructions have not started."""

# Each is about North's areas and, where it names a bid or a unit, about P's.
EXAMPLES = {
    "put_bid": {"bid": bid()},
    "put_demand": {"demand": {"id": "more", "area": "A", "start": LATER, "mw": 5}},
    "put_unit": {"unit": {"id": "pump", "area": "A"}},
    "put_acceptance": {"acceptance": {"unit": "idle", "at": EXAMPLES_AT, "points": [[t("12:00"), 0], [t("12:05"), 5]]}},
    "put_ladder": {"ladder": {"unit": "mill", "start": LATER, "steps": [[10, 45]]}},
    "put_desired_flow": {"desired_flow": {"border": "A-A2", "start": t("11:15"), "requested_by": "North"}},
    "put_area": {"area": {"id": "A3", "tso": "North"}},
    "put_border": {"border": {"id": "A-A2", "from": "A", "to": "A2", "forward_mw": 5}},
    "put_capacity": {"capacity": {"border": "A-A2", "start": LATER, "forward_mw": 7}},
    "put_limit": {"limit": {"id": "another", "from": ["A"], "to": ["A2"], "forward_mw": 900}},
    "put_reserve_share": {"reserve_share": {"area": "A", "from": "B", "direction": "up", "mw": 5}},
    "put_signal": {"signal": {"area": "A", "start": LATER, "step_s": 300, "mw": [1, 2]}},
    "put_imbalance": {"imbalance": {"area": "A", "actual": [[t("10:00"), 5], [t("12:00"), 5]]}},
    "put_settings": {"settings": {"deviation_price": 3}},
    "load": {"case": {"bids": [bid(id="loaded")]}},
    "remove_bid": {"id": "p-later"},
    "remove_demand": {"id": "coming"},
    "remove_acceptance": {"unit": "idle", "issued": t("09:00")},
    "remove_desired_flow": {"border": "A-A2", "start": LATER, "requested_by": "North"},
    "change_bids": {"ids": ["p2"], "mw": 80, "justification": {"party": "bsp", "kind": "conditional-bid"}},
    "justify": {"ids": ["p2"], "justification": {"note": "as agreed"}},
    "keep_for_direct": {"area": "A", "start": LATER, "direction": "up", "mw": 5},
    "attach_bids": {"ids": ["p2"], "unit": "mill"},
    "adjust_capacity": {"border": "A-A2", "start": LATER, "forward_mw": 5, "requested_by": "North", "reason": "test"},
    "start_fallback": {"areas": ["A"], "reason": "test"},
    "end_fallback": {"areas": ["A2"]},
    "fail_auction": {"start": LATER},
    "override_instruction": {"bid": "p1", "sent": False, "reason": "test"},
    "record_activation": {"bid": "p1", "mw": 5, "reason": "test"},
    "acknowledge": {"notices": [f"fallback/{EXAMPLES_AT}/1"]},
    "announce": {"title": "A call"},
    "trip": {"area": "A", "mw": 10},
    "outage": {"border": "A-B", "until": LATER},
    "wait": {},
    "remove_unit": {"id": "idle"},
    "remove_limit": {"id": "out of A"},
    "remove_border": {"id": "A-A2"},
    "remove_area": {"id": "spare"},
}
PROVIDERS_MAY = {"put_bid", "put_unit", "put_ladder", "load", "remove_bid", "remove_unit"}
PROVIDERS_MAY |= {"change_bids", "justify", "attach_bids"}
TRAINERS_ONLY = {"put_settings", "fail_auction", "announce", "trip", "outage"}


def who_may(do):
    """The people for whom the example is allowed. Quinn may only add a bid or a unit, which is then Q's."""
    names = {"tom"} | ({"olga"} if do not in TRAINERS_ONLY else set()) | ({"pia"} if do in PROVIDERS_MAY else set())
    return (
        names | ({"quinn"} if do in ("put_bid", "put_unit", "load") else set()) | ({"sam"} if do == "wait" else set())
    )


def leaks(content):
    text = content if isinstance(content, str) else content.decode(errors="replace")
    return [secret for secret in SECRETS if secret.lstrip("-") in text]
