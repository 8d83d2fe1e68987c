from itertools import combinations
from typing import Annotated

import numpy as np

from gprlib import report
from gprlib.declaration import Positive, step
from gprlib.errors import DataError
from gprlib.pavement.pulse import pulse_table
from gprlib.radargram import Radargram
from gprlib.shifting import read_at
from gprlib.steps.pavement.pick_interfaces import LEAST_ECHO
from gprlib.table import Array, Table
from gprlib.tables.selection import known_name, runs_of

FINER = 32
REACH_PERIODS = 0.35  # the pulse's side lobes lie further off
DOUBTFUL_SHARE = 0.25  # of a stretch's traces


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

    Thickness follows your times. The echo's strength, which gives the velocities below it, is read at the nearest peak;
    with a plate, deeper layers are therefore flagged too.

    Args:
        picks: A table of layer, distance_m and time_ns (of the layer's bottom, after the surface), joined by straight
            lines. Empty times erase a stretch. A survey's `picks:` supplies it.
        max_gap_m: Picks further apart belong to different stretches, unless a `stretch` column numbers them.
    """
    distance, names = interfaces["distance_m"], interfaces.facts["layers"]
    columns, edits = {name: column.copy() for name, column in interfaces.items()}, []
    owners = np.array([known_name(layer, names, "layer") for layer in picks["layer"]], str)
    pulse, slack = pulse_table(calibration, FINER), interfaces.facts["spacing_m"] / 2
    reach_ns = REACH_PERIODS * interfaces.facts["period_ns"]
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
            times, echoes = columns[f"{name}_time_ns"], columns[f"{name}_echo"]
            echo, on_peak = _nearest_echo(line.take(rows), picked, columns["surface_echo"][rows], pulse, reach_ns)
            same = np.abs(times[rows] - picked) <= reach_ns  # the automatic fit also parts it from its neighbours
            times[rows], echoes[rows] = picked, np.where(same, echoes[rows], np.where(np.isnan(picked), np.nan, echo))
            astray = np.isfinite(picked) & ~same & ~(on_peak & (np.abs(echo) >= LEAST_ECHO))
            echoes[rows[astray]] = 0
            if interfaces.facts["kind"] == "plate" and name != names[-1]:
                _warn_of_doubt(where, astray, echoes[rows], interfaces[f"{name}_echo"])
            columns.setdefault(f"{name}_manual", np.zeros(len(distance), np.uint8))[rows] = 1
            edits.append(f"{where} were {'erased' if np.isnan(time[0]) else 'replaced'} by hand.")
            report.note(edits[-1])
    _check_order(columns, names)
    return Table(columns, interfaces.facts | {"edits": edits})


def _nearest_echo(
    line: Radargram, picked_ns: Array, surface: Array, pulse: Array, reach_ns: float
) -> tuple[Array, Array]:
    """The largest sample within reach of each pick, less the surface's pulse; and whether it is a peak, not a flank.

    A hand misses the peak a little, and the velocities of all deeper layers rest on its height.
    """
    lags = (np.nan_to_num(picked_ns)[:, None] + np.linspace(-reach_ns, reach_ns, 31)) / line.dt_ns
    near = read_at(line.data, lambda start, stop: lags[start:stop] - line.axis.start / line.dt_ns, lags.shape[1])
    near = near - surface[:, None] * np.interp(np.abs(lags) * FINER, np.arange(len(pulse)), pulse, right=0)
    best = np.abs(np.nan_to_num(near)).argmax(axis=1)
    return near[np.arange(len(best)), best], (best > 0) & (best < lags.shape[1] - 1)


def _warn_of_doubt(where: str, astray: Array, echoes: Array, automatic: Array) -> None:
    usual = np.sign(np.nansum(np.sign(automatic)))
    if astray.mean() > DOUBTFUL_SHARE:
        doubt = "lie on no clear echo, so the contrast to the layer below is taken as none"
    elif np.mean(echoes * usual < 0) > DOUBTFUL_SHARE:
        doubt = "lie on an echo of the other polarity than elsewhere, which may be a side lobe"
    else:
        return
    report.warn(f"{where} {doubt}. That changes the thickness of every deeper layer there. Check the picks.")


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
