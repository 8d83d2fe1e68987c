"""The step that turns time into depth."""

from typing import Annotated

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_at, read_from
from gprlib.core.table import Array, Table
from gprlib.imaging.velocities import Velocity, VelocityLayer, centred, choose_model
from gprlib.positions.resampling import check_size


@step
def to_depth(
    line: Radargram,
    field: Radargram | None = None,
    cores: Annotated[Table, "core_times"] | None = None,
    *,
    velocity_m_per_ns: Velocity | None = None,
    layers: list[VelocityLayer] | None = None,
    dz_m: Positive | None = None,
) -> Radargram:
    """Turn two-way time into depth below the surface.

    z(t) is half the integral of the velocity from 0 to t. The middle of an echo's wavelet comes to lie at its depth.
    Rays are taken as vertical, so put `correct_separation` first for shallow targets, and `migrate` for dipping ones. A
    depth is only as good as the velocity.

    Args:
        field: Stacking velocities by distance and time, which Dix's formula turns into interval velocities.
        cores: A table of distance_m, depth_m and time_ns, with a row for each interface of each core. Velocities
            are interpolated between cores (Bianchini Ciampoli et al. 2019, section 4.6.3).
        velocity_m_per_ns: One velocity for the line. By default, what an earlier step found or used.
        layers: From the top, each with two of velocity_m_per_ns, bottom_m and bottom_ns. The last goes on down.
        dz_m: Depth between the new samples. By default, their number is about kept.

    Returns:
        The line on the axis `depth_m`, with the same columns. Where the velocity varies along the line, it ends at the
        greatest depth that all traces reach.

    Examples:
        The pipe at 2 m is 0.6 m deep.

        >>> from gprlib.synthetic.examples import profile
        >>> line = gprlib.to_depth(profile.line(), velocity_m_per_ns=0.1)
        >>> print(f"{profile.peak(line, at_m=2, between=(0.3, 1))[0]:.2f} m")
        0.60 m
    """
    model = choose_model(line, "to_depth", velocity_m_per_ns, layers, cores, field)
    first_ns = line.axis.start
    line = centred(line).with_meta(zero_to_centre_ns=line.meta.zero_to_centre_ns)  # which picks in time still need
    if line.time_ns[-1] <= 0:
        raise DataError("The traces end before time zero, so they have no depth. Check time_zero.")
    if model.constant and dz_m is None:
        above = (first_ns - line.axis.start) / line.dt_ns  # the samples that would now lie above the ground
        if above > 0:
            kept = read_from(line.data, above, max(int(line.sample_count - above), 1))
            line = line.with_data(kept, Axis("time_ns", first_ns, line.dt_ns))
        axis = Axis("depth_m", line.axis.start * model.constant / 2, line.dt_ns * model.constant / 2)
        report.used(dz_m=axis.step)
        return line.with_data(line.data, axis).with_meta(velocity_m_per_ns=model.constant, velocity_source=model.source)
    some = model.depth_m(slice(None, None, -(-line.trace_count // 500)))
    dz_m = dz_m or float(np.percentile(np.diff(some, prepend=some[:, :1] - 1), 20))
    first, last = np.ceil(some[:, 0].max() / dz_m - 1e-6), np.floor(some[:, -1].min() / dz_m + 1e-6)
    first = max(first, 0) if first_ns >= 0 else first
    check_size(line.trace_count, last - first, "dz_m")
    report.used(dz_m=dz_m)
    depths, samples = np.arange(first, last + 1) * dz_m, np.arange(line.sample_count)

    def places(start: int, stop: int) -> Array:
        return np.array([np.interp(depths, depth, samples) for depth in model.depth_m(slice(start, stop))])

    converted = line.with_data(read_at(line.data, places, len(depths)), Axis("depth_m", depths[0], dz_m))
    return converted.with_meta(velocity_m_per_ns=model.constant, velocity_source=model.source)
