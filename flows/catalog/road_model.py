"""The keys of a road. Each field's description is its entry in the manual."""

from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Field, Tag

from gprlib.acceptance.chainage import Notation
from gprlib.core.declaration import Positive, Settings
from gprlib.roads.inputs.settings import Equation, Exclusion, Lane, Names, Repair, RoadLimit, Stretch, Tie
from gprlib.roads.records import Units


def _lower_keys(values: dict[str, Any]) -> dict[str, Any]:
    if len(lowered := {key.lower(): value for key, value in values.items()}) < len(values):
        raise ValueError("a key is given twice, in different letter case. Keep one.")
    return lowered


Parameters = Annotated[dict[str, Any], AfterValidator(_lower_keys)]
ROAD_FILE_KEYS = ("centreline", "cores", "lots")
# The keys that hold one step's parameters. `--set` takes either name.
ROAD_STEP_OF_KEY = {"calibration": "pool_passes", "acceptance": "assess_road", "payment": "pay_lots"}


class CentrelinePass(Settings):
    line: str = Field(description="A pass with GPS, such as `monday/FILE_001`.")
    ties: list[Tie] = Field(description="Two known stations or more on it. The outer two bound the job.")
    offset_m: float = Field(description="How far to the right of the centreline it ran, facing up-chainage.")


Centreline = Annotated[
    Annotated[str, Tag("file")] | Annotated[CentrelinePass, Tag("pass")],
    Discriminator(lambda given: "pass" if isinstance(given, dict | CentrelinePass) else "file"),
]


class Road(Stretch):
    surveys: Names = Field(description="Its `pavement` surveys, as a rule one for each day. Each line is a pass.")
    centreline: Centreline | None = Field(
        None, description="A table, GeoJSON, KML, KMZ or LandXML; or a pass. Its ends bound the job."
    )
    crs: str | None = Field(None, description="The coordinate system of its eastings and northings, and of the maps.")
    alignment: str | None = Field(None, description="Its name, in a file that holds several lines.")
    start: str | None = Field(None, description="The chainage of its first point, if the file gives none.")
    reverse: bool = Field(False, description="Whether such a file was drawn against the chainage.")
    equations: list[Equation] = Field([], description="Station equations, along the road.")
    units: Units | None = Field(None, description="`metric` or `us`. By default the catalog's.")
    notation: Notation | None = Field(None, description="`metric`, `metric_100` or `us`. By default the units'.")
    lanes: list[Lane] = Field([], description="The lanes, and any joints.")
    cores: str | None = Field(None, description="The crew's sheet: by station and lane, or latitude and longitude.")
    calibration: Parameters = Field({}, description="How the cores are used: the parameters of `pool_passes`.")
    repairs: list[Repair] = Field([], description="Stretches laid again, in the order in which they were.")
    lots: str | None = Field(None, description="A table of lots, such as paving days, in place of `lot_m`.")
    exclude: list[Exclusion] = Field([], description="Stretches that are neither judged nor paid.")
    limits: list[RoadLimit] = Field([], description="The limits. One that lies within another of its name replaces it.")
    acceptance: Parameters = Field({}, description="The contract's settings: the parameters of `assess_road`.")
    payment: Parameters = Field({}, description="How lots are paid: the parameters of `pay_lots`.")
    interval_m: Positive | None = Field(None, description="Of the table of thickness. By default 10 m, or 50 ft.")
    notes: str | None = Field(None, description="Text for the road's section of the report.")
