"""Which of a road's limits holds where, and which stretches are not judged."""

from dataclasses import dataclass, replace
from itertools import combinations

from gprlib.acceptance.chainage import HAIR_M
from gprlib.acceptance.inputs import Bounds
from gprlib.core.errors import ParameterError, suggest
from gprlib.roads.inputs.settings import AIR_VOIDS, Exclusion, RoadLimit
from gprlib.roads.inputs.sums import sum_name
from gprlib.roads.records import Excluded, Pooled, RoadLayout

FAR_BEYOND_M = 50  # an exclusion that reaches further outside the job has probably a mistyped station


@dataclass(frozen=True)
class PlacedLimit:
    """A limit, with the lanes and the stretch in which it holds."""

    name: str
    measure: str  # a layer, a sum of layers such as `wearing+binder`, or air voids
    bounds: Bounds
    lanes: list[int]
    start_m: float
    end_m: float

    @property
    def size(self) -> tuple[float, int]:
        """Its length and its number of lanes, by which an exception sorts before the limit that it lies in."""
        return self.end_m - self.start_m, len(self.lanes)

    def lies_in(self, other: "PlacedLimit") -> bool:
        """Return whether the other limit covers all of this one's lanes and length."""
        return set(self.lanes) <= set(other.lanes) and other.start_m <= self.start_m and self.end_m <= other.end_m

    def meets(self, other: "PlacedLimit") -> bool:
        """Return whether the two have one name, and share some length of some lane."""
        shared_m = min(self.end_m, other.end_m) - max(self.start_m, other.start_m)
        return self.name == other.name and bool(set(self.lanes) & set(other.lanes)) and shared_m > HAIR_M


def place_limits(limits: list[RoadLimit], pooled: Pooled) -> list[PlacedLimit]:
    """Place each limit on the road. Where two of one name overlap, the one within the other is its exception."""
    layout = pooled.layout
    placed = []
    for limit in limits:
        what = f"The limit {limit.name}"
        # A joint is held only to the limits that name it.
        lanes = [k for k in layout.lanes_of(limit, what) if limit.lanes or not layout.lanes[k].joint]
        name = AIR_VOIDS if limit.is_voids else limit.name
        measure = _measure(limit, limits, pooled)
        placed.append(PlacedLimit(name, measure, limit.bounds, lanes, *layout.extent(limit.ends, what)))
    for one, other in combinations(placed, 2):
        if one.name == other.name and one.measure != other.measure:
            raise ParameterError(f"Two limits are named {one.name}, but are on different layers. Rename one.")
        if one.meets(other) and one.lies_in(other) == other.lies_in(one):
            shared = layout.between(max(one.start_m, other.start_m), min(one.end_m, other.end_m))
            raise ParameterError(
                f"Two limits on {one.name} both hold from {shared}. Give them their own `from`, `to` or `lanes`."
            )
    return [_with_outer_bounds(limit, placed) for limit in placed]


def _measure(limit: RoadLimit, limits: list[RoadLimit], pooled: Pooled) -> str:
    """Return the name of what a limit is on. An exception need not repeat the `layers:` of the limit of its name."""
    if limit.is_voids:
        return AIR_VOIDS
    parts = limit.layers or next((each.layers for each in limits if each.name == limit.name and each.layers), [])
    if limit.name in pooled.layers and parts not in ([], [limit.name]):
        raise ParameterError(f"The limit {limit.name} has a layer's name, but is on other layers. Rename it.")
    for name in parts or [limit.name]:
        if name not in pooled.layers:
            remedy = suggest(name, pooled.layers) + ("" if parts else " For a sum of layers, add `layers:`.")
            raise ParameterError(f"The limit {limit.name}: No survey has a layer '{name}'. {remedy}")
    measure = sum_name(sorted(parts or [limit.name], key=pooled.layers.index))
    if measure not in pooled.measures:
        raise ParameterError(f"The limit {limit.name}: Its layers do not lie on each other. List all between them.")
    return measure


def _with_outer_bounds(limit: PlacedLimit, limits: list[PlacedLimit]) -> PlacedLimit:
    """Give an exception any bound that it lacks from the limits around it: a maximum must not lift the minimum."""
    lower, upper = limit.bounds
    outer = [other for other in limits if other is not limit and other.meets(limit) and limit.lies_in(other)]
    for other in sorted(outer, key=lambda other: other.size):
        lower = other.bounds[0] if lower is None else lower
        upper = other.bounds[1] if upper is None else upper
    if lower is not None and upper is not None and lower >= upper:
        raise ParameterError(f"An exception to the limit {limit.name} crosses the bound that it keeps. Give it both.")
    return replace(limit, bounds=(lower, upper))


def place_exclusion(exclusion: Exclusion, layout: RoadLayout) -> Excluded:
    """Place an exclusion on the road, and warn if its ends look mistyped."""
    lanes = [layout.lanes[k].name for k in layout.lanes_of(exclusion, "exclude")]
    start_m, end_m = layout.extent(exclusion.ends, "exclude")
    typed_start_m, typed_end_m = (layout.stationing.along(str(text), "exclude") for text in exclusion.ends)
    backwards = typed_start_m > typed_end_m
    if backwards or typed_end_m - typed_start_m > end_m - start_m + FAR_BEYOND_M:
        fault = "runs backwards" if backwards else "reaches far beyond the job"
        layout.warn(
            f"The exclusion from {exclusion.ends[0]} to {exclusion.to} {fault}. It takes out "
            f"{end_m - start_m:.0f} m: check that this is meant."
        )
    return Excluded(layer="", lanes=lanes, reason=exclusion.reason, **layout.span(start_m, end_m))
