from typing import Annotated

import numpy as np

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table
from gprlib.io.user_tables.cells import BLANKS
from gprlib.pavement.steps.pick_interfaces import Design
from gprlib.roads.geometry.centreline import Centreline, to_plane
from gprlib.roads.geometry.lanes import NO_LANE, lane_at
from gprlib.roads.geometry.stationing import SAME_M
from gprlib.roads.inputs.core_sheet import readings_of
from gprlib.roads.records import RoadLayout, Sheet

HANDHELD_M = 10.0  # how far out a crew's GPS may be


@step
def place_cores(cores: Annotated[Table, "road_cores"], road: Table, *, layers: list[Design]) -> Table:
    """Read a crew's sheet of cores, and put each core on the road.

    A core is placed by its station and lane, or by latitude and longitude. Each layer's column is headed by its name
    and unit; a total and air voids are read too. A core that lies off the road is named, and not used.

    Args:
        cores: The sheet. A road's `cores:` supplies it.
        layers: The surveys' layers from the top, each with a name and optionally design_m.
    """
    layout = RoadLayout.of(road)
    names = [name or f"in row {row}" for name, row in zip(_texts(cores, "core"), cores["sheet_row"], strict=True)]
    readings = readings_of(cores, names, {layer.name: layer.design_m for layer in layers}, layout)
    stationed, (projected, offset) = _stations(cores, names, layout), _projected(cores, road, layout)
    along = np.where(np.isnan(stationed), projected, stationed)
    lanes, unused, seen = lane_at(offset, layout), [], set()
    for k, typed in enumerate(_texts(cores, "lane")):
        named = layout.find_lane(typed) if typed else 0 if len(layout.lanes) == 1 and np.isnan(offset[k]) else lanes[k]
        lanes[k] = NO_LANE if named is None else named
        reading = (round(along[k], 1), lanes[k], *(np.nan_to_num(values[k]) for values in readings.values()))
        cause = _unplaced(along[k], projected[k], offset[k], lanes[k], typed, layout)
        cause = cause or ("" if any(reading[2:]) else "it has no reading")
        unused.append(layout.worded(cause or ("it is listed twice" if reading in seen else "")))
        seen.add(reading)
        if unused[-1]:
            report.warn(f"Core {names[k]} was not used: {unused[-1]}.")
    columns = {"core": np.array(names, str), "along_m": along, "lane": lanes, "unused": np.array(unused, str)}
    columns["remarks"] = np.array(cores.get("remarks", [""] * cores.rows), str)
    measures = [name for name in readings if not name.endswith("_percent")]
    columns |= {f"{name}_thickness_m" if name in measures else name: values for name, values in readings.items()}
    return Table(columns, Sheet(measures=measures).facts())


def _texts(cores: Table, column: str) -> list[str]:
    cells = cores[column].tolist() if column in cores else [""] * cores.rows
    return ["" if cell.lower() in BLANKS else cell for cell in cells]


def _stations(cores: Table, names: list[str], layout: RoadLayout) -> Array:
    column = "station_m" if "station_m" in cores or "distance_m" not in cores else "distance_m"
    if column not in cores and "latitude_deg" not in cores:
        raise DataError("The cores have no place. Give them a column `Station`, or `Latitude` and `Longitude`.")
    texts, unit = _texts(cores, column), cores.facts.get("metres_per_unit", {}).get(column)
    if column == "distance_m" and not all("+" in text for text in texts if text):
        return _distances(texts, unit, names, layout)
    if column == "station_m" and "distance_m" in cores:
        report.warn("The cores' column Distance was not used, as they have stations.")
    places = zip(texts, names, strict=True)
    return np.array([layout.stationing.along(text, f"Core {name}", unit) if text else np.nan for text, name in places])


def _distances(texts: list[str], unit: float | None, names: list[str], layout: RoadLayout) -> Array:
    """A distance may be a chainage, or count from the job's start. It is read only if just one of those fits."""
    if unit is None and "us" in (layout.units, layout.stationing.notation):
        raise DataError(
            "The cores' column Distance is ambiguous on a job in US stations: is it in feet or metres, and from where? "
            "Head it `Station`, or `Distance (ft)`."
        )
    pairs = zip(texts, names, strict=True)
    values = np.array([layout.stationing.metres(t, f"Core {name}", unit) if t else np.nan for t, name in pairs])
    options = {"chainage": values, "distance from the job's start": values + layout.start_m}
    fits = {how: np.sum((at >= layout.start_m) & (at <= layout.end_m)) for how, at in options.items()}
    if (abs(layout.start_m) > SAME_M and min(fits.values())) or layout.stationing.equations:
        raise DataError(
            f"The cores' column Distance could be a chainage, or count from {layout.label(layout.start_m)}. "
            "Give chainages, and head the column `Station`."
        )
    how = max(fits, key=fits.__getitem__)
    report.note(f"The cores' Distance was read as {how}.")
    return options[how]


def _projected(cores: Table, road: Table, layout: RoadLayout) -> tuple[Array, Array]:
    found = np.full((2, cores.rows), np.nan)
    if layout.origin and "latitude_deg" in cores and "longitude_deg" in cores:
        points = to_plane(cores["latitude_deg"], cores["longitude_deg"], layout.origin)
        if (known := np.isfinite(points)).any():
            found[:, known] = Centreline.of(road).project(points[known])
    return found[0], found[1]


def _unplaced(along: float, projected: float, offset: float, lane: int, typed: str, layout: RoadLayout) -> str | None:
    edges = [edge for each in layout.lanes for edge in each.offset_m or (0,)]
    beside = f"{abs(offset):.1f} m {'right' if offset > 0 else 'left'} of the centreline"
    if np.isnan(along):
        return "it has no station, and no position near the road"
    if offset < min(edges) - HANDHELD_M or offset > max(edges) + HANDHELD_M:
        return f"it lies off the road, {beside}"
    if not layout.start_m - SAME_M <= along <= layout.end_m + SAME_M:
        return (
            f"it lies off the road, at {layout.label(along)}; the job is {layout.between(layout.start_m, layout.end_m)}"
        )
    if abs(projected - along) > HANDHELD_M:
        return f"its station is {layout.label(along)}, but its coordinates lie at {layout.label(projected)}"
    if lane != NO_LANE:
        return None
    if typed:
        return f"the road has no lane '{typed}', only {', '.join(layout.lane_names)}"
    return "it has no lane" if np.isnan(offset) else f"it lies off the road's lanes, {beside}"
