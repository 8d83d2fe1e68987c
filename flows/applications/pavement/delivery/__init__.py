"""What pavement surveys add to a package. The road application builds on these modules."""

from flows.applications.pavement.delivery import caveats, chapters, lots, omissions, tables
from flows.delivery.part import DeliveryPart, StepRoles

PART = DeliveryPart(
    rank=20,
    lots=lots.read_lots,
    left_out=omissions.left_out,
    doubts=caveats.doubts,
    chapters=chapters.chapters,
    annexes=chapters.annexes,
    method=caveats.method,
    limitations=caveats.limitations,
    tables=tables.tables,
    map_lines=tables.map_lines,
    steps=StepRoles(editing=["edit_picks"], tabulated={"calibrate_cores": ["calibration"]}),
    locate=omissions.locate,
)
