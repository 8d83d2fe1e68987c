"""Follows every interface that the line shows, whether or not it is a named layer's bottom.

The strongest continuous echo is found as one best path along the whole line, fitted together with those before it,
and taken away; then the next. Fitting them together parts echoes that overlap, as those of a thin layer do.
Times are in the cells' samples.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.core.masks import true_runs
from gprlib.core.memory import new_array
from gprlib.core.parallel import for_blocks, map_traces
from gprlib.core.table import Array, Table
from gprlib.pavement.calibration.pulse import pulse_at
from gprlib.pavement.picking.cells import SAMPLES_A_PERIOD, Cells
from gprlib.pavement.records import Kind

MOST_HORIZONS = 10  # under any one place
PULSE_PERIODS, FINER = 6, 256  # the pulse's reach to each side, and the steps of a sample in which it is placed
# A path's score is in noise levels, for each EVIDENCE_M of road. A path that wanders after pure noise gains about 1.
EVIDENCE_M = 0.2
TOLL, SWITCH = 1.6, 6.0
MOST_SLOPE = 30  # samples a metre; a steeper change is a step, which ends one path and starts another
MOVE_COST = (0.35, 0.12)  # of d samples from one cell to the next: a d + b d^2
SHADOW_A_PERIOD = 0.025  # absorption changes an echo's shape by this share for each period of two-way time
PATH_ERROR = 1.5  # samples: how far the fit may be expected to move a path


@dataclass(frozen=True)
class Shadows:
    """How much of an echo is left when its pulse is taken away. That remainder must not pass for an interface."""

    surface: float
    echo: float  # a rough joint changes a buried echo's shape
    reach_periods: tuple[float, float]  # before the echo and after it, as the standard deviation of a bell
    resolved_periods: float  # nearer echoes cannot be told from one

    def left_by(self, times: Array, sizes: Array) -> Array:
        """(cell, slot), with the surface in slot 0."""
        shares = self.echo + SHADOW_A_PERIOD * (times - times[:, :1]) / SAMPLES_A_PERIOD
        shares[:, 0] = self.surface
        return np.asarray(shares * np.abs(sizes))


# The plate gives the true wavelet, which parts 11 mm of asphalt at 2 GHz. Without it the wavelet is a fitted one, with
# no ringing; and on the ground it is another than the echoes'.
SHADOWS: dict[Kind, Shadows] = {
    "plate": Shadows(0.008, 0.05, (0.8, 1.2), 0.33),
    "air": Shadows(0.05, 0.1, (0.9, 1.6), 0.4),
    "ground": Shadows(0.08, 0.2, (0.8, 1.6), 0.6),
}


class EchoFit:
    """The echoes of each cell, as (cell, slot) with the surface in slot 0, and the residual that they leave."""

    def __init__(self, cells: Cells, calibration: Table, shadows: Shadows) -> None:
        half = PULSE_PERIODS * SAMPLES_A_PERIOD
        coarse, fine = np.arange(0, half + 1.1, 1 / 8), np.arange((half + 1) * FINER + 1) / FINER
        self.slopes = np.array(
            [
                np.interp(fine, coarse, pulse_at(calibration, coarse / SAMPLES_A_PERIOD, order))
                * np.clip((half - fine) / SAMPLES_A_PERIOD, 0, 1)
                / SAMPLES_A_PERIOD**order
                for order in range(3)
            ]
        )
        self.ticks = np.abs(FINER * np.arange(-half, half + 1) - np.arange(FINER)[:, None])
        self.shifted = self.slopes[0][self.ticks].astype(np.float32)
        self.cells, self.shadows, self.residual = cells, shadows, map_traces(cells.data, np.asarray)
        self.times = np.full((len(cells.data), MOST_HORIZONS + 1), np.nan)
        self.sizes, self.holds = np.zeros((2, *self.times.shape))
        self.anchors = self.times.copy()
        self.put(0, np.flatnonzero(cells.sound), cells.zero, 0.0)

    def put(self, slot: int, rows: Array, times: Array | float, hold: Array | float) -> None:
        """A new echo in these cells, and a new fit of them."""
        self.times[rows, slot] = self.anchors[rows, slot] = times
        self.holds[rows, slot] = hold
        self.refit(rows)

    def refit(self, rows: Array, rounds: int = 3) -> None:
        from gprlib.pavement.kernels.echo_fit import refit

        state = (self.residual, self.shifted, self.slopes, self.times, self.sizes, self.anchors, self.holds)
        apart = 0.9 * self.shadows.resolved_periods * SAMPLES_A_PERIOD
        for_blocks(len(rows), 512, lambda start, stop: refit(*state, rows[start:stop], apart, rounds))

    def move(self, times: Array) -> None:
        """Holds the buried echoes at these times, or drops those with NaN, and fits the sizes again."""
        from gprlib.pavement.kernels.echo_fit import add_echoes

        self.times, self.anchors, self.residual = times.copy(), times.copy(), map_traces(self.cells.data, np.asarray)
        self.sizes[np.isnan(times)], self.holds[:, 1:] = 0, 1e3
        add_echoes(self.residual, self.shifted, self.times, -self.sizes)
        self.refit(np.flatnonzero(self.cells.sound), 2)

    def neighbour_tables(self) -> Array:
        """By lag from an echo: the share of a new pulse that its size and time cannot mimic, and its shadow."""
        reach = slice((PULSE_PERIODS - 4) * SAMPLES_A_PERIOD, -(PULSE_PERIODS - 4) * SAMPLES_A_PERIOD)
        ticks = self.ticks[::16, reach]
        (pulse, slope, curve), lag = self.slopes, ticks / FINER / SAMPLES_A_PERIOD
        free = (1 - pulse**2 + slope**2 / curve[0])[ticks] * (lag >= self.shadows.resolved_periods)
        width = np.where(np.arange(lag.shape[1]) < lag.shape[1] // 2, *self.shadows.reach_periods)
        return np.array([free, np.exp(-((lag / width) ** 2) / 2)], np.float32)


@dataclass(frozen=True)
class Paths:
    fit: EchoFit
    polarity: Array  # (cell, slot), 0 in an empty slot
    noise: Array  # (cell, slot): the level of noise and clutter at each echo
    typical_noise: float


def track(cells: Cells, calibration: Table, shadows: Shadows, min_echo: float, min_length_m: float) -> Paths:
    from gprlib.pavement.kernels.echo_fit import significance
    from gprlib.pavement.kernels.paths import best_path

    fit = EchoFit(cells, calibration, shadows)
    noise, loudness = cells.noise(fit.residual)
    tables, ratio = fit.neighbour_tables(), new_array(cells.data.shape)
    polarity, levels = np.zeros(fit.times.shape, np.int8), np.ones(fit.times.shape)
    weight, moves = min(cells.length_m / EVIDENCE_M, 1.0), _move_costs(cells.length_m)

    def weigh(start: int, stop: int) -> None:
        own = slice(start, stop)
        shadow = shadows.left_by(fit.times[own], fit.sizes[own])
        significance(
            fit.residual[own], noise, loudness[own], min_echo / TOLL, fit.times[own], shadow, tables, ratio[own]
        )

    for slot in range(1, MOST_HORIZONS + 1):
        for_blocks(len(ratio), 1024, weigh)
        ratio[:, : cells.zero] = 0
        sample, sign = best_path(ratio, weight, TOLL, SWITCH, weight * moves)
        for start, stop in true_runs(sign != 0):
            sign[start:stop] *= stop - start >= max(min_length_m / cells.length_m, 3)
        if not sign.any():
            break
        polarity[:, slot], levels[:, slot] = sign, np.maximum(noise[sample] * loudness, min_echo / TOLL / 2)
        rows = np.flatnonzero((sign != 0) & (ratio[np.arange(len(ratio)), sample] != 0))
        fit.put(slot, rows, sample[rows], (levels[rows, slot] / PATH_ERROR) ** 2)
    return Paths(fit, polarity, levels, float(np.median(noise)))


def _move_costs(cell_m: float) -> Array:
    samples = np.arange(int(np.clip(round(MOST_SLOPE * cell_m), 2, SAMPLES_A_PERIOD // 2)) + 1)
    return np.asarray(MOVE_COST[0] * samples + MOVE_COST[1] * samples**2)
