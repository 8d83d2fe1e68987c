"""Grids of lines, repeated surveys, horizons and marked targets."""

from typing import TYPE_CHECKING

from flows.application import Application

if TYPE_CHECKING:
    from flows.delivery.part import DeliveryPart
    from flows.workbench.part import WorkbenchPart


def _delivery() -> "DeliveryPart":
    from flows.applications.spatial.delivery import PART

    return PART


def _workbench() -> "WorkbenchPart":
    from flows.applications.spatial.workbench import PART

    return PART


APPLICATION = Application(name="spatial", delivery=_delivery, workbench=_workbench)
