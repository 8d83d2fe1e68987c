"""Lines that are judged file by file, but do not fit together on one road."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.records import Place

EARTH_M = 6_371_000.0
LEAST_OVERLAP_M = 5.0
SAME_ROAD_M, HEADING_M = 40.0, 20.0  # tracks this near lie on one road; a heading is taken over this length
MOST_POINTS = 400
PARALLEL = 0.8  # the cosine between two headings on one road; at a junction it is less


@dataclass(frozen=True)
class JudgedExtent:
    """A line with lots of its own."""

    survey: str
    line: str
    place: Place
    span_m: tuple[float, float]  # of chainage
    points: Array  # (n, 3), Earth-centred, by rising chainage

    @classmethod
    def of(cls, survey: str, line: str, place: Place, traces: Table) -> "JudgedExtent":
        chainage = place.start_m + place.sign * traces["distance_m"]
        known = np.flatnonzero(np.isfinite(traces.get("latitude_deg", np.nan * chainage)))
        count = min(int(np.ptp(chainage[known]) / HEADING_M) + 1, MOST_POINTS) if len(known) else 0
        rows = known[np.argsort(chainage[known])][np.linspace(0, len(known) - 1, count).astype(int)]
        north, east = (np.radians(traces[n][rows]) if count else np.empty(0) for n in ("latitude_deg", "longitude_deg"))
        points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        return cls(survey, line, place, (float(chainage.min()), float(chainage.max())), EARTH_M * points)


def conflicts(lines: list[JudgedExtent]) -> Iterator[tuple[JudgedExtent, str]]:
    """One overlap and one contradiction at most for each line. Other surveys count if GPS shows the same road."""
    said: set[tuple[int, str]] = set()
    for (_, first), (k, second) in combinations(enumerate(lines), 2):
        cosine, name = _alignment(first.points, second.points), f"{first.survey}/{first.line}"
        start, end = max(first.span_m[0], second.span_m[0]), min(first.span_m[1], second.span_m[1])
        one_road = first.survey == second.survey or abs(cosine) > PARALLEL
        overlaps = one_road and first.place.lane == second.place.lane and end - start > LEAST_OVERLAP_M
        if overlaps and (k, "overlap") not in said:
            said.add((k, "overlap"))
            ends = Place(notation=second.place.notation).span(start, end)
            yield (
                second,
                (
                    f"It overlaps {name} in chainage, from {ends['from']} to {ends['to']} in the same lane, "
                    "so that stretch is judged twice. Give each line its `chainage:`, or judge them together under "
                    "`roads:`."
                ),
            )
        if cosine < -PARALLEL and (k, "direction") not in said:
            said.add((k, "direction"))
            yield (
                second,
                (
                    f"By their GPS, its chainage runs in the opposite direction to that of {name}. Set `chainage: "
                    "{direction: decreasing}` on the one that was driven back, or judge them together under `roads:`."
                ),
            )


def _alignment(first: Array, second: Array) -> float:
    """The cosine between two tracks' up-chainage headings where they come nearest; 0 if they do not."""
    if min(len(first), len(second)) < 2:
        return 0.0
    steps = [np.diff(points, axis=0) for points in (first, second)]
    reach = SAME_ROAD_M + max(float(np.linalg.norm(each, axis=1).max()) for each in steps)
    if (first.min(axis=0) > second.max(axis=0) + reach).any() or (second.min(axis=0) > first.max(axis=0) + reach).any():
        return 0.0
    apart = np.linalg.norm((first[:-1] + steps[0] / 2)[:, None] - (second[:-1] + steps[1] / 2), axis=2)
    a, b = np.unravel_index(apart.argmin(), apart.shape)
    lengths = float(np.linalg.norm(steps[0][a]) * np.linalg.norm(steps[1][b]))
    return float(steps[0][a] @ steps[1][b]) / lengths if apart[a, b] < reach and lengths else 0.0
