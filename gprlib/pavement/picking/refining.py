"""From paths to horizons: joined, smoothed, rid of multiples and of places where nothing is seen."""

from itertools import combinations_with_replacement

import numpy as np

from gprlib.core.masks import true_runs
from gprlib.core.table import Array
from gprlib.pavement.picking.cells import SAMPLES_A_PERIOD, Cells
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.tracking import Paths
from gprlib.pavement.records import Kind
from gprlib.pavement.thickness.layered import ground_wave_ns

LINK_M, LINK_PERIODS = 1.5, 0.3  # two paths are one interface if the gap and the step between them are no larger
LOCAL_M = 0.6  # over which an echo must show, for a thickness to be given
LEAST_CLARITY = 1.3  # noise levels, over that length; paths bridge weaker places, which are not measurements
FADED = (0.3, 3.0)  # an echo under this share of its neighbours', and this many noise levels less, has ended
BEND = 2.5  # samples over a metre: the usual curvature of an interface, about 5 mm/m2 at 2 GHz
SUDDEN = 2.5  # timing errors; a larger departure from the smooth line is the road's, and is kept
# On the ground, what comes sooner after the air wave is its own tail; and after the ground wave, that wave itself.
BLIND_PERIODS, GROUND_WAVE_PERIODS = 0.65, 0.2
MULTIPLE_PERIODS, MULTIPLE_SIZE = 0.2, 3.0  # how near in time, and within what factor in size, to its prediction


def horizons_of(paths: Paths, period_ns: float, kind: Kind, separation_m: float | None) -> tuple[Horizons, Array]:
    """The horizons and the surface's echo, for each trace."""
    fit, cells = paths.fit, paths.fit.cells
    number = _linked(paths)
    _bridge(paths, number)
    buried = number > 0
    delay = np.where(buried, fit.times - fit.times[:, :1], np.nan)
    order = np.lexsort((np.nonzero(buried)[0], number[buried]))
    along = tuple(index[order] for index in np.nonzero(buried))  # each horizon from its start to its end
    clarity, width = np.full(delay.shape, np.nan), 2 * int(LOCAL_M / cells.length_m / 2) + 1
    own = fit.sizes * paths.polarity / paths.noise
    clarity[along] = _local_mean(own[along], number[along], width)
    clarity[own < np.minimum(FADED[0] * clarity, clarity - FADED[1])] = 0
    timing_error = 1 / np.sqrt(-fit.slopes[2, 0]) / np.maximum(clarity[along], 0.3)
    delay[along] = _smoothed(delay[along], timing_error, number[along], cells.length_m)
    delay[:, 0] = 0
    fit.move(fit.times[:, :1] + delay)
    seen = buried & (clarity >= LEAST_CLARITY)
    if kind == "ground":
        ground_wave = ground_wave_ns(separation_m) / period_ns
        seen &= delay >= max(BLIND_PERIODS, ground_wave + GROUND_WAVE_PERIODS) * SAMPLES_A_PERIOD
    if kind == "plate":
        seen &= ~_multiples(number, delay, fit.sizes)
    time_ns = np.where(seen, delay * period_ns / SAMPLES_A_PERIOD, np.nan)
    return _by_trace(cells, number * seen, time_ns, fit.sizes, clarity), fit.sizes[cells.of_trace, 0]


def _linked(paths: Paths) -> Array:
    """(cell, slot): a number from 1 for each interface. Paths that continue each other share one."""
    times, gap = paths.fit.times - paths.fit.times[:, :1], LINK_M / paths.fit.cells.length_m
    runs = sorted(
        (start + there[0], start + there[-1], slot)
        for slot in range(1, times.shape[1])
        for start, stop in true_runs(paths.polarity[:, slot] != 0)
        if len(there := np.flatnonzero(np.isfinite(times[start:stop, slot])))
    )
    number = np.zeros(times.shape, np.int32)
    ends: list[tuple[int, int]] = []
    for count, (first, last, slot) in enumerate(runs, 1):
        ends = [end for end in ends if end[0] >= first - 1 - gap]
        steps = [
            (abs(times[end] - times[first, slot]), end)
            for end in ends
            if end[0] < first and paths.polarity[end] == paths.polarity[first, slot]
        ]
        number[first : last + 1, slot] = count
        if steps and min(steps)[0] <= LINK_PERIODS * SAMPLES_A_PERIOD:
            number[first : last + 1, slot] = number[min(steps)[1]]
            ends.remove(min(steps)[1])
        ends.append((last, slot))
    return np.asarray(number * np.isfinite(times))


def _bridge(paths: Paths, number: Array) -> None:
    """Fits each horizon across the gaps between its paths too. Whether it shows there is judged as anywhere else."""
    fit, added = paths.fit, []
    cell, slot = np.nonzero(number)
    order = np.lexsort((cell, number[cell, slot]))
    cell, slot = cell[order], slot[order]
    apart = fit.shadows.resolved_periods * SAMPLES_A_PERIOD
    for index in np.flatnonzero((np.diff(number[cell, slot]) == 0) & (np.diff(cell) > 1)):
        before, ends = (cell[index], slot[index]), (cell[index : index + 2], slot[index : index + 2])
        for row in range(cell[index] + 1, cell[index + 1]):
            time, free = np.interp(row, ends[0], fit.times[ends]), np.isnan(fit.times[row])
            if free.any() and not free[0] and np.nanmin(np.abs(fit.times[row] - time)) >= apart:
                new = (row, free.argmax())
                fit.times[new] = fit.anchors[new] = time
                for values in (number, paths.polarity, paths.noise, fit.holds):
                    values[new] = values[before]
                added.append(row)
    fit.refit(np.unique(added).astype(np.int64))


def _local_mean(values: Array, number: Array, width: int) -> Array:
    """A running mean within each run of equal, rising numbers."""
    index, sums = np.arange(len(values)), np.concatenate([[0], np.cumsum(values)])
    low = np.maximum(index - width // 2, np.searchsorted(number, number))
    high = np.minimum(index + width // 2 + 1, np.searchsorted(number, number, side="right"))
    return np.asarray((sums[high] - sums[low]) / (high - low))


def _smoothed(times: Array, error: Array, number: Array, cell_m: float) -> Array:
    """Whittaker's smoother: minimises sum(((z - t) / error)^2) + sum((z'' / bend)^2) along each horizon.

    A clear echo is hardly moved, and a faint one is averaged over a metre or two.
    """
    from scipy.linalg import solveh_banded

    if len(times) < 3:
        return times
    stiffness = (number[:-2] == number[2:]) / (BEND**2 * cell_m**3)
    bands = np.zeros((3, len(times)))
    bands[0] = error**-2 + np.convolve(stiffness, [1, 4, 1])
    bands[1, :-1], bands[2, :-2] = np.convolve(stiffness, [-2, -2]), stiffness
    smooth = solveh_banded(bands, times / error**2, lower=True)
    return np.asarray(np.clip(smooth, times - SUDDEN * error, times + SUDDEN * error))


def _multiples(number: Array, delay: Array, sizes: Array) -> Array:
    """Where a horizon is mostly an echo that went down twice, turned back by the underside of the surface.

    After the interfaces j and k it comes at t_j + t_k, with the size -r a_j a_k / (1 - r^2), twice that if they
    differ; r is the surface's echo. Only the two strongest interfaces give one that shows.
    """
    rows, surface = np.arange(len(number)), np.clip(sizes[:, 0], 0, 0.9)
    strongest = np.argsort(-np.abs(sizes) * (number > 0), axis=1, kind="stable")[:, :2].T
    explained = np.zeros(number.shape, bool)
    for j, k in combinations_with_replacement(strongest, 2):
        size = -surface * sizes[rows, j] * sizes[rows, k] / (1 - surface**2) * np.where(j == k, 1, 2)
        near = np.abs(delay - (delay[rows, j] + delay[rows, k])[:, None]) < MULTIPLE_PERIODS * SAMPLES_A_PERIOD
        explained |= near & (sizes * size[:, None] > 0) & (np.abs(sizes) < MULTIPLE_SIZE * np.abs(size)[:, None])
    share = np.bincount(number.ravel(), explained.ravel()) / np.maximum(np.bincount(number.ravel()), 1)
    return np.asarray(share[number] > 0.5)


def _by_trace(cells: Cells, number: Array, time_ns: Array, sizes: Array, clarity: Array) -> Horizons:
    """Ranked by time. A trace takes its cell's values, and its time lies between those of the two nearest cells."""
    order = np.argsort(time_ns, axis=1, kind="stable")[:, : max(int((number > 0).sum(axis=1).max()), 1)]
    number, time_ns, sizes, clarity = (np.take_along_axis(v, order, axis=1) for v in (number, time_ns, sizes, clarity))
    own, rows = cells.of_trace, np.arange(len(cells.of_trace))
    middle = np.bincount(own, rows) / np.bincount(own)
    offset = rows - middle[own]
    other = np.clip(own + np.sign(offset).astype(int), 0, len(middle) - 1)
    share = np.abs(offset) / np.maximum(np.abs(middle[other] - middle[own]), 1)
    times = time_ns[own]
    for rank in range(number.shape[1]):
        same = (number[own] == number[other, rank, None]) & (number[own] > 0)
        times += np.where(same, share[:, None] * (time_ns[other, rank, None] - time_ns[own]), 0)
    parts = (np.where(number[own] > 0, v, np.nan).T.astype(np.float32) for v in (times, sizes[own], clarity[own]))
    return Horizons(number[own].T, *parts)
