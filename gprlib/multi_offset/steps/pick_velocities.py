"""The step that turns velocity spectra into a field of stacking velocities."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import Count, Fraction, Positive, step
from gprlib.core.errors import DataError
from gprlib.core.parallel import for_blocks
from gprlib.core.radargram import Axis, Meta, Radargram
from gprlib.core.table import Array, Table, hand_over
from gprlib.core.volume import Volume
from gprlib.imaging.velocities import STACKING_VELOCITY
from gprlib.multi_offset.gathers import fill_from_neighbours, has_enough_fold
from gprlib.multi_offset.receivers.echo_times import echo_columns
from gprlib.multi_offset.receivers.picking import VelocityPicking, measured_times_ns, pick_panels

GATHERS_AT_ONCE = 64
MOST_UNPICKED = 0.1  # of the gathers that have enough fold, before a warning
FEWEST_OFFSETS = 4  # the semblance of noise is about 1 / fold, which with fewer comes close to the threshold


@step
def pick_velocities(
    spectra: Volume,
    *,
    semblance_threshold: Fraction = 0.5,
    velocity_threshold_m_per_ns: Positive = 0.05,
    smoothing_ns: Positive | None = None,
    iterations: Count = 5,
) -> Radargram:
    """Pick a stacking velocity at every time of every gather, by reweighted regularisation.

    The picks p start at each time's highest semblance s. Each round minimises sum w^2 (v - p)^2 + e^2 sum (dv)^2 with w
    = s (1 - |p - trend| / velocity threshold), the trend being a weighted straight line (Angelis et al. 2022, equations
    3 to 5), and e the smoothing time in samples. The next round picks the peaks nearest that result, so that smoothing
    does not pile up.

    Velocity is measured only at echoes. Between them it is interpolated, and beyond them it stays level. With antennas
    on the ground the picks are about 5% faster than the ground, which `fit_layers` corrects.

    Args:
        semblance_threshold: Peaks lower than this have no weight.
        velocity_threshold_m_per_ns: Peaks this far from the trend have no weight.
        smoothing_ns: The time over which picks are smoothed. By default a quarter of the antenna's period.
        iterations: The most rounds. Fewer are made once the picks have settled.

    Returns:
        A field of stacking velocities in m/ns, with a trace for each gather and these columns:

        - `distance_m`: the gather's midpoint.
        - `fold`: how many traces it has.
        - `picked`: 1, or 0 if it has too low a fold or no usable peak, and so took its neighbours' velocities.
        - `echo_1_ns`, `echo_2_ns` and so on: the times at which a gather of full fold was measured.

    Examples:
        The true RMS velocity at 21 ns is 0.105 m/ns.

        >>> from gprlib.synthetic.examples import receivers
        >>> field = gprlib.pick_velocities(receivers.spectra())
        >>> print(f"{receivers.value_at(field, 21):.2f} m/ns")
        0.11 m/ns
    """
    midpoints_m, time_ns, velocities = spectra.axes.values()
    period_ns = spectra.facts["period_ns"]
    smoothing_ns = smoothing_ns or period_ns / 4
    report.used(smoothing_ns=smoothing_ns)
    picking = VelocityPicking(semblance_threshold, velocity_threshold_m_per_ns, smoothing_ns, iterations)
    field = np.empty(spectra.data.shape[:2], np.float32)
    is_measured = np.empty(field.shape, bool)

    def pick_block(start: int, stop: int) -> None:
        panels = spectra.data[start:stop]
        if spectra.facts["measure"] == "stacked_amplitude":  # scaled from 0 to 1, so that the threshold applies
            panels = panels / np.maximum(panels.max(axis=(1, 2), keepdims=True), 1e-30)
        field[start:stop], is_measured[start:stop] = pick_panels(panels, time_ns, velocities, picking)

    for_blocks(len(midpoints_m), GATHERS_AT_ONCE, pick_block)
    fold = np.array(spectra.facts["fold"], np.int64)
    picked = is_measured.any(axis=1) & has_enough_fold(fold)
    _check_picks(picked, fold, semblance_threshold)
    fill_from_neighbours(field, midpoints_m, picked)

    echoes_ns = [
        measured_times_ns(measured, time_ns, period_ns) if has_full_fold else []
        for measured, has_full_fold in zip(is_measured, fold == fold.max(), strict=True)
    ]
    columns = {"distance_m": midpoints_m, "fold": fold, "picked": picked.astype(np.uint8), **echo_columns(echoes_ns)}
    meta = Meta(quantity=STACKING_VELOCITY, linear_until_ns=spectra.facts["linear_until_ns"])
    return Radargram(hand_over(field), Axis("time_ns", time_ns[0], time_ns[1] - time_ns[0]), Table(columns), meta)


def _check_picks(picked: Array, fold: Array, semblance_threshold: float) -> None:
    """Refuse a line on which no gather was picked. Warn if many were not, or if there are few offsets."""
    if not picked.any():
        raise DataError(
            f"No gather has a peak above {semblance_threshold:g}. Check the offsets and time_shifts.png, or lower "
            "pick_velocities.semblance_threshold."
        )
    missed = 1 - picked[has_enough_fold(fold)].mean()
    if missed > MOST_UNPICKED:
        report.warn(f"{missed:.0%} of the gathers have no usable peak, so their velocities come from their neighbours.")
    if fold.max() < FEWEST_OFFSETS:
        report.warn(f"With only {fold.max()} offsets, chance agreement is common and the velocities are uncertain.")
