"""Presents a layer's thickness, or air voids, as the measures that `gprlib.acceptance` judges."""

import numpy as np

from gprlib.acceptance.inputs import Measure
from gprlib.acceptance.records import CoreCheck
from gprlib.core.table import Table
from gprlib.pavement.thickness.layers import Flag

AIR_VOIDS = "air voids"  # the name of the one limit that is not on thickness
CAUSES: dict[int, str] = {
    Flag.repaired: "the traces are bad",
    Flag.not_seen: "its bottom is not seen",
    Flag.top_not_seen: "its top is not seen",
    Flag.implausible: "its permittivity is not a road's",
    Flag.ambiguous: "it is not clear which echoes bound it",
    Flag.too_thin: "it seems too thin for this antenna to resolve",
    Flag.cores_disagree: "the cores disagree with the radar",
}


def thickness_measure(traces: Table, layer: str, cores: list[CoreCheck]) -> Measure:
    """Return one layer's thickness under each trace, with the cores of that layer from among `cores`."""
    return Measure(
        unit="m",
        values=traces[f"{layer}_thickness_m"],
        uncertainty=traces.get(f"{layer}_uncertainty_m", np.full(traces.rows, np.nan)),
        extrapolated=np.zeros(traces.rows),
        flags=traces.get(f"{layer}_flag", np.zeros(traces.rows, np.uint8)),
        causes=CAUSES,
        cores=[core for core in cores if core.layer == layer],
    )


def air_voids_measure(traces: Table, unavailable: str = "") -> Measure:
    """Return the air voids under each trace. `unavailable` says why the survey could give none, if that is so."""
    unknown = np.full(traces.rows, np.nan)
    return Measure(
        unit="%",
        values=traces.get("air_voids_percent", unknown),
        uncertainty=unknown,
        extrapolated=traces.get("air_voids_outside_range", unknown).astype(float),
        flags=np.zeros(traces.rows, np.uint8),
        causes={},
        cores=[],
        unavailable=unavailable,
    )
