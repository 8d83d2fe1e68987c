from typing import Literal

import numpy as np

from gprlib import report
from gprlib.declaration import Positive, step
from gprlib.errors import DataError
from gprlib.pavement.cores import Cores, at_cores
from gprlib.table import Table


@step
def air_voids(
    layers: Table, cores: Cores, *, curve: Literal["exponential", "linear"] = "exponential", radius_m: Positive = 0.15
) -> Table:
    """Estimate air voids from the surface's permittivity, by a curve fitted to the cores.

    The curve holds for one mix, dry, and senses only the top few centimetres. Traces outside the cores' range of
    permittivity are flagged. Without air voids in the cores' table the step does nothing.

    Args:
        cores: A table of distance_m and air_voids_percent. A survey's `cores:` supplies it.
        curve: `exponential`, Va = A exp(-B e), or `linear`.
        radius_m: The traces this near a core stand for it; at least the nearest one does.
    """
    if not np.isfinite(cores.get("air_voids_percent", np.nan)).any():
        report.note("The cores give no air voids.")
        return layers
    if "surface_permittivity" not in layers:
        raise DataError("Air voids need the surface's permittivity, and so a `plate:`. Add one, or turn air_voids off.")
    surface = layers["surface_permittivity"]
    (cored,), voids = at_cores(layers, cores, surface[None], radius_m), cores["air_voids_percent"]
    usable = np.isfinite(cored + voids)
    x, y = cored[usable], np.log(voids[usable]) if curve == "exponential" else voids[usable]
    if len(x) < 3 or np.ptp(x) < 0.1 or np.polyfit(x, y, 1)[0] >= 0 or voids[usable].max() < 0.5:
        raise DataError(
            "The air-void curve needs three cores or more, in percent, "
            "whose voids fall as permittivity rises by at least 0.1. "
            "Core at low, middle and high readings, or turn air_voids off."
        )
    undo = np.exp if curve == "exponential" else np.asarray
    held_out = undo([np.polyval(np.polyfit(np.delete(x, k), np.delete(y, k), 1), x[k]) for k in range(len(x))])
    slope, level = np.polyfit(x, y, 1)
    fitted = {"curve": curve, "slope": slope, "level": level, "permittivity_range": [x.min(), x.max()], "cores": len(x)}
    fitted["held_out_error_points"] = float(np.abs(held_out - voids[usable]).mean())
    report.used(**fitted)
    outside = ((surface < x.min()) | (surface > x.max())).astype(np.uint8)
    columns = {"air_voids_percent": np.clip(undo(level + slope * surface), 0, 100), "air_voids_outside_range": outside}
    return Table({**layers, **columns}, layers.facts | {"air_voids": fitted})
