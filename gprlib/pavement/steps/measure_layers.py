import numpy as np

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.masks import true_runs
from gprlib.core.table import Array, Table
from gprlib.imaging.velocities import Velocity
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import LEAST_PERMITTIVITY, MOST_PERMITTIVITY, indices, sine_squared
from gprlib.pavement.thickness.layers import error_without_cores, with_layers
from gprlib.pavement.thickness.permittivity import Permittivity, permittivity_of, without_texture

FAR_VELOCITY, LEAST_ODD_M = 0.1, 3.0
FAR_FROM_DESIGN = 1.3  # a layer that is this many times thicker or thinner all along is more often a wrong echo


@step
def measure_layers(
    interfaces: Table,
    *,
    velocities_m_per_ns: list[Velocity | None] | None = None,
    loss_db_per_m: NonNegative | None = None,
    velocity_error_percent: Positive = 6.0,
) -> Table:
    """Work out each layer's permittivity and thickness, from the surface down.

    e1 = ((1 + r) / (1 - r))^2, r being the surface echo over the plate's, and so on for every interface, named or not;
    then h = c dt / (2 sqrt(e)). Each layer's permittivity is a running median over 3 m. The antennas' separation is
    allowed for where the header gives it. A layer whose top or bottom is unseen or ambiguous, or that is too thin to
    resolve, is left empty and flagged.

    Args:
        velocities_m_per_ns: Known velocities, one for each layer, in place of those from amplitudes. A layer's
            `velocity_m_per_ns:` sets it.
        loss_db_per_m: Absorption in the layers. By default it is measured from the echoes' shapes.
        velocity_error_percent: The 95% uncertainty assumed for the top layer's velocity until cores show it. Each layer
            further down adds half as much again, in quadrature, and what unknown absorption could do.
    """
    road = Pavement.of(interfaces)
    given = [*(velocities_m_per_ns or []), *[None] * len(road.layers)][: len(road.layers)]
    road = road.but(
        velocities_m_per_ns=given,
        loss_db_per_m=loss_db_per_m,
        velocity_sources=["given" if v else "amplitude" if road.kind == "plate" else "none" for v in given],
        velocity_errors=(velocity_error_percent / 100 * np.sqrt(1 + np.arange(len(given)) / 4)).tolist(),
    )
    if road.kind == "plate":
        interfaces = _with_surface(interfaces, road)
    elif road.kind == "ground" and road.separation_m is None:
        report.warn(
            "The antennas' separation is unknown and taken as 0, which distorts thin layers. Give `header: "
            "{separation_m: ...}`."
        )
    found = permittivity_of(interfaces, road)
    error, departure = error_without_cores(interfaces, road, found)
    layers = with_layers(interfaces, road, found.value, error)
    _warn_of_velocities(layers, road, found, departure)
    _compare_with_design(layers, road)
    return layers


def _with_surface(interfaces: Table, road: Pavement) -> Table:
    nothing = np.empty((0, interfaces.rows))
    surface = indices(without_texture(interfaces, road)[0], road, Horizons(*[nothing] * 4))[0] ** 2 + sine_squared(
        interfaces, road
    )
    surface = np.where((surface >= LEAST_PERMITTIVITY) & (surface <= MOST_PERMITTIVITY), surface, np.nan)
    if (odd := np.mean(np.isnan(surface) & (interfaces["repaired"] == 0))) > 0.05:
        report.warn(
            f"On {odd:.0%} of the traces the surface's permittivity is not a road's. Check for water, "
            "metal or a wrong plate."
        )
    return interfaces.assign(surface_permittivity=surface)


def _warn_of_velocities(layers: Table, road: Pavement, found: Permittivity, departure: Array) -> None:
    for k, name in enumerate(road.layers):
        if road.velocity_sources[k] == "given" and found.common_error[k, 0] > max(
            FAR_VELOCITY, road.velocity_errors[k]
        ):
            report.warn(
                f"The velocity given for {name} differs by {found.common_error[k, 0]:.0%} from what the plate's "
                "amplitudes give. It was used, and the uncertainty covers both. Check it against a core."
            )
    odd = [(a, b) for a, b in true_runs(departure[0] > FAR_VELOCITY) if (b - a) * road.spacing_m >= LEAST_ODD_M]
    if odd:
        ends = sorted(layers["distance_m"][[(longest := max(odd, key=lambda run: run[1] - run[0]))[0], longest[1] - 1]])
        report.warn(
            f"The velocity of {road.layers[0]} is unlike the rest of the line from {ends[0]:.0f} to {ends[1]:.0f} m"
            f"{f' and in {len(odd) - 1} more places' if len(odd) > 1 else ''}. The road may be damp, patched or of "
            "another mix there, and the uncertainty is wider. Take a core there."
        )


def _compare_with_design(layers: Table, road: Pavement) -> None:
    for name, design in zip(road.layers, road.designs_m, strict=False):
        thickness = layers[f"{name}_thickness_m"]
        if design and np.isfinite(thickness).any():
            typical = float(np.nanmedian(thickness))
            if not 1 / FAR_FROM_DESIGN < typical / design < FAR_FROM_DESIGN:
                report.warn(
                    f"The echoes make {name} about {1000 * typical:.0f} mm thick, against a design of "
                    f"{1000 * design:.0f} mm. Check the picture, and confirm it with a core."
                )
