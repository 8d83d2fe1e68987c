import numpy as np

from gprlib import report
from gprlib.declaration import NonNegative, Positive, step
from gprlib.pavement.thickness import LEAST_PERMITTIVITY, MOST_PERMITTIVITY, permittivities, with_layers
from gprlib.table import Table
from gprlib.units import LIGHT_M_PER_NS
from gprlib.velocities import Velocity


@step
def measure_layers(
    interfaces: Table,
    *,
    velocities_m_per_ns: list[Velocity | None] | None = None,
    loss_db_per_m: NonNegative = 0.0,
    velocity_error_percent: Positive = 6.0,
) -> Table:
    """Work out each layer's permittivity and thickness, from the surface down.

    e1 = ((1 + r) / (1 - r))^2, r being the surface echo over the plate's, and so on for each interface; then
    h = c dt / (2 sqrt(e)). The antennas' separation is allowed for where the header gives it. A layer whose top or
    bottom is not seen is left empty and flagged.

    Args:
        velocities_m_per_ns: Known velocities, one for each layer, in place of those from amplitudes. A layer's
            `velocity_m_per_ns:` sets it.
        loss_db_per_m: Absorption in the layers. Left at 0, the contrast to deeper layers is understated.
        velocity_error_percent: The 95% uncertainty assumed for the top layer's velocity until three cores show it. It
            grows by half for each layer down.
    """
    names = interfaces.facts["layers"]
    found = np.full((len(names), interfaces.rows), np.nan)
    if interfaces.facts["kind"] == "plate":
        found = permittivities(interfaces, loss_db_per_m)
        surface = np.where((found[0] >= LEAST_PERMITTIVITY) & (found[0] <= MOST_PERMITTIVITY), found[0], np.nan)
        interfaces = interfaces.assign(surface_permittivity=surface)
        if (odd := np.mean(np.isnan(surface) & (interfaces["repaired"] == 0))) > 0.05:
            report.warn(
                f"On {odd:.0%} of the traces the surface's permittivity is not a road's. Check for water, "
                "metal or a wrong plate."
            )
    elif interfaces.facts["kind"] == "ground" and interfaces.facts["separation_m"] is None:
        report.warn(
            "The antennas' separation is unknown and taken as 0, which distorts thin layers. Give `header: "
            "{separation_m: ...}`."
        )
    sources = ["amplitude" if interfaces.facts["kind"] == "plate" else "none"] * len(names)
    for k, velocity in enumerate((velocities_m_per_ns or [])[: len(names)]):
        if velocity:
            found[k], sources[k] = (LIGHT_M_PER_NS / velocity) ** 2, "given"
    errors = velocity_error_percent / 100 * (1 + np.arange(len(names)) / 2)
    return with_layers(interfaces, found, errors[:, None], velocity_sources=sources, velocity_errors=errors.tolist())
