"""Layer thickness along single lines of pavement, and their lots."""

from typing import TYPE_CHECKING

from flows.application import Application

if TYPE_CHECKING:
    from flows.delivery.part import DeliveryPart
    from flows.workbench.part import WorkbenchPart


def _delivery() -> "DeliveryPart":
    from flows.applications.pavement.delivery import PART

    return PART


def _workbench() -> "WorkbenchPart":
    from flows.applications.pavement.workbench import PART

    return PART


APPLICATION = Application(name="pavement", delivery=_delivery, workbench=_workbench)
