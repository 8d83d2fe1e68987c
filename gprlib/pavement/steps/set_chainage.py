"""Gives one line its place on the road."""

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

    Chainage is the start plus or minus the distance along the line. That holds for a line that follows the road, with
    no restart of the numbering on the way; for anything else, make it a pass of a road.

    Args:
        start: The chainage at distance 0, such as 12+345; or a plain number, in feet if the notation is `us`.
        direction: Whether chainage grows or falls along the line.
        notation: `metric` stations of 1000 m, `metric_100` of 100 m, or `us` of 100 ft.
        lane: The lane's name, for tables and pictures.

    Returns:
        The table with the column `chainage_m`, in metres whatever the notation. Its facts gain `chainage`, by which
        later steps and pictures write their stations.

    Examples:
        On a line that is driven back from 12+345, the trace at 10 m lies at 12+335.

        >>> from gprlib.synthetic.examples import pavement
        >>> placed = gprlib.set_chainage(pavement.layers(), start="12+345", direction="decreasing")
        >>> float(placed["distance_m"][100]), float(placed["chainage_m"][100])
        (10.0, 12335.0)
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
    chainage_m = place.start_m + place.sign * layers["distance_m"]
    return Table({**layers, "chainage_m": chainage_m}, layers.facts | {"chainage": place.facts()})
