"""The Map view: a survey from above, in metres, with its lines and its targets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from flows.applications.spatial.workbench.map_picture import picture_under
from flows.workbench.editing_state import EditingState
from flows.workbench.session import Answer, Calls
from gprlib import report
from gprlib.core.errors import GprError
from gprlib.core.table import Array, rows_of
from gprlib.io import hdf5
from gprlib.positions import geodesy
from tasks.evaluation import StepFailed
from tasks.graph import Node

TRACK_POINTS = 400  # of each line, which is smooth enough on a screen
COLUMNS = ("distance_m", "x_m", "y_m", "latitude_deg", "longitude_deg")


@dataclass(frozen=True)
class LineOnMap:
    """The distance of each trace along its line, and its place on the map."""

    distance_m: Array
    x_m: Array
    y_m: Array

    def at(self, distance_m: float) -> list[float]:
        """Return the x and y of a distance along the line."""
        order = np.argsort(self.distance_m)
        return [float(np.interp(distance_m, self.distance_m[order], each[order])) for each in (self.x_m, self.y_m)]

    def thinned(self) -> dict[str, list[float]]:
        """Return as many points as the page needs to draw the line, to a tenth of a millimetre."""
        rows = np.unique(np.linspace(0, len(self.x_m) - 1, TRACK_POINTS).astype(int))
        return {name: values[rows].round(4).tolist() for name, values in vars(self).items()}


class MapCalls(Calls):
    """The call of the Map view."""

    def site_map(self, survey: str, with_image: bool = True) -> Answer:
        """Return the survey's lines, targets and pipes on the map, and the campaign's picture under them."""
        with self.session.editing(survey) as state, report.collect() as said:
            placing = state.find("place_lines")
            lines, crs = _lines_of_grid(state, placing) if placing else _lines_by_position(state)
            view = {"crs": crs and geodesy.coordinate_system(crs).name, **_targets_and_pipes(state, lines)}
            if with_image and lines and state.campaign.catalog.map_image:
                points = np.concatenate([np.column_stack([line.x_m, line.y_m]) for line in lines.values()])
                try:
                    view["image"] = picture_under(state.campaign, points, crs)
                except GprError as error:
                    report.warn(str(error))
        tracks = [{"line": name, **line.thinned()} for name, line in lines.items()]
        return view | {"tracks": tracks, "warnings": list(dict.fromkeys(said.warnings))}


def _lines_of_grid(state: EditingState, placing: Node) -> tuple[dict[str, LineOnMap], str | None]:
    """Return the lines as `place_lines` lays them, and the grid's coordinate system."""
    places = state.table(placing)
    lines = {}
    for number, node in enumerate(placing.parents):
        own = places.take(places["line"] == number)
        traces = hdf5.load_columns(state.stored_path(node), ("distance_m",))
        distance_m = traces.get("distance_m", np.full(own.rows, np.nan))
        lines[node.line] = LineOnMap(distance_m, *geodesy.to_map(own["x_m"], own["y_m"], places.facts))
    return lines, places.facts["crs"]


def _lines_by_position(state: EditingState) -> tuple[dict[str, LineOnMap], str | None]:
    """Return the lines that have positions, in the coordinate system of the first of them, and that system."""
    lines: dict[str, LineOnMap] = {}
    crs = None
    unplaced = []
    for name in state.builder.line_names:
        node = state.result_of(name)
        if node is None:
            continue
        try:
            path = state.stored_path(node)
        except StepFailed as error:
            report.warn(f"{name} is not on the map: {error}")
            continue
        traces = hdf5.load_columns(path, COLUMNS)
        own_crs = hdf5.describe(path).get("crs")
        located = np.isfinite(traces.get("latitude_deg", np.empty(0)))
        is_flat = "x_m" in traces and (own_crs is None or geodesy.coordinate_system(own_crs).is_projected)
        if is_flat and (own_crs == crs or not lines):
            crs = own_crs
            x_m, y_m = traces["x_m"], traces["y_m"]
        elif located.any() and (crs or not lines):
            crs = crs or geodesy.local_system(traces["latitude_deg"][located][0], traces["longitude_deg"][located][0])
            x_m, y_m = geodesy.to_projected(traces["latitude_deg"], traces["longitude_deg"], crs)
        else:
            unplaced.append(name)
            continue
        lines[name] = LineOnMap(traces.get("distance_m", np.full(traces.rows, np.nan)), x_m, y_m)
    if unplaced and lines:
        report.warn(f"{len(unplaced)} lines, such as {unplaced[0]}, have no position that fits this map.")
    return lines, crs


def _targets_and_pipes(state: EditingState, lines: dict[str, LineOnMap]) -> dict[str, Any]:
    """Return each target with its index on its line and its place, and each pipe's points in order."""
    targets: list[dict[str, Any]] = []
    pipes: dict[str, list[list[float]]] = {}
    if joining := state.find("join_targets"):
        try:
            for node in joining.parents:
                if node.line not in lines:
                    continue
                for index, row in enumerate(rows_of(state.table(node))):
                    targets.append(row | {"index": index, "at": lines[node.line].at(row["distance_m"])})
            for row in rows_of(state.table(joining)):
                if row["pipe"] and row["line"] in lines:
                    pipes.setdefault(row["pipe"], []).append(lines[row["line"]].at(row["distance_m"]))
            for node in (*joining.parents, joining):
                for warning in state.evaluator.record(node).warnings:
                    report.warn(warning)
        except StepFailed as error:
            report.warn(f"The targets cannot be shown: {error}")
    return {"targets": targets, "pipes": [{"name": name, "points": points} for name, points in pipes.items()]}
