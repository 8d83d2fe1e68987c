"""The step that hangs a line from its surface elevations."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array
from gprlib.positions.resampling import check_size

MOST_RELIEF = 50  # times the depth of the traces; beyond it the result is all air
MOST_UNKNOWN = 0.1  # of the traces: a log that starts late or drops out, and not one that is missing


@step
def correct_topography(line: Radargram, *, datum_m: float | None = None) -> Radargram:
    """Hang each trace from its surface elevation. Depth then counts from a level datum, and pictures show elevation.

    Samples above the ground and below a trace's end are 0. Up to a tenth of the traces may lack an elevation, and take
    their neighbours', with a warning. Traces are only moved up or down, which holds on gentle slopes: the antenna's
    tilt is not allowed for. After Plattner (2020).

    Args:
        datum_m: The elevation of depth 0. By default the line's highest point.

    Returns:
        The line with more samples, on an axis of depth below the datum. The datum is in `meta.datum_elevation_m`, and
        the column `elevation_m` has no gaps.

    Examples:
        The ground rises by 0.8 m. At its low end the layer, 1.5 m below the surface, is 2.3 m below the highest point.

        >>> from gprlib.synthetic.examples import profile
        >>> line = profile.line().with_columns(elevation_m=100 + 0.1 * profile.DISTANCE_M)
        >>> hung = gprlib.correct_topography(gprlib.to_depth(line, velocity_m_per_ns=0.1))
        >>> print(f"{profile.peak(hung, at_m=0, between=(2, 3))[0]:.1f} m below {hung.meta.datum_elevation_m:.1f} m")
        2.3 m below 100.8 m
    """
    if line.axis.name != "depth_m" or line.meta.datum_elevation_m is not None:
        raise DataError("Topography is applied once, to a line in depth. Put to_depth before correct_topography.")
    elevation = _elevations(line)
    top, dz = float(elevation.max()), line.axis.step
    drop = (top - elevation) / dz
    if drop.max() > MOST_RELIEF * line.sample_count:
        raise DataError(
            f"The ground falls {np.ptp(elevation):.4g} m along the line, far more than it is deep. "
            "Check the elevations, or cut it."
        )
    samples = line.sample_count + int(np.ceil(drop.max()))
    check_size(line.trace_count, samples, "line")
    datum_m = top if datum_m is None else datum_m
    report.used(datum_m=datum_m)
    hung = read_at(line.data, lambda start, stop: np.arange(samples) - drop[start:stop, None], samples)
    axis = Axis("depth_m", line.axis.start + datum_m - top, dz)
    return line.with_data(hung, axis).with_columns(elevation_m=elevation).with_meta(datum_elevation_m=datum_m)


def _elevations(line: Radargram) -> Array:
    """Return each trace's elevation in m, with small gaps filled. Too many gaps are an error."""
    elevation = line.traces.get("elevation_m", np.full(line.trace_count, np.nan))
    known = np.isfinite(elevation)
    if known.all():
        return elevation
    lacking = f"{np.count_nonzero(~known)} of {line.trace_count} traces have no elevation."
    remedy = "Give the survey a `positions:` table that covers the line, or cut the line to the part that is covered."
    if 1 - known.mean() > MOST_UNKNOWN:
        raise DataError(f"{lacking} {remedy}")
    report.warn(f"{lacking} It was interpolated between their neighbours, and held level at the line's ends. {remedy}")
    along = np.arange(line.trace_count) if line.distance_m is None else np.abs(line.distance_m - line.distance_m[0])
    return np.where(known, elevation, np.interp(along, along[known], elevation[known]))
