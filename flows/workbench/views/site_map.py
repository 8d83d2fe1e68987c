"""A survey from above, in metres: its lines, its targets, and the campaign's picture under them."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np

from flows.workbench.bench import Bench
from flows.workbench.pick_edits import result_of
from flows.workbench.recipe_edits import within
from gprlib import report
from gprlib.core.errors import DataError, GprError
from gprlib.core.table import Array, rows_of
from gprlib.io import hdf5
from gprlib.io.map_images import MapImage, read_map_image
from gprlib.positions import geodesy
from tasks.evaluation import StepFailed

TRACK_POINTS = 400
IMAGE_PIXELS, MESH = 2000, 8  # a change of coordinate system is straight within each cell of the mesh
COLUMNS = ("distance_m", "x_m", "y_m", "latitude_deg", "longitude_deg")


@dataclass(frozen=True)
class Track:
    distance_m: Array
    x_m: Array
    y_m: Array

    def at(self, distance_m: float) -> list[float]:
        order = np.argsort(self.distance_m)
        return [float(np.interp(distance_m, self.distance_m[order], each[order])) for each in (self.x_m, self.y_m)]


def map_view(bench: Bench, with_image: bool) -> dict[str, Any]:
    with report.collect() as said:
        tracks, crs = _grid_tracks(bench) if bench.find("place_lines") else _own_tracks(bench)
        found = {"crs": crs and geodesy.coordinate_system(crs).name, **_targets(bench, tracks)}
        if with_image and tracks and bench.campaign.catalog.map_image:
            try:
                found["image"] = _image(bench, tracks, crs)
            except GprError as error:
                report.warn(str(error))
    thinned = []
    for name, track in tracks.items():
        rows = np.unique(np.linspace(0, len(track.x_m) - 1, TRACK_POINTS).astype(int))
        thinned.append({"line": name, **{key: values[rows].round(4).tolist() for key, values in vars(track).items()}})
    return found | {"tracks": thinned, "warnings": list(dict.fromkeys(said.warnings))}


def _grid_tracks(bench: Bench) -> tuple[dict[str, Track], str | None]:
    node = bench.find("place_lines")
    assert node
    places, tracks = bench.table(node), {}
    for number, line in enumerate(node.parents):
        own = places.take(places["line"] == number)
        distance = hdf5.load_columns(bench.store.object_path(bench.stored(line)), COLUMNS[:1])
        along = distance.get("distance_m", np.full(own.rows, np.nan))
        tracks[line.line] = Track(along, *geodesy.to_map(own["x_m"], own["y_m"], places.facts))
    return tracks, places.facts["crs"]


def _own_tracks(bench: Bench) -> tuple[dict[str, Track], str | None]:
    """In the system of the first line that has a position."""
    tracks: dict[str, Track] = {}
    crs, bare = None, []
    for node in filter(None, (result_of(bench, name) for name in bench.builder.line_names)):
        try:
            path = bench.store.object_path(bench.stored(node))
        except StepFailed as error:
            report.warn(f"{node.line} is not on the map: {error}")
            continue
        traces, own = hdf5.load_columns(path, COLUMNS), hdf5.describe(path).get("crs")
        located = np.isfinite(traces.get("latitude_deg", np.empty(0)))
        flat = "x_m" in traces and (own is None or geodesy.coordinate_system(own).is_projected)
        if flat and (own == crs or not tracks):
            crs, points = own, (traces["x_m"], traces["y_m"])
        elif located.any() and (crs or not tracks):
            crs = crs or geodesy.local_system(traces["latitude_deg"][located][0], traces["longitude_deg"][located][0])
            points = geodesy.to_projected(traces["latitude_deg"], traces["longitude_deg"], crs)
        else:
            bare.append(node.line)
            continue
        tracks[node.line] = Track(traces.get("distance_m", np.full(traces.rows, np.nan)), *points)
    if bare and tracks:
        report.warn(f"{len(bare)} lines, such as {bare[0]}, have no position that fits this map.")
    return tracks, crs


def _targets(bench: Bench, tracks: dict[str, Track]) -> dict[str, Any]:
    targets, pipes = [], {}  # type: ignore[var-annotated]
    if joining := bench.find("join_targets"):
        try:
            for node in (node for node in joining.parents if node.line in tracks):
                for index, row in enumerate(rows_of(bench.table(node))):
                    targets.append(row | {"index": index, "at": tracks[node.line].at(row["distance_m"])})
            for row in rows_of(bench.table(joining)):
                if row["pipe"] and row["line"] in tracks:
                    pipes.setdefault(row["pipe"], []).append(tracks[row["line"]].at(row["distance_m"]))
            for warning in (w for node in (*joining.parents, joining) for w in bench.evaluator.record(node).warnings):
                report.warn(warning)
        except StepFailed as error:
            report.warn(f"The targets cannot be shown: {error}")
    return {"targets": targets, "pipes": [{"name": name, "points": points} for name, points in pipes.items()]}


def _image(bench: Bench, tracks: dict[str, Track], crs: str | None) -> dict[str, Any]:
    """The part of the picture around the lines, turned and stretched to the map."""
    from PIL import Image

    catalog = bench.campaign.catalog
    image = read_map_image(bench.campaign.root / (name := within(catalog.map_image or "")))
    own = catalog.map_image_crs or image.crs
    if own and not crs:
        raise DataError(f"{name} is not shown, as the lines have no place on the Earth. Give them a coordinate system.")
    points = np.concatenate([np.column_stack([track.x_m, track.y_m]) for track in tracks.values()])
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    margin = max((high - low).max() / 2, 5.0)
    low, size = low - margin, high - low + 2 * margin
    pixels = MESH * np.ceil(IMAGE_PIXELS * size / size.max() / MESH).astype(int)
    across, down = np.meshgrid(*[np.linspace(0, 1, MESH + 1)] * 2)
    corners = _in_picture(image, low[0] + size[0] * across.ravel(), low[1] + size[1] * (1 - down.ravel()), crs, own)
    corners, cell = corners.reshape(MESH + 1, MESH + 1, 2), pixels // MESH
    mesh = [
        (
            tuple(np.concatenate([cell * (i, j), cell * (i + 1, j + 1)]).tolist()),
            tuple(corners[[j, j + 1, j + 1, j], [i, i, i + 1, i + 1]].ravel().tolist()),
        )
        for i, j in np.ndindex(MESH, MESH)
    ]
    shown = image.picture.transform(tuple(pixels.tolist()), Image.Transform.MESH, mesh, Image.Resampling.BILINEAR)
    if not shown.getchannel("A").getbbox():
        raise DataError(f"{name} does not cover these lines. If it should, give its coordinate system under Set up.")
    shown.save(stream := io.BytesIO(), "PNG", compress_level=1)
    source = f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
    return {"source": source, "x": low[0], "y": low[1] + size[1], "sizex": size[0], "sizey": size[1]}


def _in_picture(image: MapImage, x_m: Array, y_m: Array, crs: str | None, own: str | None) -> Array:
    if own and crs and geodesy.coordinate_system(own) != geodesy.coordinate_system(crs):
        x_m, y_m = geodesy.to_projected(*geodesy.to_geographic(x_m, y_m, crs), own)
    unit_m = geodesy.metres_per_unit(system) if (system := own or crs) else 1.0
    return np.nan_to_num(image.pixels_at(x_m / unit_m, y_m / unit_m))
