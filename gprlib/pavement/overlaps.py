"""Finds lines that are judged file by file, but do not fit together on one road."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.records import Place

EARTH_RADIUS_M = 6_371_000.0
LEAST_OVERLAP_M = 5.0  # files that follow each other often share a few metres
SAME_ROAD_M = 40.0  # tracks this near each other lie on one road
HEADING_M = 20.0  # a heading is taken over at least this length, so that the GPS's scatter does not turn it
MOST_POINTS = 400  # of one track, as every pair of points is compared
PARALLEL_COSINE = 0.8  # between two headings on one road it is more; at a junction it is less


@dataclass(frozen=True)
class JudgedExtent:
    """Where on the road a line with lots of its own lies."""

    survey: str
    line: str
    place: Place
    span_m: tuple[float, float]  # of chainage
    points: Array  # (point, 3): its GPS track in Earth-centred metres, by rising chainage; empty without GPS

    @classmethod
    def of(cls, survey: str, line: str, place: Place, traces: Table) -> Self:
        """Return the extent of a line, from a table with its traces' distances and any GPS positions."""
        chainage_m = place.start_m + place.sign * traces["distance_m"]
        span_m = (float(chainage_m.min()), float(chainage_m.max()))
        return cls(survey, line, place, span_m, _track_points(traces, chainage_m))

    @property
    def name(self) -> str:
        """Return the line's name with its survey's."""
        return f"{self.survey}/{self.line}"


def _track_points(traces: Table, chainage_m: Array) -> Array:
    """Return points about HEADING_M apart along a line's GPS track, by rising chainage, in Earth-centred metres."""
    if "latitude_deg" not in traces or not np.isfinite(traces["latitude_deg"]).any():
        return np.empty((0, 3))
    rows = np.flatnonzero(np.isfinite(traces["latitude_deg"]))
    count = min(int(np.ptp(chainage_m[rows]) / HEADING_M) + 1, MOST_POINTS)
    rows = rows[np.argsort(chainage_m[rows])]
    rows = rows[np.linspace(0, len(rows) - 1, count).astype(int)]
    latitude, longitude = np.radians(traces["latitude_deg"][rows]), np.radians(traces["longitude_deg"][rows])
    on_unit_sphere = [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    return EARTH_RADIUS_M * np.column_stack(on_unit_sphere)


def conflicts(lines: list[JudgedExtent]) -> Iterator[tuple[JudgedExtent, str]]:
    """Yield each line that conflicts with an earlier one, with a warning: at most one of each kind for a line.

    It may cover the same chainage in the same lane, or its chainage may run the other way along the road.
    """
    warned: set[tuple[int, str]] = set()
    for position, earlier in enumerate(lines):
        for index, later in enumerate(lines[position + 1 :], position + 1):
            cosine = _heading_cosine(earlier.points, later.points)
            warnings = {
                "overlap": _overlap_warning(earlier, later, cosine),
                "direction": _direction_warning(earlier, cosine),
            }
            for kind, warning in warnings.items():
                if warning and (index, kind) not in warned:
                    warned.add((index, kind))
                    yield later, warning


def _overlap_warning(earlier: JudgedExtent, later: JudgedExtent, cosine: float) -> str | None:
    """Return a warning if two lines share chainage in one lane of one road, or else None.

    The lines of one survey are taken to lie on one road. Those of two surveys do if their tracks run side by side.
    """
    one_road = earlier.survey == later.survey or abs(cosine) > PARALLEL_COSINE
    start_m = max(earlier.span_m[0], later.span_m[0])
    end_m = min(earlier.span_m[1], later.span_m[1])
    if not one_road or earlier.place.lane != later.place.lane or end_m - start_m <= LEAST_OVERLAP_M:
        return None
    written = Place(notation=later.place.notation)
    return (
        f"It overlaps {earlier.name} in chainage, from {written.chainage(start_m)} to {written.chainage(end_m)} in the "
        "same lane, so that stretch is judged twice. Give each line its `chainage:`, or judge them together under "
        "`roads:`."
    )


def _direction_warning(earlier: JudgedExtent, cosine: float) -> str | None:
    """Return a warning if the cosine shows that a line's chainage runs against the earlier line's, or else None."""
    if cosine >= -PARALLEL_COSINE:
        return None
    return (
        f"By their GPS, its chainage runs in the opposite direction to that of {earlier.name}. Set `chainage: "
        "{direction: decreasing}` on the one that was driven back, or judge them together under `roads:`."
    )


def _heading_cosine(first: Array, second: Array) -> float:
    """Return the cosine between two tracks' up-chainage headings where they come nearest; 0 if they are never near."""
    if min(len(first), len(second)) < 2:
        return 0.0
    first_legs, second_legs = np.diff(first, axis=0), np.diff(second, axis=0)
    first_lengths_m, second_lengths_m = np.linalg.norm(first_legs, axis=1), np.linalg.norm(second_legs, axis=1)
    reach_m = SAME_ROAD_M + max(first_lengths_m.max(), second_lengths_m.max())
    # Most pairs of lines can be told apart by their bounding boxes alone.
    between_boxes_m = np.maximum(first.min(axis=0) - second.max(axis=0), second.min(axis=0) - first.max(axis=0))
    if (between_boxes_m > reach_m).any():
        return 0.0

    first_middles, second_middles = first[:-1] + first_legs / 2, second[:-1] + second_legs / 2
    apart_m = np.linalg.norm(first_middles[:, None] - second_middles, axis=2)
    i, j = np.unravel_index(apart_m.argmin(), apart_m.shape)
    lengths = first_lengths_m[i] * second_lengths_m[j]
    if apart_m[i, j] >= reach_m or not lengths:
        return 0.0
    return float(first_legs[i] @ second_legs[j] / lengths)
