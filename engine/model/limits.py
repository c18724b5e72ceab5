"""How much may be loaded at once. These do not bind a desk's history."""

FILE_BYTES = 200_000_000
UNPACKED_BYTES = 1_000_000_000
BIDS_IN_CASE = 2_000_000
BIDS_IN_AUCTION = 200_000
AREAS = 500
DAYS = 400
