"""What the pictures of a line share about the axis that runs along it."""

import math
from typing import Any

import numpy as np

from gprlib.acceptance.chainage import STATIONS, format_chainage
from gprlib.core.table import Array
from gprlib.pavement.records import Place
from gprlib.plots.canvas import literal

MOST_POINTS = 3000  # of one curve; a picture has fewer pixels across
CHAINAGE_LABELS = {"metric": "Chainage (km+m)", "metric_100": "Chainage (100 m + m)", "us": "Station (100 ft + ft)"}


def chainage_ticks(axes: Any, place: Place, as_distance: bool = False) -> None:
    """Label an x axis that runs in metres along the line with round chainages.

    With `as_distance`, the labels are plain numbers in the notation's unit, metres or feet.
    """
    from matplotlib.ticker import MaxNLocator

    unit_m = STATIONS[place.notation][0]
    limits = axes.get_xlim()
    low, high = sorted((place.start_m + place.sign * np.array(limits)) / unit_m)
    ticks = np.asarray(MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high))
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    if as_distance:
        labels = [f"{tick:g}" for tick in ticks]
        name = f"Distance along the pass ({'m' if unit_m == 1 else 'ft'})"
    else:
        decimals = 1 if (ticks % 1).any() else 0
        labels = [format_chainage(tick * unit_m, place.notation, decimals) for tick in ticks]
        name = CHAINAGE_LABELS[place.notation]
    axes.set_xticks((ticks * unit_m - place.start_m) * place.sign, labels)
    axes.set_xlabel(f"{name}, lane {place.lane}" if place.lane else name, **literal())
    axes.set_xlim(limits)


def binned(distance_m: Array, values: Array) -> tuple[Array, Array]:
    """Return a curve thinned to at most MOST_POINTS: each bin's middle distance, and its mean value.

    The mean is NaN where more than half of a bin is, so that gaps still show.
    """
    size = math.ceil(len(values) / MOST_POINTS)
    starts = np.arange(0, len(values), size)
    counts = np.add.reduceat(np.isfinite(values), starts, dtype=int)
    sums = np.add.reduceat(np.nan_to_num(values), starts)
    sizes = np.diff(starts, append=len(values))
    return distance_m[starts + sizes // 2], np.where(2 * counts >= sizes, sums / np.maximum(counts, 1), np.nan)
