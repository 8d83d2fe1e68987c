"""What a field of stacking velocities says about the ground."""

import numpy as np

from gprlib import report
from gprlib.declaration import Positive, step
from gprlib.radargram import Radargram
from gprlib.units import LIGHT_M_PER_NS
from gprlib.velocities import INTERVAL_VELOCITY, STACKING_VELOCITY, dix, require_quantity


@step
def interval_velocity(field: Radargram, *, window_ns: Positive | None = None) -> Radargram:
    """Work out the velocities of the ground itself from the stacking velocities (Dix 1955).

    v^2 = (V2^2 t2 - V1^2 t1) / (t2 - t1). It assumes flat layers, and magnifies the field's errors. Only the mean
    between two reflectors is measured. Impossible values, and all below the last echo, are NaN.

    Args:
        window_ns: The interval t2 - t1. By default a tenth of the time window.
    """
    require_quantity(field, STACKING_VELOCITY, "smooth_velocities")
    reach = max(round((window_ns or np.ptp(field.time_ns) / 10) / field.dt_ns / 2), 1)
    report.used(window_ns=2 * reach * field.dt_ns)
    found = dix(field.data, field.time_ns, reach).astype(np.float32)
    if "last_echo_ns" in field.traces:
        found[field.time_ns > field.traces["last_echo_ns"][:, None]] = np.nan
    return field.with_data(found).with_meta(quantity=INTERVAL_VELOCITY)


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
    share = np.polyval([4.3e-6, -5.5e-4, 2.92e-2, -5.3e-2], field.data)
    return field.with_data(np.where((share >= 0) & (share <= 0.55), share, np.nan)).with_meta(quantity="water_content")
