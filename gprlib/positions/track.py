"""Distance along the path, and the stops on it, from noisy position fixes.

Summing the distances between fixes would count jitter as travel. Here each move is projected on the direction
of travel, taken over a baseline much longer than the jitter: sideways noise drops out, and lengthways noise
cancels from one move to the next.
"""

from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.core.masks import true_runs
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.positions.geodesy import to_geocentric
from gprlib.positions.held_fixes import fresh_positions

FEWEST_FIXES = 3
LEAST_COVERAGE = 0.5  # of the line's traces, below which the fixes are not used for distance
BASELINE_SIGMAS = 20  # a direction over this many noise widths errs by 4 degrees, or 0.25% in length
CLEAR_SIGMAS = 12  # a move of this many noise widths gives a usable speed
CREEP_M_PER_S = 0.15  # receivers wander about this fast while they stand


@dataclass(frozen=True)
class GpsTrack:
    path_m: Array  # for each trace; NaN where the fixes do not reach
    standing: Array  # for each trace
    noise_m: float
    threshold_m_per_trace: float


def follow(line: Radargram, threshold_m_per_trace: float | None = None) -> GpsTrack | None:
    """Return the line's track, or None if it has no fixes. Fixes that cannot give a track give None and a warning."""
    fixes = _fixes(line)
    if fixes is None:
        return None
    when, points = fixes
    noise = _noise(points)
    when, points = _without_jumps(when, points, noise)
    interval = float(np.median(np.diff(when)))
    trace = line.traces["trace_number"].astype(float)
    # A log starts and ends up to one interval inside its line; the pace is carried that far and little further.
    reached = (trace >= when[0] - 2 * interval) & (trace <= when[-1] + 2 * interval)
    extent = float(np.linalg.norm(points - points[0], axis=1).max())
    if reached.mean() < LEAST_COVERAGE:
        report.warn(f"The GPS fixes cover only {reached.mean():.0%} of the traces, too few to give distance.")
        return None
    if extent <= max(BASELINE_SIGMAS * noise, 0.01):
        report.warn(
            f"The GPS fixes span {extent:.2f} m with {noise:.2f} m of noise, too little movement to give distance."
        )
        return None
    gap = np.diff(when).max()
    if gap > 5 * interval:
        report.warn(f"The GPS log has a gap of {gap:.0f} traces, across which a steady, straight course is assumed.")

    path = _path(points, noise)
    window, pace = _window_and_pace(when, path, noise)
    if threshold_m_per_trace is None:
        rate = line.meta.traces_per_second
        creep = min(0.15 * pace, CREEP_M_PER_S / rate) if rate else 0.1 * pace
        threshold_m_per_trace = min(max(3 * np.sqrt(2) * noise / (window * interval), creep), 0.4 * pace)
    stops = _stops(when, path, window, threshold_m_per_trace, noise)
    standing = np.zeros(len(trace), bool)
    for stop in stops:
        # The edges are estimates, and a moving trace is worth more than a standing one.
        margin = 0.1 * window * interval
        standing |= (trace > stop.begin + margin) & (trace < stop.end - margin)
    path_m = _path_at(trace, when, path, stops, window)
    return GpsTrack(np.where(reached, path_m, np.nan), standing & reached, noise, float(threshold_m_per_trace))


def _fixes(line: Radargram) -> tuple[Array, Array] | None:
    """Return the trace numbers of the fixes and their Cartesian places in m from the first, or None if unusable."""
    traces = line.traces
    names = next((n for n in (("latitude_deg", "longitude_deg"), ("x_m", "y_m")) if n[0] in traces), None)
    if names is None:
        return None
    measured = np.isfinite(traces[names[0]]) & (traces["fix"] != 0 if "fix" in traces else True)
    measured[measured] = fresh_positions(np.column_stack([traces[name][measured] for name in names]))
    when = traces["trace_number"][measured].astype(float)
    if len(when) < FEWEST_FIXES:
        report.warn(f"The line has too few GPS fixes ({len(when)}) to give distance.")
        return None
    if (np.diff(when) <= 0).any():
        report.warn("The traces are no longer in their recorded order, so GPS cannot give distance here.")
        return None
    first, second = (traces[name][measured] for name in names)
    points = to_geocentric(first, second) if names[0] == "latitude_deg" else np.column_stack([first, second])
    return when, points - points[0]


def _noise(points: Array) -> float:
    """Return a coordinate's jitter in m. Third differences remove smooth motion and have 20 times its variance."""
    if len(points) < 6:
        return 0.0
    rayleigh_median = np.sqrt(2 * np.log(2))
    return float(np.median(np.linalg.norm(np.diff(points, 3, axis=0), axis=1)) / np.sqrt(20) / rayleigh_median)


def _without_jumps(when: Array, points: Array, noise: float) -> tuple[Array, Array]:
    """Return the fixes without those far from their neighbours' median, as multipath or a spliced sentence gives."""
    if len(points) < 7:
        return when, points
    windows = np.lib.stride_tricks.sliding_window_view(points, 7, axis=0)
    centre = np.pad(np.median(windows, axis=2), ((3, 3), (0, 0)), mode="edge")
    speed = np.linalg.norm(np.diff(points, axis=0), axis=1) / np.diff(when)
    local_speed = np.median(np.lib.stride_tricks.sliding_window_view(speed, 6), axis=1)
    centre_time = np.pad(when[3:-3], 3, mode="edge")
    leeway = np.abs(when - centre_time) + np.median(np.diff(when))
    allowed = 10 * noise + 2 * leeway * np.maximum(np.pad(local_speed, 3, mode="edge"), np.percentile(speed, 75))
    sound = np.linalg.norm(points - centre, axis=1) <= allowed
    if sound.sum() < FEWEST_FIXES:
        return when, points
    if not sound.all():
        report.warn(f"GPS fixes that jump away from the track were left out: {np.count_nonzero(~sound)}.")
    return when[sound], points[sound]


def _path(points: Array, noise: float) -> Array:
    """Return the distance in m along the path to each fix, counting each move only in the direction of travel."""
    moves = np.diff(points, axis=0)
    index = np.arange(len(moves))
    chord = moves.copy()
    reach = 0
    while reach < len(points):
        short = index[np.linalg.norm(chord, axis=1) < BASELINE_SIGMAS * noise]
        if not len(short):
            break
        reach += 1 + reach // 4
        chord[short] = points[np.minimum(short + 1 + reach, len(moves))] - points[np.maximum(short - reach, 0)]
    length = np.linalg.norm(chord, axis=1)
    along = np.einsum("ij,ij->i", moves, chord) / np.where(length > 0, length, 1)
    return np.concatenate([[0], np.cumsum(along)])


def _window_and_pace(when: Array, path: Array, noise: float) -> tuple[int, float]:
    """Return how many fixes it takes to move clearly, and the typical moving pace in metres per trace."""
    window = 1
    while True:
        moved = path[window:] - path[:-window]
        pace = moved / (when[window:] - when[:-window])
        # The median by distance covered, which standing for any length of time does not lower.
        order = np.argsort(pace)
        covered = np.cumsum(np.maximum(moved[order], 0))
        typical = order[np.searchsorted(covered, covered[-1] / 2)]
        if moved[typical] >= CLEAR_SIGMAS * noise or 4 * window >= len(path):
            return window, float(pace[typical])
        window += 1 + window // 4


@dataclass(frozen=True)
class _Stop:
    begin: float  # trace numbers; infinite where the stop runs past an end of the log
    end: float
    arrival_m: float
    departure_m: float


def _stops(when: Array, path: Array, window: int, threshold: float, noise: float) -> list[_Stop]:
    """Return the stretches over which the pace, taken across `window` fixes, is below `threshold` m a trace."""
    slow = (path[window:] - path[:-window]) / (when[window:] - when[:-window]) < threshold
    still = np.convolve(slow, np.ones(window), "full") > 0  # one for each move between fixes
    stops = []
    for first, last in true_runs(still):
        core = path[first + window // 2 : last + 1 - window // 2]
        crept = core[-1] - core[0] > 6 * noise
        arrival, departure = (core[0], core[-1]) if crept else (np.median(core), np.median(core))
        begin = _crossing(when, path, first, -1, window, arrival) if first else -np.inf
        end = _crossing(when, path, last, 1, window, departure) if last < len(when) - 1 else np.inf
        if begin < end:
            stops.append(_Stop(begin, end, arrival, departure))
    return stops


def _crossing(when: Array, path: Array, edge: int, side: int, window: int, level: float) -> float:
    """Return the trace number at which the steady pace on one side of a stop reaches the stop's place."""
    near, far, inner = np.clip([edge + side, edge + side * (1 + window), edge - side * window], 0, len(when) - 1)
    pace = (path[far] - path[near]) / (when[far] - when[near]) if far != near else 0.0
    if pace <= 0:
        return float(when[edge])
    limit = inner if window > 1 else edge
    return float(np.clip(when[near] + (level - path[near]) / pace, *sorted((when[near], when[limit]))))


def _path_at(trace: Array, when: Array, path: Array, stops: list[_Stop], window: int) -> Array:
    """Return each trace's distance in m: smoothed, never falling, and carried on at the ends' pace beyond the log."""
    from scipy.optimize import isotonic_regression

    knots, values = when, path
    for stop in stops:
        moving = (knots < stop.begin) | (knots > stop.end)
        ends = np.clip([stop.begin, stop.end], when[0], when[-1])
        knots = np.concatenate([knots[moving], ends])
        values = np.concatenate([values[moving], [stop.arrival_m, stop.departure_m]])
    knots, order = np.unique(knots, return_index=True)
    values = np.interp(when, knots, values[order]) if window > 1 else values[order]
    if window > 1:
        knots = when
        padded = np.pad(values, window // 2, mode="reflect", reflect_type="odd")
        values = np.convolve(padded, np.full(window // 2 * 2 + 1, 1 / (window // 2 * 2 + 1)), "valid")
    values = isotonic_regression(values).x
    reach = min(window, len(knots) - 1)
    before = (values[reach] - values[0]) / (knots[reach] - knots[0]) * np.minimum(trace - knots[0], 0)
    after = (values[-1] - values[-1 - reach]) / (knots[-1] - knots[-1 - reach]) * np.maximum(trace - knots[-1], 0)
    return np.interp(trace, knots, values) + before + after
