"""The settings of a walkthrough's scene. A step shows some of them as sliders."""

from typing import Literal, NamedTuple

KnobName = Literal[
    "volume", "delay", "next_volume", "gap", "direct_volume", "direct_at", "rr_volume", "boa", "required", "fpn",
    "fpn_change", "mel", "mel_dip", "mil", "run_up", "run_down", "elbow", "upper_rate", "price", "deviation_price",
    "bid_price", "demand", "min_share", "capacity", "twin_price", "standing",
]  # fmt: skip
Settings = dict[KnobName, float]
"""What is left out is not part of the scene."""


class Knob(NamedTuple):
    label: str
    unit: str
    low: float
    high: float
    step: float
    words: tuple[str, ...] = ()
    """What its values mean, where they are choices."""


KNOBS: dict[KnobName, Knob] = {
    "volume": Knob("Volume", "MW", -100, 100, 5),
    "delay": Knob("Quarter hours into the hour", "", 0, 3, 1),
    "next_volume": Knob("Second volume", "MW", -100, 100, 5),
    "gap": Knob("Empty quarter hours between", "", 0, 3, 1),
    "direct_volume": Knob("Direct volume", "MW", -100, 100, 5),
    "direct_at": Knob("Time of the direct demand", "s", -600, 285, 15),
    "rr_volume": Knob("RR volume", "MW", -80, 80, 5),
    "boa": Knob("BOA, from the FPN", "MW", -80, 80, 5),
    "required": Knob("Required by your area", "", 0, 1, 1, ("no", "yes")),
    "fpn": Knob("FPN", "MW", 0, 200, 5),
    "fpn_change": Knob("Change of the FPN", "MW", -60, 60, 5),
    "mel": Knob("MEL", "MW", 0, 300, 5),
    "mel_dip": Knob("Brief dip of the MEL to", "MW", 0, 300, 5),
    "mil": Knob("MIL", "MW", -100, 0, 5),
    "run_up": Knob("Run-up rate", "MW/min", 1, 30, 1),
    "run_down": Knob("Run-down rate", "MW/min", 1, 30, 1),
    "elbow": Knob("Elbow", "MW", 100, 200, 5),
    "upper_rate": Knob("Run-up rate above the elbow", "MW/min", 1, 30, 1),
    "price": Knob("Price of the dearest bid taken", "€/MWh", 40, 200, 5),
    "deviation_price": Knob("Deviation price", "€/MWh", 0, 200, 5),
    "bid_price": Knob("Your price", "€/MWh", 10, 150, 5),
    "demand": Knob("Demand", "MW", 10, 260, 10),
    "min_share": Knob("Your minimum volume", "%", 0, 100, 10),
    "capacity": Knob("Capacity of the border", "MW", 0, 200, 10),
    "twin_price": Knob("Price of your twin bid", "€/MWh", 10, 150, 5),
    "standing": Knob("The TSO has", "", 0, 2, 1, ("left it as it is", "marked it direct-only", "withheld it")),
}

SAMPLE_UNIT: Settings = {"fpn": 100, "mel": 300, "mil": 0, "run_up": 10, "run_down": 10}
UNIT_KNOBS = frozenset[KnobName]({*SAMPLE_UNIT, "fpn_change", "mel_dip", "elbow", "upper_rate"})
"""A provider's own unit brings these itself."""
SIZED_KNOBS = frozenset[KnobName]({"volume", "next_volume", "direct_volume", "rr_volume", "boa", "fpn_change"})
"""These grow and shrink with a provider's own unit."""
