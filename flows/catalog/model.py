"""The keys of a catalog. Each field's description is its entry in the manual."""

import unicodedata
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from flows.catalog.road_model import Parameters, Road
from gprlib.core.declaration import Count, NonNegative, Settings
from gprlib.core.units import in_metres, in_us_units
from gprlib.imaging.velocities import Velocity
from gprlib.plots.section import Look
from gprlib.roads.inputs.settings import Names, Thickness, as_list
from gprlib.roads.records import Units
from gprlib.spatial.coordinates import Point
from gprlib.spatial.steps.picks import Seed
from gprlib.spatial.steps.targets import Target

FILE_KEYS = ("file", "plate", "plate_after", "air", "cores", "picks", "positions", "baseline")  # each names one file
# The keys that hold one step's parameters. `--set` takes either name.
STEP_OF_KEY = {
    "header": "read",
    "grid": "place_lines",
    "chainage": "set_chainage",
    "acceptance": "assess_lots",
    "instrument": "check_instrument",
}
Steps = Annotated[list[Any], BeforeValidator(as_list)]


class Figure(Look):
    steps: bool = Field(default=False, description="Also draw before, after and difference for every step.")
    plots: Annotated[list[Literal["spectrum", "trace", "decay", "pace"]], BeforeValidator(as_list)] = Field(
        default=[],
        description=(
            "More plots of each line, drawn before any gain or depth conversion: `spectrum`, `trace`, `decay`, "
            "or `pace`, which shows the stops."
        ),
    )
    trace_at: Annotated[float, BeforeValidator(in_metres)] | None = Field(
        default=None, description="The distance of the plotted trace or gather. By default the middle."
    )

    @property
    def look(self) -> Look:
        return Look(**self.model_dump(include=set(Look.model_fields)))


class Export(Look):
    format: str = Field(description="An extension that `gprflow convert` writes, such as `sgy`.")
    scaled: bool = Field(default=False, description="For text: -1 to 1 in place of counts.")


def _as_export(value: Any) -> Any:
    return {"format": value} if isinstance(value, str) else value


class Line(Settings):
    """What can be set for a whole survey, and again for one of its lines."""

    params: Parameters = Field({}, description="Parameters by step name; `false` turns a step off.")
    header: dict[str, Any] = Field({}, description="Corrections to the files' headers: the parameters of `read`.")

    positions: str | None = Field(
        None, description="A table of positions or topography. `{line}` stands for the line's name."
    )
    crs: str | None = Field(None, description="The coordinate system of x and y, such as `EPSG:32632`.")
    cores: str | None = Field(None, description="`pavement`: a table of `distance_m` and `<layer>_thickness_m`.")
    picks: str | None = Field(None, description="A table of your own picks.")
    horizons: list[Seed] = Field(
        [],
        description="Points to track horizons from: `{name, distance_m, time_ns}` or `depth_m`. With `raw_trace` and "
        "`recorded_ns`, one stays on its echo when the line changes.",
    )
    targets: list[Target] = Field([], description="For one line: buried things that were marked on it.")
    baseline: str | None = Field(
        None, description="`change`: the earlier survey's file. `{line}` stands for the line's name."
    )
    start: Point | None = Field(
        None, description="`grid`, for one line: the `[x, y]` of its first trace, in the unit of `crs`."
    )
    end: Point | None = Field(None, description="`grid`, for one line: the `[x, y]` of its last trace.")
    chainage: Parameters = Field(
        {},
        description="`pavement`: the line's place; the parameters of `set_chainage`, or on a road `place_pass`.",
    )


class PavementLayer(Settings):
    name: str = Field(description="The layer's name, which starts its columns' names.")
    design_m: Thickness | None = Field(None, description="Its design thickness, which only guides the search.")
    min_m: Thickness | None = Field(None, description="The contract's lower limit.")
    max_m: Thickness | None = Field(None, description="The contract's upper limit.")
    velocity_m_per_ns: Velocity | None = Field(None, description="A known velocity, in place of a measured one.")


class Receiver(Settings):
    file: str = Field(description="The receiver's line.")
    offset_m: NonNegative = Field(description="Its distance from the transmitter.")
    air: str | None = Field(None, description="Its recording in the air.")
    channel: Count | None = Field(None, description="Its channel, from 1, where the files hold several.")
    shift_ns: float | None = Field(None, description="A known shift to add to its recorded time.")


def _composed(lines: dict[str, Any]) -> dict[str, Any]:
    """macOS stores an accent apart from its letter, and a name that is pasted from there keeps that."""
    return {unicodedata.normalize("NFC", name): settings for name, settings in lines.items()}


class Survey(Line):
    files: Names = Field([], description="A file, a pattern such as `raw/*.DZT`, or a list of them.")
    recipe: Steps = Field(["standard"], description="A recipe's name, or a list of steps and recipes.")
    lines: Annotated[dict[str, Line | Literal[False]], AfterValidator(_composed)] = Field(
        {}, description="Settings by line name; `false` leaves a line out."
    )
    plate: str | None = Field(None, description="A recording over a metal plate, made with the survey's settings.")
    air: str | None = Field(None, description="An air recording: one made with the antenna pointing at the sky.")
    plate_after: str | None = Field(None, description="`pavement`: a second plate recording, made after the survey.")
    first_offset_m: NonNegative | None = Field(None, description="`sounding`: the first trace's antenna separation.")
    receivers: list[Receiver] = Field([], description="`multi_receiver`: one entry for each receiver.")
    stack_balanced: bool = Field(
        True, description="`multi_receiver`: `false` stacks unbalanced gathers, and keeps relative amplitude."
    )
    write_gathers: bool = Field(
        False,
        description="`multi_receiver`: also write the sorted gathers, as `gathers.h5` and in each of the `exports`.",
    )
    layers: list[PavementLayer] = Field([], description="`pavement`: the layers from the top.")
    antenna: Literal["air", "ground"] | None = Field(
        None, description="`pavement`: by default `air` if there is a `plate:` or `air:`."
    )
    acceptance: Parameters = Field(
        {}, description="`pavement`: the contract's settings; the parameters of `assess_lots`."
    )
    instrument: Parameters = Field(
        {}, description="`pavement`: the contract's limits; the parameters of `check_instrument`."
    )
    grid: Parameters = Field({}, description="`grid`: how the lines lie; the parameters of `place_lines`.")
    line_recipe: Steps = Field(
        [], description="`grid` and `change`: your own steps for each line, in place of the built-in ones."
    )
    notes: str | None = Field(None, description="Text for the survey's section of the report.")
    exports: Annotated[list[Annotated[Export, BeforeValidator(_as_export)]], BeforeValidator(as_list)] = Field(
        [], description="More formats for each result, such as `[sgy, {format: pdf, style: wiggle}]`."
    )
    figure: Figure = Field(default_factory=Figure, description="How the pictures are drawn.")


class Catalog(Settings):
    version: Annotated[Literal[1], BeforeValidator(lambda v: 1 if v == "1" else v)] = Field(
        1, description="The version of the catalog's format."
    )
    campaign: str | None = Field(None, description="The campaign's title.")
    contract: dict[str, str] = Field(
        {}, description="Details for the report's first page, under any keys: client, number, operator, weather."
    )
    logo: str | None = Field(None, description="A PNG or JPEG picture for the head of the report.")
    map_image: str | None = Field(
        None, description="A GeoTIFF, or a picture with its world file, to lie under the workbench's map."
    )
    map_image_crs: str | None = Field(None, description="Its coordinate system, if it names none and is not the map's.")
    max_store_gb: NonNegative | None = Field(
        None, description="After a run, intermediates are evicted until the store is this small."
    )
    recipes: dict[str, Steps] = Field({}, description="Your own recipes by name, each a list of steps.")
    surveys: dict[str, Survey] = Field(description="The surveys by name, which is also their folder under `results/`.")
    roads: dict[str, Road] = Field({}, description="Paving jobs by name, each judged on the road and not by file.")
    units: Units = Field("metric", description="`us`: pavements and roads are read in inches, feet and stations.")

    def units_of(self, name: str) -> Units:
        """In which people read a survey or a road."""
        roads = (road for own, road in self.roads.items() if name in (own, *road.surveys))
        return next((road.units for road in roads if road.units), self.units)

    def worded(self, name: str, message: str) -> str:
        return in_us_units(message) if self.units_of(name) == "us" else message
