"""Finds the best path of one echo along a line, by Viterbi's algorithm.

In each cell the path is in one state: at some sample with positive polarity, at some sample with negative polarity, or
absent. The first two kinds lie side by side in one array, with a margin between them that no move can cross.
"""

import numpy as np
from numba import njit

from gprlib.core.table import Array

ABSENT = -1  # in place of a state
STARTS_HERE = 127  # in place of a move: the path was absent in the cell before


@njit(cache=True, nogil=True, fastmath=True)
def best_path(
    snr: Array, cell_weight: float, path_penalty: float, switch_penalty: float, move_penalties: Array, snr_knee: float
) -> tuple[Array, Array]:
    """Return the sample and the polarity, in each cell, of the path with the highest score. Polarity 0 means absent.

    `snr` is (cell, sample), and signed. Each cell on the path scores cell_weight (polarity snr - path_penalty), where
    an SNR above `snr_knee` counts only as sqrt(snr_knee snr). A move of d samples between two cells costs
    move_penalties[|d|], and no longer move is possible. Starting or stopping costs `switch_penalty`, or half of it at
    the line's ends, beyond which an interface may well go on. The path may start and stop many times.
    """
    cells, samples = snr.shape
    max_move = len(move_penalties) - 1
    negative_from = samples + max_move  # the first state of negative polarity
    states = negative_from + samples
    weight, penalty, knee = np.float32(cell_weight), np.float32(path_penalty), np.float32(snr_knee)

    # The score of the best path that ends in each state, counted from that of the best path which is now absent.
    padded_score = np.full(states + 2 * max_move, -1e9, np.float32)
    score = padded_score[max_move : max_move + states]
    positive_score, negative_score = score[:samples], score[negative_from:]
    arriving = np.empty(states, np.float32)  # the best score with which each state of the next cell can be reached
    arriving_negative = arriving[negative_from:]
    best_move = np.empty((cells, states), np.int8)  # how it is reached
    before_absent = np.empty(cells, np.int64)  # the state in the cell before, if the path is absent in this one

    for cell in range(cells):
        moves, cell_snr = best_move[cell], snr[cell]
        arriving[:] = -switch_penalty if cell else -switch_penalty / 2
        moves[:] = STARTS_HERE
        for move in range(-max_move, max_move + 1):
            origin = padded_score[max_move - move : max_move - move + states]
            cost, code = np.float32(move_penalties[abs(move)]), np.int8(move)
            for state in range(states):  # without branches, so that the compiler can vectorise it
                better = origin[state] - cost > arriving[state]
                moves[state] = code if better else moves[state]
                arriving[state] = origin[state] - cost if better else arriving[state]

        best_state = np.argmax(score)
        gain_by_stopping = score[best_state] - switch_penalty
        before_absent[cell] = best_state if gain_by_stopping > 0 else ABSENT
        absent_score = np.float32(max(0, gain_by_stopping))  # taken off every score, which keeps them small

        for sample in range(samples):
            size = abs(cell_snr[sample])
            size = min(size, np.sqrt(knee * size))
            signed = size if cell_snr[sample] > 0 else -size
            positive_score[sample] = arriving[sample] - absent_score + weight * (signed - penalty)
            negative_score[sample] = arriving_negative[sample] - absent_score - weight * (signed + penalty)

    last_state = int(np.argmax(score)) if score.max() > switch_penalty / 2 else ABSENT
    return _trace_back(best_move, before_absent, last_state, negative_from)


@njit(cache=True, nogil=True)
def _trace_back(best_move: Array, before_absent: Array, state: int, negative_from: int) -> tuple[Array, Array]:
    """Return the path's sample and polarity in each cell, by undoing its moves from `state` in the last cell."""
    cells = len(best_move)
    sample = np.zeros(cells, np.int64)
    polarity = np.zeros(cells, np.int64)
    for cell in range(cells - 1, -1, -1):
        if state == ABSENT:
            state = before_absent[cell]
            continue
        sample[cell] = state % negative_from
        polarity[cell] = 1 if state < negative_from else -1
        move = best_move[cell, state]
        state = ABSENT if move == STARTS_HERE else state - move
    return sample, polarity
