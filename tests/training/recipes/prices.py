"""Scenarios about how the price comes about."""

from tests.training.recipes.drafting import MEETS_GATES, Draft, Plant, covers, objective


def congestion():
    draft = Draft("Congestion and price split", "FI", "2026-01-20", "08:00", [60, 150, 160, 150])
    draft.offer("FI", [Plant("Hydro", (50, 112), (60, 20), fpn=140), Plant("Gas", (120, 185), fpn=0)])
    draft.neighbour("SE1", [Plant("Hydro 1", (120, 38), (90, 16)), Plant("Hydro 2", (160, 47), (120, 9))], 300, 80)
    draft.call(
        "08:05",
        "Planning releases 100 MW from SE1 to FI",
        """Work on a line has ended early. From 08:30, for two quarter hours, add 100 MW on FI-SE1 in the direction
        SE1 → FI. Fingrid is the requester.""",
    )
    release = draft.command(
        "08:08",
        "adjust_capacity",
        border="FI-SE1",
        start=draft.at("08:30"),
        quarters=2,
        backward_mw=100,
        requested_by="Fingrid",
        reason="Work on a line ended early",
    )
    cheap = objective("Keep the price low from 08:30", "highest_price", at_most=60) | {"from": draft.at("08:30")}
    return draft.done(
        summary="Cheap energy waits behind a full border, until you find it more room.",
        level="routine",
        minutes=10,
        briefing="""
            You balance Finland on a winter morning. Hydro plants in SE1, northern Sweden, are far cheaper than your
            own bids, but the day-ahead market has left only 80 MW of room for imports.

            1. Cover 08:00 and 08:15. Compare the prices of FI and SE1 on the map each time, and press Why? on the
               Border chart.
            2. Planning is looking for more capacity, and will call. Capacity counts only once it is in the ledger:
               press Adjust capacity under Network, before the gate.
            3. Cover 08:30 and 08:45.
            """,
        objectives=[covers(5), cheap, MEETS_GATES],
        solution=[*draft.scheduled(), release],
        captions={
            "07:30": "Finland can import 80 MW from SE1, where bids are cheap.",
            "07:46": "60 MW fit through the border, so both areas get the same price.",
            "08:01": "150 MW do not fit. The border is full, Finnish bids cover the rest, and the prices split.",
            "08:08": "Planning has released 100 MW more from 08:30. The operator enters that as an adjustment.",
            "08:21": "With room on the border the two areas have one price again.",
        },
        mistake=("Acknowledging the call without entering the adjustment.", draft.scheduled()),
        lesson="""
            Areas share a price until the border between them is full. From then on the short side's own dearest bid
            sets its price, for imports too. A little more capacity can therefore save far more than its own MW.
            """,
    )


def indivisible_bids():
    draft = Draft("Indivisible bids and paradoxical rejection", "AT", "2026-02-10", "17:00", [90, 85, 95], noise_mw=3)
    home = [
        Plant("Gas", (100, 84), fpn=0, terms={"min_mw": 100}),
        Plant("River", (10, 92), (30, 38), fpn=70),
        Plant("Storage", (120, 290), (80, 35), fpn=40),
    ]
    draft.offer("AT", home)
    draft.neighbour("CZ", [Plant("Pool 1", (60, 240), (80, 30)), Plant("Pool 2", (90, 330), (90, 5))], 0, 20)
    return draft.done(
        summary="The cheapest bid is all or nothing, and a little too large for your need.",
        level="routine",
        minutes=10,
        briefing="""
            You balance Austria on a winter evening, with the borders all but full. The cheapest upward bid is a gas
            turbine that runs at 100 MW or not at all. The auction will not give you more than you ask for.

            1. Type the forecast for 17:00 as your demand, and look at the price in the preview.
            2. Find the turbine in the merit order. It is cheaper than the price, and yet it is left out: it is
               paradoxically rejected.
            3. Try other volumes. A small surplus is acceptable this evening, since aFRR has room to take it.
            4. Cover 17:00, 17:15 and 17:30 at a reasonable price.
            """,
        objectives=[covers(11), objective("Keep the price down", "highest_price", at_most=100), MEETS_GATES],
        solution=draft.scheduled([100] * 3),
        captions={
            "16:30": "Austria needs 90 MW at 17:00. The cheapest bid is 100 MW, all or nothing.",
            "16:38": "A demand of 90 MW could not take it. A storage plant would set the price, at over three times "
            "as much.",
            "16:46": "The operator asks for 100 MW. The turbine fits, and the price falls to near its own.",
            "17:05": "The area is now about 10 MW long. That is the cost of the lower price.",
        },
        mistake=("Asking for exactly the forecast.", draft.scheduled()),
        lesson="""
            An indivisible bid may be rejected though it is in the money, when it does not fit the demand. Asking for
            a little more, or giving the demand a tolerance band under Bids, lets it in.
            """,
    )


def elastic_demand():
    draft = Draft("Elastic demand", "FR", "2026-01-13", "19:00", [120, 220, 260, 180])
    home = [
        Plant("Hydro 1", (80, 96), (80, 50), fpn=260),
        Plant("Hydro 2", (50, 124), (60, 41), fpn=150),
        Plant("Turbine", (90, 430), fpn=0),
        Plant("Industry", (100, 880), fpn=-160),
    ]
    draft.offer("FR", home)
    draft.neighbour("ES", [Plant("Pool 1", (100, 108), (100, 44)), Plant("Pool 2", (200, 190), (150, 20))], 200, 30)
    return draft.done(
        summary="You have a reserve of your own at 150 €/MWh. Pay the platform no more than that.",
        level="routine",
        minutes=10,
        briefing="""
            You balance France through the evening peak. Tonight you have an alternative to the platform: a national
            reserve of 300 MW at 150 €/MWh, which a colleague calls on for whatever you do not buy.

            That lets you put a price limit on a scheduled demand. The auction then meets it only as far as bids at
            or below the limit go.

            1. For each quarter hour from 19:00 to 20:00, enter the whole need with a Price limit.
            2. Buy all that is cheaper than your reserve, and nothing that is dearer.

            What you leave to the national reserve shows as uncovered on this desk. Tonight that is as it should be.
            """,
        objectives=[
            objective("Pay no more than your own reserve costs", "highest_price", at_most=150),
            objective("Buy all that is cheaper", "met_mwh", at_least=148),
            MEETS_GATES,
        ],
        solution=draft.scheduled(price=150, alternative_mw=300, alternative_price=150),
        captions={
            "18:30": "France has a reserve of its own at 150 €/MWh, so it need not pay the platform more.",
            "18:46": "The first demand has a price limit of 150 €/MWh. Cheap bids are enough, so it changes nothing.",
            "19:01": "220 MW would need a turbine at over 400 €/MWh. The auction stops at 160 MW instead.",
            "19:12": "The demand itself is now marginal, and sets the price. The national reserve takes the rest.",
        },
        mistake=("Entering the demands without a price limit.", draft.scheduled()),
        lesson="""
            An elastic demand tells the auction what your alternative costs. It is for scheduled activation only, and
            may be no larger than that alternative, nor priced below it. When it is met in part, it sets the price.
            """,
    )
