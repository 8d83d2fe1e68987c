"""Measures the noise and clutter against which an echo must stand out."""

import math
from dataclasses import dataclass

import numpy as np

from gprlib.core.parallel import fill_traces
from gprlib.core.table import Array
from gprlib.pavement.picking.cells import SAMPLES_PER_PERIOD, Cells
from gprlib.pavement.picking.constants import PickerConstants

MEDIAN_CELLS = 600  # enough for a median; a longer line is thinned out
MAD_TO_SD = 1 / 0.6745  # a Gaussian's standard deviation over its median absolute value
TINY = 1e-9  # keeps a line without noise from dividing by zero


@dataclass(frozen=True)
class NoiseLevel:
    """The standard deviation of noise and clutter in a cell at a sample is `by_sample` times `cell_factor`."""

    by_sample: Array  # (sample,): in a typical cell, in the data's unit
    cell_factor: Array  # (cell,): how much noisier the cell is than a typical one; at least 1


def measure_noise(cells: Cells, residual: Array, constants: PickerConstants) -> NoiseLevel:
    """Return the level of noise and clutter in `residual`, which is the cells' data less the surface echo.

    It comes from second differences along the line, a - 2b + c, in which flat and dipping layers cancel. Their
    variance is 1 + 4 + 1 = 6 times that of the noise.
    """
    from scipy.ndimage import median_filter, uniform_filter1d

    count, samples = residual.shape
    if count < 3:
        return NoiseLevel(np.full(samples, residual.std(), np.float32), np.ones(count))
    lag = min(max(round(constants.clutter_length_m / cells.length_m), 1), (count - 1) // 2)
    differences = _second_differences(residual, lag)

    stride = math.ceil(len(differences) / MEDIAN_CELLS)
    level = np.median(differences[::stride], axis=0) * MAD_TO_SD / np.sqrt(6)
    below_surface = min(cells.surface_sample + int(constants.surface_noise_periods * SAMPLES_PER_PERIOD), samples - 1)
    level[:below_surface] = level[below_surface]
    window = max(round(constants.noise_smoothing_periods * SAMPLES_PER_PERIOD), 1)
    level = uniform_filter1d(median_filter(level, 2 * window + 1, mode="nearest"), window)
    level = np.maximum(level, TINY)

    cell_factor = np.ones(count)
    if constants.veto_noisy_cells:
        cell_noise = np.pad(np.einsum("ij,j->i", differences, 1 / level), lag, mode="edge")
        cell_factor = np.maximum(cell_noise / max(float(np.median(cell_noise)), TINY), 1)
    return NoiseLevel(level.astype(np.float32), cell_factor)


def _second_differences(residual: Array, lag: int) -> Array:
    """Return |a - 2b + c| for every three traces that are `lag` cells apart, as (cell - 2 lag, sample)."""

    def fill(out: Array, start: int, stop: int) -> None:
        before, middle, after = (residual[start + k * lag : stop + k * lag] for k in range(3))
        out[start:stop] = np.abs(before - 2 * middle + after)

    return fill_traces((len(residual) - 2 * lag, residual.shape[1]), fill)
