"""The step that allows for the distance between the antennas."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import NonNegative, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_at
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.imaging.velocities import Velocity, centred, one_velocity, require_time_zero
from gprlib.positions.anchors import Frame


@step
def correct_separation(
    line: Radargram, *, velocity_m_per_ns: Velocity | None = None, separation_m: NonNegative | None = None
) -> Radargram:
    """Move echoes to the times that they would have with both antennas at one point.

    t0 = sqrt((t + s / c)^2 - (s / v)^2), where t counts from the air wave's arrival, s is the separation, c the speed
    of light and v the ground's velocity. It matters at depths less than a few separations. It holds for antennas on the
    ground, over flat reflectors and at one velocity. After Plattner (2020).

    Args:
        velocity_m_per_ns: Velocity near the surface. By default, what an earlier step found or used.
        separation_m: Distance between the antennas. By default the header's.

    Returns:
        The line on an axis of vertical two-way time that starts at 0. Its columns are kept, and its separation is now
        0.

    Examples:
        With antennas 1 m apart at 0.1 m/ns, an echo at 30 ns belongs at sqrt(33.34^2 - 10^2) = 31.8 ns.

        >>> from gprlib.synthetic.examples import profile
        >>> line = gprlib.correct_separation(profile.line(), velocity_m_per_ns=0.1, separation_m=1)
        >>> print(f"{profile.peak(line, at_m=0, between=(25, 35))[0]:.1f} ns")
        31.8 ns
    """
    separation_m = line.meta.separation_m if separation_m is None else separation_m
    if separation_m is None:
        raise DataError("The antenna separation is not in the header. Give it as `header: {separation_m: ...}`.")
    if (line.meta.time_zero or "").startswith("surface"):
        raise DataError("This corrects antennas on the ground, but time zero is on a surface echo. Remove the step.")
    require_time_zero(line)
    velocity, source = one_velocity(line, velocity_m_per_ns, "correct_separation")
    report.used(separation_m=separation_m)
    centre_ns = _recorded_centre_ns(line)
    line = centred(line)
    in_air, in_ground = separation_m / LIGHT_M_PER_NS, separation_m / velocity
    last_squared = (line.time_ns[-1] + in_air) ** 2 - in_ground**2
    if last_squared <= 0:
        raise DataError(f"The traces end before a wave can cross {separation_m:g} m of ground. Check the separation.")
    vertical = np.arange(int(np.sqrt(last_squared) / line.dt_ns) + 1) * line.dt_ns
    places = (np.hypot(vertical, in_ground) - in_air - line.axis.start) / line.dt_ns
    moved = line.with_data(read_at(line.data, places), Axis("time_ns", 0, line.dt_ns))
    moved = moved.with_meta(recorded_zero_ns=None if centre_ns is None else centre_ns - in_air, crossing_ns=in_ground)
    return moved.with_meta(separation_m=0.0, velocity_m_per_ns=velocity, velocity_source=source)


def _recorded_centre_ns(line: Radargram) -> float | None:
    """Return when the middle of the air wave was recorded, or None if the line's times have been stretched since."""
    zero_ns = Frame.of(line).zero_ns
    return None if np.isnan(zero_ns) or line.meta.crossing_ns else zero_ns + (line.meta.zero_to_centre_ns or 0)
