"""The step that interpolates a grid's lines to a cube."""

import math
from typing import Literal, NamedTuple

import numpy as np

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.errors import DataError
from gprlib.core.parallel import for_blocks, map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table, hand_over
from gprlib.core.text import velocity_in_words
from gprlib.core.volume import Volume
from gprlib.positions.losses import A_LITTLE, shared_window
from gprlib.signal.spectral import envelope_of
from gprlib.spatial.directions import crossing_sets

COPIES = 3  # of a cube, that making and writing it can need at once
MOST_CELLS_BETWEEN_LINES = 4  # by default; finer cells would show nothing more
REACH_OF_SPACING = 0.75  # fills all between two lines, with some margin, but not the gap that a missing line leaves
MOST_TRIANGLE_REACH = 1.5  # times the reach: a cell's weighted mean distance from the three traces that make it


class _Interpolation(NamedTuple):
    """Says which traces make each cell of the cube, and in what shares."""

    rows: Array  # (cell, trace)
    weights: Array  # (cell, trace)
    filled: Array  # (cell,): whether a trace lies near enough


@step
def build_cube(
    lines: list[Radargram],
    places: Table,
    *,
    method: Literal["linear", "nearest"] = "linear",
    values: Literal["envelope", "signed"] = "envelope",
    cell_m: Positive | None = None,
    max_distance_m: Positive | None = None,
    smooth_m: NonNegative = 0.0,
    smooth_samples: NonNegative = 0.0,
) -> Volume:
    """Interpolate the lines' traces to a regular cube (x, y, sample). Cells far from any trace stay empty (NaN).

    Lines with different sampling are resampled to the finest, over the window that all cover. After Plattner (2020).
    Lines that cross see a target differently, so each direction is interpolated alone, and the two are averaged, each
    weighted by how close its lines lie. What is smaller than the line spacing, and lies between two lines, is not seen.

    Args:
        method: `linear` between the three surrounding traces, or the `nearest` trace.
        values: The `envelope` does not cancel where an echo's time varies between lines; `signed` keeps polarity.
        cell_m: Size of a cell. By default a quarter of the line spacing, or about the trace spacing if that is more.
        max_distance_m: Cells further from every trace stay empty. By default three quarters of the line spacing.
        smooth_m: Horizontal width (sigma) of a Gaussian smoothing.
        smooth_samples: Its vertical width.

    Returns:
        A volume with the axes `x_m`, `y_m`, and the lines' own `time_ns` or `depth_m`. Its x and y are those of
        `places`. Its facts say where it lies on the map, and what `values` it holds.

    Examples:
        The pipe is 0.6 m deep, and crosses y = 1 m at x = 2 m.

        >>> from gprlib.synthetic.examples import grid
        >>> cube = gprlib.build_cube(grid.lines(), grid.places())
        >>> x, y, depth = cube.axes.values()
        >>> across_pipe = cube.data[:, np.abs(y - 1).argmin(), np.abs(depth - 0.6).argmin()]
        >>> print(f"x = {x[across_pipe.argmax()]:.1f} m")
        x = 2.0 m
    """
    if len(lines) < 2 or any(line.meta.datum_elevation_m is not None for line in lines):
        raise DataError("A cube needs two or more lines, without correct_topography. Check `files:` and the steps.")
    if len({(line.axis, line.sample_count) for line in lines}) > 1:
        report.note("The lines were brought to one vertical axis.")
    lines = shared_window(lines)
    points = np.column_stack([places["x_m"], places["y_m"]])
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    unplaced = len(points) - len(known)
    if unplaced:
        say = report.warn if 1 - _least_share(places["line"], known) > A_LITTLE else report.note
        say(f"{unplaced} of {len(points)} traces have no position, and are not in the cube.")
    corner = points[known].min(axis=0)
    points = points[known] - corner
    line_of = places["line"][known]
    sets = _directions(points, line_of)
    typed = places.facts["line_spacing_m"] if len(sets) == 1 else None
    spacings = [typed or _line_spacing(points[own], line_of[own]) for own in sets]
    between_traces = max(float(np.median(np.hypot(*np.diff(points, axis=0).T))), 1e-6)
    cells_between_lines = float(np.clip(round(min(spacings) / between_traces), 1, MOST_CELLS_BETWEEN_LINES))
    cell_m = cell_m or min(spacings) / cells_between_lines
    reaches = [max_distance_m or max(REACH_OF_SPACING * spacing, between_traces) for spacing in spacings]
    report.used(cell_m=cell_m, max_distance_m=max(reaches), directions=len(sets))
    _check_memory(points.max(axis=0), cell_m, lines[0].sample_count)
    x, y = (np.arange(int(extent / cell_m + 0.5) + 1) * cell_m for extent in points.max(axis=0))
    cells = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
    parts = [
        _weights(points[own], line_of[own], cells, method, cell_m, far) for own, far in zip(sets, reaches, strict=True)
    ]
    rows = np.hstack([own[part.rows] for own, part in zip(sets, parts, strict=True)])
    weights = np.hstack([part.weights / spacing for part, spacing in zip(parts, spacings, strict=True)])
    filled = np.any([part.filled for part in parts], axis=0)
    weights = (weights / np.where(filled, weights.sum(axis=1), 1)[:, None]).astype(np.float32)
    data = np.concatenate([line.data for line in lines])
    if values == "envelope" and lines[0].meta.quantity == "amplitude":
        data = map_traces(data, envelope_of)
    cube: Array = np.empty((len(cells), data.shape[1]), np.float32)

    def interpolate(start: int, stop: int) -> None:
        traces = data[known[rows[start:stop]]]  # (cell, trace, sample)
        np.einsum("ck,cks->cs", weights[start:stop], traces, out=cube[start:stop])

    for_blocks(len(cells), 128, interpolate)
    cube, filled = cube.reshape(len(x), len(y), -1), filled.reshape(len(x), len(y))
    if smooth_m or smooth_samples:
        _smooth(cube, filled, smooth_m / cell_m, smooth_samples)
    cube[~filled] = np.nan
    axes = {"x_m": corner[0] + x, "y_m": corner[1] + y, lines[0].axis.name: lines[0].axis_values}
    facts = {name: places.facts[name] for name in ("crs", "origin", "azimuth_deg")}
    if lines[0].axis.name == "depth_m":
        bases = {velocity_in_words(line.meta.velocity_m_per_ns, line.meta.velocity_source) for line in lines}
        facts["depth_from"] = bases.pop() if len(bases) == 1 else "each line's own velocity"
    return Volume(hand_over(cube), axes, {**facts, "values": values, "cell_m": cell_m})


def _least_share(line: Array, known: Array) -> float:
    """Return the smallest share of any one line's traces that is among the rows `known`."""
    counts = np.bincount(line)
    return float((np.bincount(line[known], minlength=len(counts)) / counts).min())


def _directions(points: Array, line: Array) -> list[Array]:
    """Return the rows of the points, for each direction in which lines run."""
    numbers = np.unique(line)
    sets = crossing_sets(np.split(points, np.flatnonzero(np.diff(line)) + 1))
    return [np.flatnonzero(np.isin(line, numbers[members])) for members in sets]


def _line_spacing(points: Array, line: Array) -> float:
    """Return the typical distance from a trace to the nearest other line, leaving out lines that cross there."""
    from scipy.spatial import KDTree

    gaps = []
    numbers = np.unique(line)
    for number in numbers[:: math.ceil(len(numbers) / 12)]:
        own = points[line == number]
        to_other_lines, _ = KDTree(points[line != number]).query(own[:: math.ceil(len(own) / 100)])
        gaps.append(np.percentile(to_other_lines, 90))
    if not np.median(gaps) > 0:
        raise DataError("The lines all lie on one another. Check their positions.")
    return float(np.median(gaps))


def _check_memory(extent: Array, cell_m: float, samples: int) -> None:
    """Refuse a cube that would not fit in the free memory, and say what size of cell would."""
    import psutil

    def needed(cell: float) -> float:
        return float(np.prod(extent / cell + 1)) * (4 * COPIES * samples + 200)

    free = psutil.virtual_memory().available
    if needed(cell_m) > free:
        fitting = next(size for size in cell_m * 1.05 ** np.arange(1000) if needed(size) < 0.7 * free)
        raise DataError(
            f"A cube of {extent[0]:.4g} by {extent[1]:.4g} m in cells of {cell_m:.3g} m needs "
            f"{needed(cell_m) / 1e9:.3g} GB, and "
            f"{free / 1e9:.1f} GB are free. Set build_cube.cell_m to {fitting:.2g} or more, or truncate the lines."
        )


def _weights(
    points: Array, line: Array, cells: Array, method: str, cell_m: float, max_distance_m: float
) -> _Interpolation:
    """Return each cell's nearest trace, or the three traces around it with their barycentric weights."""
    from scipy.spatial import Delaunay, KDTree, QhullError

    distance, closest = KDTree(points).query(cells)
    filled = distance <= max_distance_m
    rows, weights = np.repeat(closest[:, None], 3, axis=1), np.outer(filled, [1, 0, 0]).astype(np.float32)
    if method == "nearest":
        return _Interpolation(rows[:, :1], weights[:, :1], filled)
    # One trace of each line for each cell is enough, and triangulating all would take far longer.
    corners = np.unique(closest[distance < cell_m])
    corners = np.union1d(corners, np.flatnonzero(np.diff(line, prepend=-1, append=-1)).clip(max=len(line) - 1))
    try:
        mesh = Delaunay(points[corners])
    except QhullError:
        raise DataError("The lines lie on one straight line, so they span no area. Check their positions.") from None
    triangle = mesh.find_simplex(cells, tol=1e-9)
    inside = np.flatnonzero(filled & (triangle >= 0))
    transform, around = mesh.transform[triangle[inside]], corners[mesh.simplices[triangle[inside]]]
    first = np.einsum("cij,cj->ci", transform[:, :2], cells[inside] - transform[:, 2])
    shares = np.column_stack([first, 1 - first.sum(axis=1)])
    # A triangle across a hole in the grid would bring in traces from far away.
    to_corners_m = np.linalg.norm(points[around] - cells[inside, None], axis=2)
    compact = (shares * to_corners_m).sum(axis=1) <= MOST_TRIANGLE_REACH * max_distance_m
    rows[inside[compact]], weights[inside[compact]] = around[compact], shares[compact]
    return _Interpolation(rows, weights, filled)


def _smooth(cube: Array, filled: Array, cells: float, samples: float) -> None:
    """Smooth the cube in place with a Gaussian, normalised so that empty cells do not darken their neighbours."""
    from scipy.ndimage import gaussian_filter

    gaussian_filter(cube, (cells, cells, samples), output=cube)
    cube /= np.maximum(gaussian_filter(filled.astype(np.float32), cells), 1e-6)[..., None]
