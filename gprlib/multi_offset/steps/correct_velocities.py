"""The step that puts the fitted layers' velocities into a velocity field."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.imaging.velocities import STACKING_VELOCITY, require_quantity
from gprlib.multi_offset.gathers import fill_from_neighbours
from gprlib.multi_offset.receivers.echo_times import ECHO_COLUMN, echo_columns


@step
def correct_velocities(field: Radargram, layers: Table) -> Radargram:
    """Replace the picked velocities by the RMS velocities of the fitted layers.

    V^2 t rises in a straight line from each echo to the next, as it does in a uniform layer (Dix 1955). Below the last
    echo nothing was measured, and the velocity stays level. Use this field for depths and for the ground's properties.
    The picked one is what flattens the echoes in `correct_moveout`.

    Args:
        layers: From `fit_layers`.

    Returns:
        The field, now of RMS velocities in m/ns, with these columns:

        - `picked`: 1 where the gather has layers, and 0 where it took its neighbours' velocities.
        - `echo_1_ns`, `echo_2_ns` and so on: the two-way time of each layer's bottom.
        - `echo_1_uncertainty_m_per_ns` and so on: two standard errors of the velocity at each of those times.
        - `last_echo_ns`: the time below which nothing was measured.

    Examples:
        The true RMS velocity at 10 ns is 0.12 m/ns.

        >>> from gprlib.synthetic.examples import receivers
        >>> field = gprlib.correct_velocities(receivers.picked(), receivers.layers())
        >>> print(f"picked {receivers.value_at(receivers.picked(), 10):.3f}, now {receivers.value_at(field, 10):.3f}")
        picked 0.126, now 0.120
    """
    require_quantity(field, STACKING_VELOCITY, "smooth_velocities")
    distance_m = field.traces["distance_m"]
    if "rms_velocity_m_per_ns" not in layers or not layers.rows or not np.isin(layers["distance_m"], distance_m).all():
        raise DataError("The layers are not those of this velocity field. Take them from fit_layers.")
    starts = np.searchsorted(layers["distance_m"], distance_m, "left")
    stops = np.searchsorted(layers["distance_m"], distance_m, "right")
    rows_by_gather = [slice(start, stop) for start, stop in zip(starts, stops, strict=True)]
    has_layers = stops > starts

    data = np.empty_like(field.data)
    for gather in np.flatnonzero(has_layers):
        rows = rows_by_gather[gather]
        data[gather] = _rms_velocities(layers["time_ns"][rows], layers["rms_velocity_m_per_ns"][rows], field.time_ns)
    fill_from_neighbours(data, distance_m, has_layers)

    echoes_ns = [layers["time_ns"][rows].tolist() for rows in rows_by_gather]
    uncertainties = [layers["rms_velocity_uncertainty_m_per_ns"][rows].tolist() for rows in rows_by_gather]
    picked_echoes = filter(ECHO_COLUMN.fullmatch, field.traces)
    traces = field.traces.drop(*picked_echoes).assign(
        picked=has_layers.astype(np.uint8),
        last_echo_ns=[times[-1] if times else np.nan for times in echoes_ns],
        **echo_columns(echoes_ns),
        **echo_columns(uncertainties, "uncertainty_m_per_ns"),
    )
    last_ns = np.nanmedian(traces["last_echo_ns"])
    report.note(f"Velocity is measured down to about {last_ns:.3g} ns. Depths below that rest on its staying level.")
    return field.with_data(data, traces=traces).with_meta(linear_until_ns=None)


def _rms_velocities(echoes_ns: Array, velocities: Array, time_ns: Array) -> Array:
    """Return the RMS velocity at each time: V^2 t is linear between the echoes, and V is level beyond them."""
    held_ns = np.clip(time_ns, echoes_ns[0], echoes_ns[-1])
    moment = np.interp(held_ns, echoes_ns, velocities**2 * echoes_ns)
    return np.asarray(np.sqrt(moment / held_ns))
