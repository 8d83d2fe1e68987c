"""Gives each trace of a pass its chainage from ties, which are places on the line whose station is known."""

import numpy as np

from gprlib.core.errors import DataError, ParameterError
from gprlib.core.table import Array, Table
from gprlib.roads.geometry.chaining import IMPOSSIBLE_WHEEL_ERROR, LEAST_SLIP_M, ODD_WHEEL_ERROR, PassChainage
from gprlib.roads.inputs.settings import Tie
from gprlib.roads.records import RoadLayout

SENSE_OF = {"increasing": 1, "decreasing": -1}


def is_flipped(layers: Table) -> bool:
    """Say whether the line's traces were put in reverse order, so that it runs against the way that it was driven."""
    return "trace_number" in layers and bool(layers["trace_number"][-1] < layers["trace_number"][0])


def chainage_from_catalog(
    layers: Table, ties: list[Tie], start: str | None, direction: str | None, layout: RoadLayout
) -> PassChainage:
    """Return a pass's chainage from its ties, or else from its `start`, which is a tie at distance 0.

    Raises an error that says what to add, if the catalog gives too little to place the pass.
    """
    if not ties and start is None:
        lacking = "The pass has no usable GPS" if layout.origin else "The road has no centreline"
        raise DataError(
            f"{lacking}, so the pass cannot be placed. Give its line `chainage: {{ties: [{{mark: 1, station: ...}}, "
            "...], lane: ...}`, or `chainage: {start: ..., direction: ..., lane: ...}`."
        )
    ties = ties or [Tie(station=str(start), distance_m=0)]
    if len(ties) == 1 and direction is None:
        raise ParameterError("One station does not say which way the pass ran. Add `direction:` to its `chainage:`.")
    tie_along_m = np.array([layout.stationing.along(tie.station, "chainage") for tie in ties])
    sense = SENSE_OF[direction] if direction else None
    return chainage_from_ties(layers["distance_m"], tie_distances(layers, ties), tie_along_m, sense, layout)


def tie_distances(layers: Table, ties: list[Tie]) -> Array:
    """Return each tie's distance along the line: that of the operator's mark that it names, or else its own."""
    is_marked = layers.get("mark", np.zeros(layers.rows)) != 0
    marks_m = layers["distance_m"][is_marked]
    if is_flipped(layers):
        marks_m = marks_m[::-1]  # marks are counted in the order in which they were made
    for tie in ties:
        if tie.mark and tie.mark > len(marks_m):
            message = f"A tie names mark {tie.mark}, but the line has {len(marks_m)} marks. Correct it."
            raise ParameterError(message, "ties")
    return np.array([marks_m[tie.mark - 1] if tie.mark else tie.distance_m for tie in ties], float)


def chainage_from_ties(
    distance_m: Array, tie_distance_m: Array, tie_along_m: Array, sense: int | None, layout: RoadLayout
) -> PassChainage:
    """Return the chainage at each distance: linear between the ties, and at the outer ties' scale beyond them.

    `sense` is +1 if chainage grows with distance and -1 if it falls. One tie needs it, and the wheel is then taken as
    true. Two ties or more are checked against it, and against the wheel.
    """
    order = np.argsort(tie_distance_m)
    tie_distance_m, tie_along_m = tie_distance_m[order], tie_along_m[order]
    chainage = PassChainage.unknown(len(distance_m))
    scale = float(sense or 1)
    if len(order) > 1:
        wheel_span_m = tie_distance_m[-1] - tie_distance_m[0]
        scale = (tie_along_m[-1] - tie_along_m[0]) / wheel_span_m if wheel_span_m else np.nan
        if sense and sense * scale < 0:
            raise ParameterError("The line's ties run against its `direction`. Correct one of them.", "ties")
        chainage.disagreements = _disagreements(tie_distance_m, tie_along_m, np.sign(scale), layout)
        chainage.wheel_error = 1 / abs(scale) - 1
    correction_m = np.interp(distance_m, tie_distance_m, tie_along_m - scale * tie_distance_m)
    chainage.along_m[:] = scale * distance_m + correction_m
    chainage.sense[:] = np.sign(scale)
    return chainage


def _disagreements(tie_distance_m: Array, tie_along_m: Array, sense: float, layout: RoadLayout) -> list[str]:
    """Describe each stretch between two ties that the wheel measures otherwise. Raises DataError if it cannot fit."""
    described = []
    for k in range(len(tie_distance_m) - 1):
        wheel_m = tie_distance_m[k + 1] - tie_distance_m[k]
        chained_m = sense * (tie_along_m[k + 1] - tie_along_m[k])
        misfit_m = abs(chained_m - wheel_m)
        stretch = layout.between(*sorted(tie_along_m[k : k + 2]))
        words = f"{stretch}, the wheel counts {wheel_m:.0f} m for {chained_m:.0f} m"
        could_fit = wheel_m > 0 and misfit_m <= IMPOSSIBLE_WHEEL_ERROR * wheel_m
        if not could_fit:
            raise DataError(layout.worded(f"The ties do not fit the wheel: from {words}. Check the marks' numbers."))
        if misfit_m > LEAST_SLIP_M + ODD_WHEEL_ERROR * wheel_m:
            described.append(words)
    return described
