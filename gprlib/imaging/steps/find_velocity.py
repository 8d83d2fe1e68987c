"""Steps that measure a velocity on the line, for `migrate` and `to_depth` to use. The samples stay as they are."""

from typing import Annotated

import numpy as np
from annotated_types import MinLen

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.imaging.diffraction_search import DiffractionSearch, velocity_and_range
from gprlib.imaging.diffractions import fit_points
from gprlib.imaging.velocities import FASTEST, Velocity, require_time_zero
from gprlib.positions.resampling import require_distance, require_spacing

WIDE = 0.15  # of the velocity, to either side: a range beyond this is worth a warning


def _to_travel_time(line: Radargram) -> float:
    """Return the ns that turn the line's times into travel times. The direct wave at zero has crossed a gap too."""
    require_time_zero(line)
    return _separation(line) / LIGHT_M_PER_NS - (line.meta.zero_to_centre_ns or 0)


def _separation(line: Radargram) -> float:
    """Return the antennas' separation in m, or 0 if it is unknown or they are in the air."""
    return 0.0 if (line.meta.time_zero or "").startswith("surface") else line.meta.separation_m or 0.0


@step
def fit_hyperbola(line: Radargram, *, points: Annotated[list[tuple[float, float]], MinLen(3)]) -> Radargram:
    """Measure the velocity from points on one diffraction hyperbola.

    t^2 = t0^2 + 4 (x - x0)^2 / v^2, with an allowance for the antennas' separation and for the feature at time zero.
    Pick the middle of the wavelet. A thick pipe, or one crossed at a slant, gives too high a velocity. The result is
    the mean velocity above the target. After Plattner (2020), with a least-squares fit in place of one by eye.

    Args:
        points: Pairs of [distance in m, time in ns] along the hyperbola, on both flanks.

    Returns:
        The line with the same samples and columns, and the velocity in `meta.velocity_m_per_ns`. Later steps use that
        by default.

    Examples:
        The points lie on the hyperbola of the pipe at 2 m, in ground of 0.1 m/ns.

        >>> from gprlib.synthetic.examples import profile
        >>> points = [(1.2, 20.0), (1.55, 15.0), (2.0, 12.0), (2.45, 15.0), (2.8, 20.0)]
        >>> print(f"{gprlib.fit_hyperbola(profile.line(), points=points).meta.velocity_m_per_ns:.3f} m/ns")
        0.100 m/ns
    """
    distance, time = np.array(points).T
    later = _to_travel_time(line)
    found = fit_points(distance, time + later, _separation(line))
    report.used(**vars(found) | {"apex_ns": found.apex_ns - later})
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
    """Measure the velocity, and its range, from the diffraction hyperbolas on the line.

    A hyperbola counts if its phase holds over its apex and both flanks. The antennas' separation and the feature at
    time zero are allowed for. It is refused when there is none. Thick pipes, and pipes crossed at a slant, give too
    high a velocity. The search is our own.

    Args:
        start_m: Look from this distance.
        end_m: Look up to this distance.
        start_ns: Look from this time.
        end_ns: Look down to this time.
        min_m_per_ns: The lowest velocity to try.
        max_m_per_ns: The highest velocity to try.

    Returns:
        The line with the same samples and columns, and the velocity in `meta.velocity_m_per_ns`. Later steps use that
        by default. The step's note gives the range.

    Examples:
        The ground has 0.1 m/ns.

        >>> from gprlib.synthetic.examples import profile
        >>> print(f"{gprlib.focus_velocity(profile.line()).meta.velocity_m_per_ns:.2f} m/ns")
        0.10 m/ns
    """
    later, spacing = _to_travel_time(line), require_spacing(line, "focus_velocity")
    distance = require_distance(line, "focus_velocity")
    rows = (distance >= (-np.inf if start_m is None else start_m)) & (distance <= (np.inf if end_m is None else end_m))
    window = (line.time_ns >= start_ns) & (line.time_ns <= (np.inf if end_ns is None else end_ns))
    if min_m_per_ns >= max_m_per_ns or not window.any() or not rows.any():
        raise ParameterError("focus_velocity's range of velocities, times or distances is empty. Check its limits.")
    part = (line if rows.all() else line.take(rows)).with_meta(
        separation_m=line.meta.separation_m and _separation(line)
    )
    part = part.with_data(part.data, Axis("time_ns", line.axis.start + later, line.dt_ns))
    found = DiffractionSearch(part, spacing, window).find(min_m_per_ns, max_m_per_ns)
    if not found:
        raise DataError(
            f"No velocity from {min_m_per_ns:g} to {max_m_per_ns:g} m/ns focuses the line clearly: it shows no "
            "hyperbolas with two flanks that agree. Give the velocity, point focus_velocity at one hyperbola with "
            "start_m, end_m, start_ns and end_ns, or pick points for fit_hyperbola."
        )
    velocity, low, high = velocity_and_range(found)
    report.used(velocity_m_per_ns=velocity, range_m_per_ns=[low, high], hyperbolas=len(found))
    place = f"at {found[0].apex_m:.2f} m and {found[0].apex_ns - later:.3g} ns"
    source = f"{len(found)} hyperbolas, the clearest {place}" if len(found) > 1 else f"one hyperbola {place}"
    said = f"The velocity is {velocity:.3f} m/ns, within {low:.3f} to {high:.3f}, from {source}."
    spread = max(high - velocity, velocity - low) / velocity
    if line.meta.separation_m is None and spread > 2 / 3 * WIDE:
        report.warn(f"{said} Depths are as uncertain. To narrow it, give `header: {{separation_m: ...}}`.")
    elif spread > WIDE or len(found) == 1:
        report.warn(f"{said} Depths are as uncertain: check it, or choose one hyperbola with start_m and end_m.")
    else:
        report.note(said)
    return line.with_meta(velocity_m_per_ns=velocity, velocity_source="focus_velocity")
