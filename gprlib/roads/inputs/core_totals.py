"""Uses a core's total length: as a sum of layers, to check its layers, and to give one that was not written down."""

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.table import Array
from gprlib.roads.inputs.sums import sum_name
from gprlib.roads.records import RoadLayout

Designs = dict[str, float | None]  # every layer from the top, with its design thickness in metres if it has one

SUM_TOLERANCE_M = 0.005  # between a total and the sum of its layers, each read to a millimetre on a rough face
MOST_TOTAL_MISFIT = 0.25  # as a share of the usual total. A run of layers that is further from it is not what it holds


def readings_from_total(
    total_m: Array, given: dict[str, Array], names: list[str], designs: Designs, layout: RoadLayout
) -> dict[str, Array]:
    """Return the cores' totals under the name of the sum that they stand for, and the thickness of each layer in it.

    `given` has the thicknesses that the sheet gives. Where a core lacks just one layer, that is what its total leaves.
    A total that its layers contradict gives a warning, and is not used.
    """
    if np.isnan(total_m).all():
        return {}
    layers = _layers_in_total(total_m, given, designs)
    report.note(f"The cores' total was taken as {' + '.join(layers)}.")
    parts_m = np.array([given.get(layer, np.full(len(total_m), np.nan)) for layer in layers])  # (layer, core)
    is_missing = np.isnan(parts_m)
    known_m = np.nansum(parts_m, axis=0)
    left_over_m = total_m - known_m

    is_too_short = left_over_m < -SUM_TOLERANCE_M
    is_too_long = (left_over_m > SUM_TOLERANCE_M) & ~is_missing.any(axis=0)
    is_contradicted = is_too_short | is_too_long
    for k in np.flatnonzero(is_contradicted):
        layout.warn(
            f"The layers of core {names[k]} add up to {1000 * known_m[k]:.0f} mm, but its total is "
            f"{1000 * total_m[k]:.0f} mm. The total was not used. Check the sheet."
        )
    can_be_filled = is_missing & (is_missing.sum(axis=0) == 1) & ~is_contradicted
    filled_m = np.where(can_be_filled, np.maximum(left_over_m, 0), parts_m)
    return {sum_name(layers): np.where(is_contradicted, np.nan, total_m)} | dict(zip(layers, filled_m, strict=True))


def _layers_in_total(total_m: Array, given: dict[str, Array], designs: Designs) -> list[str]:
    """Return the run of layers from the top whose usual thicknesses add up nearest to the usual total.

    A core seldom holds the base, so the total need not be of all layers. It does hold each that has a column. A layer's
    usual thickness is the median of its readings, or else its design. Raises DataError if no run comes near.
    """
    layers = list(designs)
    usual_m = [
        np.nanmedian(given[layer]) if np.isfinite(given.get(layer, np.nan)).any() else designs[layer]
        for layer in layers
    ]
    depth_m = np.cumsum(np.array(usual_m, float))
    misfit = np.abs(depth_m / np.nanmedian(total_m) - 1)  # of the run that ends with each layer
    lowest_given = max((k for k, layer in enumerate(layers) if layer in given), default=0)
    fitting = [k for k in range(lowest_given, len(layers)) if misfit[k] < MOST_TOTAL_MISFIT]
    if fitting:
        return layers[: min(fitting, key=lambda k: misfit[k]) + 1]
    # One layer leaves no choice. Two, of which one has no usual thickness, leave nothing to contradict their sum.
    if len(layers) == 1 or (len(layers) == 2 and np.isnan(misfit[1])):
        return layers
    raise DataError(
        f"The cores' total, about {1000 * np.nanmedian(total_m):.0f} mm, is not the sum of any of the layers "
        f"{', '.join(layers)} from the top. Check its unit and each layer's design_m, or rename the column."
    )
