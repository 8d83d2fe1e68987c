"""The step that measures the layers along a multi-receiver line."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, step
from gprlib.core.errors import DataError
from gprlib.core.parallel import for_blocks
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.imaging.velocities import STACKING_VELOCITY, require_quantity
from gprlib.multi_offset.gathers import GatherLayout, layout_of, require_same_midpoints
from gprlib.multi_offset.receivers.analytic import AnalyticGathers, analytic
from gprlib.multi_offset.receivers.echoes import NEIGHBOURS, GatherEchoes, find_echoes
from gprlib.multi_offset.receivers.layer_fit import COARSE_REACHES_PERIODS, FINE_REACHES_PERIODS, fit_echoes
from gprlib.multi_offset.receivers.layer_table import FROM_AIR_RECORDINGS, FROM_THE_SURVEY, layer_table
from gprlib.multi_offset.receivers.screening import persistent_echoes, without_impossible_layers, without_multiples
from gprlib.signal.spectral import period_ns

GATHERS_AT_ONCE = 128
GATHERS_TO_CHOOSE_PHASE = 64  # from the middle of the line: both models are fitted to these alone
COARSE_THRESHOLD_SHARE = 0.6  # of the semblance threshold: picked hyperbolas fit less well than the layers will
MOST_GROUP_PHASE_DIFFERENCE = 0.04  # of the velocity: about as much as the correction for phase rotation itself
CONSTANT_PHASE_MARGIN = 4  # times better agreement of group and phase velocity, before a constant phase is believed
MOST_WITHOUT_LAYERS = 0.1  # of the gathers, before a warning


@dataclass(frozen=True)
class _EchoSearch:
    """Finds, fits and screens the echoes in any stretch of one line."""

    gathers: Radargram
    layout: GatherLayout
    field: Radargram
    period_ns: float
    semblance_threshold: float

    def measure(self, rows: Array, phase_rotates: bool) -> GatherEchoes:
        """Return the echoes of the layers' bottoms in the gathers `rows`."""
        main_lobe_delay_ns = self.gathers.meta.main_lobe_delay_ns or 0
        block = AnalyticGathers(
            traces=analytic(self.layout.dense(self.gathers.data, rows)),
            offset_m=self.layout.offsets_m,
            start_ns=self.gathers.axis.start - main_lobe_delay_ns,
            dt_ns=self.gathers.dt_ns,
            period_ns=self.period_ns,
        )
        # Moveout fixes V^2 t. So where the main lobe comes late, the picks are slow by the root of the times' ratio.
        usable = self.field.time_ns > max(main_lobe_delay_ns, 0)
        time_ns = self.field.time_ns[usable] - main_lobe_delay_ns
        time_ratio = np.clip(self.field.time_ns[usable] / time_ns, 0.5, 2)
        picked = self.field.data[rows][:, usable] * np.sqrt(time_ratio)

        coarse_threshold = COARSE_THRESHOLD_SHARE * self.semblance_threshold
        echoes = find_echoes(block, time_ns, picked, coarse_threshold)
        echoes = self._screened(fit_echoes(block, echoes, phase_rotates, COARSE_REACHES_PERIODS), coarse_threshold)
        return self._screened(fit_echoes(block, echoes, phase_rotates, FINE_REACHES_PERIODS), self.semblance_threshold)

    def measure_line(self, rows: Array, phase_rotates: bool) -> GatherEchoes:
        """Return the echoes that persist from gather to gather in `rows`, which are shared among threads in blocks."""
        parts: dict[int, GatherEchoes] = {}
        overlap = NEIGHBOURS // 2  # so that a block's end gathers have their neighbours too

        def measure_block(start: int, stop: int) -> None:
            first = max(start - overlap, 0)
            found = self.measure(rows[first : stop + overlap], phase_rotates)
            parts[start] = found.take(slice(start - first, stop - first))

        for_blocks(len(rows), GATHERS_AT_ONCE, measure_block)
        joined = GatherEchoes.join([parts[start] for start in sorted(parts)])
        persistent = persistent_echoes(joined, self.period_ns)
        return without_impossible_layers(persistent, self.period_ns, self.layout.offsets_m[-1])

    def _screened(self, echoes: GatherEchoes, least_semblance: float) -> GatherEchoes:
        """Return the echoes that stack well, and are neither ringing nor multiples."""
        coherent = echoes.keep(echoes.semblance > least_semblance)
        # Multiples ring too, so they must still be there when ringing is looked for.
        without_ringing = without_impossible_layers(coherent, self.period_ns, self.layout.offsets_m[-1])
        return without_multiples(without_ringing, self.period_ns)


@step
def fit_layers(
    gathers: Radargram,
    field: Radargram,
    *,
    phase: Literal["auto", "turning", "constant"] = "auto",
    semblance_threshold: Fraction = 0.6,
) -> Table:
    """Measure each layer's velocity, depth and water content, with uncertainties, from the echo of its bottom.

    Picked hyperbolas are about 5% too fast, for two reasons. Rays bend at each boundary. And beyond the critical angle,
    sin a = v / c, antennas on the ground advance the wavelet's phase by 2 atan(sqrt(sin^2 a - v^2 / c^2) / cos a), so
    far traces seem early. This step starts from the picks, traces rays through flat layers, takes that phase rotation
    out of each trace, and finds the velocity that stacks best. An echo's time is that of its envelope. Multiples are
    left out. The method is our own, and has been checked on simulations only.

    Uncertainties are two standard errors, from the traces' scatter about the fit, time zero, the receivers' shifts,
    dip, the antenna model and Topp's relation. A boundary that gives no echo is not seen: its two layers count as one.

    Args:
        gathers: Sorted, but neither balanced nor muted, as both reshape an envelope.
        field: The picked stacking velocities.
        phase: `turning` allows for the phase rotation of antennas on the ground, side by side. `constant` is for a
            wavelet that is the same at all angles, as in a simulation by rays. `auto` is `turning`, unless
            `constant` makes the echoes' group and phase velocities agree clearly better.
        semblance_threshold: Echoes that stack less well than this are left out.

    Returns:
        A table with a row for each layer of each gather that has the full fold:

        - `distance_m`: the gather's midpoint.
        - `layer`: its number in that gather, from 1 at the top.
        - `time_ns` and `time_uncertainty_ns`: the vertical two-way time to its bottom.
        - `rms_velocity_m_per_ns` and `rms_velocity_uncertainty_m_per_ns`: from the surface to its bottom.
        - `interval_velocity_m_per_ns` and `interval_velocity_uncertainty_m_per_ns`: within it (Dix 1955).
        - `depth_m` and `depth_uncertainty_m`: of its bottom.
        - `permittivity` and `permittivity_uncertainty`: relative, where loss is low.
        - `water_content` and `water_content_uncertainty`: as a share of the volume, for a mineral soil (Topp et al.
          1980). NaN outside 0 to 0.55.
        - `semblance`: how well its echo stacks after the fit, from 0 to 1.

    Examples:
        The layers have 0.12 and 0.09 m/ns, and end at 0.6 and 1.1 m.

        >>> from gprlib.synthetic.examples import receivers
        >>> layers = gprlib.fit_layers(receivers.gathers(), receivers.picked())
        >>> for number in 1, 2:
        ...     own = layers.take(layers["layer"] == number)
        ...     print(f"{np.median(own['interval_velocity_m_per_ns']):.2f} m/ns, to {np.median(own['depth_m']):.1f} m")
        0.12 m/ns, to 0.6 m
        0.09 m/ns, to 1.1 m
    """
    require_quantity(field, STACKING_VELOCITY, "smooth_velocities")
    require_same_midpoints(field, gathers)
    layout, period = layout_of(gathers), period_ns(gathers)
    search = _EchoSearch(gathers, layout, field, period, semblance_threshold)
    full_fold = np.flatnonzero(layout.fold == layout.fold.max())
    if phase == "auto":
        phase = _choose_phase(search, full_fold)
        report.used(phase=phase)
    echoes = search.measure_line(full_fold, phase_rotates=phase == "turning")
    _check_fit(echoes, phase)
    if np.all(gathers.traces.get("air_recorded", 0)):
        timing = FROM_AIR_RECORDINGS
    else:
        timing = FROM_THE_SURVEY
        report.warn(
            "Without air recordings, time zero can be off by most of a period, and depths by more than their stated "
            "uncertainty. Check against a known depth."
        )
    return layer_table(echoes, layout.midpoints_m[full_fold], period, timing)


def _choose_phase(search: _EchoSearch, rows: Array) -> Literal["turning", "constant"]:
    """Return the model of the wavelet's phase to use. Under the right one, group and phase velocity agree."""
    first = max(len(rows) - GATHERS_TO_CHOOSE_PHASE, 0) // 2
    middle = rows[first : first + GATHERS_TO_CHOOSE_PHASE]
    if_constant = abs(search.measure(middle, phase_rotates=False).median_group_phase_difference)
    if_rotating = abs(search.measure(middle, phase_rotates=True).median_group_phase_difference)
    return "constant" if CONSTANT_PHASE_MARGIN * if_constant < if_rotating else "turning"


def _check_fit(echoes: GatherEchoes, phase: str) -> None:
    """Refuse a line without echoes. Warn if many gathers have none, or if group and phase velocity disagree."""
    if not echoes.exists.any():
        raise DataError(
            "No echo persists along the line, so no layer can be measured. Try super_gathers, or lower "
            "fit_layers.semblance_threshold. `fit_layers: false` gives the picked velocities, about 5% too high."
        )
    missed = 1 - echoes.exists.any(axis=1).mean()
    if missed > MOST_WITHOUT_LAYERS:
        report.warn(f"{missed:.0%} of the gathers show no layer, so their velocities come from their neighbours.")
    difference = echoes.median_group_phase_difference
    report.used(envelope_slip_percent=round(100 * difference, 1))  # the name under which lineage records store it
    if abs(difference) > MOST_GROUP_PHASE_DIFFERENCE:
        way = "higher" if difference > 0 else "lower"
        report.warn(
            f"The echoes' envelopes give velocities {abs(difference):.0%} {way} than their "
            f"phases do, so `fit_layers.phase: {phase}` may not suit these antennas. Check against a known depth."
        )
