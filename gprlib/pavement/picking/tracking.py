"""Follows every continuous echo along the line, whether or not it is the bottom of a listed layer.

The strongest echo is found as one best path through the whole line. It is fitted to the waveform together with the
surface and all earlier paths, and subtracted. Then the next is sought in what remains. Fitting them together separates
echoes that overlap, as those of a thin layer do.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.core.masks import true_runs
from gprlib.core.memory import new_array
from gprlib.core.table import Array, Table
from gprlib.pavement.picking.cells import Cells
from gprlib.pavement.picking.constants import PickerConstants
from gprlib.pavement.picking.fitting import EchoFit
from gprlib.pavement.picking.noise import measure_noise
from gprlib.pavement.records import Kind, PlateCalibration, Wavelet


@dataclass(frozen=True)
class Paths:
    """The echoes that tracking found. Path k is slot k of the fit, and may consist of several separate pieces."""

    fit: EchoFit
    polarity: Array  # (cell, slot): 1 or -1 along a path, and 0 where it is absent
    noise: Array  # (cell, slot): the standard deviation of noise and clutter at each echo
    typical_noise: float  # the median of that standard deviation over the time window


def track_echoes(cells: Cells, calibration: Table, min_length_m: float, constants: PickerConstants) -> Paths:
    """Return the paths of all continuous echoes below the surface, strongest first.

    Pieces shorter than `min_length_m` are dropped. The search ends with the first path of which nothing is left.
    """
    fit = EchoFit(cells, calibration, _wavelet_kind(calibration), constants)
    noise = measure_noise(cells, fit.residual, constants)
    # With this floor, an echo weaker than `min_echo` cannot pay the path penalty even on a line without noise.
    noise_floor = constants.min_echo / constants.path_penalty
    min_cells = min_length_m / cells.length_m

    polarity = np.zeros(fit.times.shape, np.int8)
    echo_noise = np.ones(fit.times.shape)
    snr = new_array(cells.data.shape)
    for slot in range(1, constants.max_horizons + 1):
        fit.residual_snr(noise, noise_floor, out=snr)
        sample, sign = _strongest_path(snr, cells.length_m, constants)
        for start, stop in true_runs(sign != 0):
            if stop - start < min_cells:
                sign[start:stop] = 0
        if not sign.any():
            break
        polarity[:, slot] = sign
        noise_on_path = noise.by_sample[sample] * noise.cell_factor
        echo_noise[:, slot] = np.maximum(noise_on_path, constants.min_noise_share * noise_floor)
        # The SNR is 0 in a cell without data, and where the path crosses an echo that is already fitted.
        measurable = snr[np.arange(len(snr)), sample] != 0
        rows = np.flatnonzero((sign != 0) & measurable)
        anchor_weight = (echo_noise[rows, slot] / constants.path_error_samples) ** 2
        fit.add_echo(slot, rows, sample[rows], anchor_weight)
    return Paths(fit, polarity, echo_noise, float(np.median(noise.by_sample)))


def _wavelet_kind(calibration: Table) -> Kind:
    """Return the kind of calibration whose constants the search and the fit use.

    A plate that did not reveal the antenna's ringing leaves as much behind as a wavelet that was guessed, so it takes
    the more cautious constants of "air". Its amplitudes are still a plate's, for all later stages.
    """
    kind = Wavelet.of(calibration).kind
    if kind == "plate" and not PlateCalibration.of(calibration).ringing_known:
        return "air"
    return kind


def _strongest_path(snr: Array, cell_m: float, constants: PickerConstants) -> tuple[Array, Array]:
    """Return the sample and the polarity, in each cell, of the best path through `snr`. Polarity 0 means absent."""
    from gprlib.pavement.kernels.paths import best_path

    cell_weight = min(cell_m / constants.evidence_length_m, 1.0)
    longest_move = np.clip(round(constants.max_slope * cell_m), 1, constants.max_move)
    moves = np.arange(int(longest_move) + 1)
    move_penalties = cell_weight * (constants.move_penalty * moves + constants.move_penalty_squared * moves**2)
    return best_path(
        snr, cell_weight, constants.path_penalty, constants.path_switch_penalty, move_penalties, constants.snr_knee
    )
