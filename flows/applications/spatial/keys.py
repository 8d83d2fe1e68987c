"""The catalog keys of grids, repeated surveys, horizons and targets. Each description is its entry in the manual."""

from typing import Annotated

from pydantic import Field

from flows.catalog.keys import CatalogKeys, OneLineOnly, Parameters, ParametersOf, RecordingFile
from gprlib.spatial.coordinates import Point
from gprlib.spatial.steps.picks import Seed
from gprlib.spatial.steps.targets import Target


class SpatialLineKeys(CatalogKeys):
    """What can be set for a survey, and again for one of its lines."""

    horizons: list[Seed] = Field(
        [],
        description="Points to track horizons from: `{name, distance_m, time_ns}` or `depth_m`. With `raw_trace` and "
        "`recorded_ns`, one stays on its echo when the line changes.",
    )
    targets: Annotated[list[Target], OneLineOnly()] = Field(
        [], description="For one line: buried things that were marked on it."
    )
    baseline: RecordingFile = Field(
        None, description="`change`: the earlier survey's file. `{line}` stands for the line's name."
    )
    start: Annotated[Point | None, OneLineOnly()] = Field(
        None, description="`grid`, for one line: the `[x, y]` of its first trace, in the unit of `crs`."
    )
    end: Annotated[Point | None, OneLineOnly()] = Field(
        None, description="`grid`, for one line: the `[x, y]` of its last trace."
    )


class SpatialKeys(SpatialLineKeys):
    """What can be set for a whole survey."""

    grid: Annotated[Parameters, ParametersOf("place_lines", supplied=("names", "ends"))] = Field(
        {}, description="`grid`: how the lines lie; the parameters of `place_lines`."
    )
