"""Scenarios in which something breaks. Events fall on a gate, so that Run scheduled never steps over one."""

from tests.training.recipes.drafting import JUSTIFIES, MEETS_GATES, Draft, Plant, covers, objective, plain_fleet


def unit_trip():
    draft = Draft("A unit trips", "BE", "2026-02-03", "10:00", [40, 50, 50, 40, 40])
    home = [
        Plant("Gas 1", (50, 162), (60, 48), fpn=240),
        Plant("Gas 2", (140, 91), (60, 44), fpn=200),
        Plant("Storage", (160, 139), (120, 30), fpn=0),
        Plant("Battery", (60, 210), (60, 5), fpn=0),
    ]
    draft.offer("BE", home)
    draft.neighbour("FR", plain_fleet(78, 70), 150, 100, [20, -10, 10, 30, 20])
    draft.event("10:05", "trip", unit="BE Gas 1")
    direct = draft.at_once("10:05", 240)
    return draft.done(
        summary="A power station drops out just after the gate. The next scheduled auction is too far away.",
        level="routine",
        minutes=10,
        demo=True,
        briefing="""
            You balance Belgium on a quiet morning. Cover the forecast from 10:00 to 11:15, and keep an eye on the
            events: one of the large plants has reported vibrations.

            If a unit trips after a gate, do not wait for the next one:

            1. Under Activate, choose Direct, now, type what was lost, and press Activate now. It is in full effect
               15 minutes later.
            2. A direct activation runs on to the end of the following quarter hour. The training bar counts it as
               covered, so do not buy the same energy twice.
            3. After that, the loss belongs in your scheduled demands.
            """,
        objectives=[covers(55), objective("Leave no demand unmet", "unmet_mwh", at_most=0), MEETS_GATES],
        solution=[*draft.scheduled([40, 50, 50, 280, 280]), direct],
        captions={
            "09:30": "A quiet morning in Belgium. The operator covers a small shortage at each gate.",
            "10:05": "Gas 1 trips, and 240 MW are gone. The gate for 10:15 has just closed, so the operator "
            "activates directly.",
            "10:16": "The direct activation lasts until 10:45. The demand for 10:30 therefore holds only the usual "
            "50 MW.",
            "10:31": "For 10:45 the loss goes into the scheduled demand, which takes over as the direct one ramps out.",
            "10:55": "What stayed uncovered is the gap before the ramp. Waiting for the next gate would have more "
            "than doubled it.",
        },
        mistake=("Waiting for the next scheduled auction.", draft.scheduled([40, 50, 290, 280, 280])),
        lesson="""
            Direct activation is for what cannot wait for a gate. Every minute of delay is energy left uncovered. It
            lasts through the next quarter hour, so the scheduled demand takes over only in the one after that.
            """,
    )


def withhold(draft, clock, ids, **details):
    why = {"party": "tso", "kind": "thermal"} | details
    return draft.command(clock, "change_bids", ids=ids, available=False, justification=why)


def line_overload():
    draft = Draft("A line overload", "NO3", "2026-06-09", "13:00", [70, 110, 120, 90, 60])
    home = [
        Plant("Fjord", (80, 41), (60, 18), fpn=190),
        Plant("Valley", (70, 56), (60, 14), fpn=130),
        Plant("Coast", (80, 77), (40, 6), fpn=90),
    ]
    draft.offer("NO3", home)
    draft.neighbour("SE2", plain_fleet(46, 50), 100, 30)
    draft.call(
        "12:50",
        "Overload if NO3 Fjord runs up",
        """From 13:15 to 13:45 the security analysis shows a thermal overload for any upward activation of NO3 Fjord.
        Withhold its upward bids for 13:15 and 13:30. The details follow.""",
        "alarm",
    )
    draft.call(
        "13:20",
        "Details of the overload",
        "The TSO is Statnett, the network element is the line Fjord–Valley, and the limit at risk is 420 A.",
    )
    ids = draft.bid_ids("Fjord", "up", "13:15", "13:45")
    details = {"name": "Statnett", "element": "Line Fjord–Valley", "limit": "420 A"}
    safe = objective("Overload no line", "activated_mwh", at_most=0, unit="NO3 Fjord", until=draft.at("13:45"))
    withheld = [*draft.scheduled(), withhold(draft, "12:54", ids)]
    return draft.done(
        summary="Your cheapest bid would overload a line. Withhold it, and say why in time.",
        level="routine",
        minutes=15,
        briefing="""
            You balance NO3, central Norway, with a line out for maintenance. The platform knows borders, but not the
            grid inside your area. Keeping harmful bids out of the auction is up to you.

            Cover the forecast from 13:00 to 14:15. If the security analysis calls:

            1. Before the gate, go to Bids and set the period to an hour. Tick the bids, and press Mark unavailable.
               Who asked, and on what ground, is needed at once.
            2. When you have the details, press Complete beside the justification, also under Bids.
               It is due 40 minutes after the bid's start.

            Withhold no more than you must: the provider loses income, and you pay more. The desk will warn that
            dearer bids stay available. That is in order as long as they do not load the same line.
            """,
        objectives=[
            safe | {"from": draft.at("13:15")},
            JUSTIFIES,
            objective("Withhold no more than needed", "withheld_mwh", at_most=40),
            covers(6),
        ],
        solution=[*withheld, draft.command("13:24", "justify", ids=ids, justification=details)],
        captions={
            "12:30": "NO3 is short, and the plant Fjord has the cheapest bid.",
            "12:50": "The security analysis calls: from 13:15, more output from Fjord would overload a line.",
            "12:56": "The operator has withheld its two bids, as the TSO and for a thermal reason. Others step in.",
            "13:24": "The details have come. The operator completes the justification well before it is due at 13:55.",
            "13:36": "From 13:45 the line is safe, and Fjord is taken again.",
        },
        mistake=("Withholding the bids, and then forgetting the justification.", withheld),
        lesson="""
            A TSO may withhold a bid to keep its grid safe, but it owes an account: who asked, which limit was at risk
            and on which element. The desk reminds you until that is complete, and raises an alarm once it is late.
            """,
    )


def platform_loss():
    draft = Draft("Loss of the platform", "CZ", "2026-09-22", "15:00", [130, 150, 170, 160, 140])
    reserve = Plant("Reserve", (120, 230), fpn=0, terms={"available": False})
    draft.offer("CZ", [Plant("Coal", (60, 118), (70, 52), fpn=310), reserve])
    draft.neighbour("AT", plain_fleet(80, 90), 150, 120, [20, 10, -20, 10, 30])
    draft.neighbour("PL", plain_fleet(84, 70), 100, 90, [-20, 20, 10, -10, 0])
    everyone = ["AT", "CZ", "PL"]
    draft.event("15:05", "start_fallback", areas=everyone, reason="The platform has failed", until=draft.at("15:45"))
    draft.event("15:35", "end_fallback", areas=everyone)
    release = draft.command(
        "15:10", "change_bids", ids=draft.bid_ids("Reserve", "up", "15:30", "16:00"), available=True
    )
    return draft.done(
        summary="You lean on imports when the platform fails, and each area has to clear alone.",
        level="routine",
        minutes=10,
        briefing="""
            You balance Czechia, and cover most of this afternoon's shortage with imports. Your own merit order is
            thin. The plant CZ Reserve is kept for emergencies, so its bids stand as unavailable.

            Cover the forecast from 15:00 to 16:15. The platform's host has warned of trouble. In a fall-back nothing
            crosses a border, and your demand meets only your own bids.

            1. Read the preview before each gate. Is the whole demand met?
            2. If it is not, go to Bids, choose that quarter hour in the strip, tick the reserve's bid and
               press Release.
            """,
        objectives=[covers(6), objective("Leave no demand unmet", "unmet_mwh", at_most=0), MEETS_GATES],
        solution=[*draft.scheduled(), release],
        captions={
            "14:30": "Czechia covers its shortage with cheap imports from Austria and Poland.",
            "15:05": "The platform fails. From 15:30 each area clears alone, and Czechia has only 60 MW on offer.",
            "15:12": "The operator has made the emergency reserve available for 15:30 and 15:45.",
            "15:22": "The demand is met at home, at a higher price, with nothing on the borders.",
            "15:35": "The platform is back. From 16:00 imports take over again.",
        },
        mistake=("Entering the demands as usual, without reading the preview.", draft.scheduled()),
        lesson="""
            In a fall-back the desk goes on, but with your own bids alone. A TSO that asks for more than those offer
            depends on the platform, and must know beforehand what it will release when the platform is gone.
            """,
    )


def scarcity():
    draft = Draft("Scarcity", "PL", "2026-01-27", "17:00", [170, 190, 190, 190])
    home = [
        Plant("Coal", (80, 175), (80, 90), fpn=420, terms={"technical_link": "PL-Coal"}),
        Plant("Storage", (60, 240), fpn=120, terms={"technical_link": "PL-Storage"}),
        Plant("Turbine", (50, 360), fpn=0, terms={"technical_link": "PL-Turbine"}),
        Plant("Industry", (130, 920), fpn=-220, terms={"activation": "scheduled-only"}),
        Plant("Old Block", fpn=110),
    ]
    draft.offer("PL", home)
    draft.neighbour("SK", plain_fleet(150, 40), 100, 0, [60, 70, 80, 60])
    draft.call(
        "17:05",
        "PL Old Block has a tube leak",
        "It may lose its 110 MW at any moment in the next half hour. Keep that much for direct activation at 17:30.",
    )
    draft.event("17:20", "trip", unit="PL Old Block")
    keep = draft.command("17:10", "keep_for_direct", area="PL", start=draft.at("17:30"), direction="up", mw=110)
    usual = [*draft.scheduled(), draft.at_once("17:20", 110)]
    return draft.done(
        summary="Bids are running out. Decide what to keep in hand, and pay for it.",
        level="advanced",
        minutes=15,
        briefing="""
            You balance Poland on a cold, still evening. Nothing can be imported, and the forecast takes nearly every
            bid that allows direct activation. Behind those stands only industry, which is very dear and can be
            activated by schedule alone.

            The auction takes the cheapest bids first. If a unit then trips, nothing is left for a direct activation.

            1. Cover the forecast from 17:00 to 18:00.
            2. If a unit is at risk, go to Bids before the gate, press Keep for direct and enter its volume. The
               scheduled auction then has to use industry instead.
            3. If the unit trips, activate directly at once.

            Keep volume back only when there is a reason. It is expensive.
            """,
        objectives=[
            objective("Leave no demand unmet", "unmet_mwh", at_most=0),
            covers(26),
            objective("Call on industry only when you must", "activated_mwh", at_most=58, unit="PL Industry"),
        ],
        solution=[*usual, keep],
        captions={
            "16:30": "Poland's shortage takes nearly all the bids that can be activated directly.",
            "17:05": "A block of 110 MW is at risk. If it trips after the next gate, there would be nothing left.",
            "17:12": "The operator keeps 110 MW for direct activation. The auction must take industry instead.",
            "17:20": "The block trips. The bids that were kept back cover it at once.",
        },
        mistake=("Letting the scheduled auction use up the bids that can be activated directly.", usual),
        lesson="""
            The auction minimises this quarter hour's cost, and keeps nothing in hand. Marking bids direct-only is
            insurance: you pay a higher scheduled price so that a trip can still be answered.
            """,
    )
