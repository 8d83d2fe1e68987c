"""The catalog keys of a pavement survey. Each field's description is its entry in the manual."""

from typing import Annotated, Literal

from pydantic import Field

from flows.catalog.keys import CatalogKeys, Parameters, ParametersOf, RecordingFile, TableFile
from flows.catalog.model import SurveyGroup
from gprlib.core.declaration import Settings
from gprlib.imaging.velocities import Velocity
from gprlib.roads.inputs.settings import Thickness


class PavementLayer(Settings):
    """One layer of the pavement, with its design and the contract's limits."""

    name: str = Field(description="The layer's name, which starts its columns' names.")
    design_m: Thickness | None = Field(None, description="Its design thickness, which only guides the search.")
    min_m: Thickness | None = Field(None, description="The contract's lower limit.")
    max_m: Thickness | None = Field(None, description="The contract's upper limit.")
    velocity_m_per_ns: Velocity | None = Field(None, description="A known velocity, in place of a measured one.")


class PavementLineKeys(CatalogKeys):
    """What can be set for a pavement survey, and again for one of its lines."""

    cores: TableFile = Field(None, description="`pavement`: a table of `distance_m` and `<layer>_thickness_m`.")
    chainage: Annotated[Parameters, ParametersOf("set_chainage", widest_step="place_pass")] = Field(
        {},
        description="`pavement`: the line's place; the parameters of `set_chainage`, or on a road `place_pass`.",
    )


class PavementKeys(PavementLineKeys):
    """What can be set for a whole pavement survey."""

    plate_after: RecordingFile = Field(None, description="`pavement`: a second plate recording, made after the survey.")
    layers: list[PavementLayer] = Field([], description="`pavement`: the layers from the top.")
    antenna: Literal["air", "ground"] | None = Field(
        None, description="`pavement`: by default `air` if there is a `plate:` or `air:`."
    )
    acceptance: Annotated[Parameters, ParametersOf("assess_lots", supplied=("limits",))] = Field(
        {}, description="`pavement`: the contract's settings; the parameters of `assess_lots`."
    )
    instrument: Annotated[Parameters, ParametersOf("check_instrument")] = Field(
        {}, description="`pavement`: the contract's limits; the parameters of `check_instrument`."
    )


class PavedGroup(SurveyGroup):
    """A group that places and judges its pavement surveys together. Their lines then have no lots of their own."""

    cores: TableFile = Field(None, description="The crew's sheet: by station and lane, or latitude and longitude.")
