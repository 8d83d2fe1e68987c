"""Steps that give one CMP or WARR gather its axes: offset, and time from the pulse's departure."""

import numpy as np

from gprlib import report
from gprlib.declaration import NonNegative, Positive, step
from gprlib.errors import DataError
from gprlib.multi_offset.gathers import trace_at
from gprlib.multi_offset.spectra import spectra
from gprlib.radargram import Axis, Radargram
from gprlib.resampling import require_distance
from gprlib.spectral import envelope_of, period_ns
from gprlib.steps.gain import gain
from gprlib.units import LIGHT_M_PER_NS

FEWEST_TRACES = 5


@step
def set_offsets(
    line: Radargram, *, first_offset_m: NonNegative | None = None, step_m: Positive | None = None
) -> Radargram:
    """Give a sounding's traces their antenna separations.

    Args:
        first_offset_m: Separation at the first trace. A survey's `first_offset_m:` sets it. By default the header's.
        step_m: How much the separation grows from trace to trace. By default as much as the file's positions do.
    """
    if line.trace_count < FEWEST_TRACES:
        raise DataError(f"A sounding needs at least {FEWEST_TRACES} traces. Check that this is a CMP or WARR file.")
    if first_offset_m is None:
        if (first_offset_m := line.meta.separation_m) is None:
            raise DataError("The first trace's antenna separation is unknown. Give the survey `first_offset_m:`.")
        report.warn(
            f"The first offset was taken from the header, {first_offset_m:g} m. Confirm it with `first_offset_m:`."
        )
    grown = (
        np.arange(line.trace_count) * step_m
        if step_m
        else np.abs(require_distance(line, "set_offsets") - line.traces["distance_m"][0])
    )
    report.used(first_offset_m=first_offset_m, step_m=float(np.median(np.diff(grown))))
    return line.with_columns(offset_m=first_offset_m + grown, distance_m=first_offset_m + grown)


@step
def zero_on_air_wave(gather: Radargram, *, time_ns: float | None = None) -> Radargram:
    """Put 0 ns where the air wave's main lobe, followed back to zero offset, would arrive.

    Args:
        time_ns: The recorded time to put at zero, in place of that.
    """
    period = period_ns(gather)
    if time_ns is None:
        time_ns = _air_wave_intercept(gather, period)
    report.used(time_ns=time_ns)
    # Straight events are searched for a little before zero, so the axis must start there.
    start = gather.axis.start - time_ns
    lead = round((start + 2 * period) / gather.dt_ns)
    if abs(lead) >= gather.sample_count - 8:
        raise DataError(f"Time zero, at {time_ns:g} ns, lies far outside the traces. Check zero_on_air_wave.time_ns.")
    data = np.pad(gather.data[:, max(-lead, 0) :], ((0, 0), (max(lead, 0), 0)))
    moved = gather.with_data(data, Axis("time_ns", start - lead * gather.dt_ns, gather.dt_ns))
    return moved.with_meta(time_zero="main_lobe", header_time_zero_ns=None)


def _air_wave_intercept(gather: Radargram, period: float) -> float:
    offset = gather.traces["offset_m"]
    time = np.arange(gather.time_ns[0] - offset.min() / LIGHT_M_PER_NS - period, gather.time_ns[-1], period / 20)
    velocities = np.linspace(0.9, 1.1, 21) * LIGHT_M_PER_NS
    with report.collect():
        even = gain(gather, method="agc", window_ns=2 * period, max_db=50)
    panel = spectra(even, time, velocities, "semblance", 10, 1e9).data[0]
    strong = panel.max(axis=1) > max(0.6 * panel.max(), 4 / gather.trace_count, 0.15)
    if not strong.any():
        raise DataError(
            "No air wave at 0.3 m/ns was found. If the positions count each antenna's own movement, set "
            "set_offsets.step_m to twice their step; if there is no air wave, set zero_on_air_wave.time_ns."
        )
    near = (time >= time[strong.argmax()] - period / 2) & (time <= time[strong.argmax()] + 1.5 * period)
    velocity = velocities[panel[near].max(axis=0).argmax()]
    stacked = sum(
        trace_at(gather, row, time + x / velocity) / np.abs(gather.data[row]).max(initial=1e-30)
        for row, x in enumerate(offset)
    )
    return float(time[near][envelope_of(np.asarray(stacked))[near].argmax()])
