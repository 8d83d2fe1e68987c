from itertools import combinations
from typing import Annotated

import numpy as np

from gprlib import report
from gprlib.declaration import Positive, step
from gprlib.errors import DataError
from gprlib.pavement.pulse import pulse_table
from gprlib.radargram import Radargram
from gprlib.shifting import read_at
from gprlib.table import Array, Table
from gprlib.tables.selection import known_name, runs_of

FINER = 32


@step
def edit_picks(
    interfaces: Table,
    line: Radargram,
    calibration: Table,
    picks: Annotated[Table, "layer_picks"],
    *,
    max_gap_m: Positive = 10.0,
) -> Table:
    """Replace stretches of the automatic picks by your own. They are flagged `manual` in the results.

    Args:
        picks: A table of layer, distance_m and time_ns (of the layer's bottom, after the surface), joined by straight
            lines. Empty times erase a stretch. A survey's `picks:` supplies it.
        max_gap_m: Picks further apart belong to different stretches, unless a `stretch` column numbers them.
    """
    distance, names = interfaces["distance_m"], interfaces.facts["layers"]
    columns, edits = {name: column.copy() for name, column in interfaces.items()}, []
    owners = np.array([known_name(layer, names, "layer") for layer in picks["layer"]], str)
    pulse, slack = pulse_table(calibration, FINER), interfaces.facts["spacing_m"] / 2
    for name in names:
        for run in runs_of(picks.take(owners == name), max_gap_m):
            at, time = run["distance_m"], run["time_ns"]
            rows = np.flatnonzero((distance >= at[0] - slack) & (distance <= at[-1] + slack))
            where = f"The picks of {name} from {at[0]:g} to {at[-1]:g} m"
            if at[0] < distance.min() - slack or at[-1] > distance.max() + slack or not len(rows):
                raise DataError(
                    f"{where} lie off the line, which runs from {distance.min():g} to {distance.max():g} m. Check them."
                )
            if np.isnan(time).any() != np.isnan(time).all() or (time > line.time_ns[-1]).any():
                raise DataError(
                    f"{where} must all be empty, or all be times up to {line.time_ns[-1]:.3g} ns after the surface."
                )
            picked = np.where(columns["repaired"][rows] == 0, np.interp(distance[rows], at, time), np.nan)
            lag = np.nan_to_num(picked) / line.dt_ns
            sample = (lag - line.axis.start / line.dt_ns)[:, None]
            echo = read_at(line.data[rows], lambda a, b, sample=sample: sample[a:b], 1)[:, 0]  # type: ignore[misc]
            echo -= columns["surface_echo"][rows] * np.interp(lag * FINER, np.arange(len(pulse)), pulse, right=0)
            columns[f"{name}_time_ns"][rows], columns[f"{name}_echo"][rows] = (
                picked,
                np.where(np.isnan(picked), np.nan, echo),
            )
            columns.setdefault(f"{name}_manual", np.zeros(len(distance), np.uint8))[rows] = 1
            edits.append(f"{where} were {'erased' if np.isnan(time[0]) else 'replaced'} by hand.")
            report.note(edits[-1])
    _check_order(columns, names)
    return Table(columns, interfaces.facts | {"edits": edits})


def _check_order(columns: dict[str, Array], names: list[str]) -> None:
    """A repair under the wrong layer's name would otherwise give one layer the thickness of two."""
    for upper, lower in combinations(names, 2):
        by_hand = (columns.get(f"{upper}_manual", 0) | columns.get(f"{lower}_manual", 0)) > 0
        crossed = columns["distance_m"][by_hand & (columns[f"{upper}_time_ns"] >= columns[f"{lower}_time_ns"])]
        if len(crossed):
            raise DataError(
                f"From {crossed.min():g} to {crossed.max():g} m, "
                f"the picks put the bottom of {upper} below that of {lower}. "
                "Check which layer they name, or first correct or erase the other layer there."
            )
