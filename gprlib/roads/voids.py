"""Air voids on a road's passes. The mix gives the curve's slope, and each day's antenna its level."""

from collections import defaultdict

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.table import Table
from gprlib.pavement.cores.air_voids import Curve, fit_voids
from gprlib.pavement.cores.matching import at_cores
from gprlib.pavement.records import VoidCurve
from gprlib.roads.calibration import Driven
from gprlib.roads.records import RoadLayout


def void_curves(
    passes: list[Driven], sheet: Table, curve: Curve, radius_m: float, layout: RoadLayout
) -> dict[str, VoidCurve]:
    """By survey. One without a core of its own gets none: 1% of amplitude between two days is a point of voids."""
    if not np.isfinite(voids := sheet.get("air_voids_percent", np.array([np.nan]))).any():
        return {}
    readings: dict[tuple[str, int], list[float]] = defaultdict(list)
    for each in (each for each in passes if "surface_permittivity" in each.table and len(each.cores)):
        places = Table({"distance_m": each.distance_m})
        (surface,) = at_cores(each.table, places, each.table["surface_permittivity"][None], radius_m)
        for core, value in zip(each.cores.tolist(), surface.tolist(), strict=True):
            if np.isfinite(value + voids[core]):
                readings[each.survey, core].append(value)
    days, cores = list(dict.fromkeys(day for day, _ in readings)), np.array([core for _, core in readings], int)
    try:
        if len(set(cores.tolist())) < 3:
            raise DataError("Fewer than three cores with air voids lie under a pass that has a `plate:`.")
        permittivity = np.array([np.mean(values) for values in readings.values()])
        curves = fit_voids(permittivity, voids[cores], curve, np.array([days.index(day) for day, _ in readings]))
    except DataError as error:
        layout.warn(f"Air voids were not measured. {error}".replace(", or turn air_voids off", ""))
        return {}
    if lacking := sorted({each.survey for each in passes} - set(days)):
        layout.warn(f"No core with air voids lies under {', '.join(lacking)}, whose voids are left empty. Take one.")
    return {day: found.but(cores=len(set(cores.tolist()))) for day, found in zip(days, curves, strict=True)}
