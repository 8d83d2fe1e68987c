"""The keys of a road. Each field's description is its entry in the manual."""

from typing import Annotated

from pydantic import Discriminator, Field, Tag

from flows.applications.pavement.keys import PavedGroup
from flows.catalog.keys import CatalogKeys, NamesFile, Parameters, ParametersOf, TableFile
from gprlib.acceptance.chainage import Notation
from gprlib.core.declaration import Positive, Settings
from gprlib.roads.inputs.settings import Equation, Exclusion, Lane, Names, Repair, RoadLimit, Stretch, Tie


class CentrelinePass(Settings):
    """A pass that stands in for a surveyed centreline."""

    line: str = Field(description="A pass with GPS, such as `monday/FILE_001`.")
    ties: list[Tie] = Field(description="Two known stations or more on it. The outer two bound the job.")
    offset_m: float = Field(description="How far to the right of the centreline it ran, facing up-chainage.")


Centreline = Annotated[
    Annotated[str, Tag("file")] | Annotated[CentrelinePass, Tag("pass")],
    Discriminator(lambda given: "pass" if isinstance(given, dict | CentrelinePass) else "file"),
]


class RoadKeys(Stretch, PavedGroup):
    """A paving job: its surveys, its centreline and lanes, and its contract."""

    surveys: Names = Field(description="Its `pavement` surveys, as a rule one for each day. Each line is a pass.")
    centreline: Annotated[Centreline | None, NamesFile("table")] = Field(
        None, description="A table, GeoJSON, KML, KMZ or LandXML; or a pass. Its ends bound the job."
    )
    crs: str | None = Field(None, description="The coordinate system of its eastings and northings, and of the maps.")
    alignment: str | None = Field(None, description="Its name, in a file that holds several lines.")
    start: str | None = Field(None, description="The chainage of its first point, if the file gives none.")
    reverse: bool = Field(False, description="Whether such a file was drawn against the chainage.")
    equations: list[Equation] = Field([], description="Station equations, along the road.")
    notation: Notation | None = Field(None, description="`metric`, `metric_100` or `us`. By default the units'.")
    lanes: list[Lane] = Field([], description="The lanes, and any joints.")
    calibration: Annotated[Parameters, ParametersOf("pool_passes", supplied=("names", "repairs"))] = Field(
        {}, description="How the cores are used: the parameters of `pool_passes`."
    )
    repairs: list[Repair] = Field([], description="Stretches laid again, in the order in which they were.")
    lots: TableFile = Field(None, description="A table of lots, such as paving days, in place of `lot_m`.")
    exclude: list[Exclusion] = Field([], description="Stretches that are neither judged nor paid.")
    limits: list[RoadLimit] = Field([], description="The limits. One that lies within another of its name replaces it.")
    acceptance: Annotated[Parameters, ParametersOf("assess_road", supplied=("limits", "exclude"))] = Field(
        {}, description="The contract's settings: the parameters of `assess_road`."
    )
    payment: Annotated[Parameters, ParametersOf("pay_lots")] = Field(
        {}, description="How lots are paid: the parameters of `pay_lots`."
    )
    interval_m: Positive | None = Field(None, description="Of the table of thickness. By default 10 m, or 50 ft.")
    notes: str | None = Field(None, description="Text for the road's section of the report.")


class RoadCatalogKeys(CatalogKeys):
    """The section of a catalog that holds its roads."""

    roads: dict[str, RoadKeys] = Field({}, description="Paving jobs by name, each judged on the road and not by file.")
