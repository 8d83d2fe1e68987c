"""Finds the best sequence of layer assignments along a line, by Viterbi's algorithm."""

import numpy as np
from numba import njit

from gprlib.core.table import Array


@njit(cache=True, nogil=True)
def best_sequence(
    scores: Array,
    bottoms: Array,
    first_stretch: Array,
    last_stretch: Array,
    reassignment_penalty: float,
) -> Array:
    """Return which candidate to take in each stretch, so that the summed scores less the penalties are largest.

    Args:
        scores: (stretch, candidate); -inf for a candidate that does not exist.
        bottoms: (stretch, candidate, layer): the number of the horizon that is the layer's bottom, or 0.
        first_stretch: By the horizon's number, the first stretch under which it lies.
        last_stretch: Likewise the last.
        reassignment_penalty: Paid when a layer leaves a horizon that goes on, and when it takes one that began earlier.
    """
    stretch_count, candidate_count, layer_count = bottoms.shape
    predecessor = np.zeros((stretch_count, candidate_count), np.int64)
    total = scores[0].copy()  # of the best sequence so far that ends in each candidate
    for stretch in range(1, stretch_count):
        best = np.full(candidate_count, -np.inf)
        for new in range(candidate_count):
            if scores[stretch, new] == -np.inf:
                continue
            for old in range(candidate_count):
                value = total[old]
                for layer in range(layer_count):
                    old_bottom = bottoms[stretch - 1, old, layer]
                    new_bottom = bottoms[stretch, new, layer]
                    if old_bottom != new_bottom:
                        leaves_early = old_bottom > 0 and last_stretch[old_bottom] >= stretch
                        joins_late = new_bottom > 0 and first_stretch[new_bottom] < stretch
                        value -= reassignment_penalty * (leaves_early + joins_late)
                if value > best[new]:
                    best[new] = value
                    predecessor[stretch, new] = old
        total = best + scores[stretch]

    chosen = np.full(stretch_count, np.argmax(total))
    for stretch in range(stretch_count - 1, 0, -1):
        chosen[stretch - 1] = predecessor[stretch, chosen[stretch]]
    return chosen
