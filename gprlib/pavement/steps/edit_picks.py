from itertools import combinations
from typing import Annotated

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array, Table
from gprlib.io.user_tables.selection import known_name, of_one_line, runs_of
from gprlib.pavement.calibration.pulse import surface_pulse
from gprlib.pavement.picking.picks import SAME_ECHO_PERIODS, assign_layers, layer_columns
from gprlib.pavement.records import EditReason, Pavement
from gprlib.positions.anchors import Frame, as_now

DOUBTFUL_SHARE = 0.25  # of a stretch's traces
CLEAR_ECHO = 0.01  # as a reflection coefficient; the tails of other echoes reach as high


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

    Thickness follows your times. A pick on no echo moves the interface that it replaces, with its contrast. A pick that
    follows another horizon speaks for that horizon beyond its ends too, so that a short pick settles a long doubt;
    each such change is recorded with the edits.

    Args:
        picks: A table of layer, distance_m and time_ns (of the layer's bottom, after the surface), joined by straight
            lines. Empty times erase a stretch, and a `reason` goes into the report. A survey's `picks:` supplies it.
        max_gap_m: Picks further apart belong to different stretches, unless a `stretch` column numbers them.
    """
    road, distance = Pavement.of(interfaces), interfaces["distance_m"]
    picks = as_now(of_one_line(picks), Frame.of(line))
    columns, edits = {name: column.copy() for name, column in interfaces.items()}, []
    reasons: list[EditReason] = []
    owners = np.array([known_name(layer, road.layers, "layer") for layer in picks["layer"]], str)
    for name in road.layers:
        for run in runs_of(picks.take(owners == name), max_gap_m):
            at, time = run["distance_m"], run["time_ns"]
            where = f"The picks of {name} from {at[0]:g} to {at[-1]:g} m"
            rows = _rows_of(run, distance, road.spacing_m / 2, line.time_ns[-1], where)
            picked = np.where(columns["repaired"][rows] == 0, np.interp(distance[rows], at, time), np.nan)
            times, echoes = columns[f"{name}_time_ns"], columns[f"{name}_echo"]
            echo = _nearest_echo(line.take(rows), picked, columns["surface_echo"][rows], calibration, road.period_ns)
            same = np.abs(times[rows] - picked) <= SAME_ECHO_PERIODS * road.period_ns
            times[rows], echoes[rows] = picked, np.where(same, echoes[rows], np.where(np.isnan(picked), np.nan, echo))
            _warn_of_doubt(where, echoes[rows], interfaces[f"{name}_echo"])
            columns.setdefault(f"{name}_manual", np.zeros(len(distance), np.uint8))[rows] = 1
            columns.setdefault(f"{name}_automatic_ns", interfaces[f"{name}_time_ns"])
            edits.append(f"{where} were {'erased' if np.isnan(time[0]) else 'replaced'} by hand.")
            if reason := "; ".join(dict.fromkeys(filter(None, run.get("reason", ())))):
                reasons.append(EditReason(layer=name, start_m=at[0], end_m=at[-1], reason=reason))
                edits[-1] += f" Reason: {reason}"
    _check_order(columns, road.layers)
    named = assign_layers(Table(columns), road)
    edits += _changes_beyond(interfaces, named, road)
    for edit in edits:
        report.note(edit)
    return Table(named, road.but(edits=edits, edit_reasons=reasons).facts())


def _rows_of(run: Table, distance: Array, slack_m: float, latest_ns: float, where: str) -> Array:
    at, time = run["distance_m"], run["time_ns"]
    rows = np.flatnonzero((distance >= at[0] - slack_m) & (distance <= at[-1] + slack_m))
    if at[0] < distance.min() - slack_m or at[-1] > distance.max() + slack_m or not len(rows):
        raise DataError(
            f"{where} lie off the line, which runs from {distance.min():g} to {distance.max():g} m. Check them."
        )
    if np.isnan(time).any() != np.isnan(time).all() or ((time <= 0) | (time > latest_ns)).any():
        raise DataError(f"{where} must all be empty, or all be times from 0 to {latest_ns:.3g} ns after the surface.")
    return rows


def _nearest_echo(line: Radargram, picked_ns: Array, surface: Array, calibration: Table, period_ns: float) -> Array:
    """The largest sample near each pick, less the surface's pulse; 0 if that is faint, or a flank and no peak."""
    times = np.nan_to_num(picked_ns)[:, None] + period_ns * np.linspace(-SAME_ECHO_PERIODS, SAME_ECHO_PERIODS, 31)
    near = read_at(line.data, lambda start, stop: (times[start:stop] - line.axis.start) / line.dt_ns, times.shape[1])
    near = np.nan_to_num(near - surface[:, None] * surface_pulse(calibration, times / period_ns))
    best = np.abs(near).argmax(axis=1)
    echo = near[np.arange(len(best)), best]
    return np.asarray(echo * ((best > 0) & (best < times.shape[1] - 1) & (np.abs(echo) >= CLEAR_ECHO)))


def _warn_of_doubt(where: str, echoes: Array, automatic: Array) -> None:
    usual = np.sign(np.nansum(np.sign(automatic)))
    if np.mean(echoes == 0) > DOUBTFUL_SHARE:
        report.warn(f"{where} lie on no clear echo, so their thickness rests on the hand alone. Check them.")
    elif np.mean(echoes * usual < 0) > DOUBTFUL_SHARE:
        report.warn(f"{where} lie on an echo of the other polarity than elsewhere, perhaps a side lobe. Check them.")


def _changes_beyond(before: Table, after: Table, road: Pavement) -> list[str]:
    old, new = (
        np.where(layer_columns(table, road, "ambiguous"), 0, np.nan_to_num(layer_columns(table, road, "time_ns")))
        for table in (before, after)
    )
    changed = (old != new) & (layer_columns(after, road, "manual") == 0)
    return [
        f"The picks by hand also changed the bottom of {name} over {len(at) * road.spacing_m:.1f} m, "
        f"between {at.min():g} and {at.max():g} m."
        for name, rows in zip(road.layers, changed, strict=True)
        if len(at := after["distance_m"][rows])
    ]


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
