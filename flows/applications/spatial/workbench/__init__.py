"""What grids, changes and marked lines add to the workbench: forms, marking tools, and the Map and Slices views."""

from flows.applications.spatial.workbench import forms
from flows.applications.spatial.workbench.lines import MarkedLines
from flows.applications.spatial.workbench.marks import MarkCalls
from flows.applications.spatial.workbench.site_map import MapCalls
from flows.applications.spatial.workbench.slices import SliceCalls
from flows.workbench.part import WorkbenchPart

PART = WorkbenchPart(
    labels=forms.LABELS,
    field_rules=forms.FIELD_RULES,
    survey_forms={"change": forms.change_form},
    lines=MarkedLines(),
    calls=(MarkCalls, MapCalls, SliceCalls),
    scripts=__name__,
)
