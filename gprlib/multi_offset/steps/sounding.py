"""Steps that give one CMP or WARR gather its axes: offset, and time from the pulse's departure."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, Radargram
from gprlib.multi_offset.soundings.air_wave import air_wave_intercept
from gprlib.multi_offset.soundings.moveouts import FEWEST_TRACES
from gprlib.positions.resampling import require_distance
from gprlib.signal.spectral import period_ns

HEADER_WITHIN_PERIODS = 2  # an instrument's zero is a first break, at some offset: up to this far from the main lobe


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
        time_ns = air_wave_intercept(gather, period)
        header = gather.meta.header_time_zero_ns
        if header and abs(time_ns - header) > HEADER_WITHIN_PERIODS * period:
            report.warn(
                f"The air wave puts time zero at {time_ns:.4g} ns, but the header says {header:.4g} ns. Check the "
                "first offset and the picture, or set zero_on_air_wave.time_ns."
            )
    report.used(time_ns=time_ns)
    # Straight events are searched for a little before zero, so the axis must start there.
    start = gather.axis.start - time_ns
    lead = round((start + 2 * period) / gather.dt_ns)
    if abs(lead) >= gather.sample_count - 8:
        raise DataError(f"Time zero, at {time_ns:g} ns, lies far outside the traces. Check zero_on_air_wave.time_ns.")
    data = np.pad(gather.data[:, max(-lead, 0) :], ((0, 0), (max(lead, 0), 0)))
    moved = gather.with_data(data, Axis("time_ns", start - lead * gather.dt_ns, gather.dt_ns))
    return moved.with_meta(time_zero="main_lobe", header_time_zero_ns=None)
