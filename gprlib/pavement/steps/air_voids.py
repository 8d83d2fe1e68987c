"""Estimates the air voids along one line."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.table import Table
from gprlib.io.user_tables.selection import of_one_line
from gprlib.pavement.cores.air_voids import Curve, fit_void_curves, void_columns
from gprlib.pavement.cores.line_sheet import Cores, air_void_cores, line_as_pass, without_repeats


@step
def air_voids(layers: Table, cores: Cores, *, curve: Curve = "exponential", radius_m: Positive = 0.15) -> Table:
    """Estimate air voids from the surface's permittivity, by a curve fitted to the cores.

    Permittivity rises as voids fall. The curve is empirical, and is fitted by least squares to three cores or more;
    the exponential form is the usual one in dielectric profiling. It holds for one mix, dry, and senses only the top
    few centimetres. Traces outside the cores' range of permittivity are flagged. Without air voids in the cores' table
    the step does nothing.

    Args:
        cores: A table of distance_m and air_voids_percent. A survey's `cores:` supplies it.
        curve: `exponential`, Va = A exp(-B e), or `linear`.
        radius_m: The traces this near a core stand for it; at least the nearest one does.

    Returns:
        The table with `air_voids_percent`, and `air_voids_outside_range`, which is 1 where the curve is extrapolated.
        Its facts gain `air_voids`: the curve, and its held-out error in percentage points.

    Examples:
        The surface's permittivity rises from 4.8 to 5.6 along this line, and the true voids are 6 exp(-0.9 (e - 5)).
        At 10 m, where e is 5 and no core was taken, the curve gives the true 6%.

        >>> from gprlib.synthetic.examples import pavement
        >>> layers = pavement.layers().assign(surface_permittivity=4.8 + 0.02 * pavement.DISTANCE_M)
        >>> cores = gprlib.Table({"distance_m": [2.0, 20.0, 38.0], "air_voids_percent": [6.9, 5.0, 3.6]})
        >>> round(float(gprlib.air_voids(layers, cores)["air_voids_percent"][100]), 1)
        6.0
    """
    sheet = of_one_line(cores)
    if "air_voids_percent" not in sheet or not np.isfinite(sheet["air_voids_percent"]).any():
        report.note("The cores give no air voids.")
        return layers
    if "surface_permittivity" not in layers:
        raise DataError("Air voids need the surface's permittivity, and so a `plate:`. Add one, or turn air_voids off.")

    line = line_as_pass(layers, air_void_cores(without_repeats(sheet, "air_voids_percent")))
    try:
        fitted = fit_void_curves([line], curve, radius_m)[line.day]
    except DataError as error:
        raise DataError(f"{error} Or turn air_voids off.") from None
    report.used(**fitted.facts())
    columns = void_columns(fitted, layers["surface_permittivity"])
    return Table({**layers, **columns}, layers.facts | {"air_voids": fitted.facts()})
