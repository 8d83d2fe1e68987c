"""How pavement thickness is measured, what it must not be taken for, and what casts doubt on it in one package."""

from collections import defaultdict
from collections.abc import Iterator

from flows.applications.pavement.delivery.cores import CoredLots
from flows.applications.pavement.delivery.lots import LineLots
from flows.applications.pavement.keys import PavementKeys
from flows.delivery.contents import Contents
from flows.delivery.entries import Doubt
from flows.delivery.report.doubts import MOST_NAMED, set_by_hand
from flows.delivery.units import some
from gprlib.pavement.overlaps import JudgedExtent, conflicts

# The settings that move a thickness or a verdict, by step. The contract's own figures stand under the criteria.
JUDGING_SETTINGS = ("sample", "min_coverage_percent", "max_gap_m", "rounding")
WATCHED_SETTINGS = {
    "read": ("spacing_m", "dt_ns", "separation_m"),
    "set_length": ("length_m",),
    "pick_interfaces": ("min_echo", "averaging_m", "min_length_m"),
    "measure_layers": ("velocities_m_per_ns", "loss_db_per_m", "velocity_error_percent"),
    "assess_lots": JUDGING_SETTINGS,
}
CORES_METHOD = (
    "Cores corrected each layer's velocity. A core that disagreed with the other evidence is named and was not used. "
    "Each core was also compared with the radar as calibrated by the other cores alone; that held-out error is the "
    "fair measure of accuracy."
)


def pavement_surveys(contents: Contents) -> list[str]:
    """Return the names of the package's pavement surveys, on a road or not."""
    return [name for name, survey in contents.catalog.surveys.items() if PavementKeys.of(survey).layers]


def _cored_lots(contents: Contents) -> list[CoredLots]:
    """Return the lots of single lines and of roads."""
    return [lots for lots in contents.lots if isinstance(lots, CoredLots)]


def method(contents: Contents) -> Iterator[str]:
    """Give a paragraph for each stage of measuring thickness that ran."""
    if contents.ran("calibrate_plate"):
        yield (
            "The antenna was calibrated over a metal plate, which reflects all that it sends. That gives the antenna's "
            "own pulse and ringing, which were removed from every trace, and the size of a total reflection at each "
            "height."
        )
    if contents.ran("estimate_wavelet"):
        yield "Where there was no plate, the first arrival stood for the antenna's pulse and for time zero."
    if contents.ran("pick_interfaces"):
        yield (
            "Each interface was followed as one continuous echo along the pass. A layer's thickness is its travel time "
            "multiplied by its velocity. With a plate, that velocity follows from the strength of the echoes. Design "
            "thicknesses only helped to tell the echoes apart. Where an echo was missing or in doubt, no thickness is "
            "given."
        )
    if contents.ran("calibrate_cores"):
        yield CORES_METHOD


def limitations(contents: Contents) -> Iterator[str]:
    """Say what evidence there is for the thicknesses, and what the amplitude method assumes."""
    checked = [by_cores for lots in _cored_lots(contents) for by_cores in lots.checked_by_cores()]
    if checked:
        if all(checked):
            evidence = "Here, the evidence is the comparison with cores."
        elif any(checked):
            evidence = "Here, only the lines with cores have been checked."
        else:
            evidence = "No core checks the thicknesses in this report."
        yield (
            "The accuracy of gprflow's pavement thickness has been measured on simulations only; on a real road, only "
            f"its picks have been checked. {evidence}"
        )
    if contents.ran("calibrate_plate"):
        yield (
            "Permittivity from amplitudes assumes dry, flat, uniform layers. Water, salt, slag or an old multi-lift "
            "surface can make it wrong without any sign in the data."
        )


def doubts(contents: Contents) -> Iterator[Doubt]:
    """Give the layers without cores, lines that overlap, the instrument's faults, and settings made by hand."""
    places_by_layers = defaultdict(list)
    for lots in _cored_lots(contents):
        for place, layers in lots.uncalibrated().items():
            places_by_layers[", ".join(layers)].append(place)
    for names, places in places_by_layers.items():
        yield Doubt("No core calibrates the thickness", f"{names} on {some(places, MOST_NAMED)}")

    extents = [
        JudgedExtent.of(lots.folder, lots.line, lots.pavement.chainage, lots.layers_table)
        for lots in contents.lots_of(LineLots)
        if lots.rows
    ]
    for extent, warning in conflicts(extents):
        first_sentence = warning.split(". ")[0]
        yield Doubt("Lines that do not fit together", f"{extent.line}: {first_sentence}")

    for step in contents.all_steps:
        if step["step"] == "check_instrument":
            yield from (Doubt("Instrument", warning.removesuffix(".")) for warning in step["warnings"])
    yield from set_by_hand(contents, pavement_surveys(contents), WATCHED_SETTINGS)
