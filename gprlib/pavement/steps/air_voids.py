import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.table import Table
from gprlib.io.user_tables.selection import of_one_line
from gprlib.pavement.cores.air_voids import Curve, fit_voids, void_columns
from gprlib.pavement.cores.matching import Cores, at_cores


@step
def air_voids(layers: Table, cores: Cores, *, curve: Curve = "exponential", radius_m: Positive = 0.15) -> Table:
    """Estimate air voids from the surface's permittivity, by a curve fitted to the cores.

    The curve holds for one mix, dry, and senses only the top few centimetres. Traces outside the cores' range of
    permittivity are flagged. Without air voids in the cores' table the step does nothing.

    Args:
        cores: A table of distance_m and air_voids_percent. A survey's `cores:` supplies it.
        curve: `exponential`, Va = A exp(-B e), or `linear`.
        radius_m: The traces this near a core stand for it; at least the nearest one does.
    """
    cores = of_one_line(cores)
    if not np.isfinite(cores.get("air_voids_percent", np.nan)).any():
        report.note("The cores give no air voids.")
        return layers
    if "surface_permittivity" not in layers:
        raise DataError("Air voids need the surface's permittivity, and so a `plate:`. Add one, or turn air_voids off.")
    surface = layers["surface_permittivity"]
    (cored,), voids = at_cores(layers, cores, surface[None], radius_m), cores["air_voids_percent"]
    usable = np.isfinite(cored + voids)
    (fitted,) = fit_voids(cored[usable], voids[usable], curve)
    report.used(**fitted.facts())
    return Table({**layers, **void_columns(fitted, surface)}, layers.facts | {"air_voids": fitted.facts()})
