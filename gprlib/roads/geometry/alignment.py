"""Turns a user's centreline into vertices with a continuous chainage, and checks that the two fit each other."""

from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError, ParameterError, suggest
from gprlib.core.table import Array, Table
from gprlib.positions import geodesy
from gprlib.roads.geometry.centreline import Centreline, Origin, lengths_along, to_plane
from gprlib.roads.geometry.stationing import Stationing

JOINED_M = 1.0  # between the ends of two pieces of one line
# Chainage against the length between vertices: a chord is short of its curve, and coordinates are rounded.
SLACK_M, SLACK_SHARE, CHORD_SHARE = 2.0, 0.02, 0.1
MOST_SAG_M = 0.5  # of a chord inside its curve, before it blurs the lanes
AREA_MARGIN_DEG = 2.0  # coordinate systems are used a little beyond their official area


@dataclass(frozen=True)
class Alignment:
    line: Centreline
    origin: Origin
    stationing: Stationing
    crs: str | None


def from_file(
    table: Table, stationing: Stationing, crs: str | None, name: str | None, start: str | None, reverse: bool
) -> Alignment:
    table, crs = _chosen(table, name), crs or table.facts.get("crs")
    latitude, longitude = _geographic(table, crs)
    origin = (float(latitude[table.rows // 2]), float(longitude[table.rows // 2]))
    points = to_plane(latitude, longitude, origin)
    if not np.isfinite(points).all():
        raise DataError("The centreline spans half the Earth. Look for a row with a wrong sign, or with 0 in it.")
    has_stations = "along_m" in table or any(table.get("station_m", ()))
    if has_stations and (start is not None or reverse):
        raise ParameterError("The centreline gives its own chainage. Remove the road's `start` and `reverse`.")
    if "along_m" in table:
        if own := table.facts["equations"][table["alignment"][0]]:
            if stationing.equations:
                raise ParameterError("The LandXML has station equations of its own. Remove the road's `equations`.")
            stationing = stationing.but(equations=own)
        along = table["along_m"]
    elif has_stations:
        along, points = _by_stations(table, points, stationing)
    else:
        if start is None:
            raise ParameterError(
                "The centreline has no chainage. Give that of its first point as the road's `start:`, "
                "with `reverse: true` if it was drawn against the chainage."
            )
        points = _joined(points, table.get("piece", np.zeros(table.rows)))[:: -1 if reverse else 1]
        along = stationing.along(start, "start") + lengths_along(points)
    return Alignment(checked(along, points, stationing), origin, stationing, crs)


def _chosen(table: Table, name: str | None) -> Table:
    names = list(dict.fromkeys(table["alignment"].tolist())) if "alignment" in table else [""]
    if name is None and len(names) > 1:
        raise DataError(f"The file holds several lines: {', '.join(names[:12])}. Choose one with `alignment:`.")
    if name is not None and name not in names:
        raise ParameterError(f"The centreline's file has no line '{name}'. {suggest(name, filter(None, names))}")
    return table if name is None else table.take(table["alignment"] == name)


def _geographic(table: Table, crs: str | None) -> tuple[Array, Array]:
    if "latitude_deg" in table and "longitude_deg" in table:
        return table["latitude_deg"], table["longitude_deg"]
    if "x_m" not in table or "y_m" not in table:
        raise DataError("The centreline needs latitude and longitude, or easting and northing. Add the columns.")
    if not crs:
        raise DataError(
            "The centreline has eastings and northings, in an unknown coordinate system. "
            "Give the road its `crs:`, such as EPSG:32632."
        )
    scale = geodesy.plane_scale(table, crs)
    latitude, longitude = geodesy.to_geographic(table["x_m"] * scale, table["y_m"] * scale, crs)
    if not geodesy.in_area(latitude, longitude, crs, AREA_MARGIN_DEG).all():
        raise DataError(
            f"The centreline lies outside the area of the coordinate system {crs:.40}. Check the road's `crs:`, "
            "and that easting and northing are not swapped."
        )
    return latitude, longitude


def _joined(points: Array, piece: Array) -> Array:
    """The pieces end to end, whichever way each was drawn. The first sets the direction."""
    line, *rest = (points[piece == each] for each in np.unique(piece))
    while rest:
        options = [(k, each[::way]) for k, each in enumerate(rest) for way in (1, -1)]
        after = next(((k, each) for k, each in options if abs(each[0] - line[-1]) < JOINED_M), None)
        before = next(((k, each) for k, each in options if abs(each[-1] - line[0]) < JOINED_M), None)
        if not (found := after or before):
            raise DataError("The file holds several lines that do not join. Keep the centreline alone, as one line.")
        line = np.concatenate([line, found[1][1:]] if after else [found[1][:-1], line])
        del rest[found[0]]
    return line


def _by_stations(table: Table, points: Array, stationing: Stationing) -> tuple[Array, Array]:
    """Rows without a chainage take theirs from the length. One that occurs twice is told by its neighbour."""
    texts, unit = table["station_m"].tolist(), table.facts.get("metres_per_unit", {}).get("station_m")
    rows = [row for row, text in enumerate(texts) if text]
    choices = [[*stationing.choices(texts[row], "The centreline", unit).values()] for row in rows]
    length, way = lengths_along(points), 1 if max(choices[-1]) >= min(choices[0]) else -1
    known = [min(choices[0]) if way > 0 else max(choices[0])]
    for step, options in zip(np.diff(length[rows]), choices[1:], strict=True):
        known.append(options[np.abs(np.subtract(options, known[-1] + way * step)).argmin()])
    _refuse_misfit(way * np.diff(known), np.diff(length[rows]), [texts[row] for row in rows])
    along = way * length + np.interp(length, length[rows], known - way * length[rows])
    return along[::way], points[::way]


def _refuse_misfit(chained: Array, measured: Array, texts: list[str]) -> None:
    over = chained - measured
    odd = (over > SLACK_M + CHORD_SHARE * measured) | (-over > SLACK_M + SLACK_SHARE * measured)
    whole = abs(over.sum()) > SLACK_M + SLACK_SHARE * measured.sum()
    if len(over) and whole and (odd.mean() > 0.5 or not odd.any()):
        raise DataError(
            f"The centreline's chainages span {chained.sum():.0f} m, but its coordinates {measured.sum():.0f} m. "
            "Check its coordinate system (`crs:`), the units of both, and that latitude and longitude are not swapped."
        )
    if odd.any():
        k = int(odd.argmax())
        raise DataError(
            f"From {texts[k]} to {texts[k + 1]} the centreline's chainage advances {chained[k]:.1f} m, but its "
            f"coordinates {measured[k]:.1f} m. Correct that row; or, if the numbering restarts there, give the road "
            "its `equations:`."
        )


def checked(along: Array, points: Array, stationing: Stationing) -> Centreline:
    """Without repeated vertices."""
    kept = (np.diff(np.maximum.accumulate(along), prepend=-np.inf) > 1e-6) & (np.diff(points, prepend=np.inf) != 0)
    along, points = along[kept], points[kept]
    if len(points) < 2:
        raise DataError("The centreline needs two points or more, at different places.")
    steps = np.diff(points)
    turns = np.abs(np.angle(steps[1:] / steps[:-1]))
    if (turns > 0.9 * np.pi).any():
        where = stationing.label(along[1 + turns.argmax()])
        raise DataError(f"The centreline doubles back at {where}. Put its points in order along the road.")
    sag = np.minimum(np.abs(steps[1:]), np.abs(steps[:-1])) * turns / 8  # chord x angle / 8, on a circle
    if sag.max(initial=0) > MOST_SAG_M:
        report.warn(
            f"Near {stationing.label(along[1 + sag.argmax()])} the centreline's points are far apart for its bend, "
            "so passes may be put in the wrong lane there. Give more points."
        )
    return Centreline(along, points)
