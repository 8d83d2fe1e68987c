"""Which of a grid's lines run the same way, and which lie on one another."""

import numpy as np

from gprlib.core.table import Array

PARALLEL_DEG = 25  # lines walked by eye stay within this of one another, and crossing sets differ by 45 or more
IN_TWO_DIRECTIONS = 0.8  # of the lines; with fewer, they are scattered and no crossed grid
SAME_PLACE_M = 1e-3  # far closer than any two passes, or two channels of an array


def crossing_sets(tracks: list[Array]) -> list[Array]:
    """Return the (n, 2) tracks' indices: two sets if they run in two directions that each span an area, else one."""
    chords = np.array([track[-1] - track[0] for track in tracks])
    angles = np.arctan2(chords[:, 1], chords[:, 0])
    cosines = np.abs(np.cos(angles[:, None] - angles))
    parallel = cosines > np.cos(np.radians(PARALLEL_DEG))
    first = int(parallel.sum(axis=1).argmax())
    others = (parallel & ~parallel[first]).sum(axis=1) * ~parallel[first]
    second = int(others.argmax())
    if others.any() and (parallel[first] | parallel[second]).mean() >= IN_TWO_DIRECTIONS:
        nearer = cosines[first] >= cosines[second]
        sets = [np.flatnonzero(nearer), np.flatnonzero(~nearer)]
        if all(spacing_across([tracks[k] for k in members]) for members in sets):
            return sets
    return [np.arange(len(tracks))]


def spacing_across(tracks: list[Array]) -> float | None:
    """The usual distance between neighbours among parallel tracks. None if they all lie on one straight line."""
    chord = max((track[-1] - track[0] for track in tracks), key=lambda each: float(np.hypot(*each)))
    across = np.array([-chord[1], chord[0]]) / (np.hypot(*chord) or 1)
    gaps = np.diff(np.sort([track.mean(axis=0) @ across for track in tracks]))
    return float(np.median(gaps[gaps > SAME_PLACE_M])) if (gaps > SAME_PLACE_M).any() else None


def repeated_tracks(tracks: dict[str, Array]) -> list[str]:
    """The names of those that start where an earlier one does, and run the same way to the same side."""
    names = list(tracks)
    starts = np.array([tracks[name][0] for name in names])
    chords = np.array([tracks[name][-1] for name in names]) - starts
    headings = chords / np.maximum(np.hypot(*chords.T), SAME_PLACE_M)[:, None]
    marks = np.hstack([starts, headings])
    return [name for k, name in enumerate(names) if (np.abs(marks[:k] - marks[k]).max(axis=1) < SAME_PLACE_M).any()]
