import numpy as np

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.imaging.velocities import STACKING_VELOCITY, require_quantity
from gprlib.multi_offset.receivers.echo_times import ECHO_COLUMN, echo_columns


@step
def correct_velocities(field: Radargram, layers: Table) -> Radargram:
    """Replace the picked velocities by the RMS velocities of the fitted layers.

    V^2 t rises in a straight line from each echo to the next. Below the column `last_echo_ns` nothing was measured,
    and the velocity stays level. Gathers without layers take their neighbours' velocities, and have 0 in `picked`.
    The columns `echo_1_uncertainty_m_per_ns` and so on give two standard errors of the velocity at each echo.

    Args:
        layers: From `fit_layers`.
    """
    require_quantity(field, STACKING_VELOCITY, "smooth_velocities")
    distance = field.traces["distance_m"]
    if "rms_velocity_m_per_ns" not in layers or not layers.rows or not np.isin(layers["distance_m"], distance).all():
        raise DataError("The layers are not those of this velocity field. Take them from fit_layers.")
    starts, stops = (np.searchsorted(layers["distance_m"], distance, side) for side in ("left", "right"))
    own = list(map(slice, starts, stops))
    times = [layers["time_ns"][rows] for rows in own]
    measured = np.array([len(each) > 0 for each in times])
    data = np.empty_like(field.data)
    for row in np.flatnonzero(measured):
        data[row] = _rms(times[row], layers["rms_velocity_m_per_ns"][own[row]], field.time_ns)
    for column in data.T:
        column[~measured] = np.interp(distance[~measured], distance[measured], column[measured])
    errors = [layers["rms_velocity_uncertainty_m_per_ns"][rows].tolist() for rows in own]
    traces = field.traces.drop(*filter(ECHO_COLUMN.fullmatch, field.traces)).assign(
        picked=measured.astype(np.uint8),
        last_echo_ns=[each[-1] if len(each) else np.nan for each in times],
        **echo_columns([each.tolist() for each in times]),
        **echo_columns(errors, "uncertainty_m_per_ns"),
    )
    last_ns = np.nanmedian(traces["last_echo_ns"])
    report.note(f"Velocity is measured down to about {last_ns:.3g} ns. Depths below that rest on its staying level.")
    return field.with_data(data, traces=traces).with_meta(linear_until_ns=None)


def _rms(echoes_ns: Array, velocities: Array, time_ns: Array) -> Array:
    within = np.clip(time_ns, echoes_ns[0], echoes_ns[-1])
    return np.asarray(np.sqrt(np.interp(within, echoes_ns, velocities**2 * echoes_ns) / within))
