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
LEAD_PERIODS = 2  # kept before time zero, since straight events are searched for there too
FEWEST_SAMPLES = 8  # that a shift must leave of the traces


@step
def set_offsets(
    line: Radargram, *, first_offset_m: NonNegative | None = None, step_m: Positive | None = None
) -> Radargram:
    """Give a sounding's traces their antenna separations.

    The file's positions are taken to say how much the separation has grown. If both antennas were moved and the
    positions count the movement of one, give `step_m` as twice their step. Otherwise every velocity comes out at half
    its value.

    Args:
        first_offset_m: Separation at the first trace. A survey's `first_offset_m:` sets it. By default the header's.
        step_m: How much the separation grows from trace to trace. By default as much as the file's positions do.

    Returns:
        The sounding with the column `offset_m`. Its `distance_m` is set to the same values.

    Examples:
        >>> from gprlib.synthetic.examples import sounding
        >>> gather = gprlib.set_offsets(sounding.raw(), first_offset_m=1)
        >>> gather.traces["offset_m"][:3].tolist()
        [1.0, 1.25, 1.5]
    """
    if line.trace_count < FEWEST_TRACES:
        raise DataError(f"A sounding needs at least {FEWEST_TRACES} traces. Check that this is a CMP or WARR file.")
    if first_offset_m is None:
        first_offset_m = line.meta.separation_m
        if first_offset_m is None:
            raise DataError("The first trace's antenna separation is unknown. Give the survey `first_offset_m:`.")
        report.warn(
            f"The first offset was taken from the header, {first_offset_m:g} m. Confirm it with `first_offset_m:`."
        )
    if step_m:
        growth_m = np.arange(line.trace_count) * step_m
    else:
        positions_m = require_distance(line, "set_offsets")
        growth_m = np.abs(positions_m - positions_m[0])
    report.used(first_offset_m=first_offset_m, step_m=float(np.median(np.diff(growth_m))))
    return line.with_columns(offset_m=first_offset_m + growth_m, distance_m=first_offset_m + growth_m)


@step
def zero_on_air_wave(gather: Radargram, *, time_ns: float | None = None) -> Radargram:
    """Put 0 ns where the air wave's main lobe, followed back to zero offset, would arrive.

    The air wave is the first coherent straight event within 10% of the speed of light, and its main lobe is the top of
    its stack's envelope. The offsets must be right. A sounding without such an event is refused. The method is our own.

    Args:
        time_ns: The recorded time to put at zero, in place of that.

    Returns:
        The sounding on the new time axis, which starts two periods before zero. Samples are cut off or zeros added
        there, and none is interpolated.

    Examples:
        The pulse left at a recorded time of 30 ns.

        >>> from gprlib.synthetic.examples import sounding
        >>> zeroed = gprlib.zero_on_air_wave(sounding.with_offsets())
        >>> print(f"{sounding.with_offsets().time_ns[-1] - zeroed.time_ns[-1]:.0f} ns")
        30 ns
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
    start_ns = gather.axis.start - time_ns
    added = round((start_ns + LEAD_PERIODS * period) / gather.dt_ns)  # samples at the top; negative to cut some off
    if abs(added) >= gather.sample_count - FEWEST_SAMPLES:
        raise DataError(f"Time zero, at {time_ns:g} ns, lies far outside the traces. Check zero_on_air_wave.time_ns.")
    kept = gather.data[:, max(-added, 0) :]
    data = np.pad(kept, ((0, 0), (max(added, 0), 0)))
    moved = gather.with_data(data, Axis("time_ns", start_ns - added * gather.dt_ns, gather.dt_ns))
    return moved.with_meta(time_zero="main_lobe", header_time_zero_ns=None)
