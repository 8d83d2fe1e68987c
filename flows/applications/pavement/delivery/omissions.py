"""What was left out of the lines that are judged each by itself."""

from collections.abc import Iterator

import numpy as np

from flows.applications.pavement.delivery.cores import core_not_used, voids_extrapolated
from flows.applications.pavement.delivery.lots import LineLots
from flows.applications.pavement.keys import PavementKeys
from flows.delivery.contents import Contents
from flows.delivery.entries import LeftOut
from flows.delivery.lots.findings import not_measured
from flows.engine.plan import Plan
from gprlib.acceptance.chainage import format_chainage, parse_chainage
from gprlib.core.radargram import Radargram


def left_out(contents: Contents) -> Iterator[LeftOut]:
    """Give each line's unused cores, its extrapolated air voids if those are judged, and its gaps."""
    for lots in contents.lots_of(LineLots):
        chainage, layers = lots.pavement.chainage.chainage, lots.layers_table
        for core in lots.pavement.cores:
            if core.status != "used":
                yield core_not_used(core, lots.name, chainage(core.distance_m))
        if any(row["unit"] == "%" for row in lots.rows):
            beyond_m = layers["distance_m"][layers["air_voids_outside_range"] > 0]
            yield from voids_extrapolated(beyond_m, lots.pavement.spacing_m, chainage, lots.name, lots.folder)
        yield from not_measured(lots)


def locate(plan: Plan, survey: str | None, line: Radargram) -> str | None:
    """Say where an unused line lies by its survey's `chainage:`, if that gives a start."""
    if survey is None:
        return None
    settings = PavementKeys.of(plan.campaign.catalog.surveys[survey]).chainage
    if "start" not in settings:
        return None
    notation = settings.get("notation", "metric")
    length_m = float(np.ptp(line.traces["distance_m"]))
    start_m = parse_chainage(settings["start"], notation)
    end_m = start_m - length_m if settings.get("direction") == "decreasing" else start_m + length_m
    return f"{format_chainage(start_m, notation)} to {format_chainage(end_m, notation)}"
