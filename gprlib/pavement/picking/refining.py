"""Turns paths into horizons: it links and smooths them, and drops what is faint, a direct wave or a multiple."""

from itertools import combinations_with_replacement

import numpy as np

from gprlib.core.table import Array
from gprlib.pavement.picking.cells import SAMPLES_PER_PERIOD, Cells
from gprlib.pavement.picking.constants import PickerConstants
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.linking import along_horizons, bridge_gaps, link_paths
from gprlib.pavement.picking.tracking import Paths
from gprlib.pavement.records import Wavelet
from gprlib.pavement.thickness.layered import ground_wave_ns

MAX_SURFACE_ECHO = 0.9  # keeps 1 - r^2 from vanishing over metal


def refine_paths(paths: Paths, wavelet: Wavelet, separation_m: float | None, constants: PickerConstants) -> Horizons:
    """Return the horizons under each trace of the line. The fit in `paths` is left with their smoothed times."""
    fit = paths.fit
    number = link_paths(paths, constants)
    if constants.bridge_gaps:
        bridge_gaps(paths, number)
    snr = _averaged_snr(paths, number, constants)
    delays = _smoothed_delays(paths, number, snr, constants)
    fit.fix_times(fit.times[:, :1] + delays)

    seen = number > 0
    if constants.veto_low_snr:
        seen &= snr >= constants.min_snr
    if wavelet.kind == "ground" and constants.veto_direct_waves:
        after_ground_wave = ground_wave_ns(separation_m) / wavelet.period_ns + constants.ground_wave_periods
        seen &= delays >= max(constants.air_wave_periods, after_ground_wave) * SAMPLES_PER_PERIOD
    if wavelet.kind == "plate" and constants.veto_multiples:
        seen &= ~_is_multiple(number, delays, fit.amplitudes, constants)
    time_ns = np.where(seen, delays * wavelet.period_ns / SAMPLES_PER_PERIOD, np.nan)
    return _horizons_by_trace(fit.cells, number * seen, time_ns, fit.amplitudes, snr)


def _averaged_snr(paths: Paths, number: Array, constants: PickerConstants) -> Array:
    """Return each echo's SNR as a running mean along its horizon, as (cell, slot); NaN off the horizons.

    An echo against its path's polarity counts as negative. A cell in which the echo drops out gets 0, as the mean
    would otherwise carry a strong horizon on beyond its end.
    """
    own_snr = paths.fit.amplitudes * paths.polarity / paths.noise
    along = along_horizons(number)
    half_window = int(constants.snr_window_m / paths.fit.cells.length_m / 2)
    snr = np.full(number.shape, np.nan)
    snr[along] = _running_mean(own_snr[along], number[along], half_window)
    if constants.veto_dropouts:
        dropped_out = (own_snr < constants.dropout_share * snr) & (own_snr < snr - constants.dropout_snr)
        snr[dropped_out] = 0
    return snr


def _running_mean(values: Array, number: Array, half_window: int) -> Array:
    """Return the mean of each value and `half_window` to either side, within its own horizon. `number` is sorted."""
    index = np.arange(len(values))
    start = np.maximum(index - half_window, np.searchsorted(number, number, side="left"))
    stop = np.minimum(index + half_window + 1, np.searchsorted(number, number, side="right"))
    sums = np.concatenate([[0], np.cumsum(values)])
    return np.asarray((sums[stop] - sums[start]) / (stop - start))


def _smoothed_delays(paths: Paths, number: Array, snr: Array, constants: PickerConstants) -> Array:
    """Return each echo's time after the surface, smoothed along its horizon, in samples, as (cell, slot).

    The standard error of a time is 1 / (SNR sqrt(|p''(0)|)) for the pulse p. So a clear echo is hardly moved, and a
    faint one is averaged over a metre or two. The surface gets 0, and an echo on no horizon NaN.
    """
    fit = paths.fit
    along = along_horizons(number)
    measured = fit.delays[along]
    peak_curvature = -fit.pulse[2, 0]
    error = 1 / np.sqrt(peak_curvature) / np.maximum(snr[along], constants.min_timing_snr)
    bend_variance = constants.usual_curvature**2 * fit.cells.length_m**3
    smooth = _whittaker_smooth(measured, error, number[along], bend_variance)
    max_shift = constants.max_smoothing_errors * error

    delays = np.full(number.shape, np.nan)
    delays[:, 0] = 0
    delays[along] = np.clip(smooth, measured - max_shift, measured + max_shift)
    return delays


def _whittaker_smooth(times: Array, error: Array, number: Array, bend_variance: float) -> Array:
    """Return the z that minimises sum(((z - times) / error)^2) + sum((second difference of z)^2) / bend_variance.

    This is Whittaker's smoother. Second differences are taken only within a horizon, so that each is smoothed alone.
    """
    from scipy.linalg import solveh_banded

    if len(times) < 3:
        return times
    stiffness = (number[:-2] == number[2:]) / bend_variance
    # The normal equations have five diagonals: each second difference adds the outer product of (1, -2, 1).
    diagonals = np.zeros((3, len(times)))
    diagonals[0] = error**-2 + np.convolve(stiffness, [1, 4, 1])
    diagonals[1, :-1] = np.convolve(stiffness, [-2, -2])
    diagonals[2, :-2] = stiffness
    return np.asarray(solveh_banded(diagonals, times / error**2, lower=True))


def _is_multiple(number: Array, delays: Array, amplitudes: Array, constants: PickerConstants) -> Array:
    """Return which echoes belong to a horizon that is mostly a multiple, as (cell, slot).

    A multiple comes up from interface j, is turned back by the underside of the surface, and comes up again from
    interface k. It arrives at t_j + t_k with the amplitude -r a_j a_k / (1 - r^2), where r is the surface's echo. If j
    and k differ there are two such routes, and it is twice as strong. Only a cell's two strongest echoes are tried.
    """
    cells = np.arange(len(number))
    surface = np.clip(amplitudes[:, 0], 0, MAX_SURFACE_ECHO)
    slots_by_strength = np.argsort(-np.abs(amplitudes) * (number > 0), axis=1, kind="stable")
    fits_prediction = np.zeros(number.shape, bool)
    for j, k in combinations_with_replacement(slots_by_strength[:, :2].T, 2):
        routes = np.where(j == k, 1, 2)
        predicted = -surface * amplitudes[cells, j] * amplitudes[cells, k] / (1 - surface**2) * routes
        predicted_delay = delays[cells, j] + delays[cells, k]
        on_time = np.abs(delays - predicted_delay[:, None]) < constants.multiple_periods * SAMPLES_PER_PERIOD
        same_polarity = amplitudes * predicted[:, None] > 0
        weak_enough = np.abs(amplitudes) < constants.multiple_amplitude_factor * np.abs(predicted)[:, None]
        fits_prediction |= on_time & same_polarity & weak_enough
    fitting_cells = np.bincount(number.ravel(), fits_prediction.ravel())
    share_by_horizon = fitting_cells / np.maximum(np.bincount(number.ravel()), 1)
    return np.asarray(share_by_horizon[number] > constants.multiple_share)


def _horizons_by_trace(cells: Cells, number: Array, time_ns: Array, amplitudes: Array, snr: Array) -> Horizons:
    """Return the (cell, slot) arrays as horizons: ranked from the top down, and spread from cells to their traces."""
    ranks = max(int((number > 0).sum(axis=1).max()), 1)
    top_down = np.argsort(time_ns, axis=1, kind="stable")[:, :ranks]  # NaN sorts last
    number, time_ns, amplitudes, snr = (
        np.take_along_axis(values, top_down, axis=1) for values in (number, time_ns, amplitudes, snr)
    )
    cell = cells.cell_of_trace

    def where_seen(values: Array) -> Array:
        """Return (trace, rank) values as (rank, trace), with NaN where there is no horizon."""
        return np.where(number[cell] > 0, values, np.nan).T.astype(np.float32)

    times_by_trace = _interpolate_times(cell, number, time_ns)
    return Horizons(number[cell].T, where_seen(times_by_trace), where_seen(amplitudes[cell]), where_seen(snr[cell]))


def _interpolate_times(cell: Array, number: Array, time_ns: Array) -> Array:
    """Return the (cell, rank) times as (trace, rank), interpolated between the centres of the two nearest cells.

    `cell` is each trace's own cell. Where a horizon does not go on into the other cell, the trace keeps its own's time.
    """
    traces = np.arange(len(cell))
    centres = np.bincount(cell, traces) / np.bincount(cell)
    offset = traces - centres[cell]
    neighbour = np.clip(cell + np.sign(offset).astype(int), 0, len(centres) - 1)
    weight = np.abs(offset) / np.maximum(np.abs(centres[neighbour] - centres[cell]), 1)
    times = time_ns[cell]
    for rank in range(number.shape[1]):  # the same horizon may have another rank in the neighbour
        same_horizon = (number[cell] == number[neighbour, rank, None]) & (number[cell] > 0)
        change = time_ns[neighbour, rank, None] - time_ns[cell]
        times += np.where(same_horizon, weight[:, None] * change, 0)
    return np.asarray(times)
