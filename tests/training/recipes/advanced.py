"""Scenarios with several products, or many things in a row."""

from tests.training.recipes.disturbances import withhold
from tests.training.recipes.drafting import JUSTIFIES, MEETS_GATES, Draft, Plant, covers, objective, pays, plain_fleet


def gb_evening():
    draft = Draft("A GB evening with BOAs and RR", "GB", "2026-11-18", "17:00", [340, 420, 400, 300], noise_mw=6)
    home = [
        Plant("Gas 3", (90, 132), (90, 55), fpn=380),
        Plant("Storage", (150, 185), (120, 40), fpn=0),
        Plant("Turbine", (200, 290), fpn=0),
    ]
    draft.offer("GB", home)
    draft.offer("GB", [Plant("Gas 1", (160, 94), fpn=300), Plant("Gas 2", (150, 103), fpn=260)], "rr")
    draft.neighbour("FR", plain_fleet(104, 60), 200, 100)
    draft.offer("FR", [Plant("Hydro", (100, 88))], "rr")
    boas = {
        "16:10": ("GB Gas 1", {"16:40": 300, "16:45": 360, "17:10": 360, "17:15": 300}, "up by 60 MW until 17:15"),
        "16:50": ("GB Gas 3", {"17:00": 380, "17:05": 340, "17:40": 340, "17:45": 380}, "down by 40 MW until 17:45"),
    }
    for clock, (unit, levels, words) in boas.items():
        points = [(draft.at(when), mw) for when, mw in levels.items()]
        draft.event(clock, "put_acceptance", acceptance={"unit": unit, "at": draft.at(clock), "points": points})
        detail = f"The balancing mechanism has moved it {words}. The forecast allows for that. See it under Dispatch."
        draft.call(clock, f"A BOA for {unit}", detail, "info")
    return draft.done(
        summary="Buy the hour's base as RR, trim it with mFRR, and see both stack on national instructions.",
        level="advanced",
        minutes=15,
        forecast_minutes=120,
        briefing="""
            You balance Great Britain through the evening peak, from 17:00 to 18:00. RR is cheaper than mFRR, but it
            is bought early and for the hour. Its gate closes at 16:20.

            1. On the Overview, switch the product to RR. The training bar then shows the hour's forecast. Enter what
               is needed all hour as one need, and press Run RR auction.
            2. Switch back to mFRR, and cover what is left at each gate.
            3. Colleagues issue BOAs to some of the same units. Under Dispatch, look at GB Gas 1 and GB Gas 3 to see
               how RR and mFRR instructions stack on them.
            """,
        objectives=[covers(10), pays(48_000), MEETS_GATES],
        solution=[draft.rr_need("16:14", "17:00", 300), *draft.scheduled([40, 120, 100, None])],
        captions={
            "16:00": "Great Britain will be at least 300 MW short for the whole hour from 17:00.",
            "16:14": "The operator enters those 300 MW as an RR need, before the gate at 16:20.",
            "16:26": "The RR auction has run. Gas 1 already had a BOA, and its RR ramp starts from that level.",
            "16:46": "Only what lies above the base is bought as mFRR, one quarter hour at a time.",
            "17:30": "RR has carried the base, and the dear turbine has stayed off.",
        },
        mistake=("Letting the RR gate pass, and buying everything as mFRR.", draft.scheduled()),
        lesson="""
            Slow reserve is cheap reserve. What you are sure of for the whole hour belongs in RR, and mFRR follows the
            rest. A unit gets one profile out of all this: each instruction starts from what earlier ones left.
            """,
    )


_DAY_AHEAD = {"ES": 74, "PT": 75, "BE": 84, "NL": 83, "DE": 82, "CH": 86, "IT-NORD": 92, "AT": 85, "CZ": 84, "PL": 88}
_NEEDS = {"ES": -60, "PT": 30, "BE": 50, "NL": -40, "DE": 140, "CH": -30, "IT-NORD": 110, "AT": 20, "CZ": -20, "PL": 70}
_BORDERS = {
    ("FR", "ES"): (300, 120),
    ("ES", "PT"): (200, 200),
    ("FR", "BE"): (150, 80),
    ("FR", "DE"): (200, 100),
    ("FR", "CH"): (150, 90),
    ("FR", "IT-NORD"): (60, 150),
    ("BE", "NL"): (150, 150),
    ("NL", "DE"): (200, 200),
    ("DE", "CH"): (120, 200),
    ("DE", "AT"): (180, 180),
    ("DE", "CZ"): (150, 150),
    ("DE", "PL"): (80, 100),
    ("CH", "IT-NORD"): (70, 200),
    ("AT", "IT-NORD"): (30, 100),
    ("AT", "CZ"): (120, 120),
    ("CZ", "PL"): (60, 100),
}


def continent():
    draft = Draft("Three products across a continent", "FR", "2026-12-08", "18:00", [450, 560, 520, 400], noise_mw=6)
    home = [Plant("Hydro 1", (140, 118), (140, 52), fpn=420), Plant("Turbine", (300, 260), fpn=0)]
    draft.offer("FR", home)
    draft.offer("FR", [Plant("Gas", (250, 92), fpn=350), Plant("Coal", (200, 112))], "rr")
    draft.offer("FR", [Plant("Hydro 2", (260, 150), (260, 30))], "afrr")
    for area, day_ahead in _DAY_AHEAD.items():
        draft.offer(area, plain_fleet(day_ahead + 12, 70))
        draft.needs(area, [round(_NEEDS[area] * share) for share in (1, 1.2, 0.9, 0.6)])
    for area in ("ES", "CH"):
        draft.offer(area, [Plant("Slow Pool", (150, _DAY_AHEAD[area] + 8))], "rr")
    for seed, area in enumerate(("DE", "BE")):
        draft.offer(area, [Plant("Fast Pool", (150, 165), (150, 25))], "afrr")
        draft.add("signals", {"area": area, "start": draft.starts[0], "quarters": 4, "seed": seed, "sigma_mw": 25})
    for ends, capacities in _BORDERS.items():
        draft.border(*ends, *capacities)
    draft.event("18:20", "trip", area="FR", mw=200, until=draft.at("18:30"))
    planned = [draft.rr_need("17:14", "18:00", 400), *draft.scheduled([50, 160, 120, None])]
    return draft.done(
        summary="RR for the hour, mFRR for the quarter hour and aFRR for the moment, on eleven zones.",
        level="advanced",
        minutes=20,
        forecast_minutes=120,
        briefing="""
            You balance France from 18:00 to 19:00, among ten other zones whose operators enter their own demands.
            All three platforms run, and they share the borders: what RR uses is gone for mFRR, and aFRR gets the rest.
            Choose the product at the top of the Overview.

            1. RR: before 17:20, buy what is needed throughout the hour.
            2. mFRR: at each gate, cover what is left of the forecast.
            3. aFRR: it acts within seconds, and a demand holds to the end of the quarter hour. Use it for anything
               that will be over before mFRR could ramp up.

            Under Network, the ledger shows which product has used each border.
            """,
        objectives=[
            covers(12),
            objective("Buy the base as RR", "met_mwh", at_least=350, process="rr"),
            MEETS_GATES,
        ],
        solution=[*planned, draft.at_once("18:20", 200, "afrr")],
        captions={
            "17:00": "France will be at least 400 MW short for the hour from 18:00.",
            "17:14": "That base goes into the RR auction, which also takes bids in Spain and Switzerland.",
            "17:46": "mFRR covers the rest of each quarter hour, on the capacity that RR has left.",
            "18:02": "aFRR is running in Germany and Belgium, every four seconds.",
            "18:20": "France loses 200 MW for ten minutes. Only aFRR is quick enough, and it ends when the loss does.",
            "18:40": "Each product has done the part that suits its speed.",
        },
        mistake=("Answering a loss of ten minutes with direct mFRR.", [*planned, draft.at_once("18:20", 200)]),
        lesson="""
            The products differ in how early they are bought and how long they last. Match each to a need of its own
            length: direct mFRR for a loss of ten minutes arrives as it ends, and then leaves you long for half an hour.
            """,
    )


def full_shift():
    hours = [
        [40, 80, 130, 170],
        [210, 230, 200, 160],
        [120, 90, 60, 30],
        [0, -40, -70, -90],
        [-110, -80, -50, 0],
        [30, 50, 60, 60],
        [90, 110, 120, 100],
        [70, 40, -30, -60],
    ]
    levels = [mw for hour in hours for mw in hour]
    draft = Draft("A full shift", "NO1", "2026-02-17", "06:00", levels, noise_mw=5)
    home = [
        Plant("River", (80, 62), (70, 36), fpn=200),
        Plant("Lake", (90, 74), (70, 28), fpn=150),
        Plant("CHP", (50, 108), (40, 15), fpn=120),
        Plant("Gas", (110, 170), fpn=0),
    ]
    draft.offer("NO1", home)
    draft.neighbour("SE3", plain_fleet(52, 70), 150, 140, [round(-0.3 * mw, -1) + 20 for mw in levels])
    draft.call(
        "06:35",
        "Overload if NO1 River runs up",
        """Withhold its upward bids for 07:00 and 07:15. The reason is thermal. The TSO is Statnett, the element is
        the transformer River T2, and the limit at risk is 250 MVA.""",
        "alarm",
    )
    draft.event("08:20", "outage", border="NO1-SE3", until=draft.at("09:30"))
    draft.event("10:50", "trip", unit="NO1 Lake", until=draft.at("12:00"))
    both = ["NO1", "SE3"]
    draft.event("12:20", "start_fallback", areas=both, reason="The platform has failed", until=draft.at("13:00"))
    draft.event("12:50", "end_fallback", areas=both)
    ids = draft.bid_ids("River", "up", "07:00", "07:30")
    withheld = withhold(draft, "06:40", ids, name="Statnett", element="Transformer River T2", limit="250 MVA")
    with_loss = [mw + 150 * (number in (22, 23)) for number, mw in enumerate(levels)]
    answered = [*draft.scheduled(with_loss), draft.at_once("10:50", 150)]
    safe = objective("Overload nothing", "activated_mwh", at_most=0, unit="NO1 River", until=draft.at("07:30"))
    return draft.done(
        summary="Eight hours and 32 gates, with everything that a morning can bring.",
        level="advanced",
        minutes=45,
        briefing="""
            You have the morning shift in NO1, from 06:00 to 14:00. The load rises faster than planned, and eases off
            before noon. Nothing else is known yet.

            - Take a decision at every gate. If nothing is needed, enter 0 MW.
            - Read every event, and act on it. You may need to withhold bids, activate directly, or do without imports.
            - Step with Run scheduled, or press Play at 30× or 60× to feel the gates come at you.

            Play the unit trip and the line overload first.
            """,
        objectives=[covers(62), safe | {"from": draft.at("07:00")}, JUSTIFIES, MEETS_GATES, pays(60_000)],
        solution=[*answered, withheld],
        captions={
            "05:30": "The morning shift in NO1. The operator follows the forecast from gate to gate.",
            "06:35": "A transformer is at its limit. The operator withholds two bids, with a full justification.",
            "08:20": "The border to Sweden is out for an hour. Norwegian bids are enough.",
            "09:20": "The area turns long, and the demands turn downward.",
            "10:50": "A hydro plant trips. A direct activation answers it, and scheduled demands take over at 11:30.",
            "12:20": "The platform fails, and NO1 clears alone for half an hour.",
            "13:15": "The platform is back, and the shift ends quietly.",
        },
        mistake=("Missing the call about the transformer in the morning rush.", answered),
        lesson="""
            Most of a shift is routine, and the routine must go on while you deal with the rest. Enter the next demand
            first, and then turn to the event.
            """,
    )
