"""Has `gprlib.pavement.cores` calibrate a road's layers, their sums and its air voids, and gives its warnings."""

from dataclasses import replace

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table
from gprlib.pavement.cores.air_voids import Curve, fit_void_curves
from gprlib.pavement.cores.calibration import calibrate_passes
from gprlib.pavement.cores.messages import CoreWording, calibration_warnings
from gprlib.pavement.cores.passes import CoredPass
from gprlib.pavement.cores.results import CalibratedPasses
from gprlib.pavement.records import VoidCurve
from gprlib.pavement.thickness.layers import Flag
from gprlib.roads.inputs.cores import PlacedCores
from gprlib.roads.inputs.sums import as_one_layer, sums_of
from gprlib.roads.records import DayCalibration, RoadLayout


def calibrate_layers(
    passes: list[CoredPass], layers: list[str], cores: PlacedCores, radius_m: float
) -> CalibratedPasses:
    """Calibrate the layers by the road's cores. If no pass drove over any, each keeps any calibration of its own."""
    result = calibrate_passes(passes, cores.usable, layers, radius_m)
    if any(each.cores for each in passes):
        return result
    kept = replace(result, passes=passes)
    uncalibrated = uncalibrated_layers(kept)
    return replace(kept, outcomes=[each for each in result.outcomes if each.layer in uncalibrated.get(each.day, ())])


def with_sum(
    result: CalibratedPasses, name: str, parts: list[str], cores: PlacedCores, radius_m: float
) -> CalibratedPasses:
    """Return the result with one sum of neighbouring layers added to each pass that has them, and to the findings.

    The sum is measured and calibrated as one layer too, so that it is known where the joint within it does not show.
    """
    having = [each for each in result.passes if name in sums_of(each.pavement.layers)]
    as_one = [replace(each, table=as_one_layer(each.table, each.pavement, parts)[0]) for each in having]
    of_sum = calibrate_passes(as_one, cores.usable, [name], radius_m)

    summed = {}
    for cored, whole in zip(having, of_sum.passes, strict=True):
        cores_of_layers = np.min([_calibrating_cores(cored, part, result) for part in parts], axis=0)
        has_more_cores = _calibrating_cores(cored, name, of_sum) > cores_of_layers
        table = _with_sum_columns(cored.table, whole.table, name, parts, has_more_cores)
        summed[cored] = replace(cored, table=table)
    passes = [summed.get(each, each) for each in result.passes]
    return CalibratedPasses(passes, result.comparisons + of_sum.comparisons, result.outcomes + of_sum.outcomes)


def _calibrating_cores(cored: CoredPass, layer: str, result: CalibratedPasses) -> Array:
    """Return, for each trace of a pass, how many cores were weighed to calibrate a layer or a sum; 0 if none did.

    A doubted core counts too. Otherwise a blunder in one layer would pass for a core that gives only its total.
    """
    weighed = [
        each.core for each in result.comparisons if each.check.layer == layer and each.check.status != "not seen"
    ]
    counts = np.zeros(cored.table.rows, int)
    for outcome in result.outcomes:
        if outcome.calibrated and (outcome.day, outcome.layer) == (cored.day, layer):
            counts[cored.section == outcome.section] = sum(core.section == outcome.section for core in weighed)
    return counts


def _with_sum_columns(table: Table, whole: Table, name: str, parts: list[str], has_more_cores: Array) -> Table:
    """Return a pass's table with a sum's thickness, uncertainty and flag. `whole` has the sum as one layer.

    The layers are added up where each is measured, and the sum as one layer fills in elsewhere. It also serves on the
    traces where it `has_more_cores` than one of its layers, as when some cores give only their total.
    """
    part_flags = np.array([table[f"{part}_flag"] for part in parts])
    added_m = np.sum([table[f"{part}_thickness_m"] for part in parts], axis=0)
    added_uncertainty_m = np.sum([table[f"{part}_uncertainty_m"] for part in parts], axis=0)
    # An error in the joint's place cancels in the sum, so the sum is no less certain than it is as one layer.
    uncertainty_m = np.where(np.isnan(added_m), np.nan, np.fmin(added_uncertainty_m, whole[f"{name}_uncertainty_m"]))

    # Cores that rule a layer out must not be got round by way of its sum, nor the other way round.
    layer_ruled_out = (part_flags == Flag.cores_disagree).any(axis=0)
    sum_ruled_out = whole[f"{name}_flag"] == Flag.cores_disagree
    use_parts = (np.isfinite(added_m) | layer_ruled_out) & ~has_more_cores & ~sum_ruled_out
    from_parts = {
        f"{name}_thickness_m": added_m,
        f"{name}_uncertainty_m": uncertainty_m,
        f"{name}_flag": part_flags.max(axis=0),
    }
    return table.assign(**{column: np.where(use_parts, own, whole[column]) for column, own in from_parts.items()})


def day_calibrations(result: CalibratedPasses) -> list[DayCalibration]:
    """Return a record of each factor that was applied: one for each layer or sum, section and survey."""
    return [
        DayCalibration(**dict(each.summary()), survey=each.day, own_cores=each.own_cores)
        for each in result.outcomes
        if each.calibrated
    ]


def uncalibrated_layers(result: CalibratedPasses) -> dict[str, list[str]]:
    """Return, by survey, the layers that no core calibrates: neither the road's nor a pass's own."""
    calibrated = {(each.day, each.layer) for each in result.outcomes if each.calibrated}
    by_survey = {}
    for cored in result.passes:
        sources = zip(cored.pavement.layers, cored.pavement.velocity_sources, strict=True)
        lacking = [name for name, source in sources if source != "cores" and (cored.day, name) not in calibrated]
        if lacking:
            by_survey[cored.day] = lacking
    return by_survey


def warn_of_calibration(result: CalibratedPasses, layers: list[str], cores: PlacedCores) -> None:
    """Give the calibration's warnings, without those that only repeat another.

    A core that no pass drove over is named elsewhere. A sum is not named for lacking cores or readings, nor for a core
    that is doubted in one of the `layers` too.
    """
    driven_over = {core for each in result.passes for core in each.cores}
    of_layers = [each for each in result.comparisons if each.check.layer in layers and each.core in driven_over]
    named = {each.core for each in of_layers if each.check.status == "doubted"}
    also_doubted = [each for each in result.comparisons if each.check.status == "doubted" and each.core not in named]
    outcomes = [each for each in result.outcomes if each.layer in layers or each.used or each.disputed]
    wording = CoreWording(
        title=lambda core: f"Core {core.name}",
        place="station and lane",
        sections_key="`sections`",
        has_sections=bool(cores.sections_m),
    )
    for warning in calibration_warnings(of_layers + also_doubted, outcomes, wording):
        cores.layout.warn(warning)


def void_curves(passes: list[CoredPass], curve: Curve, radius_m: float, layout: RoadLayout) -> dict[str, VoidCurve]:
    """Return the air-void curve of each survey that has a core of its own. Where there is none, warn and carry on."""
    try:
        curves = fit_void_curves(passes, curve, radius_m)
    except DataError as error:
        layout.warn(f"Air voids were not measured. {error}")
        return {}
    lacking = sorted({each.day for each in passes} - set(curves))
    if lacking:
        layout.warn(f"No core with air voids lies under {', '.join(lacking)}, whose voids are left empty. Take one.")
    return curves
