"""The step that cuts a cube into horizontal slices."""

from itertools import pairwise
from typing import Any

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import ParameterError
from gprlib.core.volume import Volume

SLICES, MOST_SLICES = 16, 64


@step
def slice_cube(
    cube: Volume,
    *,
    thickness_ns: Positive | None = None,
    start_ns: float | None = None,
    end_ns: float | None = None,
    thickness_m: Positive | None = None,
    start_m: float | None = None,
    end_m: float | None = None,
) -> Volume:
    """Cut the cube into horizontal slices.

    A slice of an envelope is the mean over its thickness. A slice of a signed cube is its middle sample, since peaks
    and troughs would cancel in a mean. Slices lie parallel to the ground's surface. After Plattner (2020).

    Args:
        thickness_ns: Of a time slice. By default a sixteenth of the range.
        start_ns: Top of the first time slice. By default 0.
        end_ns: Bottom of the last. By default the cube's.
        thickness_m: Of a depth slice, if the lines were converted to depth.
        start_m: Top of the first depth slice.
        end_m: Bottom of the last.

    Returns:
        A volume with the cube's `x_m` and `y_m`, whose last axis gives the middle of each slice. The fact `thickness`
        is in that axis's unit.

    Examples:
        The pipe is 0.6 m deep.

        >>> from gprlib.synthetic.examples import grid
        >>> slices = gprlib.slice_cube(grid.cube(), start_m=0.3, end_m=0.9, thickness_m=0.2)
        >>> brightest = np.nanmax(slices.data, axis=(0, 1)).argmax()
        >>> print(f"{slices.data.shape[2]} slices; the brightest is at {slices.axes['depth_m'][brightest]:.1f} m")
        3 slices; the brightest is at 0.6 m
    """
    name, axis = list(cube.axes.items())[2]
    given: dict[str, Any] = {"time_ns": (thickness_ns, start_ns, end_ns), "depth_m": (thickness_m, start_m, end_m)}
    unit, (thickness, start, end) = name.rpartition("_")[2], given.pop(name)
    if any(value is not None for value in next(iter(given.values()))):
        raise ParameterError(f"The cube's axis is {name}, so give slice_cube's parameters in {unit}.")
    start, end = max(axis[0], 0 if start is None else start), min(axis[-1], np.inf if end is None else end)
    if start >= end:
        raise ParameterError(
            f"The slices would start at {start:g} {unit} and end at {end:.4g}; the cube ends at {axis[-1]:.4g}. "
            f"Lower start_{unit}."
        )
    thickness = thickness or max((end - start) / SLICES, axis[1] - axis[0])
    count = round((end - start) / thickness)
    if not 1 <= count <= MOST_SLICES or thickness < (axis[1] - axis[0]) * 0.999:
        raise ParameterError(
            f"That makes {count} slices of a cube that ends at {axis[-1]:.4g} {unit}; "
            f"1 to {MOST_SLICES} are drawn, each a sample or more. Change them."
        )
    report.used(**{f"thickness_{unit}": thickness, f"start_{unit}": start, f"end_{unit}": end})
    edges = np.searchsorted(axis, start + thickness * np.arange(count + 1) - 1e-9)
    parts = [cube.data[..., a : max(b, a + 1)] for a, b in pairwise(edges)]
    slices = [
        part[..., part.shape[2] // 2] if cube.facts["values"] == "signed" else part.mean(axis=2) for part in parts
    ]
    middles = start + thickness * (np.arange(count) + 0.5)
    return Volume(np.stack(slices, axis=2), {**cube.axes, name: middles}, {**cube.facts, "thickness": thickness})
