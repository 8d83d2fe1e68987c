"""Turns a user's file of the centreline into vertices with a continuous chainage, and checks that the two fit."""

from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError, ParameterError, suggest
from gprlib.core.table import Array, Table
from gprlib.positions import geodesy
from gprlib.roads.geometry.centreline import Centreline, Origin, lengths_along, to_plane
from gprlib.roads.geometry.stationing import Stationing

JOINED_M = 1.0  # two pieces whose ends lie this near are parts of one line
SLACK_M = 2.0  # how far chainage and measured length may differ between any two rows, as coordinates are rounded
SLACK_SHARE = 0.02  # and by what share of the length besides
CHORD_SHARE = 0.1  # the share if the chainage is the longer, as a chord is shorter than its curve
DOUBLING_BACK_RAD = 0.9 * np.pi  # no road turns so sharply at one vertex, so the points are out of order
MOST_SAG_M = 0.5  # a chord that lies further inside its curve may put a pass in the wrong lane
AREA_MARGIN_DEG = 2.0  # coordinate systems are used a little beyond their official area
MOST_NAMES = 12  # of a file's lines, in one message


@dataclass(frozen=True)
class Alignment:
    """A centreline with the origin of its plane, its stationing, and its coordinate system if one is known."""

    line: Centreline
    origin: Origin
    stationing: Stationing
    crs: str | None


def alignment_from_file(
    table: Table, stationing: Stationing, crs: str | None, name: str | None, start: str | None, reverse: bool
) -> Alignment:
    """Return the alignment in a table that `read_table` made of a centreline's file. `name` chooses among several.

    The chainage comes from LandXML's own stationing, or from a column of stations. Failing both it is the length along
    the line, counted from `start` at the first point, or at the last with `reverse`.
    """
    crs = crs or table.facts.get("crs")
    table = _named_line(table, name)
    latitude, longitude = _geographic(table, crs)
    origin = (float(latitude[table.rows // 2]), float(longitude[table.rows // 2]))
    points = to_plane(latitude, longitude, origin)
    if not np.isfinite(points).all():
        raise DataError("The centreline spans half the Earth. Look for a row with a wrong sign, or with 0 in it.")

    is_landxml = "along_m" in table
    has_stations = any(table.get("station_m", ()))
    if (is_landxml or has_stations) and (start is not None or reverse):
        raise ParameterError("The centreline gives its own chainage. Remove the road's `start` and `reverse`.")
    if is_landxml:
        stationing = _with_equations_of_file(stationing, table)
        line = Centreline(table["along_m"], points)
    elif has_stations:
        line = _chained_by_stations(table, points, stationing)
    else:
        line = _chained_by_length(table, points, stationing, start, reverse)
    return Alignment(checked_centreline(line, stationing), origin, stationing, crs)


def _named_line(table: Table, name: str | None) -> Table:
    """Return the rows of the line with that name, or of the file's only line."""
    names = list(dict.fromkeys(table["alignment"].tolist())) if "alignment" in table else [""]
    if name is None:
        if len(names) > 1:
            listed = ", ".join(names[:MOST_NAMES])
            raise DataError(f"The file holds several lines: {listed}. Choose one with `alignment:`.")
        return table
    if name not in names:
        raise ParameterError(f"The centreline's file has no line '{name}'. {suggest(name, filter(None, names))}")
    return table.take(table["alignment"] == name)


def _geographic(table: Table, crs: str | None) -> tuple[Array, Array]:
    """Return each row's latitude and longitude, from its easting and northing if need be."""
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


def _with_equations_of_file(stationing: Stationing, table: Table) -> Stationing:
    """Return the stationing with the station equations of a LandXML alignment, if that has any."""
    equations = table.facts["equations"][table["alignment"][0]]
    if not equations:
        return stationing
    if stationing.equations:
        raise ParameterError("The LandXML has station equations of its own. Remove the road's `equations`.")
    return stationing.but(equations=equations)


def _chained_by_length(
    table: Table, points: Array, stationing: Stationing, start: str | None, reverse: bool
) -> Centreline:
    """Return the centreline of a drawing that has no chainage, by measuring along it from `start`."""
    if start is None:
        raise ParameterError(
            "The centreline has no chainage. Give that of its first point as the road's `start:`, "
            "with `reverse: true` if it was drawn against the chainage."
        )
    piece_of_row = table.get("piece", np.zeros(table.rows))
    line, *loose = (points[piece_of_row == piece] for piece in np.unique(piece_of_row))
    while loose:
        line, joined = _join_one(line, loose)
        del loose[joined]
    if reverse:
        line = line[::-1]
    return Centreline(stationing.along(start, "start") + lengths_along(line), line)


def _join_one(line: Array, pieces: list[Array]) -> tuple[Array, int]:
    """Return the line with a piece joined to one of its ends, whichever way that was drawn, and the piece's index."""
    either_way = [(k, piece[::sense]) for k, piece in enumerate(pieces) for sense in (1, -1)]
    for k, piece in either_way:
        if abs(piece[0] - line[-1]) < JOINED_M:
            return np.concatenate([line, piece[1:]]), k
    for k, piece in either_way:
        if abs(piece[-1] - line[0]) < JOINED_M:
            return np.concatenate([piece[:-1], line]), k
    raise DataError("The file holds several lines that do not join. Keep the centreline alone, as one line.")


def _chained_by_stations(table: Table, points: Array, stationing: Stationing) -> Centreline:
    """Return the centreline of a table in which some or all rows have a station, in rising or in falling order.

    The rows between take their chainage from the length along the line. A station that occurs twice on the road is
    taken as the one that best fits the length from the station before.
    """
    unit_m = table.facts.get("metres_per_unit", {}).get("station_m")
    has_station = table["station_m"] != ""
    texts = table["station_m"][has_station].tolist()
    choices = [list(stationing.choices(text, "The centreline", unit_m).values()) for text in texts]
    sense = 1 if max(choices[-1]) >= min(choices[0]) else -1
    length_m = lengths_along(points)
    steps_m = np.diff(length_m[has_station])

    stations_m = [min(choices[0]) if sense > 0 else max(choices[0])]
    for step_m, options_m in zip(steps_m, choices[1:], strict=True):
        expected_m = stations_m[-1] + sense * step_m
        stations_m.append(options_m[np.abs(np.array(options_m) - expected_m).argmin()])
    _require_stations_to_fit(sense * np.diff(stations_m), steps_m, texts)

    correction_m = np.interp(length_m, length_m[has_station], stations_m - sense * length_m[has_station])
    along_m = sense * length_m + correction_m
    return Centreline(along_m[::sense], points[::sense])


def _require_stations_to_fit(chained_m: Array, measured_m: Array, texts: list[str]) -> None:
    """Raise DataError unless each step from one station to the next is about as long as its coordinates make it."""
    excess_m = chained_m - measured_m
    is_too_long = excess_m > SLACK_M + CHORD_SHARE * measured_m
    is_too_short = -excess_m > SLACK_M + SLACK_SHARE * measured_m
    is_odd = is_too_long | is_too_short
    total_is_odd = abs(excess_m.sum()) > SLACK_M + SLACK_SHARE * measured_m.sum()
    # A misfit that is spread over the whole line comes from its scale, and not from any one row.
    if total_is_odd and (is_odd.mean() > 0.5 or not is_odd.any()):
        raise DataError(
            f"The centreline's chainages span {chained_m.sum():.0f} m, but its coordinates {measured_m.sum():.0f} m. "
            "Check its coordinate system (`crs:`), the units of both, and that latitude and longitude are not swapped."
        )
    if is_odd.any():
        k = int(is_odd.argmax())
        raise DataError(
            f"From {texts[k]} to {texts[k + 1]} the centreline's chainage advances {chained_m[k]:.1f} m, but its "
            f"coordinates {measured_m[k]:.1f} m. Correct that row; or, if the numbering restarts there, give the road "
            "its `equations:`."
        )


def checked_centreline(line: Centreline, stationing: Stationing) -> Centreline:
    """Return the centreline without the vertices at which its chainage or its position fails to advance.

    Raises DataError if fewer than two are left, or if it doubles back. Warns if they are too far apart for a bend.
    """
    chainage_advances = np.diff(np.maximum.accumulate(line.along_m), prepend=-np.inf) > 1e-6
    position_advances = np.diff(line.points, prepend=np.inf) != 0
    kept = chainage_advances & position_advances
    along_m, points = line.along_m[kept], line.points[kept]
    if len(points) < 2:
        raise DataError("The centreline needs two points or more, at different places.")

    chords = np.diff(points)
    turn_rad = np.abs(np.angle(chords[1:] / chords[:-1]))  # at each vertex but the two ends
    if (turn_rad > DOUBLING_BACK_RAD).any():
        where = stationing.label(along_m[1 + turn_rad.argmax()])
        raise DataError(f"The centreline doubles back at {where}. Put its points in order along the road.")
    # On a circle, the middle of a chord lies chord x angle / 8 inside the arc.
    sag_m = np.minimum(np.abs(chords[1:]), np.abs(chords[:-1])) * turn_rad / 8
    if sag_m.max(initial=0) > MOST_SAG_M:
        report.warn(
            f"Near {stationing.label(along_m[1 + sag_m.argmax()])} the centreline's points are far apart for its bend, "
            "so passes may be put in the wrong lane there. Give more points."
        )
    return Centreline(along_m, points)
