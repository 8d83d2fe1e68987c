"""Models each cell's trace as a sum of echoes, each a copy of one pulse with its own time and amplitude.

A cell has a fixed number of slots for echoes. Slot 0 holds the surface, and slot k the k-th path that `tracking`
found, so the slots are not in order of depth. Times are in the cells' samples, and an empty slot's time is NaN.
"""

import numpy as np

from gprlib.core.memory import new_array
from gprlib.core.parallel import for_blocks, map_traces
from gprlib.core.table import Array, Table
from gprlib.pavement.calibration.pulse import pulse_at
from gprlib.pavement.picking.cells import SAMPLES_PER_PERIOD, Cells
from gprlib.pavement.picking.constants import PickerConstants
from gprlib.pavement.picking.noise import NoiseLevel
from gprlib.pavement.records import Kind

PULSE_PERIODS = 6  # the pulse is tabulated this far to each side of its peak, and tapered over the last period
NEIGHBOUR_PERIODS = 4  # a fitted echo affects the search for another this far to each side
SUBSAMPLES = 256  # a pulse is placed to this fraction of a sample
NEIGHBOUR_SUBSAMPLES = 16  # and its effect on that search to this fraction
FIT_ROUNDS = 3  # Gauss-Newton steps; a path starts within a sample or two of its echo
AMPLITUDE_ROUNDS = 2  # with the times held, the fit is nearly linear
FIXED_TIME_WEIGHT = 1e3  # an anchor of this weight holds a time in place


class EchoFit:
    """The echoes that have been fitted to each cell so far, and the residual that they leave.

    Attributes:
        times: (cell, slot), in samples.
        amplitudes: (cell, slot), signed, in the data's unit.
        residual: (cell, sample): the data less all fitted echoes.
        anchors: (cell, slot): the time at which each echo was found. The fit draws the echo back towards it.
        anchor_weights: (cell, slot): how strongly it does so.
        pulse: (3, lag): the pulse and its first and second derivatives, in steps of 1 / SUBSAMPLES from its peak.
        shifted_pulses: (SUBSAMPLES, sample): row i is the whole pulse, delayed by i / SUBSAMPLES of a sample.
        resolution: The least separation, in samples, at which two echoes can be told apart.
    """

    def __init__(self, cells: Cells, calibration: Table, wavelet_kind: Kind, constants: PickerConstants) -> None:
        """Start with the surface echo alone, fitted in every cell that has data."""
        self.cells = cells
        self.wavelet_kind = wavelet_kind
        self.constants = constants
        self.resolution = constants.resolution_periods.of(wavelet_kind) * SAMPLES_PER_PERIOD
        self.pulse = _tabulate_pulse(calibration)
        self.shifted_pulses = self.pulse[0][_lag_indices(PULSE_PERIODS, SUBSAMPLES)].astype(np.float32)
        self._independent_share, self._residual_envelope = self._neighbour_tables()

        shape = (len(cells.data), constants.max_horizons + 1)
        self.times = np.full(shape, np.nan)
        self.amplitudes = np.zeros(shape)
        self.anchors = np.full(shape, np.nan)
        self.anchor_weights = np.zeros(shape)
        self.residual = map_traces(cells.data, np.asarray)  # a copy that may be written to
        self.add_echo(0, np.flatnonzero(cells.has_data), cells.surface_sample, anchor_weight=0.0)

    @property
    def delays(self) -> Array:
        """Return each echo's time after its cell's surface echo, in samples, as (cell, slot)."""
        return np.asarray(self.times - self.times[:, :1])

    def add_echo(self, slot: int, rows: Array, times: Array | float, anchor_weight: Array | float) -> None:
        """Put a new echo into one slot of the cells `rows`, and fit all echoes of those cells again."""
        self.times[rows, slot] = times
        self.anchors[rows, slot] = times
        self.anchor_weights[rows, slot] = anchor_weight
        self.refit(rows)

    def refit(self, rows: Array, rounds: int = FIT_ROUNDS) -> None:
        """Improve the times and amplitudes of all echoes in the cells `rows` by least squares."""
        from gprlib.pavement.kernels.echo_fit import refit

        min_separation = self.constants.fit_separation_share * self.resolution
        echoes = (self.times, self.amplitudes, self.anchors, self.anchor_weights)

        def refit_block(start: int, stop: int) -> None:
            refit(self.residual, self.shifted_pulses, self.pulse, *echoes, rows[start:stop], min_separation, rounds)

        for_blocks(len(rows), 512, refit_block)

    def fix_times(self, times: Array) -> None:
        """Hold the buried echoes at these (cell, slot) times, drop those with NaN, and fit the amplitudes again.

        The times are in samples from the start of the cell's trace. That of the surface, in slot 0, is fitted again.
        """
        from gprlib.pavement.kernels.echo_fit import add_echoes

        self.times = times.copy()
        self.anchors = times.copy()
        self.anchor_weights[:, 1:] = FIXED_TIME_WEIGHT
        self.amplitudes[np.isnan(times)] = 0
        self.residual = map_traces(self.cells.data, np.asarray)
        add_echoes(self.residual, self.shifted_pulses, self.times, -self.amplitudes)
        self.refit(np.flatnonzero(self.cells.has_data), AMPLITUDE_ROUNDS)

    def residual_snr(self, noise: NoiseLevel, noise_floor: float, out: Array | None = None) -> Array:
        """Return the signed SNR that one more echo would have at each (cell, sample), given those already fitted.

        A real echo never has exactly the pulse's shape, so subtracting the pulse leaves something behind. That counts
        as more noise near the echo, and so does not pass for another interface. The SNR is 0 before the surface, and
        too near to a fitted echo to be resolved from it. The noise is taken to be at least `noise_floor`.
        """
        from gprlib.pavement.kernels.echo_fit import residual_snr

        snr = new_array(self.residual.shape) if out is None else out
        leftovers = self._expected_leftovers()

        def fill(start: int, stop: int) -> None:
            rows = slice(start, stop)
            residual_snr(
                self.residual[rows],
                noise.by_sample,
                noise.cell_factor[rows],
                noise_floor,
                self.times[rows],
                leftovers[rows],
                self._independent_share,
                self._residual_envelope,
                snr[rows],
            )

        for_blocks(len(snr), 1024, fill)
        snr[:, : self.cells.surface_sample] = 0
        return snr

    def _expected_leftovers(self) -> Array:
        """Return the amplitude that each echo is expected to leave when its pulse is subtracted, as (cell, slot)."""
        absorbed = self.constants.residual_per_period * self.delays / SAMPLES_PER_PERIOD
        shares = self.constants.echo_residual.of(self.wavelet_kind) + absorbed
        shares[:, 0] = self.constants.surface_residual.of(self.wavelet_kind)
        return np.asarray(shares * np.abs(self.amplitudes))

    def _neighbour_tables(self) -> tuple[Array, Array]:
        """Return two tables of how a fitted echo affects a new one, by their lag, laid out like `shifted_pulses`.

        The first is the share of the new pulse's energy that a change in the fitted echo's amplitude and time cannot
        mimic: 1 - p^2 - p'^2 / |p''(0)| for the pulse p, or 0 where the two cannot be resolved. The second is the
        Gaussian envelope of what the fitted echo leaves in the residual, with a peak of 1.
        """
        indices = _lag_indices(NEIGHBOUR_PERIODS, NEIGHBOUR_SUBSAMPLES)
        lag_periods = indices / SUBSAMPLES / SAMPLES_PER_PERIOD
        pulse, slope, curvature = self.pulse
        resolved = lag_periods >= self.constants.resolution_periods.of(self.wavelet_kind)
        independent_share = (1 - pulse**2 + slope**2 / curvature[0])[indices] * resolved

        before_echo = np.arange(indices.shape[1]) < indices.shape[1] // 2
        width_periods = np.where(
            before_echo,
            self.constants.residual_before_periods.of(self.wavelet_kind),
            self.constants.residual_after_periods.of(self.wavelet_kind),
        )
        envelope = np.exp(-((lag_periods / width_periods) ** 2) / 2)
        return independent_share.astype(np.float32), envelope.astype(np.float32)


def _tabulate_pulse(calibration: Table) -> Array:
    """Return the pulse and its first two derivatives by the sample, from its peak on, in steps of 1 / SUBSAMPLES."""
    reach = PULSE_PERIODS * SAMPLES_PER_PERIOD
    coarse_lags = np.arange(0, reach + 1.1, 1 / 8)  # `pulse_at` is slow, so the finer steps are interpolated
    lags = np.arange((reach + 1) * SUBSAMPLES + 1) / SUBSAMPLES
    taper = np.clip((reach - lags) / SAMPLES_PER_PERIOD, 0, 1)
    rows = []
    for derivative in range(3):
        coarse = pulse_at(calibration, coarse_lags / SAMPLES_PER_PERIOD, derivative)
        rows.append(np.interp(lags, coarse_lags, coarse) * taper / SAMPLES_PER_PERIOD**derivative)
    return np.array(rows)


def _lag_indices(reach_periods: int, shifts: int) -> Array:
    """Return indices into the pulse's table for the samples within `reach_periods` of a peak, as (shift, sample).

    In row i the peak lies i / `shifts` of a sample after the middle column. The pulse is symmetric, so an index is the
    distance from the peak, in steps of 1 / SUBSAMPLES.
    """
    reach = reach_periods * SAMPLES_PER_PERIOD
    peaks = np.arange(0, SUBSAMPLES, SUBSAMPLES // shifts)
    return np.asarray(np.abs(SUBSAMPLES * np.arange(-reach, reach + 1) - peaks[:, None]))
