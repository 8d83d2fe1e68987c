"""The best path of one echo along a line, with "not there" as a state (Viterbi's algorithm)."""

import numpy as np
from numba import njit

from gprlib.core.table import Array

FROM_NOTHING = 127
KNEE = np.float32(4.0)  # noise levels, above which an echo counts less and less, so that one loud trace buys no detour


@njit(cache=True, nogil=True, fastmath=True)
def best_path(ratio: Array, weight: float, toll: float, switch: float, moves: Array) -> tuple[Array, Array]:
    """The sample and the polarity (0 where there is no echo) in each cell that make the score largest.

    `ratio` is (cell, sample): the signed echo over the noise. A cell on the path scores weight (polarity ratio - toll).
    A move of d samples between cells costs moves[|d|], and starting or stopping costs `switch`.
    """
    cells, samples = ratio.shape
    reach = len(moves) - 1
    size = 2 * samples + reach  # the two polarities side by side, too far apart for a move
    came, left_from = np.empty((cells, size), np.int8), np.empty(cells, np.int64)
    score, best = np.full(size + 2 * reach, -1e9, np.float32), np.empty(size, np.float32)
    now, share, fee = score[reach : reach + size], np.float32(weight), np.float32(toll)
    upright, inverted = now[:samples], now[samples + reach :]
    for cell in range(cells):
        origin, row = came[cell], ratio[cell]
        best[:] = -switch if cell else -switch / 2  # a path may well run on beyond the line's ends
        origin[:] = FROM_NOTHING
        for move in range(-reach, reach + 1):
            before, cost, code = score[reach - move : reach - move + size], np.float32(moves[abs(move)]), np.int8(move)
            for state in range(size):
                better = before[state] - cost > best[state]
                origin[state] = code if better else origin[state]
                best[state] = before[state] - cost if better else best[state]
        top = np.argmax(now)
        left_from[cell] = top if now[top] - switch > 0 else -1
        level = np.float32(max(0, now[top] - switch))  # scores count from that of no echo, which keeps them small
        other = best[samples + reach :]
        for sample in range(samples):
            value = abs(row[sample])
            value = min(value, np.sqrt(KNEE * value))
            value = value if row[sample] > 0 else -value
            upright[sample] = best[sample] - level + share * (value - fee)
            inverted[sample] = other[sample] - level - share * (value + fee)
    return _trace_back(came, left_from, int(np.argmax(now)) if now.max() > switch / 2 else -1, samples + reach)


@njit(cache=True, nogil=True)
def _trace_back(came: Array, left_from: Array, state: int, inverted_from: int) -> tuple[Array, Array]:
    sample, polarity = np.zeros(len(came), np.int64), np.zeros(len(came), np.int64)
    for cell in range(len(came) - 1, -1, -1):
        if state < 0:
            state = left_from[cell]
            continue
        sample[cell], polarity[cell] = state % inverted_from, 1 if state < inverted_from else -1
        state = -1 if came[cell, state] == FROM_NOTHING else state - came[cell, state]
    return sample, polarity
