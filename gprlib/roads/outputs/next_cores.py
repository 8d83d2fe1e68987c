"""Where the next cores would settle the most doubt."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gprlib.acceptance.verdicts import NOT_ASSESSED, Contract
from gprlib.roads.judging import NOT_DRIVEN, LaneCheck
from gprlib.roads.records import NextCore, Pooled

MOST = 10
APART_M = 10.0  # one core serves suggestions that lie nearer
# A withheld verdict comes first, then one that could turn, then pay that could move; each by its lot's length.
WITHHELD, COULD_TURN = 3.0, 1.0

Doubt = tuple[float, float, str]  # its size, a place, and the reason


def next_cores(rows: list[tuple[LaneCheck, dict[str, Any]]], contract: Contract, pooled: Pooled) -> list[NextCore]:
    doubts = [
        (size * row["judged_m"], along, check.lane, f"lot {row['lot']}, {row['layer']}: {reason}")
        for check, row in rows
        for size, along, reason in _doubts(check, row, contract)
    ]
    chosen: list[NextCore] = []
    for _, along, lane, reason in sorted(doubts, reverse=True):
        if len(chosen) < MOST and not any(c.lane == lane and abs(c.along_m - along) < APART_M for c in chosen):
            said = pooled.layout.worded(reason)
            chosen.append(NextCore(along_m=along, chainage=pooled.layout.label(along), lane=lane, reason=said))
    return chosen


def _doubts(check: LaneCheck, row: dict[str, Any], contract: Contract) -> Iterator[Doubt]:
    start, end = row["start_m"], row["end_m"]
    if row["verdict"] == NOT_ASSESSED:
        for core in (core for core in check.cores if f"core {core.core} reads" in row["reason"]):
            if getattr(core, "lane", None) == check.lane:
                yield WITHHELD, core.distance_m, f"core {core.core} and the radar disagree"
        gaps = [(max(g.start_m, start), min(g.end_m, end), g.cause) for g in check.gaps if g.cause != NOT_DRIVEN]
        first, last, cause = max(gaps, key=lambda gap: gap[1] - gap[0], default=(0.0, 0.0, ""))
        if last > first:
            yield WITHHELD, (first + last) / 2, f"{last - first:.0f} m are not measured, as {cause}"
    elif np.isfinite(row["pwl_low"]) and (place := check.telling_place(start, end)) is not None:
        low, high, least = row["pwl_low"], row["pwl_high"], contract.min_pwl or 0
        said = f"within the uncertainty its PWL runs from {low:.0f} to {high:.0f}"
        if low < least <= high:
            nearness = 1 - abs(row["pwl"] - least) / (high - low)
            yield COULD_TURN * (1 + nearness), place, f"{said}, which could turn the verdict"
        elif (at_stake := contract.paid(high) - contract.paid(low)) > 0.005:
            yield at_stake, place, f"{said}, which moves its pay"
