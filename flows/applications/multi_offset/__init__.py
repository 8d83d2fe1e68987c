"""Velocity from soundings, and from lines recorded by several receivers."""

from typing import TYPE_CHECKING

from flows.application import Application

if TYPE_CHECKING:
    from flows.delivery.part import DeliveryPart
    from flows.workbench.part import WorkbenchPart


def _delivery() -> "DeliveryPart":
    from flows.applications.multi_offset.delivery import PART

    return PART


def _workbench() -> "WorkbenchPart":
    from flows.applications.multi_offset.workbench import PART

    return PART


APPLICATION = Application(name="multi_offset", delivery=_delivery, workbench=_workbench)
