"""What the tenders of mFRR and RR have in common."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from engine.capacity import used_mw
from engine.model.auction import Standing
from engine.model.bid_table import Mask
from engine.model.market import Market
from engine.model.network import DesiredFlow


def standings(left_out: dict[Standing, Mask]) -> NDArray[np.int8]:
    """For each bid, the first reason that keeps it out."""
    return np.select(list(left_out.values()), list(left_out), Standing.OFFERED).astype(np.int8)


def desired_flows(market: Market, starts: Iterable[datetime]) -> tuple[DesiredFlow, ...]:
    """A range bounds the RR plus scheduled flow, so what RR has sent is taken off it (rule M9)."""
    ranges = []
    for start in starts:
        if wanted := market.quarter(start).desired_flows:
            sent = dict(zip(market.borders, used_mw(market, start)["rr"].tolist(), strict=True))
            ranges += [
                row.model_copy(
                    update={"min_mw": row.min_mw - sent[row.border], "max_mw": row.max_mw - sent[row.border]}
                )
                for row in wanted
            ]
    return tuple(ranges)
