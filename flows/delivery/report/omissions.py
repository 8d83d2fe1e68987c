"""All that was left out or overruled, with its chainage and length."""

from collections import defaultdict
from collections.abc import Iterator

from flows.delivery.contents import Contents
from flows.delivery.entries import LeftOut
from flows.delivery.lines import DeliveredLine
from flows.delivery.part import delivery_parts
from flows.delivery.report.blocks import TextTable, clipped

COLUMNS = {"What": 3, "Where": 4, "Chainage": 4, "Length": 1.3, "Detail": 4.6}


def left_out(contents: Contents) -> list[LeftOut]:
    """Return whole lines and files first, then cuts and edits, and then what each application leaves out."""
    found = [*_lines_without_results(contents), *_files_in_no_survey(contents)]
    found += [LeftOut("Not in this package", name) for name in contents.index.not_delivered]
    for line in contents.lines:
        found += _cuts(line)
        found += line.edits()
    for text in contents.index.changed_verdicts:
        lot, _, change = text.rpartition(": ")
        found.append(LeftOut("Verdict changed by an edit", lot, detail=change))
    for part in delivery_parts():
        found += part.left_out(contents)
    return found


def _lines_without_results(contents: Contents) -> Iterator[LeftOut]:
    """Give the lines that are turned off or failed.

    Those that are turned off come from the catalog, which `verify` checks. The index only adds where they lie.
    """
    files = {(file.survey, file.line): file for file in contents.index.unused}
    errors = {(omission.survey, omission.line): omission.error for omission in contents.index.omitted}
    turned_off = [
        (name, line)
        for name, survey in contents.catalog.surveys.items()
        for line, settings in survey.lines.items()
        if settings is False
    ]
    for survey, line in dict.fromkeys([*turned_off, *errors]):
        file = files.get((survey, line))
        yield LeftOut(
            kind="Line failed" if (survey, line) in errors else "Line turned off",
            where=f"{survey}/{line or 'all lines'}",
            chainage=(file.chainage or "") if file else "",
            length_m=file.length_m if file else None,
            detail=errors.get((survey, line), ""),
            folder=survey,
        )


def _files_in_no_survey(contents: Contents) -> Iterator[LeftOut]:
    """Give the radar files that no survey names, in the units of the first group of surveys if there is one."""
    folder = next(iter(contents.catalog.groups), "")
    for file in contents.index.unused:
        if file.survey is None:
            yield LeftOut("Radar file in no survey", file.file, file.chainage or "", file.length_m, folder=folder)


def _cuts(line: DeliveredLine) -> Iterator[LeftOut]:
    """Give the stretches that were cut from a line, or the step's own notes where it knows no distances."""
    for step in (step for step in line.steps if step["step"] == "cut"):
        if "removed_m" not in step["used"]:
            yield LeftOut("Cut from a line", line.name, detail=" ".join(step["notes"]))
        for start, end in step["used"].get("removed_m", ()):
            yield LeftOut("Cut from a line", line.name, line.between(start, end), end - start, folder=line.survey)


def omissions_table(contents: Contents, most: int | None = None) -> TextTable:
    """Tabulate all that was left out; or only the `most` longest of each kind, with a row that sums up the rest."""
    by_kind = defaultdict(list)
    for omission in left_out(contents):
        by_kind[omission.kind].append(omission)
    rows = []
    for kind, listed in by_kind.items():
        units_of_sum = contents.units(listed[0].folder)
        rest: list[LeftOut] = []
        if most:
            listed.sort(key=lambda omission: -round(omission.length_m or 0, 1))
            if len(listed) > most + 1:  # a sum of one would take the same room as that one
                listed, rest = listed[:most], listed[most:]
        for omission in listed:
            length = contents.units(omission.folder).with_unit(omission.length_m)
            detail = contents.worded(clipped(omission.detail) if most else omission.detail, omission.folder)
            rows.append([kind, omission.where, omission.chainage, length, detail])
        if rest:
            total_m = sum(omission.length_m or 0 for omission in rest)
            rows.append([kind, f"{len(rest)} more", "", units_of_sum.with_unit(total_m or None), "listed in the annex"])
    return TextTable.of(COLUMNS, rows)
