"""Calibrates all passes of a road by its cores, and gathers them into one table."""

from gprlib.core.declaration import Positive, step
from gprlib.core.table import Table
from gprlib.pavement.cores.air_voids import Curve
from gprlib.pavement.cores.results import CalibratedPasses
from gprlib.pavement.cores.voting import reassigned_by_cores
from gprlib.pavement.records import Pavement
from gprlib.roads.geometry.mirroring import warn_of_mirroring
from gprlib.roads.inputs.calibration import (
    calibrate_layers,
    day_calibrations,
    uncalibrated_layers,
    void_curves,
    warn_of_calibration,
    with_sum,
)
from gprlib.roads.inputs.cores import PlacedCores
from gprlib.roads.inputs.passes import list_passes, require_a_pass_on_the_job
from gprlib.roads.inputs.repairs import place_repairs
from gprlib.roads.inputs.settings import Repair, Station
from gprlib.roads.inputs.sums import sums_of
from gprlib.roads.outputs.readings import pooled_readings, warn_of_unmeasured_repairs
from gprlib.roads.records import Pooled, RoadLayout


@step
def pool_passes(
    passes: list[Table],
    road: Table,
    cores: Table | None = None,
    *,
    names: list[str],
    repairs: list[Repair] | None = None,
    sections: list[Station] | None = None,
    radius_m: Positive = 0.5,
    curve: Curve = "exponential",
) -> Table:
    """Calibrate a road's passes by its cores, and gather their readings. A road's `calibration:` sets the parameters.

    The calibration is that of `calibrate_cores` and `air_voids`, for many passes at once. The cores of all days scale
    each layer's velocity together, and each survey's antenna may differ a little. That holds if each survey is one
    antenna on one day, and the construction is uniform within each section. Each sum of neighbouring layers is also
    measured as one layer, and so where the joint between them is not seen. The method is our own.

    Args:
        names: Each pass, as survey/line.
        repairs: Stretches on which later passes supersede the others. A road's `repairs:` sets it.
        sections: Chainages at which the construction changes. Each section is calibrated by its own cores.
        radius_m: The traces this near a core stand for it; at least the nearest one does.
        curve: From permittivity to air voids: `exponential`, Va = A exp(-B e), or `linear`.

    Returns:
        The readings, with a row for each trace that lies in a lane. `pass` is its pass's index in `names`. Its place
        is in `distance_m` along that pass, and in the columns of `place_pass`: `along_m`, `length_m`, `offset_m`,
        `track_m`, `lane` and `run`. `superseded` is 1 where a repair has replaced what it measured. Each layer, and
        each sum such as `wearing+binder`, has `_thickness_m`, `_uncertainty_m` (95%) and `_flag`; a layer also has the
        `_time_ns` of its bottom. If the cores give air voids, there are `air_voids_percent` and
        `air_voids_outside_range`. The facts list the `passes`, the `cores` beside the radar, the `unused_cores`, and
        each survey's `calibration`.

    Examples:
        Both lanes of this road mostly have 50 mm of wearing course on 100 mm of binder course.

        >>> from gprlib.synthetic.examples import road
        >>> readings = gprlib.pool_passes(road.passes(), road.layout(), road.cores(), names=road.PASS_NAMES)
        >>> [round(1000 * float(np.nanmedian(readings[f"{name}_thickness_m"]))) for name in readings.facts["measures"]]
        [50, 100, 150]
        >>> {each["layer"]: each["cores"] for each in readings.facts["calibration"]}
        {'wearing': 4, 'binder': 4, 'wearing+binder': 4}
    """
    listed = list_passes(passes, names)
    layout = RoadLayout.of(road)
    require_a_pass_on_the_job(listed, layout)
    counted = [number for number, each in enumerate(listed) if each.lanes and not each.copy_of]
    layer_lists = [Pavement.of(passes[number]).layers for number in counted]
    layers = list(dict.fromkeys(name for own in layer_lists for name in own))
    sums = {name: parts for own in layer_lists for name, parts in sums_of(own).items()}

    placed_repairs = place_repairs(repairs or [], names, layout)
    sections_m = sorted(layout.stationing.along(text, "calibration.sections") for text in sections or ())
    placed = PlacedCores.of(cores, layers, sums, sections_m, repairs or [], placed_repairs, layout)
    cored = [reassigned_by_cores(placed.under(listed[number], passes[number])) for number in counted]

    if cores is None:
        result = CalibratedPasses(cored, comparisons=[], outcomes=[])
    else:
        result = calibrate_layers(cored, layers, placed, radius_m)
    for name, parts in sums.items():
        result = with_sum(result, name, parts, placed, radius_m)
    warn_of_calibration(result, layers, placed)

    pooled = Pooled(
        layout=layout,
        passes=listed,
        layers=layers,
        measures=[*layers, *sums],
        spacing_m=max(float(each.table["length_m"][0]) for each in cored),
        sections_m=sections_m,
        cores=placed.records(result.comparisons),
        unused_cores=placed.unused(cored),
        calibration=day_calibrations(result),
        uncalibrated=uncalibrated_layers(result),
        air_voids=void_curves(cored, curve, radius_m, layout) if placed.give_air_voids else {},
        repairs=placed_repairs,
    )
    readings = pooled_readings(dict(zip(counted, result.passes, strict=True)), pooled)
    warn_of_unmeasured_repairs(readings, pooled)
    warn_of_mirroring(readings, pooled)
    return readings
