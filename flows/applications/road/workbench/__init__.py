"""What a road adds to the workbench: its form, its lots, and the Road view."""

from flows.applications.road.workbench import forms
from flows.applications.road.workbench.calls import PassLines, RoadCalls
from flows.applications.road.workbench.checks import check_road
from flows.applications.road.workbench.overview import lots_of_road
from flows.workbench.part import CampaignTable, GroupForm, WorkbenchPart

PART = WorkbenchPart(
    labels=forms.LABELS,
    field_rules=forms.FIELD_RULES,
    group_forms={
        "roads": GroupForm(
            sections=forms.road_form,
            survey_sections=forms.passes_form,
            check=check_road,
            invitation=forms.INVITATION,
            omission=forms.OMISSION,
        )
    },
    campaign_tables=(CampaignTable("Lots", "assess_road", lots_of_road),),
    lines=PassLines(),
    calls=(RoadCalls,),
    scripts=__name__,
)
