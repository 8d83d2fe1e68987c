"""Finds the depth below which a line shows only noise, so that a picture can dim it."""

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Array

LAG = 6  # traces: beyond the reach of the usual stack, which makes noise alike too
BLOCKS, BLOCK_TRACES, WINDOWS = 24, 48, 24
ALIKE = 0.38  # correlation; noise gives up to a third in so many blocks
FEWEST_WINDOWS = 3


def noise_from(line: Radargram) -> int:
    """The sample from which no stretch of traces resembles its neighbours, nor is louder than the others.

    The line's number of samples if there is no such part.
    """
    size = line.sample_count // WINDOWS
    if line.meta.quantity != "amplitude" or line.meta.datum_elevation_m is not None:
        return line.sample_count
    if size < 8 or line.trace_count < BLOCK_TRACES + LAG:
        return line.sample_count
    starts = np.unique(np.linspace(0, line.trace_count - BLOCK_TRACES - LAG, BLOCKS).astype(int))
    some = line.data[starts[:, None] + np.arange(BLOCK_TRACES + LAG), : size * WINDOWS].astype(float)
    some = some.reshape(len(starts), -1, WINDOWS, size)
    some -= some.mean(axis=3, keepdims=True)

    def mean(products: Array) -> Array:
        """By block and window, each window with its neighbours."""
        padded = np.pad(products.mean(axis=(1, 3)), ((0, 0), (1, 1)), "edge")
        return np.asarray(padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:])

    power = np.maximum(mean(some**2), 1e-300)
    alike, near = (
        mean(some[:, lag:] * some[:, :-lag]) / power for lag in (LAG, 2)
    )  # steep echoes are alike only nearby
    echoes = (np.abs(alike) > ALIKE) | (near > 2 * ALIKE) | (power > 2.5 * np.median(power, axis=0))
    first = int(np.flatnonzero(np.append(True, echoes.any(axis=0)))[-1])
    return first * size if first <= WINDOWS - FEWEST_WINDOWS else line.sample_count
