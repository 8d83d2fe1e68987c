from typing import Literal

from gprlib.acceptance.chainage import Notation, parse_chainage
from gprlib.core.declaration import step
from gprlib.core.errors import ParameterError
from gprlib.core.table import Table
from gprlib.pavement.records import Place


@step
def set_chainage(
    layers: Table,
    *,
    start: float | str = 0.0,
    direction: Literal["increasing", "decreasing"] = "increasing",
    notation: Notation = "metric",
    lane: int | str | None = None,
) -> Table:
    """Give the line its place on the road. A survey's `chainage:` sets the parameters.

    Args:
        start: The chainage at distance 0, such as 12+345; or a plain number, in feet if the notation is `us`.
        direction: Whether chainage grows or falls along the line.
        notation: `metric` stations of 1000 m, `metric_100` of 100 m, or `us` of 100 ft.
        lane: The lane's name, for tables and pictures.
    """
    try:
        start_m = parse_chainage(start, notation)
    except ValueError as error:
        raise ParameterError(f"chainage.start: {error}", "start") from None
    place = Place(
        start_m=start_m,
        sign=1 if direction == "increasing" else -1,
        notation=notation,
        lane=None if lane is None else str(lane),
    )
    chainage = place.start_m + place.sign * layers["distance_m"]
    return Table({**layers, "chainage_m": chainage}, layers.facts | {"chainage": place.facts()})
