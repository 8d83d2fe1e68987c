"""The best sequence of interpretations along a line (Viterbi's algorithm)."""

import numpy as np
from numba import njit

from gprlib.core.table import Array


@njit(cache=True, nogil=True)
def best_sequence(scores: Array, named: Array, first: Array, last: Array, rename: float, jump: float) -> Array:
    """Which of each stretch's interpretations to take, so that their scores less the costs of change are largest.

    `named` is (stretch, interpretation, layer): the number of the horizon that is the layer's bottom, or 0. Horizon h
    runs from the stretch first[h] to last[h]. A layer that leaves a horizon which goes on, or takes up one that was
    there before, pays `rename`; passing to a new horizon as the old one ends costs `jump`.
    """
    stretches, choices, layers = named.shape
    came, total = np.zeros((stretches, choices), np.int64), scores[0].copy()
    for here in range(1, stretches):
        best = np.full(choices, -np.inf)
        for new in range(choices):
            for old in range(choices if scores[here, new] > -np.inf else 0):
                value = total[old]
                for layer in range(layers):
                    was, now = named[here - 1, old, layer], named[here, new, layer]
                    if was != now:
                        value -= rename * ((was > 0 and last[was] >= here) + (now > 0 and first[now] < here))
                        value -= jump * (was > 0 and now > 0)
                if value > best[new]:
                    best[new], came[here, new] = value, old
        total = best + scores[here]
    chosen = np.full(stretches, np.argmax(total))
    for here in range(stretches - 1, 0, -1):
        chosen[here - 1] = came[here, chosen[here]]
    return chosen
