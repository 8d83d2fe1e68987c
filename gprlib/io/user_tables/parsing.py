"""Turns a user's file into a checked table in SI units."""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError, FileError, ParameterError, suggest
from gprlib.core.file_format import Source
from gprlib.core.table import Table
from gprlib.core.units import FOOT_M
from gprlib.io.alignments import read_alignments
from gprlib.io.user_tables.cells import BLANKS, Row, Split, decimal_mark, looks_numeric, number, splits, tidy
from gprlib.io.user_tables.kinds import KINDS, LINE, OTHER, UNITS, Column, Kind, plain

MOST_TITLE_ROWS = 50
SUMMARY_LABEL = re.compile(
    r"((sub|grand )?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std?[. ]*dev|standard deviation"
    r"|summe|mittelwert|durchschnitt|somme|moyenne|suma|promedio|totale)[.:]?",
    re.IGNORECASE,
)
Found = dict[int, tuple[Column, str, float | None]]  # by position: the column, its name, and its unit's factor


@step
def read_table(source: Source, *, kind: str) -> Table:
    """Read a table from text or .xlsx, or a centreline from GeoJSON, KML or LandXML.

    A catalog does this for each table that it names.

    Args:
        kind: What the table holds, which decides its columns.
    """
    if kind not in KINDS:
        raise ParameterError(f"There is no kind of table '{kind}'. {suggest(kind, KINDS)}", "kind")
    content = source.content.tobytes()
    if kind == "centreline" and (alignments := read_alignments(content)):
        return alignments
    headings, found, rows = _locate(content, KINDS[kind])
    if not rows:
        raise DataError("The table has headings but no rows. Fill it in, or take it out of the catalog.")
    for row, cells in rows:
        if len(cells) > len(headings):
            raise DataError(
                f"Row {row} has {len(cells)} cells for {len(headings)} columns. If its numbers have decimal commas, "
                "separate the columns by semicolons."
            )
    _refuse_summaries(rows, found)
    others = {position: text for position, text in enumerate(headings) if text and position not in found}
    texts = {at: [cells[at] if at < len(cells) else "" for _, cells in rows] for at in (*found, *others)}
    columns: dict[str, Any] = {}
    if KINDS[kind].open_ended:
        if len(set(others.values())) < len(others):
            raise DataError("Two columns have the same heading. Remove or rename one.")
        columns = {f"{OTHER}{text.replace('/', ' ')}": np.array(texts[at], str) for at, text in others.items()}
        columns["sheet_row"] = np.array([row for row, _ in rows])
    else:
        _name_unused(list(others.values()), KINDS[kind])
        _warn_of_lines({text: texts[at] for at, text in others.items()})
    numeric = {position: [*map(tidy, texts[position])] for position in found if not found[position][0].text}
    mark = decimal_mark([*chain(*numeric.values())])
    for position, (column, name, factor) in found.items():
        if name in columns:
            raise DataError(f"Two columns both give {name}; one is '{headings[position]}'. Remove or rename one.")
        if column.text:
            columns[name] = np.array(texts[position], str)
            continue
        columns[name] = np.empty(len(rows))
        for index, cell in enumerate(numeric[position]):
            try:
                if texts[position][index].endswith("%") and not name.endswith("_percent"):
                    raise ValueError("it holds a percentage, which this column does not take. Give a number alone.")
                columns[name][index] = number(cell, mark, us=factor == FOOT_M or name == "tons") * (factor or 1)
            except ValueError as error:
                raise DataError(f"Row {rows[index][0]}, column {headings[position]}: {error}") from None
    unitless = [name for _, name, factor in found.values() if factor is None and name.endswith("_m")]
    facts: dict[str, Any] = {"without_unit": sorted(unitless)}
    if units := {name: factor for column, name, factor in found.values() if column.text and factor}:
        facts["metres_per_unit"] = units  # of chainages, which stay text until the road's notation is known
    if any(name == "x_m" and factor == FOOT_M for _, name, factor in found.values()):
        facts["in_feet"] = True
    table = Table(columns if KINDS[kind].open_ended else dict(sorted(columns.items())), facts)
    return _checked(table, KINDS[kind], found, [row for row, _ in rows])


def _name_unused(headings: list[str], kind: Kind) -> None:
    if headings:
        (report.warn if kind.names_unused else report.note)(f"Columns that were not used: {', '.join(headings)}.")
    for text in headings:
        stem = plain(text).rpartition("_")[0]
        if any(column.match(stem) for column in kind.columns if len(stem) > 1):
            report.warn(f"The column '{text}' was not used, because its heading does not end in a known unit.")


def _warn_of_lines(unused: dict[str, list[str]]) -> None:
    for heading, cells in unused.items():
        if LINE.match(heading) and len(set(cells) - {""}) > 1:
            report.warn(
                f"The column '{heading}' seems to name several lines, but all rows were taken as one line's. "
                "If they are not, give each line a table of its own."
            )


def _refuse_summaries(rows: list[Row], found: Found) -> None:
    """A spreadsheet's row of averages would pass for one more core, in the middle of the line."""
    # A line, layer or horizon may really be called `total`.
    names = {
        position for position, (column, name, _) in found.items() if column.text and name not in ("core", "station_m")
    }
    for row, cells in rows:
        position, label = next((position, cell) for position, cell in enumerate(cells) if cell)
        if position not in names and SUMMARY_LABEL.fullmatch(label):
            raise DataError(
                f"Row {row} is labelled '{label}', so it seems to sum up the other rows. Remove it, "
                "or change the label if it is a measurement."
            )


def _checked(table: Table, kind: Kind, found: Found, rows: list[int]) -> Table:
    import pandera.pandas as pa

    from gprlib.io import schemas

    wanted = {c.name: c for c in kind.columns if c.required} | {name: c for c, name, _ in found.values()}
    schema = {
        name: pa.Column(str, None if c.blank else pa.Check.ne("", error="not_nullable"))
        if c.text
        else schemas.number(c.low, c.high, blank=c.blank)
        for name, c in wanted.items()
    }
    return schemas.check(table, pa.DataFrameSchema(schema), "The table", rows)


def _locate(content: bytes, kind: Kind) -> tuple[list[str], Found, list[Row]]:
    """The headings, the known columns among them, and the rows below, by whichever split knows most columns."""
    headed: list[tuple[Split, list[str], Found, Iterator[Row]]] = []
    unheaded: list[tuple[list[str], Iterator[Row]]] = []
    for split in splits(content):
        top = list(islice(split.rows, MOST_TITLE_ROWS))
        data = next((i for i, (_, cells) in enumerate(top) if len(cells) > 1 and all(map(looks_numeric, cells))), None)
        for index, (_, cells) in enumerate(top[:data]):
            units = top[index + 1][1] if index + 1 < len(top) and _are_units(top[index + 1][1]) else []
            headings = [_with_unit(*pair) for pair in zip_longest(cells, units[: len(cells)], fillvalue="")]
            if len(found := _known(headings, kind)) + _has_lengths(headings, found, kind) > 1:
                below = chain(top[index + 1 + bool(units) :], split.rows)
                headed.append((split, headings, found, _data_rows(below, cells)))
        if data is not None:
            unheaded.append((top[data - 1][1] if data else [], chain(top[data:], split.rows)))
    if headed:
        # The last of equals within a split, because a title above the headings may happen to hold their words.
        counts = [len({name for _, name, _ in found.values()}) for _, _, found, _ in headed]  # `Core No.` is one
        best = {id(option[0]): option for option, known in zip(headed, counts, strict=True) if known == max(counts)}
        if len(best) > 1 and headed[0][0].workbook:
            raise FileError(
                "Several sheets of the workbook hold such a table. Keep one, or save the right one as .csv."
            )
        _, headings, found, body = next(iter(best.values()))
        return headings, found, list(body)
    for above, body in unheaded:
        rows = list(_data_rows(body, []))
        layout = next((names for names in kind.unheaded if len(names) == len(rows[0][1])), None)
        # Headings that are not understood may name other columns than the usual ones.
        if layout and len(above) != len(layout):
            report.note(f"The table has no headings, so its columns were taken as {', '.join(layout)}.")
            return list(layout), {k: (c, name, None) for k, (c, name, _) in _known(list(layout), kind).items()}, rows
    raise FileError(f"No row of known headings was found. Head the columns like this: {kind.example}")


def _known(headings: list[str], kind: Kind) -> Found:
    found: Found = {}
    for position, heading in enumerate(headings):
        for column in kind.columns:
            if position not in found and (match := column.match(heading)):
                found[position] = (column, *match)
    return found


def _has_lengths(headings: list[str], found: Found, kind: Kind) -> bool:
    """A sheet of cores may have no known column but its station."""
    others = (plain(text) for position, text in enumerate(headings) if position not in found)
    return kind.open_ended and any(text.rpartition("_")[2] in UNITS["m"] or "thickness" in text for text in others)


def _are_units(cells: list[str]) -> bool:
    return all(cell in BLANKS or any(plain(cell) in units for units in UNITS.values()) for cell in cells)


def _with_unit(heading: str, unit: str) -> str:
    return heading if plain(heading).endswith(f"_{plain(unit)}") else f"{heading} {unit}".strip()


def _data_rows(rows: Iterator[Row], headings: list[str]) -> Iterator[Row]:
    """Without comments, or headings repeated further down. Neither core #3 nor a spreadsheet's #REF! is a comment."""
    for row, cells in rows:
        if cells == headings:
            continue
        if not re.match(r"#(?!\d|[A-Z/0]+[!?]$|N/A$)", cells[0]):
            yield row, cells
        elif re.fullmatch(r"#\w+", cells[0]) and len(cells) == len(headings) and any(map(looks_numeric, cells)):
            report.warn(f"Row {row} starts with '{cells[0]:.20}', so it was left out. If it is no comment, drop the #.")
