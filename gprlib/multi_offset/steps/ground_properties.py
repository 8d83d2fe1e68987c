"""Steps that work out what a field of stacking velocities says about the ground."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.imaging.velocities import INTERVAL_VELOCITY, STACKING_VELOCITY, dix, require_quantity
from gprlib.multi_offset.receivers.echo_times import echo_times
from gprlib.multi_offset.receivers.echoes import NEIGHBOURS
from gprlib.multi_offset.receivers.layer_table import topp


@step
def interval_velocity(field: Radargram, *, window_ns: Positive | None = None) -> Radargram:
    """Work out the velocities of the ground itself from the stacking velocities (Dix 1955).

    v^2 = (V2^2 t2 - V1^2 t1) / (t2 - t1), from each echo to the next, and then the median of seven gathers. It assumes
    flat layers, places their boundaries to within a period, and magnifies the field's errors.

    Args:
        window_ns: Take t2 - t1 as a sliding window of this length, in place of the echoes. That draws false layers at
            strong echoes. A field that lists no echoes gets a tenth of its time window.

    Returns:
        A field of interval velocities in m/ns, with the same axes and columns. It is NaN where no ground could give the
        stacking velocities. From echo to echo, it is also NaN below the last echo and at low fold.

    Examples:
        The second layer, from 10 to 21 ns, has 0.09 m/ns.

        >>> from gprlib.synthetic.examples import receivers
        >>> field = gprlib.interval_velocity(receivers.corrected())
        >>> print(f"{receivers.value_at(field, 15):.2f} m/ns")
        0.09 m/ns
    """
    require_quantity(field, STACKING_VELOCITY, "smooth_velocities")
    echoes = echo_times(field)
    if window_ns or echoes is None:
        window_ns = window_ns or np.ptp(field.time_ns) / 10
        reach = max(round(window_ns / field.dt_ns / 2), 1)
        report.used(window_ns=2 * reach * field.dt_ns)
        found = dix(field.data, field.time_ns, reach)
    else:
        by_gather = [
            _from_echo_to_echo(stacking, echoes_ns, field.time_ns)
            for stacking, echoes_ns in zip(field.data, echoes, strict=True)
        ]
        found = _median_along_line(np.array(by_gather))
    return field.with_data(found.astype(np.float32)).with_meta(quantity=INTERVAL_VELOCITY)


def _from_echo_to_echo(stacking: Array, echoes_ns: Array, time_ns: Array) -> Array:
    """Return one gather's interval velocity at each time: constant between its echoes, and NaN below the last."""
    bottoms_ns = echoes_ns[np.isfinite(echoes_ns)]
    boundaries_ns = np.append(0, bottoms_ns)
    at_boundaries = np.interp(boundaries_ns, time_ns, stacking)
    by_layer = dix(at_boundaries[None], boundaries_ns)[0, 1:]
    layer_of_sample = np.searchsorted(bottoms_ns, time_ns)
    return np.append(by_layer, np.nan)[layer_of_sample]


def _median_along_line(values: Array) -> Array:
    """Return the running median of `values[gather, time]` over `NEIGHBOURS` gathers, or NaN where most have none."""
    padded = np.pad(values, ((NEIGHBOURS // 2, NEIGHBOURS // 2), (0, 0)), mode="reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, NEIGHBOURS, axis=0)
    ordered = np.sort(windows, axis=2)  # NaN comes last
    known = np.isfinite(ordered).sum(axis=2, keepdims=True)
    median = np.take_along_axis(ordered, known // 2, axis=2)
    return np.where(2 * known > NEIGHBOURS, median, np.nan)[..., 0]


@step
def permittivity(field: Radargram) -> Radargram:
    """Work out relative permittivity from interval velocity.

    e = (c / v)^2, the textbook relation for ground that is not magnetic and has low loss. It does not hold in wet clay
    or salty ground.

    Returns:
        A field of relative permittivity, with the same axes and columns. It is NaN where the velocity is.

    Examples:
        The second layer has 0.09 m/ns, and so a permittivity of 11.1.

        >>> from gprlib.synthetic.examples import receivers
        >>> field = gprlib.permittivity(gprlib.interval_velocity(receivers.corrected()))
        >>> print(f"{receivers.value_at(field, 15):.0f}")
        11
    """
    require_quantity(field, INTERVAL_VELOCITY, "interval_velocity")
    return field.with_data((LIGHT_M_PER_NS / field.data) ** 2).with_meta(quantity="permittivity")


@step
def water_content(field: Radargram) -> Radargram:
    """Estimate the volume share of water in a mineral soil from its permittivity e (Topp et al. 1980).

    The share is -0.053 + 0.0292 e - 0.00055 e^2 + 0.0000043 e^3. The relation is empirical, and is not meant for peat,
    asphalt, concrete or frozen ground.

    Returns:
        A field of water content in cubic metres per cubic metre, with the same axes and columns. It is NaN outside the
        relation's range, 0 to 0.55.

    Examples:
        At the second layer's permittivity of 11.1, the relation gives 0.21.

        >>> from gprlib.synthetic.examples import receivers
        >>> permittivity = gprlib.permittivity(gprlib.interval_velocity(receivers.corrected()))
        >>> print(f"{receivers.value_at(gprlib.water_content(permittivity), 15):.2f}")
        0.21
    """
    require_quantity(field, "permittivity", "permittivity")
    return field.with_data(topp(field.data)).with_meta(quantity="water_content")
