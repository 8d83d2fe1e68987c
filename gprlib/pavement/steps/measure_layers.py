"""Turns one line's picks into thicknesses, and warns of velocities and thicknesses that look wrong."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, step
from gprlib.core.masks import true_runs
from gprlib.core.table import Array, Table
from gprlib.imaging.velocities import Velocity
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layers import with_layers
from gprlib.pavement.thickness.permittivity import Permittivity, permittivity_of, surface_permittivity
from gprlib.pavement.thickness.uncertainty import departure_from_typical, error_without_cores

# These decide only what is warned of.
NOTABLE_VELOCITY_DIFFERENCE = 0.1  # relative: well beyond the usual error of a velocity from amplitudes
SHORTEST_ODD_STRETCH_M = 3.0  # a shorter stretch of odd velocity is not worth a core
FAR_FROM_DESIGN = 1.3  # a layer that is this many times thicker or thinner all along is more often a wrong echo
MOST_ODD_SURFACE = 0.05  # of the traces: covers and puddles may take up this share of a sound line


@step
def measure_layers(
    interfaces: Table,
    *,
    velocities_m_per_ns: list[Velocity | None] | None = None,
    loss_db_per_m: NonNegative | None = None,
    velocity_error_percent: Positive = 6.0,
) -> Table:
    """Work out each layer's permittivity and thickness, from the surface down.

    This is the surface-reflection method, which follows from the Fresnel coefficients. The top layer's permittivity
    is e = ((1 + r) / (1 - r))^2, r being the surface echo over the plate's, and so on down through every interface,
    named or not. Then h = c dt / (2 sqrt(e)), with dt the two-way time within the layer. Each layer's permittivity is
    a running median over 3 m. The antennas' separation is allowed for where the header gives it.

    The method holds for flat layers of low loss under a dry surface, and needs a plate calibration. Without one, a
    layer needs a given velocity or cores. A layer whose top or bottom is unseen or ambiguous, or that is too thin to
    resolve, is left empty and flagged. The budget of uncertainty is our own.

    Args:
        velocities_m_per_ns: Known velocities, one for each layer, in place of those from amplitudes. A layer's
            `velocity_m_per_ns:` sets it.
        loss_db_per_m: Absorption in the layers. By default it is measured from the echoes' shapes.
        velocity_error_percent: The 95% uncertainty assumed for the top layer's velocity until cores show it. Each layer
            further down adds half as much again, in quadrature, and what unknown absorption could do.

    Returns:
        The table of picks, with these columns added for each layer: `<layer>_thickness_m`, `<layer>_permittivity`
        (relative), `<layer>_uncertainty_m` (95%), and `<layer>_flag`, which says why the other three are empty. With a
        plate it also gains `surface_permittivity`, which is not smoothed.

    Examples:
        Over its first 20 m this line has 50 mm of permittivity 5 on 100 mm of permittivity 6.6.

        >>> from gprlib.synthetic.examples import pavement
        >>> layers = gprlib.measure_layers(pavement.picks()).take(slice(200))
        >>> for name in ("wearing", "binder"):
        ...     thickness_mm = 1000 * np.nanmedian(layers[f"{name}_thickness_m"])
        ...     print(f"{name}: {thickness_mm:.0f} mm, permittivity {np.nanmedian(layers[f'{name}_permittivity']):.1f}")
        wearing: 50 mm, permittivity 5.0
        binder: 100 mm, permittivity 6.6
    """
    pavement = _with_velocities(Pavement.of(interfaces), velocities_m_per_ns or [], velocity_error_percent / 100)
    pavement = pavement.but(loss_db_per_m=loss_db_per_m)
    if pavement.kind == "plate":
        interfaces = interfaces.assign(surface_permittivity=surface_permittivity(interfaces, pavement))
        _warn_of_odd_surface(interfaces)
    elif pavement.kind == "ground" and pavement.separation_m is None:
        report.warn(
            "The antennas' separation is unknown and taken as 0, which distorts thin layers. Give `header: "
            "{separation_m: ...}`."
        )

    permittivity = permittivity_of(interfaces, pavement)
    error = error_without_cores(interfaces, pavement, permittivity)
    layers = with_layers(interfaces, pavement, permittivity.value, error)
    _warn_of_given_velocities(pavement, permittivity)
    _warn_of_odd_stretches(layers, pavement, departure_from_typical(permittivity)[0])
    _warn_if_far_from_design(layers, pavement)
    return layers


def _with_velocities(pavement: Pavement, given: list[float | None], top_error: float) -> Pavement:
    """Return the record with each layer's given velocity or None, its velocity's source, and its assumed error."""
    count = len(pavement.layers)
    pavement = pavement.but(velocities_m_per_ns=[given[k] if k < len(given) else None for k in range(count)])
    layers_above = np.arange(count)
    errors = top_error * np.sqrt(1 + layers_above / 4)  # each adds half of the top layer's error, in quadrature
    sources = [pavement.own_velocity_source(name) for name in pavement.layers]
    return pavement.but(velocity_sources=sources, velocity_errors=errors.tolist())


def _warn_of_odd_surface(table: Table) -> None:
    """Warn if many traces that were not repaired have a surface permittivity that no road has."""
    odd_share = np.mean(np.isnan(table["surface_permittivity"]) & (table["repaired"] == 0))
    if odd_share > MOST_ODD_SURFACE:
        report.warn(
            f"On {odd_share:.0%} of the traces the surface's permittivity is not a road's. Check for water, "
            "metal or a wrong plate."
        )


def _warn_of_given_velocities(pavement: Pavement, permittivity: Permittivity) -> None:
    """Warn of each given velocity that the echoes' amplitudes contradict."""
    for layer, name in enumerate(pavement.layers):
        # For a given velocity, the common error is the larger of the assumed error and that contradiction.
        error = permittivity.common_error[layer, 0]
        if pavement.given_velocity(name) and error > max(NOTABLE_VELOCITY_DIFFERENCE, pavement.velocity_errors[layer]):
            report.warn(
                f"The velocity given for {name} differs by {error:.0%} from what the plate's "
                "amplitudes give. It was used, and the uncertainty covers both. Check it against a core."
            )


def _warn_of_odd_stretches(layers: Table, pavement: Pavement, departure: Array) -> None:
    """Warn if the top layer's velocity has stretches of large `departure` from its usual one, and name the longest."""
    runs = true_runs(departure > NOTABLE_VELOCITY_DIFFERENCE)
    odd = [(start, stop) for start, stop in runs if (stop - start) * pavement.spacing_m >= SHORTEST_ODD_STRETCH_M]
    if not odd:
        return
    start, stop = max(odd, key=lambda run: run[1] - run[0])
    from_m, to_m = sorted(layers["distance_m"][[start, stop - 1]])
    elsewhere = f" and in {len(odd) - 1} more places" if len(odd) > 1 else ""
    report.warn(
        f"The velocity of {pavement.layers[0]} is unlike the rest of the line from {from_m:.0f} to {to_m:.0f} m"
        f"{elsewhere}. The road may be damp, patched or of another mix there, and the uncertainty is wider. "
        "Take a core there."
    )


def _warn_if_far_from_design(layers: Table, pavement: Pavement) -> None:
    """Warn of each layer whose median thickness is so far from its design that the wrong echo may have been picked."""
    for name, design_m in zip(pavement.layers, pavement.designs_m, strict=False):
        thickness_m = layers[f"{name}_thickness_m"]
        if not design_m or not np.isfinite(thickness_m).any():
            continue
        median_m = float(np.nanmedian(thickness_m))
        if not 1 / FAR_FROM_DESIGN < median_m / design_m < FAR_FROM_DESIGN:
            report.warn(
                f"The echoes make {name} about {1000 * median_m:.0f} mm thick, against a design of "
                f"{1000 * design_m:.0f} mm. Check the picture, and confirm it with a core."
            )
