"""What the example application adds to a delivered package: a finding, a chapter, a table and a limitation."""

from flows.delivery.addon import (
    Chapter,
    DeliveryPart,
    PackageTable,
    SheetFormat,
    Text,
    TextTable,
    load_table,
    pictures,
)


def findings(contents):
    """Say on page 1 how many traces are strong. Every package asks, so say nothing if it has none of ours."""
    rows = contents.rows("strength")  # of every <line>.strength.h5, each with its `survey` and `line`
    if rows:
        strong = sum(row["strong"] for row in rows)
        yield Text(f"Strong echoes: {strong} of {len(rows)} traces.", strong=True)


def chapters(contents):
    """Give each survey a chapter that lists its strong traces, in place of the plain one."""
    rows = contents.rows("strength")
    for survey in dict.fromkeys(row["survey"] for row in rows):
        strong = [row for row in rows if row["survey"] == survey and row["strong"]]
        cells = [[row["line"], str(row["trace"]), f"{row['strength']:.1f}"] for row in strong]
        table = TextTable.of({"Line": 2, "Trace": 1, "Times the reference": 1}, cells)
        yield Chapter(f"Strong echoes in {survey}", [table, *pictures(contents, survey)], surveys=[survey])


def limitations(contents):
    """Say what a strong echo must not be taken for."""
    if contents.ran("measure_strength"):
        yield "A strong echo shows a contrast, and not what causes it."


def tables(contents):
    """Give all lines' rows as tables/strength.csv, and as a sheet of the workbook."""
    yield PackageTable("strength", contents.rows("strength"), SheetFormat(headings={"strength": "Times the reference"}))


def outcomes(folder):
    """Count each line's strong traces, so that a revision says where that changed."""
    return {
        f"{folder.name}/{file.name.removesuffix('.strength.h5')}, strong traces": str(load_table(file)["strong"].sum())
        for file in sorted(folder.glob("*.strength.h5"))
    }


PART = DeliveryPart(findings=findings, chapters=chapters, limitations=limitations, tables=tables, outcomes=outcomes)
