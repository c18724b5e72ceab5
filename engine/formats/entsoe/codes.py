"""What the codes of ENTSO-E's documents mean in a case."""

from engine.model.fields import Direction
from engine.model.gates import Product
from engine.model.justification import Kind, Party
from engine.model.orders import ActivationType

PROCESS_CODES: dict[Product, str] = {"mfrr": "A47", "rr": "A46", "afrr": "A51"}
PRODUCTS: dict[str, Product] = {code: product for product, code in PROCESS_CODES.items()} | {
    "A60": "mfrr",  # scheduled activation
    "A61": "mfrr",  # direct activation
    "A67": "afrr",  # central selection
    "A68": "afrr",  # local selection
}
RESERVE_CODES: dict[Product, str] = {"afrr": "A96", "mfrr": "A97", "rr": "A98"}
AUCTION_NAMES: dict[Product, str] = {"mfrr": "AUCTION-mFRR", "rr": "AUCTION-RR", "afrr": "AUCTION-aFRR"}

DIRECTION_CODES: dict[Direction, str] = {"up": "A01", "down": "A02"}
DIRECTIONS = {code: direction for direction, code in DIRECTION_CODES.items()}

ACTIVATION_CODES: dict[ActivationType, str] = {"scheduled-only": "A05", "direct-only": "A06", "direct": "A07"}
ACTIVATIONS = {code: activation for activation, code in ACTIVATION_CODES.items()}
STANDARD_PRODUCT = "A01"

OFFER, NEED = "B74", "B75"
YES, NO = "A01", "A02"
AVAILABLE, UNAVAILABLE, ON_UNLESS, OFF_UNLESS = "A06", "A11", "A65", "A66"
ORDERED, CANCELLED, WITHDRAWN = "A10", "A09", "A13"
EVERY_STEP, UNTIL_NEXT_POINT = "A01", "A03"
AVAILABLE_CAPACITY = "A26"
MEGAWATT, MEGAWATT_HOUR, EURO = "MAW", "MWH", "EUR"
MEGAWATTS_PER_UNIT = {MEGAWATT: "1", "MW": "1", "KWT": "0.001", "A90": "1000"}

SYSTEM_OPERATOR, RESOURCE_PROVIDER, TRANSPARENCY_PLATFORM, INFORMATION_RECEIVER = "A04", "A27", "A32", "A33"
RESERVE_ALLOCATOR, MERIT_ORDER_KEEPER, PROVIDER = "A34", "A35", "A46"
ROLES = {
    SYSTEM_OPERATOR: "system operator",
    "A08": "balance responsible party",
    RESOURCE_PROVIDER: "resource provider",
    TRANSPARENCY_PLATFORM: "market information aggregator",
    INFORMATION_RECEIVER: "information receiver",
    RESERVE_ALLOCATOR: "reserve allocator",
    MERIT_ORDER_KEEPER: "merit order list responsible",
    "A36": "capacity coordinator",
    "A39": "data provider",
    PROVIDER: "balancing service provider",
    "A49": "TSO",
    "A50": "DSO",
}

PARTY_CODES: dict[Party, str] = {"tso": "A49", "dso": "A50", "bsp": PROVIDER}
PARTIES: dict[str, Party] = {code: party for party, code in PARTY_CODES.items()} | {SYSTEM_OPERATOR: "tso"}
KIND_CODES: dict[Kind, str] = {"conditional-bid": "C40", "thermal": "C41", "frequency": "C42", "voltage": "C43"}
OTHER_LIMITS = {"C45": "short circuit current limit", "C46": "dynamic stability limit", "C44": "current limit"}
KINDS: dict[str, Kind] = {code: kind for kind, code in KIND_CODES.items()} | dict.fromkeys(OTHER_LIMITS, "other")
CAUSE_CODES = {"reserve-insufficiency": "B58", "unit-unavailability": "B59"}
CAUSES = {code: cause for cause, code in CAUSE_CODES.items()}
NOTED_REASONS = {"B16": "unavailable in the merit order", "B46": "internal congestion", "B47": "operational security"}
FURTHER_INFORMATION = "A95"
LIMIT_IN_WORDS, ELEMENT_IN_WORDS = "Limit: ", "Element: "
"""How a reason's text begins when it carries what does not fit the element meant for it."""

UNIT_SYMBOLS = {
    MEGAWATT: "MW",
    "KWT": "kW",
    "MVA": "MVA",
    "MAR": "Mvar",
    "AMP": "A",
    "KVT": "kV",
    "HTZ": "Hz",
    "MTZ": "mHz",
    "CEL": "°C",
    "P1": "%",
}
