"""What a field of stacking velocities says about the ground."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.imaging.velocities import INTERVAL_VELOCITY, STACKING_VELOCITY, dix, require_quantity
from gprlib.multi_offset.receivers.echo_times import echo_times
from gprlib.multi_offset.receivers.layer_table import topp

GATHERS = 7  # of which most must agree, as noise can pose as an echo in one


@step
def interval_velocity(field: Radargram, *, window_ns: Positive | None = None) -> Radargram:
    """Work out the velocities of the ground itself from the stacking velocities (Dix 1955).

    v^2 = (V2^2 t2 - V1^2 t1) / (t2 - t1), from each echo to the next, and then the median of seven gathers. It assumes
    flat layers, places their boundaries to within a period, and magnifies the field's errors. It is NaN below the last
    echo, at low fold, and where impossible.

    Args:
        window_ns: Take t2 - t1 as a sliding window of this length, in place of the echoes. That draws false layers at
            strong echoes. A field that lists no echoes gets a tenth of its time window.
    """
    require_quantity(field, STACKING_VELOCITY, "smooth_velocities")
    echoes = echo_times(field)
    if window_ns or echoes is None:
        reach = max(round((window_ns or np.ptp(field.time_ns) / 10) / field.dt_ns / 2), 1)
        report.used(window_ns=2 * reach * field.dt_ns)
        found = dix(field.data, field.time_ns, reach)
    else:
        found = _agreed(np.array([_by_layer(*each, field.time_ns) for each in zip(field.data, echoes, strict=True)]))
    return field.with_data(found.astype(np.float32)).with_meta(quantity=INTERVAL_VELOCITY)


def _by_layer(stacking: Array, echoes_ns: Array, time_ns: Array) -> Array:
    bottoms = np.append(0, echoes_ns[np.isfinite(echoes_ns)])
    layers = dix(np.interp(bottoms, time_ns, stacking)[None], bottoms)[0, 1:]
    return np.append(layers, np.nan)[np.searchsorted(bottoms[1:], time_ns)]


def _agreed(values: Array) -> Array:
    """The running median along the line; NaN where most of the gathers have no value."""
    padded = np.pad(values, ((GATHERS // 2, GATHERS // 2), (0, 0)), mode="reflect")
    ordered = np.sort(np.lib.stride_tricks.sliding_window_view(padded, GATHERS, axis=0), axis=2)  # NaN comes last
    known = np.isfinite(ordered).sum(axis=2, keepdims=True)
    return np.where(2 * known > GATHERS, np.take_along_axis(ordered, known // 2, axis=2), np.nan)[..., 0]


@step
def permittivity(field: Radargram) -> Radargram:
    """Work out relative permittivity from interval velocity.

    e = (c / v)^2, which holds where loss is low.
    """
    require_quantity(field, INTERVAL_VELOCITY, "interval_velocity")
    return field.with_data((LIGHT_M_PER_NS / field.data) ** 2).with_meta(quantity="permittivity")


@step
def water_content(field: Radargram) -> Radargram:
    """Estimate the volume share of water in a mineral soil from its permittivity e (Topp et al. 1980).

    The share is -0.053 + 0.0292 e - 0.00055 e^2 + 0.0000043 e^3. It is NaN outside the relation's range, 0 to 0.55.
    """
    require_quantity(field, "permittivity", "permittivity")
    return field.with_data(topp(field.data)).with_meta(quantity="water_content")
