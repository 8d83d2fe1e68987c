"""Parallel lines over a pipe that crosses them at a slant."""

from typing import Any

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.synthetic.profiles import Ground, Pipe, profile


def grid_line(
    y_m: float,
    *,
    backwards: bool = False,
    length_m: float = 4.0,
    spacing_m: float = 0.04,
    depth_m: float = 0.6,
    **recording: Any,
) -> Radargram:
    """The line along x at `y_m`, over a pipe on x = 1 + y in ground of 0.1 m/ns. Other keywords go to `profile`."""
    walked = np.arange(round(length_m / spacing_m) + 1) * spacing_m
    across_pipe = ((length_m - walked if backwards else walked) - 1 - y_m) / np.sqrt(2)
    line = profile(
        Ground(0.1, pipes=(Pipe(0, depth_m),)), across_pipe, **{"samples": 160, "window_ns": 32, **recording}
    )
    return line.with_columns(distance_m=walked)
