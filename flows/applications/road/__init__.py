"""A whole paving job, judged on the road and not by file."""

from typing import TYPE_CHECKING

from flows.application import Application, GroupKind
from flows.applications.road import keys, proposals, recipe
from gprlib.roads.inputs import settings

if TYPE_CHECKING:
    from flows.delivery.part import DeliveryPart
    from flows.workbench.part import WorkbenchPart


def _delivery() -> "DeliveryPart":
    from flows.applications.road.delivery import PART

    return PART


def _workbench() -> "WorkbenchPart":
    from flows.applications.road.workbench import PART

    return PART


APPLICATION = Application(
    name="road",
    catalog_keys=keys.RoadCatalogKeys,
    groups=[
        GroupKind(
            key="roads",
            noun="road",
            recipes=["pavement"],
            build=recipe.build,
            check=recipe.check,
            propose=proposals.propose,
        )
    ],
    lot_steps={"assess_road"},
    manual={
        "A road": keys.RoadKeys,
        "A road, and each of its stretches below": settings.Stretch,
        "An entry of `exclude`, `repairs` or `limits`": settings.InLanes,
        "An entry of `exclude`": settings.Exclusion,
        "An entry of `repairs`": settings.Repair,
        "An entry of `limits`": settings.RoadLimit,
        "An entry of `lanes`": settings.Lane,
        "An entry of `equations`": settings.Equation,
        "A `centreline` from a pass": keys.CentrelinePass,
        "An entry of `ties`": settings.Tie,
    },
    delivery=_delivery,
    workbench=_workbench,
)
