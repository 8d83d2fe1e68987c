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
from gprlib.multi_offset.receivers.analytic import Gathers, analytic
from gprlib.multi_offset.receivers.echoes import NEIGHBOURS, Echoes, agreed, find_echoes, possible, primaries
from gprlib.multi_offset.receivers.layer_fit import FIRST_ROUNDS, LAST_ROUNDS, fit
from gprlib.multi_offset.receivers.layer_table import FROM_AIR_RECORDINGS, FROM_THE_SURVEY, layer_table
from gprlib.signal.spectral import period_ns

GATHERS_AT_ONCE = 128
BEFORE_FITTING = 0.6  # of the semblance threshold: picked hyperbolas fit less well than the layers will
MOST_SLIP = 0.04  # between the velocities of phase and envelope: about as much as the turn is worth
CLEARLY = 4  # times less slip, for a constant phase to be believed of antennas on the ground


@step
def fit_layers(
    gathers: Radargram,
    field: Radargram,
    *,
    phase: Literal["auto", "turning", "constant"] = "auto",
    semblance_threshold: Fraction = 0.6,
) -> Table:
    """Measure each layer's velocity, depth and water content, with uncertainties, from the echo of its bottom.

    Picked hyperbolas are about 5% too fast. Beyond the critical angle, sin a = v / c, antennas on the ground advance
    the wavelet's phase by 2 atan(sqrt(sin^2 a - v^2 / c^2) / cos a), so far traces seem early; and rays bend at each
    boundary. This step starts from the picks, traces rays through flat layers, turns each trace's phase back, and finds
    the velocity that stacks best. An echo's time is that of its envelope. Multiples are left out.

    Uncertainties are two standard errors, from the traces' scatter about the fit, time zero, the receivers' shifts,
    dip, the antenna model and Topp's relation. A boundary that gives no echo is not seen: its two layers count as one.

    Args:
        gathers: Sorted, but neither balanced nor muted, as both reshape an envelope.
        field: The picked stacking velocities.
        phase: `turning` for antennas on the ground, side by side; `constant` for a wavelet that is the same at all
            angles, as in a simulation by rays. `auto` is `turning`, unless the echoes' envelopes clearly keep
            step with their phases.
        semblance_threshold: Echoes that stack less well than this are left out.
    """
    require_quantity(field, STACKING_VELOCITY, "smooth_velocities")
    require_same_midpoints(field, gathers)
    layout, period = layout_of(gathers), period_ns(gathers)
    rows = np.flatnonzero(layout.fold == layout.fold.max())
    if phase == "auto":
        some = rows[max(len(rows) - GATHERS_AT_ONCE // 2, 0) // 2 :][: GATHERS_AT_ONCE // 2]
        constant, turning = (
            abs(_measure(gathers, layout, field, some, period, turns, semblance_threshold).typical_slip)
            for turns in (False, True)
        )
        phase = "constant" if CLEARLY * constant < turning else "turning"
        report.used(phase=phase)
    parts: dict[int, Echoes] = {}

    def work(start: int, stop: int) -> None:
        first = max(start - NEIGHBOURS // 2, 0)
        near = rows[first : stop + NEIGHBOURS // 2]
        found = _measure(gathers, layout, field, near, period, phase == "turning", semblance_threshold)
        parts[start] = found.take(slice(start - first, stop - first))

    for_blocks(len(rows), GATHERS_AT_ONCE, work)
    echoes = possible(
        agreed(Echoes.join([parts[start] for start in sorted(parts)]), period), period, layout.offsets_m[-1]
    )
    _check(echoes, phase)
    timing = FROM_AIR_RECORDINGS if np.all(gathers.traces.get("air_recorded", 0)) else FROM_THE_SURVEY
    if timing == FROM_THE_SURVEY:
        report.warn(
            "Without air recordings, time zero can be off by most of a period, and depths by more than their stated "
            "uncertainty. Check against a known depth."
        )
    return layer_table(echoes, layout.midpoints_m[rows], period, timing)


def _measure(
    gathers: Radargram, layout: GatherLayout, field: Radargram, rows: Array, period: float, turning: bool, least: float
) -> Echoes:
    late_ns = gathers.meta.main_lobe_delay_ns or 0
    traces = analytic(layout.dense(gathers.data, rows))
    block = Gathers(traces, layout.offsets_m, gathers.axis.start - late_ns, gathers.dt_ns, period)
    # Picks on an axis that has the main lobe late are slow, by the root of the ratio of the times.
    after = field.time_ns > max(late_ns, 0)
    time_ns = field.time_ns[after] - late_ns
    picked = field.data[rows][:, after] * np.sqrt(np.clip(field.time_ns[after] / time_ns, 0.5, 2))
    echoes = find_echoes(block, time_ns, picked, BEFORE_FITTING * least)
    for rounds, threshold in ((FIRST_ROUNDS, BEFORE_FITTING * least), (LAST_ROUNDS, least)):
        echoes = fit(block, echoes, turning, rounds)
        # Multiples ring too, so they must still be there when ringing is looked for.
        echoes = primaries(possible(echoes.keep(echoes.semblance > threshold), period, layout.offsets_m[-1]), period)
    return echoes


def _check(echoes: Echoes, phase: str) -> None:
    known = np.isfinite(echoes.time_ns)
    if not known.any():
        raise DataError(
            "No echo persists along the line, so no layer can be measured. Try super_gathers, or lower "
            "fit_layers.semblance_threshold. `fit_layers: false` gives the picked velocities, about 5% too high."
        )
    if (missed := 1 - known.any(axis=1).mean()) > 0.1:
        report.warn(f"{missed:.0%} of the gathers show no layer, so their velocities come from their neighbours.")
    slip = echoes.typical_slip
    report.used(envelope_slip_percent=round(100 * slip, 1))
    if abs(slip) > MOST_SLIP:
        report.warn(
            f"The echoes' envelopes give velocities {abs(slip):.0%} {'higher' if slip > 0 else 'lower'} than their "
            f"phases do, so `fit_layers.phase: {phase}` may not suit these antennas. Check against a known depth."
        )
