"""What the radar measured where cores were taken."""

from typing import Annotated

import numpy as np

from gprlib.errors import DataError
from gprlib.table import Array, Table

Cores = Annotated[Table, "cores"]


def at_cores(layers: Table, cores: Table, values: Array, radius_m: float) -> Array:
    """The mean of each row of `values` around each core; NaN where it is unknown there."""
    distance, spacing = layers["distance_m"], layers.facts["spacing_m"]
    found = np.full((len(values), cores.rows), np.nan)
    for index, place in enumerate(cores["distance_m"]):
        away = np.abs(distance - place)
        if away.min() > spacing:
            raise DataError(
                f"The core at {place:g} m lies off the line, "
                f"which runs from {distance.min():g} to {distance.max():g} m. "
                "Give cores as distance along the line in metres, not as chainage."
            )
        near = values[:, away <= max(radius_m, away.min()) + 1e-9]
        np.divide(
            np.nansum(near, axis=1), (known := np.isfinite(near).sum(axis=1)), out=found[:, index], where=known > 0
        )
    return found
