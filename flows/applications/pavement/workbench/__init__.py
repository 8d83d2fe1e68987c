"""What a pavement adds to the workbench: its form, its interfaces and their repair, and its lots."""

from flows.applications.pavement.workbench import forms
from flows.applications.pavement.workbench.lines import PavementLines
from flows.applications.pavement.workbench.lots import lots_of_line
from flows.applications.pavement.workbench.repairs import RepairCalls
from flows.workbench.part import CampaignTable, WorkbenchPart

PART = WorkbenchPart(
    labels=forms.LABELS,
    field_rules=forms.FIELD_RULES,
    survey_forms={"pavement": forms.pavement_form},
    roles=forms.ROLES,
    doubts=forms.doubts,
    campaign_tables=(CampaignTable("Lots", "assess_lots", lots_of_line),),
    lines=PavementLines(),
    calls=(RepairCalls,),
    scripts=__name__,
)
