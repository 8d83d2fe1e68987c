"""Draws velocities, and the properties that follow from them, in the pictures of `gprflow sweep`."""

from typing import TYPE_CHECKING

import numpy as np

from flows.application import SweepCurve
from gprlib.core.declaration import Value
from gprlib.core.radargram import Radargram
from gprlib.multi_offset.plots import QUANTITIES, draw_field

if TYPE_CHECKING:
    from matplotlib.axes import Axes

VELOCITIES = SweepCurve(x="time_ns", y_suffix="velocity_m_per_ns", x_label="Time (ns)", y_label="Velocity (m/ns)")


def draw_sweep(axes: "Axes", value: Value, first: Value) -> bool:
    """Draw a field of velocity or of a property on the colour scale of the first, and return whether it was one."""
    if not (isinstance(value, Radargram) and isinstance(first, Radargram) and value.meta.quantity in QUANTITIES):
        return False
    draw_field(axes, value, np.nanpercentile(first.data, [0.5, 99.5]))
    return True
