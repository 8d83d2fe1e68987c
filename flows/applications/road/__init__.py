"""A whole paving job, judged on the road and not by file."""

from typing import TYPE_CHECKING

from flows.application import Application

if TYPE_CHECKING:
    from flows.delivery.part import DeliveryPart
    from flows.workbench.part import WorkbenchPart


def _delivery() -> "DeliveryPart":
    from flows.applications.road.delivery import PART

    return PART


def _workbench() -> "WorkbenchPart":
    from flows.applications.road.workbench import PART

    return PART


APPLICATION = Application(name="road", delivery=_delivery, workbench=_workbench)
