"""Targets and pipes for GIS and CAD. A layer has heights only if all its points have."""

from pathlib import Path

import numpy as np

from gprlib.core.table import Array, Table, rows_of
from gprlib.io import gis
from gprlib.positions import geodesy

COLOURS = {"pipe": 5, "cable": 1, "duct": 30, "rebar": 8, "void": 6, "object": 3}  # of AutoCAD's index
TEXT_M = 0.1


def write_map(targets: Table, path: Path) -> None:
    """DXF or GeoPackage, by the extension; x and y in the unit of the coordinate system, and z likewise."""
    crs, placed = targets.facts["crs"], targets.take(np.isfinite(targets["x_m"]))
    unit_m = geodesy.metres_per_unit(crs) if crs else 1.0
    axes = ("x_m", "y_m", "z_m")[: 2 + bool(np.isfinite(placed["z_m"]).all())]
    points = np.column_stack([placed[name] for name in axes]) / unit_m
    names = [name for name in dict.fromkeys(placed["pipe"].tolist()) if name and (placed["pipe"] == name).sum() > 1]
    pipes = [np.flatnonzero(placed["pipe"] == name) for name in names]
    if path.suffix.lower() == ".dxf":
        _write_dxf(placed, points, pipes, unit_m, path)
    else:
        _write_geopackage(placed, points, pipes, path)


def _write_geopackage(targets: Table, points: Array, pipes: list[Array], path: Path) -> None:
    import shapely

    crs, heights = targets.facts["crs"], " Z" * (points.shape[1] == 3)
    columns = {name: targets[name] for name in ("kind", "pipe", "line", "distance_m", "time_ns", "depth_m", "z_m")}
    meaning = {"z_is": np.full(targets.rows, targets.facts["z"])}
    gis.write_layer(path, "targets", f"Point{heights}", [*map(shapely.Point, points)], columns | meaning, crs)
    if pipes:
        columns = {
            **{name: targets[name][[rows[0] for rows in pipes]] for name in ("pipe", "kind")},
            "length_m": targets["along_m"][[rows[-1] for rows in pipes]],
            "least_depth_m": np.array([targets["depth_m"][rows].min() for rows in pipes]),
            "most_depth_m": np.array([targets["depth_m"][rows].max() for rows in pipes]),
        }
        shapes = [shapely.LineString(points[rows]) for rows in pipes]
        gis.write_layer(path, "pipes", f"LineString{heights}", shapes, columns, crs)


def _write_dxf(targets: Table, points: Array, pipes: list[Array], unit_m: float, path: Path) -> None:
    with gis.dxf_drawing(path, unit_m) as drawing:
        space = drawing.modelspace()
        for kind in np.unique(targets["kind"]).tolist():
            for suffix in ("", "_TARGETS", "_TEXT"):
                drawing.layers.add(f"{kind.upper()}{suffix}", color=COLOURS[kind])
        for row, point in zip(rows_of(targets), points.tolist(), strict=True):
            space.add_point(point, dxfattribs={"layer": f"{row['kind'].upper()}_TARGETS"})
            depth = (
                ""
                if np.isnan(row["depth_m"])
                else f", {row['depth_m'] / unit_m:.2f} {'m' if unit_m == 1 else 'ft'} deep"
            )
            look = {"layer": f"{row['kind'].upper()}_TEXT", "insert": point, "height": TEXT_M / unit_m}
            space.add_text(f"{row['pipe'] or row['kind']}{depth}", dxfattribs=look)
        for rows in pipes:
            add = space.add_polyline3d if points.shape[1] == 3 else space.add_lwpolyline
            add(points[rows].tolist(), dxfattribs={"layer": targets["kind"][rows[0]].upper()})
