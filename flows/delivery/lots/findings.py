"""What page 1 says of judged lots: the verdicts, the criteria, the pay, and what qualifies them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from flows.delivery.contents import Contents
from flows.delivery.entries import Doubt, LeftOut
from flows.delivery.lots.record import AppliedLimit, JudgedLots, in_lane, longest_first
from flows.delivery.lots.tables import whole_lots_table
from flows.delivery.report.blocks import Piece, Text, TextTable, clipped
from flows.delivery.units import DisplayUnits, some
from gprlib.acceptance.verdicts import verdicts_in_words

MOST_LOTS = 24  # on page 1; of more, it lists only those that are not accepted
MOST_STRETCHES = 3  # deficient ones that page 1 names


def lot_groups(contents: Contents) -> list[list[JudgedLots]]:
    """Group the lots as page 1 shows them: each road alone, and then all single lines that have any."""
    roads = [[lots] for lots in contents.lots if lots.line is None]
    lines = [lots for lots in contents.lots if lots.line is not None and lots.rows]
    return [*roads, lines] if lines else roads


def lot_findings(group: Sequence[JudgedLots], contents: Contents) -> Iterator[Piece]:
    """Give the findings of page 1 on one group of lots."""
    yield Text(headline(group), strong=True)
    yield from map(Text, dict.fromkeys(_criteria(lots, contents.units_of_lots(lots)) for lots in group))
    yield from _means(group, contents.units(group[0].folder))
    yield from _shortened(whole_lots_table(group))
    yield from _longest_deficient(group)


def headline(group: Sequence[JudgedLots]) -> str:
    """Say what was judged, how many lots got each verdict, and what they earn."""
    folders = ", ".join(dict.fromkeys(lots.folder for lots in group))
    verdicts = verdicts_in_words(lot.verdict for lots in group for lot in lots.whole_lots)
    payment = [sentence for lots in group for sentence in lots.payment]
    return " ".join([f"{folders}, {group[0].scope}.", *verdicts, *payment])


def _criteria(lots: JudgedLots, units: DisplayUnits) -> str:
    """Say which limits held, which PWL a lot needs, and how its pay follows."""
    sample = "the sublots' means" if lots.sample == "sublots" else f"readings over {units.with_unit(lots.averaging_m)}"
    sentences = [
        f"Criteria: {'; '.join(_limits(lots, units)) or 'none'}.",
        f"PWL is the percent within limits, of {sample}.",
        "No least PWL is set." if lots.min_pwl is None else f"A lot needs a PWL of {lots.min_pwl:g} on every limit.",
    ]
    if lots.pay_bands:
        bands = (f"{band.constant:g} + {band.slope:g} x PWL from {band.from_pwl:g}" for band in lots.pay_bands)
        sentences.append(f"Pay factor: {'; '.join(bands)}.")
    if lots.payment_rule:
        sentences.append(lots.payment_rule)
    return " ".join(sentences)


def _limits(lots: JudgedLots, units: DisplayUnits) -> list[str]:
    """Word each limit once, and name its lanes unless it holds in all of them."""
    lanes_by_text = defaultdict(list)
    for lane in lots.lanes:
        for text in dict.fromkeys(_limit_in_words(limit, units) for limit in lane.limits):
            lanes_by_text[text].append(lane.name)
    return [
        text if len(lanes) == len(lots.lanes) else f"{text} in lane {' and '.join(lanes)}"
        for text, lanes in lanes_by_text.items()
    ]


def _limit_in_words(limit: AppliedLimit, units: DisplayUnits) -> str:
    unit = units.reading(limit.unit)
    sides = {"at least": limit.lower, "at most": limit.upper}
    bounds = [f"{side} {unit.as_given(value)} {unit.name}" for side, value in sides.items() if value is not None]
    return f"{limit.name} {' and '.join(bounds) or 'has no figure yet'} {limit.stretch}".rstrip()


def _means(group: Sequence[JudgedLots], units: DisplayUnits) -> Iterator[Text]:
    """Give the range of the lots' means for each limit, where a layer that was taken for another would show."""
    means = defaultdict(list)
    for row in (row for lots in group for row in lots.rows):
        if not math.isnan(row["mean"]):
            means[row["layer"], row["unit"]].append(row["mean"])
    ranges = []
    for (name, stored_unit), values in means.items():
        unit = units.reading(stored_unit)
        ends = dict.fromkeys([unit.with_name(min(values)), unit.with_name(max(values))])
        ranges.append(f"{name} {' to '.join(ends)}")
    if ranges:
        yield Text(f"The lots' means: {'; '.join(ranges)}.")


def _shortened(table: TextTable) -> Iterator[Piece]:
    """Give a table of whole lots in full if it fits on page 1, and otherwise the lots that are not accepted."""
    rows = list(table.rows)
    if len(rows) > MOST_LOTS:
        column = table.headings.index("Verdict")
        rows = [row for verdict in ("reject", "not assessed") for row in rows if row[column] == verdict]
        which = f"The first {MOST_LOTS} of the" if len(rows) > MOST_LOTS else "The"
        opening = f"{which} lots that are not accepted follow. " if rows else ""
        yield Text(f"{opening}The next pages have every lot.")
    if rows:
        yield TextTable(table.headings, [[clipped(text) for text in row] for row in rows[:MOST_LOTS]], table.widths)


def _longest_deficient(group: Sequence[JudgedLots]) -> Iterator[Text]:
    """Name the longest stretches that lie outside their limits."""
    placed = [
        (stretch, f"in lane {lane.name}" if lane.name else f"on {lots.name}")
        for lots in group
        for lane, stretch in lots.deficient
    ]
    placed.sort(key=lambda pair: longest_first(pair[0]))
    named = [f"{stretch.layer}, {stretch.from_} to {stretch.to} {where}" for stretch, where in placed]
    if named:
        yield Text(f"Outside the limits: {some(named, MOST_STRETCHES)}.")


def close_calls(lots: JudgedLots) -> Iterator[Doubt]:
    """Give a doubt for each verdict whose PWL could lie on either side of the least that is accepted."""
    for lane in lots.lanes:
        for row in lane.rows:
            has_verdict = row["verdict"] in ("accept", "reject")
            if has_verdict and row["pwl_low"] < (lots.min_pwl or 0) <= row["pwl_high"]:
                lot = f"{in_lane(lots.title, lane.name)}, lot {row['lot']}, {row['layer']}"
                yield Doubt(
                    "Verdicts that an error within the thickness's 95% uncertainty would turn",
                    f"{lot} (PWL {row['pwl_low']:.0f} to {row['pwl_high']:.0f})",
                )


def not_measured(lots: JudgedLots) -> Iterator[LeftOut]:
    """Give each gap as something that was left out."""
    for lane in lots.lanes:
        for gap in lane.gaps:
            yield LeftOut(
                kind="Not measured",
                where=in_lane(lots.name, lane.name),
                chainage=f"{gap.from_} to {gap.to}",
                length_m=gap.end_m - gap.start_m,
                detail=f"{gap.layer}: {gap.cause}",
                folder=lots.folder,
            )
