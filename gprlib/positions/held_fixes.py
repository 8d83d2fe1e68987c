"""Tells new positions from those that a logger, faster than its receiver or finer than its numbers, repeats."""

import numpy as np

from gprlib.core.table import Array

FEWEST_CHANGES = 3  # to know how long a position is usually held
LONGEST_HOLD = 3  # times the usual one; a position that lasts longer is a stop, and was measured again and again


def fresh_positions(points: Array) -> Array:
    """Which of the (n, 2) points were measured where they are listed."""
    changed = np.append(True, (np.diff(points, axis=0) != 0).any(axis=1))[: len(points)]
    starts = np.flatnonzero(changed)
    if len(starts) < FEWEST_CHANGES:
        return np.ones(len(points), bool)
    holds = np.diff(starts, append=len(points))
    usual = int(np.median(holds))
    age = np.arange(len(points)) - np.repeat(starts, holds)
    return changed | ((np.repeat(holds, holds) > LONGEST_HOLD * usual) & (age % usual == 0))
