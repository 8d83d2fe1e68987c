"""The groups of keys that describe a road and its contract. Each field's description is its entry in the manual."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, create_model, model_validator

from gprlib.acceptance.statistics import Percent
from gprlib.core.declaration import Count, Settings
from gprlib.pavement.measures import AIR_VOIDS

THICKEST_M = 3.0  # no layer is thicker, so a larger number was meant in millimetres or inches


def as_list(value: Any) -> Any:
    """Return a list as it is, and anything else as a list of one."""
    return value if isinstance(value, list) else [value]


def _in_metres(thickness: float) -> float:
    """Return a thickness unchanged, or raise ValueError if it is too large to be in metres."""
    if thickness > THICKEST_M:
        raise ValueError(
            f"no layer is {thickness:g} m thick. Give metres: {thickness:g} mm is {thickness / 1000:g}. "
            f"Or give the unit, as in `{thickness:g} mm`."
        )
    return thickness


Names = Annotated[list[str], BeforeValidator(as_list)]
Thickness = Annotated[float, Field(gt=0), AfterValidator(_in_metres)]
Station = Annotated[str, Field(coerce_numbers_to_str=True)]  # a chainage or a name, which YAML may read as a number

# `from` is a keyword, so no class statement can declare it.
if TYPE_CHECKING:

    class _Ends(Settings):
        to: str | None = None

else:
    _Ends = create_model(
        "_Ends",
        __base__=Settings,
        **{
            "from": (str | None, Field(None, description="The chainage at which it starts.")),
            "to": (str | None, Field(None, description="The chainage at which it ends.")),
        },
    )


class Stretch(_Ends):
    """A length of road, `from` one chainage `to` another. Either may be left out."""

    @property
    def ends(self) -> tuple[str | None, str | None]:
        """Return `from` and `to` as they were written."""
        return getattr(self, "from"), self.to


class InLanes(Stretch):
    """A stretch in some of the road's lanes, or in all."""

    lanes: Names = Field([], description="The lanes in which it holds; by default all. `lane` means the same.")

    @model_validator(mode="before")
    @classmethod
    def _one_lane(cls, given: Any) -> Any:
        """Read the key `lane` as `lanes`."""
        if isinstance(given, dict) and "lanes" not in given:
            return {"lanes" if key.lower() == "lane" else key: value for key, value in given.items()}
        return given


class Bounded(InLanes):
    """A stretch that must be given both its ends."""

    @model_validator(mode="after")
    def _has_both_ends(self) -> Self:
        if None in self.ends:
            raise ValueError("give both `from` and `to`.")
        return self


class Lane(Settings):
    """One lane of a road, or a strip along a joint. Each has lots of its own."""

    name: str = Field(description="Its name, as the cores and the lots give it.")
    offset_m: tuple[float, float] | None = Field(
        None, description="Its two edges, to the right of the centreline, facing up-chainage. Left is negative."
    )
    joint: bool = Field(
        default=False,
        description="A strip along a joint. It lies over its neighbours, and has only the limits that name it.",
    )

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.offset_m and self.offset_m[0] == self.offset_m[1]:
            raise ValueError(f"the lane {self.name} has no width. Give its two edges, as in [0, 3.6].")
        return self

    @property
    def edges(self) -> tuple[float, float]:
        """Return the offsets of the left and the right edge. The lane must have its `offset_m`."""
        assert self.offset_m
        return min(self.offset_m), max(self.offset_m)

    @property
    def width_m(self) -> float:
        """Return the distance between the edges. The lane must have its `offset_m`."""
        left_m, right_m = self.edges
        return right_m - left_m


class Equation(Settings):
    """A station equation, at which the road's numbering restarts."""

    back: str = Field(description="The chainage at which the old numbering ends.")
    ahead: str = Field(description="The chainage with which the new one starts, at the same place.")


class Tie(Settings):
    """A place on a line whose chainage is known."""

    station: str = Field(description="The chainage of a place on the line.")
    mark: Count | None = Field(default=None, description="The operator's mark made there, counted from 1.")
    distance_m: float | None = Field(None, description="Or its distance along the line.")

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.mark is None) == (self.distance_m is None):
            raise ValueError("a tie needs either `mark` or `distance_m`.")
        return self


class Exclusion(Bounded):
    """A stretch that the contract leaves out, so that it is neither judged nor paid."""

    reason: str = Field(description="Why it is not judged, such as `bridge`.")


class Repair(Bounded):
    """A stretch that was laid again, and measured again by later passes."""

    by: Names = Field(description="The surveys, or passes such as `friday/FILE_031`, whose readings now stand there.")
    reason: str = Field(description="What was done.")
    cores: Names = Field([], description="The cores taken there afterwards. The others count as taken before.")


class RoadLimit(InLanes):
    """A contract's limit on a layer, a sum of layers or air voids, over the whole job or a stretch of it."""

    name: str = Field(description="A layer, a name for a sum of layers, or `air voids`.")
    layers: Names = Field([], description="The neighbouring layers whose sum is limited.")
    min_m: Thickness | None = Field(None, description="The lower limit on thickness.")
    max_m: Thickness | None = Field(None, description="The upper limit on thickness.")
    min_percent: Percent | None = Field(None, description="The lower limit on air voids.")
    max_percent: Percent | None = Field(None, description="The upper limit on air voids.")

    @property
    def is_voids(self) -> bool:
        """Say whether the limit is on air voids, and not on thickness."""
        return self.name.lower().replace("_", " ") == AIR_VOIDS

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        """Return the lower and the upper limit, in metres or in percent of air voids."""
        return (self.min_percent, self.max_percent) if self.is_voids else (self.min_m, self.max_m)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.is_voids and (self.min_m or self.max_m or self.layers):
            raise ValueError("air voids take min_percent and max_percent alone.")
        if not self.is_voids and (self.min_percent, self.max_percent) != (None, None):
            raise ValueError(f"min_percent and max_percent are for the limit named `{AIR_VOIDS}`. Give min_m or max_m.")
        lower, upper = self.bounds
        if lower is not None and upper is not None and lower >= upper:
            raise ValueError(f"the lower limit of {self.name} must be below its upper limit. Swap them.")
        return self
