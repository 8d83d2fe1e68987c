"""What soundings and multi-receiver lines add to the workbench: their forms, and the Velocity view."""

from flows.applications.multi_offset.workbench import forms
from flows.applications.multi_offset.workbench.velocity import VelocityCalls
from flows.workbench.part import WorkbenchPart

PART = WorkbenchPart(
    labels=forms.LABELS,
    survey_forms={"sounding": forms.sounding_form, "multi_receiver": forms.receivers_form},
    calls=(VelocityCalls,),
    scripts=__name__,
)
