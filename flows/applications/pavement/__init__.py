"""Layer thickness along single lines of pavement, and their lots."""

from typing import TYPE_CHECKING

from flows.application import Application, SweepCurve
from flows.applications.pavement.chainage_check import chainage_warnings
from flows.applications.pavement.keys import PavementKeys, PavementLayer, PavementLineKeys
from flows.applications.pavement.proposals import propose
from flows.applications.pavement.recipe import RECIPE

if TYPE_CHECKING:
    from flows.delivery.part import DeliveryPart
    from flows.workbench.part import WorkbenchPart


def _delivery() -> "DeliveryPart":
    from flows.applications.pavement.delivery import PART

    return PART


def _workbench() -> "WorkbenchPart":
    from flows.applications.pavement.workbench import PART

    return PART


APPLICATION = Application(
    name="pavement",
    survey_keys=PavementKeys,
    line_keys=PavementLineKeys,
    recipes=[RECIPE],
    propose=propose,
    check_run=chainage_warnings,
    lot_steps={"assess_lots"},
    sweep_curves=[
        SweepCurve(
            x="distance_m", y_suffix="_thickness_m", x_label="Distance (m)", y_label="Thickness (m)", joined=True
        )
    ],
    manual={"An entry of `layers`": PavementLayer},
    delivery=_delivery,
    workbench=_workbench,
)
