"""The report's first page: the criteria, the verdicts and the pay, and all that qualifies them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from flows.delivery.contents import Contents
from flows.delivery.judged import Job, Road
from flows.delivery.report.blocks import Heading, Piece, Text, TextTable
from flows.delivery.report.doubts import doubts
from flows.delivery.report.omissions import LeftOut, left_out
from flows.delivery.units import Shown, number, pwl_text, some
from gprlib.core.table import Table, rows_of
from gprlib.roads.outputs.export import in_words

MOST_LOTS, MOST_OF_A_KIND, MOST_CHANGES, MOST_LETTERS = 24, 3, 4, 220
ROLES = ("Prepared by", "Checked by", "Received for the client")


def title_of(contents: Contents) -> str:
    return contents.catalog.campaign or "Ground-penetrating radar survey"


def first_page(contents: Contents) -> Iterator[Piece]:
    yield Heading(title_of(contents), 1)
    yield _details(contents)
    yield from _revision(contents)
    yield Heading("Findings")
    for job in contents.jobs:
        yield from _job(job, contents)
    if any(road.lots.rows for road in contents.roads):
        yield from _lines(contents)
    elif not contents.jobs:
        yield Text(
            "No lots were judged: "
            + ("the catalog sets no limits." if contents.roads else "there is no pavement survey.")
        )
    yield Heading("Left out or overruled", 3)
    yield omissions_table(contents, MOST_OF_A_KIND) if left_out(contents) else Text("Nothing.")
    if contents.index.unused or contents.index.omitted:
        yield Text("Radar files that were not used are not in the package: what is said of them is the sender's word.")
    yield Heading("Doubts", 3)
    yield from doubts(contents)
    yield TextTable(
        ["Sign-off", "Name", "Signature", "Date"], [[role, "", "", ""] for role in ROLES], [2, 3, 3, 1.6], tall=True
    )


def _details(contents: Contents) -> TextTable:
    """Two to a row."""
    index = contents.index
    dates = sorted(facts["recorded_at"][:10] for _, facts in contents.recordings if "recorded_at" in facts)
    equipment = dict.fromkeys(
        " ".join(
            filter(None, [facts.get("instrument"), f"{facts['antenna_mhz']:g} MHz" if "antenna_mhz" in facts else ""])
        )
        for _, facts in contents.recordings
    )
    details = {key.replace("_", " ").capitalize(): value for key, value in contents.catalog.contract.items()}
    ours = {
        "Report": f"Revision {index.revision.letter}, {index.date}",
        "Surveyed": " to ".join(dict.fromkeys(dates[:1] + dates[-1:])),
        "Equipment": some([name for name in equipment if name], 4),
        "Signing key": index.signer or "none: the package is unsigned",
    }
    if index.recomputed_from:
        ours |= {
            "Signing key": "",
            "Report": f"Recomputed on {index.date} from the raw files of the package {index.recomputed_from}",
        }
    pairs = [[name, text] for name, text in (*details.items(), *ours.items()) if text]
    pairs += [["", ""]] * (len(pairs) % 2)
    return TextTable([], [a + b for a, b in zip(pairs[::2], pairs[1::2], strict=True)], [1.2, 3.8, 1.2, 3.8])


def _revision(contents: Contents) -> Iterator[Piece]:
    revision = contents.index.revision
    if revision.replaces:
        yield Text(f"This replaces revision {revision.replaces_letter}, the package {revision.replaces}.", strong=True)
        changes = [contents.worded(text) for text in revision.changes]
        listed = some(changes, MOST_CHANGES, ", in the annex") or "no input, setting or verdict"
        yield Text(f"Changed, by the sender's account: {listed}.")
    if revision.reason:
        yield Text(f"Reason for this revision: {revision.reason}")


def _line_limits(road: Road, shown: Shown) -> list[str]:
    rows = rows_of(road.lots)
    return list(
        dict.fromkeys(f"{r['layer']} {shown.limits(r['lower_limit'], r['upper_limit'], r['unit'])}" for r in rows)
    )


def _road_limits(job: Job, shown: Shown) -> list[str]:
    """Each with where it holds, unless that is everywhere."""
    lanes, layout = defaultdict(list), job.judged.layout
    for held in job.judged.limits:
        bounds = (math.nan if bound is None else bound for bound in (held.lower, held.upper))
        own = job.pay.take(job.pay["lane"] == held.lane)
        whole = held.end_m - held.start_m > own["end_m"].max() - own["start_m"].min() - 1
        measure = job.judged.measures[held.layer].replace("+", " + ")
        name = held.layer if measure == held.layer else f"{held.layer} ({measure})"
        text = f"{name} {shown.limits(next(bounds), next(bounds), held.unit)}"
        lanes[text, "" if whole else f" from {held.from_} to {held.to}"].append(held.lane)
    return [
        text + stretch + f" in lane {' and '.join(own)}" * (len(own) < len(layout.lanes))
        for (text, stretch), own in lanes.items()
    ]


def criteria(limits: list[str], known: Any, shown: Shown) -> str:
    """`known` is the record of the lots, of a road or of a line."""
    bands = "; ".join(f"{b.constant:g} + {b.slope:g} x PWL from {b.from_pwl:g}" for b in known.pay)
    needed = (
        "No least PWL is set." if known.min_pwl is None else f"A lot needs a PWL of {known.min_pwl:g} on every limit."
    )
    return (
        f"Criteria: {'; '.join(limits) or 'none'}. PWL is the percent within limits, of readings over "
        f"{shown.with_unit(known.averaging_m)}. {needed}" + (f" Pay factor: {bands}." if bands else "")
    )


def _job(job: Job, contents: Contents) -> Iterator[Piece]:
    layout, shown, (outcome, *money) = job.judged.layout, contents.shown(job.name), in_words(job.pay)
    yield Text(
        f"{job.name}, {layout.between(layout.start_m, layout.end_m)}. {outcome} {' '.join(money[:-1])}", strong=True
    )
    yield Text(f"{criteria(_road_limits(job, shown), job.judged, shown)} {' '.join(money[-1:])}")
    yield from _means([job.lots], shown)
    yield from _shortened(whole_lots(job), "The next pages have every lot.")
    stretches = sorted(job.judged.deficient, key=lambda each: round(each.start_m - each.end_m, 1))
    if named := [f"{each.layer}, {each.from_} to {each.to} in lane {each.lane}" for each in stretches]:
        yield Text(f"Outside the limits: {some(named, MOST_OF_A_KIND)}.")


def _means(tables: list[Table], shown: Shown) -> Iterator[Text]:
    """A layer that was taken for another shows in its mean."""
    means = defaultdict(list)
    for row in (row for lots in tables for row in rows_of(lots) if not math.isnan(row["mean"])):
        means[row["layer"], row["unit"]].append(row["mean"])
    spans = {
        name: dict.fromkeys(shown.reading(end(own), unit) for end in (min, max)) for (name, unit), own in means.items()
    }
    if spans:
        yield Text("The lots' means: " + "; ".join(f"{name} {' to '.join(ends)}" for name, ends in spans.items()) + ".")


def whole_lots(job: Job) -> TextTable:
    names, lots = list(job.judged.measures), defaultdict(list)
    for row in rows_of(job.lots):
        lots[row["lane"], row["lot"], row["layer"]].append(row["pwl"])
    rows = []
    for lot in rows_of(job.pay):
        pwls = (lots[lot["lane"], lot["lot"], name] for name in names)
        rows.append(
            [
                *(lot["lane"], f"{lot['lot']} {lot['name']}".strip(), f"{lot['from']} to {lot['to']}"),
                *(" / ".join(pwl_text(pwl, job.judged.min_pwl) for pwl in own) for own in pwls),
                *(lot[name] for name in ("verdict", "pay_factor", "amount", "reason")),
            ]
        )
    headings = [
        "Lane",
        "Lot",
        "Chainage",
        *(f"PWL, {name}" for name in names),
        "Verdict",
        "Pay factor",
        "Amount",
        "Reason",
    ]
    return _without_empty_columns(headings, rows, [1, 0.9, 3.6, *[1.6] * len(names), 1.8, 1.3, 1.9, 4.4])


def _lines(contents: Contents) -> Iterator[Piece]:
    roads = [road for road in contents.roads if road.lots.rows]
    verdicts = [lot["verdict"] for road in roads for lot in road.verdicts()]
    counts = [verdicts.count(verdict) for verdict in ("accept", "reject", "not assessed")]
    opening = f"{', '.join(dict.fromkeys(road.survey for road in roads))}, judged line by line. "
    yield Text(
        f"{opening}Lots: {counts[0]} accepted, {counts[1]} rejected and {counts[2]} not assessed, of {len(verdicts)}.",
        True,
    )
    units = ((road, contents.shown(road.survey, road)) for road in roads)
    yield from map(Text, dict.fromkeys(criteria(_line_limits(r, shown), r.assessment, shown) for r, shown in units))
    yield from _means([road.lots for road in roads], contents.shown(roads[0].survey))
    yield from _shortened(line_lots(roads), "The next pages have every lot.")
    stretches = sorted(
        ((road, each) for road in roads for each in road.assessment.deficient), key=lambda p: p[1].start_m - p[1].end_m
    )
    if named := [f"{each.layer}, {each.from_} to {each.to} on {road.survey}/{road.line}" for road, each in stretches]:
        yield Text(f"Outside the limits: {some(named, MOST_OF_A_KIND)}.")


def line_lots(roads: list[Road]) -> TextTable:
    names, rows = list(dict.fromkeys(name for road in roads for name in road.lots["layer"].tolist())), []
    for road in roads:
        for lot in road.verdicts():
            own = {row["layer"]: row for row in rows_of(road.lots.take(road.lots["lot"] == lot["lot"]))}
            pwls = (pwl_text(own[name]["pwl"], road.assessment.min_pwl) if name in own else "" for name in names)
            factors = [row["pay_factor"] for row in own.values()]
            paid = (
                ""
                if lot["verdict"] != "accept" or all(map(math.isnan, factors))
                else " / ".join(number(f, 4) for f in factors)
            )
            rows.append(
                [
                    road.place,
                    str(lot["lot"]),
                    f"{lot['from']} to {lot['to']}",
                    *pwls,
                    lot["verdict"],
                    paid,
                    lot["reason"],
                ]
            )
    headings = ["Line", "Lot", "Chainage", *(f"PWL, {name}" for name in names), "Verdict", "Pay factors", "Reason"]
    return _without_empty_columns(headings, rows, [3, 0.8, 3.6, *[1.7] * len(names), 1.9, 2.3, 4.2])


def _without_empty_columns(headings: list[str], rows: list[list[str]], widths: list[float]) -> TextTable:
    kept = [k for k in range(len(headings)) if not rows or any(row[k] for row in rows)]
    return TextTable([headings[k] for k in kept], [[row[k] for k in kept] for row in rows], [widths[k] for k in kept])


def _shortened(table: TextTable, where: str) -> Iterator[Piece]:
    rows = list(table.rows)
    if len(rows) > MOST_LOTS:
        verdict = table.headings.index("Verdict")
        rows = [row for name in ("reject", "not assessed") for row in rows if row[verdict] == name]
        first = f"The first {MOST_LOTS} of the" if len(rows) > MOST_LOTS else "The"
        yield Text(f"{first} lots that are not accepted follow. {where}" if rows else where)
    if rows:
        yield TextTable(table.headings, [[_clipped(text) for text in row] for row in rows[:MOST_LOTS]], table.widths)


def _clipped(text: str) -> str:
    return text if len(text) <= MOST_LETTERS else f"{text[:MOST_LETTERS]}…"


def omissions_table(contents: Contents, most: int | None = None) -> TextTable:
    """With `most`, the longest of each kind, and a row that sums up the rest."""
    kinds: dict[str, list[LeftOut]] = defaultdict(list)
    for each in left_out(contents):
        kinds[each.kind].append(each)
    rows = []
    for kind, own in kinds.items():
        own, shown = (
            sorted(own, key=lambda each: -round(each.length_m or 0, 1)) if most else own,
            contents.shown(own[0].folder),
        )
        rest = own[most:] if most and len(own) > most + 1 else []
        for each in own[: len(own) - len(rest)]:
            detail = contents.worded(_clipped(each.detail) if most else each.detail, each.folder)
            rows.append([kind, each.where, each.chainage, contents.shown(each.folder).with_unit(each.length_m), detail])
        if rest:
            length = shown.with_unit(sum(each.length_m or 0 for each in rest) or None)
            rows.append([kind, f"{len(rest)} more", "", length, "listed in the annex"])
    return _without_empty_columns(["What", "Where", "Chainage", "Length", "Detail"], rows, [3, 4, 4, 1.3, 4.6])


def in_lines(contents: Contents) -> list[str]:
    """The verdicts and the pay, for a terminal."""
    lines = []
    judged = [road for road in contents.roads if road.lots.rows]
    parts = [(f"{job.name}: {' '.join(in_words(job.pay)[:3])}", whole_lots(job)) for job in contents.jobs]
    for opening, table in (*parts, *([("Lines:", line_lots(judged))] if judged else [])):
        kept = [k for k, heading in enumerate(table.headings) if heading != "Reason"]
        rows = [[row[k] for k in kept] for row in (table.headings, *table.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += [opening, *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)]
    if kinds := Counter(each.kind.lower() for each in left_out(contents)):
        lines.append(f"Left out or overruled: {', '.join(f'{kind} ({times})' for kind, times in kinds.items())}.")
    return lines
