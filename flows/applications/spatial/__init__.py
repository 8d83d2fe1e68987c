"""Grids of lines, repeated surveys, horizons and marked targets."""

from typing import TYPE_CHECKING

from flows.application import Application
from flows.applications.spatial import change, grid, picks
from flows.applications.spatial.keys import SpatialKeys, SpatialLineKeys
from gprlib.spatial.steps.targets import Target

if TYPE_CHECKING:
    from flows.delivery.part import DeliveryPart
    from flows.workbench.part import WorkbenchPart


def _delivery() -> "DeliveryPart":
    from flows.applications.spatial.delivery import PART

    return PART


def _workbench() -> "WorkbenchPart":
    from flows.applications.spatial.workbench import PART

    return PART


APPLICATION = Application(
    name="spatial",
    survey_keys=SpatialKeys,
    line_keys=SpatialLineKeys,
    recipes=[grid.RECIPE, change.RECIPE],
    list_extension=picks.AFTER_A_LIST,
    propose=grid.propose,
    manual={"An entry of `targets`": Target},
    delivery=_delivery,
    workbench=_workbench,
)
