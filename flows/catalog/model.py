"""The keys of a catalog. Each field's description is its entry in the manual."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from gprlib.declaration import Count, NonNegative, Settings
from gprlib.plots.section import Look
from gprlib.steps.spatial.picks import Seed
from gprlib.velocities import Velocity


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _in_metres(thickness: float) -> float:
    if thickness > 3:
        raise ValueError(f"no layer is {thickness:g} m thick. Give metres: {thickness:g} mm is {thickness / 1000:g}.")
    return thickness


def _lower_keys(values: dict[str, Any]) -> dict[str, Any]:
    if len(lowered := {key.lower(): value for key, value in values.items()}) < len(values):
        raise ValueError("a key is given twice, in different letter case. Keep one.")
    return lowered


FILE_KEYS = ("file", "plate", "air", "cores", "picks", "positions", "baseline")  # the keys that name one file
# The keys that hold one step's parameters. `--set` takes either name.
STEP_OF_KEY = {
    "header": "read",
    "grid": "place_lines",
    "chainage": "set_chainage",
    "acceptance": "assess_lots",
    "instrument": "check_instrument",
}
Names = Annotated[list[str], BeforeValidator(_as_list)]
Parameters = Annotated[dict[str, Any], AfterValidator(_lower_keys)]
Thickness = Annotated[float, Field(gt=0), AfterValidator(_in_metres)]
Steps = Annotated[list[Any], BeforeValidator(_as_list)]


class Figure(Look):
    steps: bool = Field(default=False, description="Also draw before, after and difference for every step.")
    plots: Annotated[list[Literal["spectrum", "trace", "decay", "pace"]], BeforeValidator(_as_list)] = Field(
        default=[],
        description=(
            "More plots of each line, drawn before any gain or depth conversion: `spectrum`, `trace`, `decay`, "
            "or `pace`, which shows the stops."
        ),
    )
    trace_at: float | None = Field(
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
        [], description="Points to track horizons from: `{name, distance_m, time_ns}` or `depth_m`."
    )
    baseline: str | None = Field(
        None, description="`change`: the earlier survey's file. `{line}` stands for the line's name."
    )
    start: tuple[float, float] | None = Field(
        None, description="`grid`, for one line: the `[x, y]` of its first trace."
    )
    end: tuple[float, float] | None = Field(None, description="`grid`, for one line: the `[x, y]` of its last trace.")
    chainage: Parameters = Field(
        {}, description="`pavement`: the line's place on the road; the parameters of `set_chainage`."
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


class Survey(Line):
    files: Names = Field([], description="A file, a pattern such as `raw/*.DZT`, or a list of them.")
    recipe: Steps = Field(["standard"], description="A recipe's name, or a list of steps and recipes.")
    lines: dict[str, Line | Literal[False]] = Field({}, description="Settings by line name; `false` leaves a line out.")
    plate: str | None = Field(None, description="A recording over a metal plate, made with the survey's settings.")
    air: str | None = Field(None, description="An air recording: one made with the antenna pointing at the sky.")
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
    exports: Annotated[list[Annotated[Export, BeforeValidator(_as_export)]], BeforeValidator(_as_list)] = Field(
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
    max_store_gb: NonNegative | None = Field(
        None, description="After a run, intermediates are evicted until the store is this small."
    )
    recipes: dict[str, Steps] = Field({}, description="Your own recipes by name, each a list of steps.")
    surveys: dict[str, Survey] = Field(description="The surveys by name, which is also their folder under `results/`.")
