"""All that the page can ask for."""

from flows.workbench.calls.campaign import CampaignCalls
from flows.workbench.calls.handover import HandoverCalls
from flows.workbench.calls.lines import LineCalls
from flows.workbench.calls.marks import MarkCalls
from flows.workbench.calls.roads import RoadCalls
from flows.workbench.calls.setup import SetupCalls


class Actions(CampaignCalls, SetupCalls, LineCalls, MarkCalls, RoadCalls, HandoverCalls):
    pass
