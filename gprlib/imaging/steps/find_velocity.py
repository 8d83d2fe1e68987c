"""Steps that measure a velocity on the line, for `migrate` and `to_depth` to use. The samples stay as they are."""

from typing import Annotated

import numpy as np
from annotated_types import MinLen

from gprlib import report
from gprlib.declaration import step
from gprlib.diffractions import best_focus, fit_points
from gprlib.errors import ParameterError
from gprlib.radargram import Radargram
from gprlib.resampling import require_spacing
from gprlib.steps.extent import cut
from gprlib.velocities import FASTEST, Velocity, require_time_zero


@step
def fit_hyperbola(line: Radargram, *, points: Annotated[list[tuple[float, float]], MinLen(3)]) -> Radargram:
    """Measure the velocity from points on one diffraction hyperbola.

    t^2 = t0^2 + 4 (x - x0)^2 / v^2. A thick pipe, or one crossed at a slant, gives too high a velocity.

    Args:
        points: Pairs of [distance in m, time in ns] along the hyperbola, on both flanks.
    """
    require_time_zero(line)
    found = fit_points(*np.array(points).T)
    report.used(**vars(found))
    return line.with_meta(velocity_m_per_ns=min(found.velocity_m_per_ns, FASTEST), velocity_source="fit_hyperbola")


@step
def focus_velocity(
    line: Radargram,
    *,
    start_m: float | None = None,
    end_m: float | None = None,
    start_ns: float = 0.0,
    end_ns: float | None = None,
    min_m_per_ns: Velocity = 0.04,
    max_m_per_ns: Velocity = 0.25,
) -> Radargram:
    """Measure the velocity as the one whose migration focuses the diffractions best.

    It is refused when no velocity stands out. Thick pipes give too high a velocity, and so does a late time zero.

    Args:
        start_m: Look from this distance.
        end_m: Look up to this distance.
        start_ns: Look from this time.
        end_ns: Look down to this time.
        min_m_per_ns: The lowest velocity to try.
        max_m_per_ns: The highest velocity to try.
    """
    require_time_zero(line)
    spacing = require_spacing(line, "focus_velocity")
    window = (line.time_ns >= start_ns) & (line.time_ns <= (np.inf if end_ns is None else end_ns))
    if min_m_per_ns >= max_m_per_ns or not window.any():
        raise ParameterError("focus_velocity's range of velocities or of times is empty. Check its limits.")
    velocity = best_focus(
        line if start_m is None and end_m is None else cut(line, start_m=start_m, end_m=end_m),
        spacing,
        min_m_per_ns,
        max_m_per_ns,
        window,
    )
    report.used(velocity_m_per_ns=velocity)
    return line.with_meta(velocity_m_per_ns=velocity, velocity_source="focus_velocity")
