"""Words the warnings of a calibration by cores, for a single line and for a road alike."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gprlib.pavement.cores.passes import Core
from gprlib.pavement.cores.results import CoreComparison, LayerOutcome

# Two cores or more may change a velocity by this many times its assumed 95% error without a warning; one core by once.
MOST_ERRORS_OF_CHANGE = 2


@dataclass(frozen=True)
class CoreWording:
    """The few words in which a line's warnings differ from a road's."""

    title: Callable[[Core], str]  # how a sentence about a core begins
    place: str  # what the user wrote to say where a core lies
    sections_key: str  # the parameter that divides the job into sections
    has_sections: bool


def calibration_warnings(
    comparisons: list[CoreComparison], outcomes: list[LayerOutcome], wording: CoreWording
) -> list[str]:
    """Return a warning for each core that was not used, and then one for each outcome that needs the user's eye."""
    of_cores = [_core_warning(each, wording) for each in comparisons]
    of_layers = [_outcome_warning(each, wording) for each in outcomes]
    return [warning for warning in (*of_cores, *of_layers) if warning]


def _core_warning(comparison: CoreComparison, wording: CoreWording) -> str | None:
    """Return why a core was not used for a layer, or None if it was used."""
    check, title = comparison.check, wording.title(comparison.core)
    if check.status == "not seen":
        return f"{title} was not used for {check.layer}, which the radar does not measure there."
    if check.status == "doubted":
        fate = "It is doubted, and was not used."
        if comparison.used_on_other_days:
            fate = f"It is doubted on {', '.join(comparison.passes)}, and was used only for other days, which agree."
        return (
            f"{title} has {1000 * check.core_m:.0f} mm of {check.layer}, where the other evidence means "
            f"{1000 * (check.calibrated_m or 0):.0f} mm. {fate} Check its reading and its "
            f"{wording.place}; or core again beside it."
        )
    return None


def _outcome_warning(outcome: LayerOutcome, wording: CoreWording) -> str | None:
    """Return a warning if a layer is withheld, has no usable core, or had its velocity changed a lot; else None."""
    subject = outcome.layer
    if wording.has_sections:
        subject += f" in section {outcome.section + 1}"
    if outcome.day:
        subject += f" on {outcome.day}"

    if outcome.disputed:
        return (
            f"Too many cores of {subject} disagree with the radar, so it is left empty. Check that they give "
            f"thicknesses and not depths, their unit and places, and the picks; or set {wording.sections_key}."
        )
    if outcome.assumed_error is None:
        return None if outcome.used else f"No core measures {subject}, so it has no velocity and is left empty."
    if not outcome.used:
        return f"No core measures {subject}, so it stays uncalibrated."
    change = np.expm1(outcome.log_factor)
    if abs(change) > min(len(outcome.used), MOST_ERRORS_OF_CHANGE) * outcome.assumed_error:
        return (
            f"The cores change the velocity of {subject} by {change:+.0%}, which is more than the radar's should be "
            "out. Check the plate, the cores' layers and the picks in the picture."
        )
    return None
