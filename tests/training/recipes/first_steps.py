"""Scenarios that need nothing but scheduled demands."""

from tests.training.recipes.drafting import MEETS_GATES, Draft, Plant, covers, objective, pays, plain_fleet


def first_activation():
    draft = Draft("First scheduled activation", "NO1", "2026-03-02", "11:00", [80, 130, 60], noise_mw=3)
    home = [
        Plant("Hydro 1", (60, 58), (60, 34), fpn=180),
        Plant("Hydro 2", (70, 71), (50, 27), fpn=120),
        Plant("Gas", (60, 145), fpn=0),
    ]
    draft.offer("NO1", home)
    draft.neighbour("SE3", plain_fleet(48, 40), 100, 100)
    return draft.done(
        summary="Read the forecast, enter a demand before the gate, and see what the auction does.",
        level="first-steps",
        minutes=5,
        demo=True,
        briefing="""
            You balance NO1, in south-east Norway. It is colder than expected, so from 11:00 the area will be short:
            it uses more than it produces. You close that gap with mFRR, one quarter hour at a time. The demand for
            each must be in ten minutes before it starts. That moment is the gate.

            1. On the Overview, read what is left to cover for 11:00 in the training bar at the top.
            2. Under Activate, choose Up and type that volume. The preview shows what the auction would do.
            3. Press Run scheduled. The clock goes to the gate, and the auction runs.
            4. Do the same for 11:15 and 11:30. Then press Finish for your debrief.

            The clock stands still until you move it, so take your time.
            """,
        objectives=[covers(4), MEETS_GATES],
        solution=draft.scheduled(),
        captions={
            "10:30": "You are watching the desk of NO1. The dotted line in the Activation chart is the forecast: "
            "from 11:00 the area will be 80 MW short.",
            "10:38": "mFRR is bought one quarter hour at a time. Demands for 11:00 must be in by the gate at 10:50.",
            "10:46": "The operator enters 80 MW upward. At 10:50 the auction takes the cheapest bids, at home or "
            "across the border, and the dearest of them sets the price.",
            "10:55": "The activation ramps up over ten minutes, centred on 11:00, just as the imbalance does.",
            "11:01": "A demand lasts one quarter hour only. The next is 130 MW, so dearer bids are needed.",
            "11:16": "The last demand is 60 MW, and the price falls again.",
            "11:30": "The met demand has followed the imbalance all the way. The debrief adds up what little was left.",
        },
        mistake=("Taking the first demand to stand until it is changed.", draft.scheduled([80])),
        lesson="""
            A scheduled demand holds for one quarter hour, so every gate needs a decision. The activation ramps over
            ten minutes around each boundary, which is why the forecast's own level is the right volume.
            """,
    )


def netting():
    draft = Draft("Netting", "DK2", "2026-04-14", "14:00", [90, 90, 70, 70], noise_mw=3)
    draft.offer("DK2", [Plant("CHP", (60, 96), (40, 19), fpn=150), Plant("Battery", (50, 128), (50, 3), fpn=0)])
    draft.neighbour("SE4", plain_fleet(52), 150, 150, [-130, -120, -110, -120])
    return draft.done(
        summary="Your neighbour is long while you are short. Let the platform cancel one against the other.",
        level="first-steps",
        minutes=5,
        briefing="""
            You balance DK2, eastern Denmark, which will be short from 14:00 to 15:00. Across the Øresund, SE4 has
            more wind than it planned for, and its operator has entered downward demands.

            Cover your shortage without starting a single Danish plant.

            1. Type what is left to cover as an upward demand, and look at the preview. The price is far below any
               upward bid in your merit order. Why?
            2. Press Run scheduled. Look at the map: where did your energy come from?
            3. Before the next gate, switch to Direct, now, and compare its preview. Then choose the better kind of
               activation for the other three quarter hours.
            """,
        objectives=[covers(5), objective("Activate no bid in DK2", "activated_mwh", at_most=0), pays(3000)],
        solution=draft.scheduled(),
        captions={
            "13:30": "DK2 will be 90 MW short at 14:00, while SE4 is 130 MW long.",
            "13:46": "The operator enters the whole need as a scheduled demand, so that it meets SE4's in one auction.",
            "13:52": "The two demands cancel out across the border. Only the rest of SE4's takes a bid, a downward "
            "one, and that low price holds for DK2 too.",
            "14:20": "No Danish plant has moved. The same goes on for as long as the two imbalances are opposed.",
        },
        mistake=(
            "Using direct activation, which is never netted.",
            [draft.at_once("13:50", 90), draft.at_once("14:20", 70)],
        ),
        lesson="""
            Opposite demands in one scheduled auction cancel out as far as the borders allow, and only the rest takes
            bids. A direct demand runs alone, so it always starts a plant.
            """,
    )


def negative_prices():
    draft = Draft("Negative prices", "NL", "2026-05-17", "13:00", [-90, -190, -260, -150], noise_mw=5)
    home = [
        Plant("CHP", (60, 74), (60, 14), fpn=190),
        Plant("Battery", (50, 92), (50, -12), fpn=0),
        Plant("Wind", None, (90, -48), fpn=240),
        Plant("Solar", None, (140, -115), fpn=310),
    ]
    draft.offer("NL", home)
    belgian = [Plant("Pool 1", (80, 66), (70, 6)), Plant("Pool 2", (120, 110), (160, -70))]
    draft.neighbour("BE", belgian, 40, 200, [-30, -60, -70, -50])
    return draft.done(
        summary="A sunny Sunday leaves you long, and getting rid of energy starts to cost money.",
        level="first-steps",
        minutes=5,
        briefing="""
            You balance the Netherlands on a sunny, windy Sunday. From 13:00 the area is long: it produces more than
            it uses. Belgium has the same trouble.

            A downward bid buys energy back from you. A plant that saves fuel pays for it. A wind or solar farm that
            loses its subsidy wants to be paid instead, and bids a negative price.

            1. Under Activate, choose Down, and cover each quarter hour from 13:00 to 14:00.
            2. Watch the merit order and the price as the volume grows. Press Why? on the Price chart.

            You have no other means of taking the surplus off the grid.
            """,
        objectives=[covers(6), objective("Leave no demand unmet", "unmet_mwh", at_most=0), MEETS_GATES],
        solution=draft.scheduled(),
        captions={
            "12:30": "The Netherlands will be long from 13:00, so the demands are downward.",
            "12:46": "The first 90 MW go to plants that save fuel. They pay for the energy, so the price is positive.",
            "13:01": "190 MW reach the wind farm's bid. The price turns negative: the TSO pays for less output.",
            "13:16": "At 260 MW even the solar farm is curtailed. It is dear, but the surplus must go.",
        },
        mistake=("Setting a price limit of 0, so as never to pay for giving energy away.", draft.scheduled(price=0)),
        lesson="""
            Downward bids are taken from the highest price to the lowest. Below zero the payment turns round, and the
            TSO pays. A price limit does not make the surplus go away: it only leaves it on the grid.
            """,
    )


def clock_change():
    levels = [-50, -70, -70, -60, 110, 140, 140, 90]
    draft = Draft("The night the clocks change", "DK1", "2026-10-25", "02:00", levels)
    home = [
        Plant("CHP", (110, 66), (70, 24), fpn=170),
        Plant("Battery", (40, 98), (40, 8), fpn=0),
        Plant("Wind", None, (100, -14), fpn=260),
    ]
    draft.offer("DK1", home)
    draft.neighbour("NO2", plain_fleet(46, 60), 60, 60)
    draft.call(
        "02:35",
        "A trader has sent a schedule for 24 hours",
        """Today has 25. The trader has bought nothing for its customers in the second hour from 02:00, in CET.
        The forecast allows for that.""",
    )
    return draft.done(
        summary="The hour from 02:00 comes twice, and the second is not like the first.",
        level="routine",
        minutes=10,
        briefing="""
            You have the night shift in DK1, western Denmark, on the last Sunday of October. At 03:00 CEST the clocks
            go back to 02:00 CET. The day has 100 quarter hours, and each of those from 02:00 to 03:00 comes twice,
            with its own bids, gate and auction.

            Cover all eight quarter hours from 02:00 CEST to 03:00 CET. Read the zone beside each time, and check the
            direction before each gate.
            """,
        objectives=[covers(8), MEETS_GATES],
        solution=draft.scheduled(),
        captions={
            "01:30": "It is summer time, CEST, for another hour and a half. DK1 is a little long.",
            "02:35": "A trader has forgotten that this day has 25 hours. The forecast turns from long to short.",
            "02:46": "The next gate is for 02:00 again, but in CET. It is a new quarter hour, and needs a new demand.",
            "02:00b": "The clocks have gone back. The charts run straight on, since the market counts in UTC.",
        },
        mistake=("Repeating the demands of the first 02:00 hour in the second.", draft.scheduled(levels[:4] * 2)),
        lesson="""
            A clock time alone does not name a quarter hour on this night. 02:15 CEST and 02:15 CET lie an hour apart
            and have nothing in common, and schedules that assume 96 quarter hours are a cause of imbalance.
            """,
    )
