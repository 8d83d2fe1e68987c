"""Velocity from soundings, and from lines recorded by several receivers."""

from typing import TYPE_CHECKING

from flows.application import Application
from flows.applications.multi_offset import multi_receiver, sounding, sweep
from flows.applications.multi_offset.keys import MultiOffsetKeys, Receiver

if TYPE_CHECKING:
    from flows.delivery.part import DeliveryPart
    from flows.workbench.part import WorkbenchPart


def _delivery() -> "DeliveryPart":
    from flows.applications.multi_offset.delivery import PART

    return PART


def _workbench() -> "WorkbenchPart":
    from flows.applications.multi_offset.workbench import PART

    return PART


APPLICATION = Application(
    name="multi_offset",
    survey_keys=MultiOffsetKeys,
    recipes=[sounding.RECIPE, multi_receiver.RECIPE],
    propose=sounding.propose,
    sweep_curves=[sweep.VELOCITIES],
    draw_sweep=sweep.draw_sweep,
    manual={"An entry of `receivers`": Receiver},
    delivery=_delivery,
    workbench=_workbench,
)
