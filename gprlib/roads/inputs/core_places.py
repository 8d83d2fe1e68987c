"""Reads where each core on a crew's sheet was taken: by its station and lane, or by its latitude and longitude."""

from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.acceptance.chainage import SAME_M
from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table
from gprlib.io.user_tables.cells import BLANKS
from gprlib.roads.geometry.centreline import Centreline, RoadCoordinates, to_plane
from gprlib.roads.geometry.lanes import NO_LANE, describe_offset, lane_at
from gprlib.roads.records import RoadLayout

HANDHELD_GPS_M = 10.0  # how far out a crew's handheld GPS may be


@dataclass(frozen=True)
class CorePlace:
    """Where one core lies, and why it cannot be used, if its place rules that out."""

    along_m: float  # NaN if it is unknown
    lane: int  # NO_LANE if it is unknown
    fault: str | None


def core_names(sheet: Table) -> list[str]:
    """Return each core's name, or words such as `in row 7` for one that has none."""
    return [name or f"in row {row}" for name, row in zip(_texts(sheet, "core"), sheet["sheet_row"], strict=True)]


def core_places(sheet: Table, names: list[str], road: Table, layout: RoadLayout) -> list[CorePlace]:
    """Return each core's place. A station and a lane that the crew wrote go before those that its coordinates give."""
    station_m = _stations(sheet, names, layout)
    gps = _projected(sheet, road, layout)
    along_m = np.where(np.isnan(station_m), gps.along_m, station_m)
    places = []
    for k, typed_lane in enumerate(_texts(sheet, "lane")):
        lane = _lane(typed_lane, gps.offset_m[k], layout)
        fault = _fault_of_position(along_m[k], gps.along_m[k], gps.offset_m[k], layout)
        if fault is None and lane == NO_LANE:
            fault = _fault_of_lane(typed_lane, gps.offset_m[k], layout)
        places.append(CorePlace(along_m[k], lane, fault))
    return places


def _texts(sheet: Table, column: str) -> list[str]:
    """Return a column's cells, which are empty where it holds a blank such as `N/A`, or if the sheet lacks it."""
    cells = sheet[column].tolist() if column in sheet else [""] * sheet.rows
    return ["" if cell.lower() in BLANKS else cell for cell in cells]


def _stations(sheet: Table, names: list[str], layout: RoadLayout) -> Array:
    """Return each core's along_m from the column Station, or else from Distance. It is NaN for a core with neither."""
    column = "distance_m" if "distance_m" in sheet and "station_m" not in sheet else "station_m"
    if column not in sheet and "latitude_deg" not in sheet:
        raise DataError("The cores have no place. Give them a column `Station`, or `Latitude` and `Longitude`.")
    if "station_m" in sheet and "distance_m" in sheet:
        report.warn("The cores' column Distance was not used, as they have stations.")
    texts = _texts(sheet, column)
    unit_m = sheet.facts.get("metres_per_unit", {}).get(column)
    if column == "distance_m" and not all("+" in text for text in texts if text):
        return _distances(texts, unit_m, names, layout)
    cells = zip(texts, names, strict=True)
    return np.array([layout.stationing.along(text, f"Core {name}", unit_m) if text else np.nan for text, name in cells])


def _distances(texts: list[str], unit_m: float | None, names: list[str], layout: RoadLayout) -> Array:
    """Return each core's along_m from a plain distance, which may be a chainage or may count from the job's start.

    Raises DataError if both readings put a core on the job, if the road has station equations, or if the unit is in
    doubt.
    """
    if unit_m is None and "us" in (layout.units, layout.stationing.notation):
        raise DataError(
            "The cores' column Distance is ambiguous on a job in US stations: is it in feet or metres, and from where? "
            "Head it `Station`, or `Distance (ft)`."
        )
    cells = zip(texts, names, strict=True)
    as_chainage_m = np.array(
        [layout.stationing.metres(text, f"Core {name}", unit_m) if text else np.nan for text, name in cells]
    )
    from_start_m = as_chainage_m + layout.start_m

    def count_on_job(along_m: Array) -> int:
        return int(np.sum((along_m >= layout.start_m) & (along_m <= layout.end_m)))

    both_fit = count_on_job(as_chainage_m) > 0 and count_on_job(from_start_m) > 0
    they_differ = abs(layout.start_m) > SAME_M
    if (both_fit and they_differ) or layout.stationing.equations:
        raise DataError(
            f"The cores' column Distance could be a chainage, or count from {layout.label(layout.start_m)}. "
            "Give chainages, and head the column `Station`."
        )
    if count_on_job(from_start_m) > count_on_job(as_chainage_m):
        report.note("The cores' Distance was read as distance from the job's start.")
        return from_start_m
    report.note("The cores' Distance was read as chainage.")
    return as_chainage_m


def _projected(sheet: Table, road: Table, layout: RoadLayout) -> RoadCoordinates:
    """Return each core's chainage and offset by its latitude and longitude, which are NaN if it has none."""
    along_m, offset_m = np.full((2, sheet.rows), np.nan)
    if layout.origin and "latitude_deg" in sheet and "longitude_deg" in sheet:
        points = to_plane(sheet["latitude_deg"], sheet["longitude_deg"], layout.origin)
        known = np.isfinite(points)
        if known.any():
            along_m[known], offset_m[known] = Centreline.of(road).project(points[known])
    return RoadCoordinates(along_m, offset_m)


def _lane(typed: str, offset_m: float, layout: RoadLayout) -> int:
    """Return the lane that the crew wrote, or else that of the core's offset, or else the road's only lane."""
    if typed:
        named = layout.find_lane(typed)
        return NO_LANE if named is None else named
    if np.isnan(offset_m) and len(layout.lanes) == 1:
        return 0
    return int(lane_at(np.array([offset_m]), layout)[0])


def _fault_of_position(along_m: float, gps_along_m: float, offset_m: float, layout: RoadLayout) -> str | None:
    """Return why a core's position rules it out, or None if it does not."""
    left_m, right_m = layout.outer_edges_m
    if np.isnan(along_m):
        return "it has no station, and no position near the road"
    if offset_m < left_m - HANDHELD_GPS_M or offset_m > right_m + HANDHELD_GPS_M:
        return f"it lies off the road, {describe_offset(offset_m)}"
    if not layout.start_m - SAME_M <= along_m <= layout.end_m + SAME_M:
        job = layout.between(layout.start_m, layout.end_m)
        return f"it lies off the road, at {layout.label(along_m)}; the job is {job}"
    if abs(gps_along_m - along_m) > HANDHELD_GPS_M:
        return f"its station is {layout.label(along_m)}, but its coordinates lie at {layout.label(gps_along_m)}"
    return None


def _fault_of_lane(typed: str, offset_m: float, layout: RoadLayout) -> str:
    """Return why a core has no lane."""
    if typed:
        return f"the road has no lane '{typed}', only {', '.join(layout.lane_names)}"
    return "it has no lane" if np.isnan(offset_m) else f"it lies off the road's lanes, {describe_offset(offset_m)}"
