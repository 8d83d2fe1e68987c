"""Holds the step that puts the user's own picks in the place of automatic ones."""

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
from gprlib.pavement.picking.constants import PICKER_CONSTANTS, PickerConstants
from gprlib.pavement.picking.picks import assign_layers, layer_columns
from gprlib.pavement.records import EditReason, Pavement
from gprlib.positions.anchors import Frame, as_now

DOUBTFUL_SHARE = 0.25  # a stretch is warned of if more of its traces lie on no echo, or on one of the wrong polarity
TRIAL_LAGS = 31  # times around a pick at which its echo is sought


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

    The thickness follows your times exactly. A pick that lies on no tracked interface moves the one that it replaces,
    with its contrast. A pick that follows a tracked interface votes for it beyond the pick's ends too, so that a short
    pick can settle a long ambiguous stretch. Each such further change is recorded with the edits.

    The line and the calibration must be those that `pick_interfaces` was given. Picks that lie on no clear echo are
    used, with a warning. Picks that put one layer's bottom below the next one's are refused. The rules are our own.

    Args:
        picks: A table of layer, distance_m and time_ns (of the layer's bottom, after the surface), joined by straight
            lines. Empty times erase a stretch, and a `reason` goes into the report. A survey's `picks:` supplies it.
        max_gap_m: Picks further apart belong to different stretches, unless a `stretch` column numbers them.

    Returns:
        The table of interfaces, with the layers' picks changed and the edits listed in its facts. Each edited layer
        gains `<layer>_manual`, which is 1 on the traces that you picked or erased, and `<layer>_automatic_ns`, the
        two-way time that it had before.

    Examples:
        The bottom of the wearing course is picked by hand from 10 to 12 m, at its true time of 0.746 ns.

        >>> from gprlib.synthetic.examples import pavement
        >>> mine = gprlib.Table({"layer": ["wearing"] * 2, "distance_m": [10.0, 12.0], "time_ns": [0.746] * 2})
        >>> edited = gprlib.edit_picks(pavement.picks(), pavement.flattened(), pavement.calibration(), mine)
        >>> edited.facts["edits"][0]
        'The picks of wearing from 10 to 12 m were replaced by hand.'
        >>> round(1000 * float(gprlib.measure_layers(edited)["wearing_thickness_m"][110]))  # mm; 50 were laid
        50
    """
    road = Pavement.of(interfaces)
    picks = as_now(of_one_line(picks), Frame.of(line))
    layer_of_pick = np.array([known_name(layer, road.layers, "layer") for layer in picks["layer"]], str)
    columns = {name: column.copy() for name, column in interfaces.items()}
    edits: list[str] = []
    reasons: list[EditReason] = []
    for name in road.layers:
        for stretch in runs_of(picks.take(layer_of_pick == name), max_gap_m):
            start_m, end_m = stretch["distance_m"][0], stretch["distance_m"][-1]
            subject = f"The picks of {name} from {start_m:g} to {end_m:g} m"
            rows = _rows_under(stretch, interfaces["distance_m"], road.spacing_m, subject)
            _check_times(stretch["time_ns"], line.time_ns[-1], subject)

            picked_ns = np.interp(interfaces["distance_m"][rows], stretch["distance_m"], stretch["time_ns"])
            picked_ns[interfaces["repaired"][rows] != 0] = np.nan
            surface_echo = interfaces["surface_echo"][rows]
            echo = _echo_at(line.take(rows), picked_ns, surface_echo, calibration, road.period_ns, PICKER_CONSTANTS)
            columns.setdefault(f"{name}_manual", np.zeros(interfaces.rows, np.uint8))[rows] = 1
            columns.setdefault(f"{name}_automatic_ns", interfaces[f"{name}_time_ns"])
            _overwrite_picks(columns, name, rows, picked_ns, echo, road.period_ns, PICKER_CONSTANTS)
            _warn_of_doubtful_echoes(columns[f"{name}_echo"][rows], interfaces[f"{name}_echo"], subject)

            edit = f"{subject} were {'erased' if np.isnan(stretch['time_ns'][0]) else 'replaced'} by hand."
            reason = _reason_for(stretch)
            if reason:
                reasons.append(EditReason(layer=name, start_m=start_m, end_m=end_m, reason=reason))
                edit += f" Reason: {reason}"
            edits.append(edit)

    _check_order(columns, road.layers)
    reassigned = assign_layers(Table(columns), road)
    edits += _changes_beyond_picks(interfaces, reassigned, road)
    for edit in edits:
        report.note(edit)
    edited = road.but(edits=[*road.edits, *edits], edit_reasons=[*road.edit_reasons, *reasons])
    return Table(reassigned, edited.facts())


def _rows_under(stretch: Table, distance_m: Array, spacing_m: float, subject: str) -> Array:
    """Return the traces that a stretch of picks covers, to half a spacing, and refuse one that leaves the line."""
    start_m, end_m = stretch["distance_m"][0], stretch["distance_m"][-1]
    slack_m = spacing_m / 2
    rows = np.flatnonzero((distance_m >= start_m - slack_m) & (distance_m <= end_m + slack_m))
    if start_m < distance_m.min() - slack_m or end_m > distance_m.max() + slack_m or not len(rows):
        raise DataError(
            f"{subject} lie off the line, which runs from {distance_m.min():g} to {distance_m.max():g} m. Check them."
        )
    return rows


def _check_times(time_ns: Array, latest_ns: float, subject: str) -> None:
    """Refuse a stretch of picks unless its times are all empty, or all lie between the surface and the record's end."""
    partly_empty = np.isnan(time_ns).any() and not np.isnan(time_ns).all()
    if partly_empty or ((time_ns <= 0) | (time_ns > latest_ns)).any():
        raise DataError(f"{subject} must all be empty, or all be times from 0 to {latest_ns:.3g} ns after the surface.")


def _echo_at(
    line: Radargram,
    picked_ns: Array,
    surface_echo: Array,
    calibration: Table,
    period_ns: float,
    constants: PickerConstants,
) -> Array:
    """Return the signed amplitude of the largest peak or trough near each trace's pick, less the surface's pulse.

    It is 0 where that is faint, or is only the flank of something further off. It is NaN where there is no pick.
    """
    lags_ns = period_ns * np.linspace(-constants.same_echo_periods, constants.same_echo_periods, TRIAL_LAGS)
    times_ns = np.nan_to_num(picked_ns)[:, None] + lags_ns
    near = read_at(line.data, lambda start, stop: (times_ns[start:stop] - line.axis.start) / line.dt_ns, TRIAL_LAGS)
    near = np.nan_to_num(near - surface_echo[:, None] * surface_pulse(calibration, times_ns / period_ns))
    largest = np.abs(near).argmax(axis=1)
    echo = near[np.arange(len(largest)), largest]
    is_peak = (largest > 0) & (largest < TRIAL_LAGS - 1)
    is_clear = np.abs(echo) >= constants.min_hand_echo
    return np.where(np.isnan(picked_ns), np.nan, echo * (is_peak & is_clear))


def _overwrite_picks(
    columns: dict[str, Array],
    name: str,
    rows: Array,
    picked_ns: Array,
    echo: Array,
    period_ns: float,
    constants: PickerConstants,
) -> None:
    """Write one layer's picks by hand into `rows` of its columns.

    Where a pick stays on the echo that the layer already had, the fitted amplitude is the better one, and is kept.
    """
    times_ns, echoes = columns[f"{name}_time_ns"], columns[f"{name}_echo"]
    same_echo = np.abs(times_ns[rows] - picked_ns) <= constants.same_echo_periods * period_ns
    times_ns[rows] = picked_ns
    echoes[rows] = np.where(same_echo, echoes[rows], echo)


def _reason_for(stretch: Table) -> str:
    """Return the different reasons that a stretch's picks give, joined into one text; empty if they give none."""
    given = [reason for reason in stretch.get("reason", ()) if reason]
    return "; ".join(dict.fromkeys(given))


def _warn_of_doubtful_echoes(picked_echoes: Array, automatic_echoes: Array, subject: str) -> None:
    """Warn if much of a stretch was picked on no echo, or against the polarity of the layer's automatic picks."""
    usual_polarity = np.sign(np.nansum(np.sign(automatic_echoes)))
    if np.mean(picked_echoes == 0) > DOUBTFUL_SHARE:
        report.warn(f"{subject} lie on no clear echo, so their thickness rests on the hand alone. Check them.")
    elif np.mean(picked_echoes * usual_polarity < 0) > DOUBTFUL_SHARE:
        report.warn(f"{subject} lie on an echo of the other polarity than elsewhere, perhaps a side lobe. Check them.")


def _changes_beyond_picks(before: Table, after: Table, road: Pavement) -> list[str]:
    """Return a sentence for each layer whose usable bottom changed on traces that were not picked by hand."""
    changed = _usable_times(before, road) != _usable_times(after, road)
    changed &= layer_columns(after, road, "manual") == 0
    sentences = []
    for name, rows in zip(road.layers, changed, strict=True):
        distance_m = after["distance_m"][rows]
        if len(distance_m):
            sentences.append(
                f"The picks by hand also changed the bottom of {name} over {len(distance_m) * road.spacing_m:.1f} m, "
                f"between {distance_m.min():g} and {distance_m.max():g} m."
            )
    return sentences


def _usable_times(table: Table, road: Pavement) -> Array:
    """Return the time of each layer's bottom, as (layer, trace), with 0 where it is unseen or ambiguous."""
    return np.where(layer_columns(table, road, "ambiguous"), 0, np.nan_to_num(layer_columns(table, road, "time_ns")))


def _check_order(columns: dict[str, Array], names: list[str]) -> None:
    """Refuse picks by hand that put a layer's bottom at or below that of a deeper layer.

    A repair under the wrong layer's name would otherwise give one layer the thickness of two.
    """
    for upper, lower in combinations(names, 2):
        by_hand = (columns.get(f"{upper}_manual", 0) | columns.get(f"{lower}_manual", 0)) > 0
        crossed = columns["distance_m"][by_hand & (columns[f"{upper}_time_ns"] >= columns[f"{lower}_time_ns"])]
        if len(crossed):
            raise DataError(
                f"From {crossed.min():g} to {crossed.max():g} m, "
                f"the picks put the bottom of {upper} below that of {lower}. "
                "Check which layer they name, or first correct or erase the other layer there."
            )
