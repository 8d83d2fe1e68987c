"""The step that lists a road's thicknesses at even intervals."""

from itertools import pairwise

import numpy as np

from gprlib import report
from gprlib.acceptance.pooling import Crossings, Readings
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.table import Array, Table
from gprlib.core.units import FOOT_M
from gprlib.roads.geometry.centreline import Centreline, from_plane
from gprlib.roads.records import Pooled, RoadLayout

USUAL_INTERVAL_M = {"metric": 10.0, "us": 50 * FOOT_M}
READING_M = 1.0  # the least thickness is that of a reading about this long, and not of one noisy trace
SHORTEST_INTERVAL_M = 0.1  # a round chainage this near to an end or a station equation starts no row of its own
DECIMALS = 5  # of a thickness in metres, which is a hundredth of a millimetre


@step
def tabulate_road(readings: Table, road: Table, *, interval_m: Positive | None = None) -> Table:
    """Give a road's thicknesses at even intervals, for each lane, with coordinates.

    Each interval is cut into cells of about 1 m, and each pass gives a reading in each cell. The readings are weighted
    as in `assess_road`: wheel paths count alike, and a stretch driven twice counts once. A row has their mean and their
    least, and is empty where less than half of the interval was measured. The layout of the table is our own.

    Rows start on round chainages, so one may be shorter at an end of the job or at a station equation. Its cells are
    then shorter too. The table describes the road and does not judge it, so it includes the excluded stretches.

    Args:
        readings: The result of `pool_passes`.
        road: The result of `lay_out_road`.
        interval_m: By default 10 m, or 50 ft with `units: us`. A road's `interval_m:` sets it.

    Returns:
        A table with a row for each lane and interval. `lane` is the lane's name. `start_m` and `end_m` are continuous
        chainages, and `from` and `to` are the same places as they are written. `latitude_deg` and `longitude_deg` are
        those of the interval's middle, if the road has coordinates. `passes` counts the passes that drove it. Each
        layer and sum of layers has `<name>_thickness_m` (the mean), `<name>_least_m` and `<name>_uncertainty_m` (the
        mean of the traces' 95% bounds). `air_voids_percent` is there if it was measured. Readings that a repair
        superseded have rows of their own, in which `superseded` is 1.

    Examples:
        In lane 1 the wearing course is 50 mm thick, but 40 mm from 1+025 to 1+035, with a taper of 1 m at each end.

        >>> from gprlib.synthetic.examples import road
        >>> table = gprlib.tabulate_road(road.readings(), road.layout(), interval_m=5)
        >>> lane = table.take(table["lane"] == "1")
        >>> (1000 * lane["wearing_thickness_m"]).round().tolist()
        [50.0, 50.0, 50.0, 50.0, 49.0, 40.0, 40.0, 49.0]
        >>> lane["from"][5:7].tolist()
        ['1+025.0', '1+030.0']
    """
    pooled = Pooled.of(readings)
    layout = pooled.layout
    interval_m = interval_m or USUAL_INTERVAL_M[layout.units]
    if interval_m < pooled.spacing_m:
        raise ParameterError(layout.worded(f"interval_m must be at least the trace spacing, {pooled.spacing_m:.2f} m."))
    report.used(interval_m=interval_m)
    edges_m = _interval_edges(layout, interval_m)

    parts = []
    for lane in range(len(layout.lanes)):
        places = _places(road, layout, lane, edges_m)
        in_lane = readings["lane"] == lane
        current = readings.take(in_lane & (readings["superseded"] == 0))
        parts.append(_rows(places, current, edges_m, pooled, superseded=False))
        earlier = readings.take(in_lane & (readings["superseded"] == 1))
        if earlier.rows:
            rows = _rows(places, earlier, edges_m, pooled, superseded=True)
            parts.append(rows.take(rows["passes"] > 0))
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Table(columns, {"layout": layout.facts()})


def _interval_edges(layout: RoadLayout, interval_m: float) -> Array:
    """Return the along_m of the job's ends, of its station equations, and of each round chainage between them."""
    equations_m = [along_m for along_m, _ in layout.stationing.equations if layout.start_m < along_m < layout.end_m]
    breaks_m = np.array([layout.start_m, *equations_m, layout.end_m])
    edges_m = [breaks_m]
    for start_m, end_m in pairwise(breaks_m):
        shift_m = layout.stationing.chainage_m(start_m) - start_m
        multiples = np.arange((start_m + shift_m) // interval_m, (end_m + shift_m) / interval_m + 1)
        round_m = interval_m * multiples - shift_m
        edges_m.append(round_m[(round_m > start_m + SHORTEST_INTERVAL_M) & (round_m < end_m - SHORTEST_INTERVAL_M)])
    return np.unique(np.concatenate(edges_m).round(6))


def _places(road: Table, layout: RoadLayout, lane: int, edges_m: Array) -> dict[str, Array]:
    """Return the columns that say where each interval of one lane lies."""
    own, starts_m, ends_m = layout.lanes[lane], edges_m[:-1], edges_m[1:]
    columns = {
        "lane": np.full(len(starts_m), own.name),
        "start_m": starts_m,
        "end_m": ends_m,
        "from": np.array([layout.label(along_m) for along_m in starts_m.tolist()]),
        "to": np.array([layout.label(along_m, end=True) for along_m in ends_m.tolist()]),
    }
    if layout.origin:
        offset_m = float(np.mean(own.offset_m)) if own.offset_m else 0.0
        latitude, longitude = from_plane(Centreline.of(road).at((ends_m + starts_m) / 2, offset_m), layout.origin)
        columns |= {"latitude_deg": latitude.round(7), "longitude_deg": longitude.round(7)}
    return columns


def _rows(places: dict[str, Array], traces: Table, edges_m: Array, pooled: Pooled, superseded: bool) -> Table:
    """Return a row for each interval of one lane, with its place and what the traces measured in it."""
    intervals = _Intervals(traces, edges_m, cell_m=max(READING_M, pooled.spacing_m))
    columns = places | {"passes": intervals.count_passes()}
    for name in pooled.measures:
        thickness = intervals.crossings.readings(traces[f"{name}_thickness_m"])
        uncertainty_m, _ = intervals.crossings.mean(traces[f"{name}_uncertainty_m"])
        mean_m = intervals.mean(thickness, thickness.value)
        columns[f"{name}_thickness_m"] = mean_m.round(DECIMALS)
        columns[f"{name}_least_m"] = np.where(np.isnan(mean_m), np.nan, intervals.least(thickness)).round(DECIMALS)
        columns[f"{name}_uncertainty_m"] = intervals.mean(thickness, uncertainty_m).round(DECIMALS)
    if "air_voids_percent" in traces:
        voids = intervals.crossings.readings(traces["air_voids_percent"])
        columns["air_voids_percent"] = intervals.mean(voids, voids.value).round(DECIMALS).round(2)
    columns["superseded"] = np.full(intervals.count, superseded, np.uint8)
    return Table(columns)


class _Intervals:
    """One lane's intervals, each cut into the same number of cells in which every pass gives a reading.

    Each method returns a value for each interval.
    """

    def __init__(self, traces: Table, edges_m: Array, cell_m: float) -> None:
        self.count = len(edges_m) - 1
        self.cells_each = max(round(float(np.diff(edges_m).max()) / cell_m), 1)
        in_intervals = np.arange(self.count * self.cells_each + 1) / self.cells_each
        self.crossings = Crossings(traces, np.interp(in_intervals, np.arange(self.count + 1), edges_m))
        self.interval_of_reading = self.crossings.cell // self.cells_each
        self.pass_of_reading = traces["pass"][self.crossings.source]

    def count_passes(self) -> Array:
        """Count the passes that drove more than half of any cell of each interval."""
        pairs = np.column_stack([self.interval_of_reading, self.pass_of_reading])[self.crossings.presence > 0.5]
        return np.bincount(np.unique(pairs, axis=0)[:, 0], minlength=self.count)

    def mean(self, readings: Readings, values: Array) -> Array:
        """Return the mean of a value of each reading, by the readings' weights. It is NaN if under half is measured."""
        weight = readings.weight * np.isfinite(readings.value)
        cells_measured = np.bincount(self.interval_of_reading, weight, self.count)  # a cell's weights add up to 1
        sums = np.bincount(self.interval_of_reading, weight * np.nan_to_num(values), self.count)
        is_half_measured = 2 * cells_measured >= self.cells_each
        return np.where(is_half_measured, sums / np.maximum(cells_measured, 1e-12), np.nan)

    def least(self, readings: Readings) -> Array:
        """Return the least of the readings that have any weight."""
        least = np.full(self.count, np.nan)
        np.fmin.at(least, self.interval_of_reading, np.where(readings.weight > 0, readings.value, np.nan))
        return least
