"""The report's first page: the findings, all that qualifies them, and the sign-off."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from flows.delivery.contents import Contents
from flows.delivery.lots.findings import headline, lot_findings, lot_groups
from flows.delivery.lots.tables import whole_lots_table
from flows.delivery.part import delivery_parts
from flows.delivery.report.blocks import Heading, Piece, Text, TextTable
from flows.delivery.report.doubts import doubts
from flows.delivery.report.omissions import left_out, omissions_table
from flows.delivery.units import some

# How many of each the page has room for.
MOST_OMISSIONS_OF_A_KIND = 3
MOST_CHANGES = 4
MOST_INSTRUMENTS = 4
ROLES = ("Prepared by", "Checked by", "Received for the client")


def title_of(contents: Contents) -> str:
    return contents.catalog.campaign or "Ground-penetrating radar survey"


def first_page(contents: Contents) -> Iterator[Piece]:
    """Give the pieces of page 1, from the title to the sign-off."""
    yield Heading(title_of(contents), 1)
    yield _details(contents)
    yield from _revision(contents)
    yield Heading("Findings")
    yield from _findings(contents)
    yield Heading("Left out or overruled", 3)
    omissions = omissions_table(contents, MOST_OMISSIONS_OF_A_KIND)
    yield omissions if omissions.rows else Text("Nothing.")
    if contents.index.unused or contents.index.omitted:
        yield Text("Radar files that were not used are not in the package: what is said of them is the sender's word.")
    yield Heading("Doubts", 3)
    yield from doubts(contents)
    blank_rows = [[role, "", "", ""] for role in ROLES]
    yield TextTable(["Sign-off", "Name", "Signature", "Date"], blank_rows, [2, 3, 3, 1.6], tall=True)


def _findings(contents: Contents) -> list[Piece]:
    """Return the findings on all lots, and then each application's own."""
    pieces = [piece for group in lot_groups(contents) for piece in lot_findings(group, contents)]
    if contents.lots and not pieces:
        pieces.append(Text("No lots were judged: the catalog sets no limits."))
    pieces += [piece for part in delivery_parts() for piece in part.findings(contents)]
    return pieces or [Text("No lots were judged: no survey is of a kind that has them.")]


def _details(contents: Contents) -> TextTable:
    """Tabulate the contract's details and the report's own, two to a row."""
    index = contents.index
    headers = [header for _, header in contents.recordings]
    dates = sorted(header["recorded_at"][:10] for header in headers if "recorded_at" in header)
    instruments = [name for name in dict.fromkeys(map(_instrument, headers)) if name]
    of_contract = {key.replace("_", " ").capitalize(): value for key, value in contents.catalog.contract.items()}
    of_report = {
        "Report": f"Revision {index.revision.letter}, {index.date}",
        "Surveyed": " to ".join(dict.fromkeys(dates[:1] + dates[-1:])),
        "Equipment": some(instruments, MOST_INSTRUMENTS),
        "Signing key": index.signer or "none: the package is unsigned",
    }
    if index.recomputed_from:
        of_report["Report"] = f"Recomputed on {index.date} from the raw files of the package {index.recomputed_from}"
        del of_report["Signing key"]
    pairs = [[name, text] for name, text in (*of_contract.items(), *of_report.items()) if text]
    if len(pairs) % 2:
        pairs.append(["", ""])
    rows = [left + right for left, right in zip(pairs[::2], pairs[1::2], strict=True)]
    return TextTable([], rows, [1.2, 3.8, 1.2, 3.8])


def _instrument(header: dict[str, Any]) -> str:
    """Name a recording's instrument and antenna, as far as its header does."""
    antenna = f"{header['antenna_mhz']:g} MHz" if "antenna_mhz" in header else ""
    return " ".join(filter(None, [header.get("instrument"), antenna]))


def _revision(contents: Contents) -> Iterator[Piece]:
    """Say which package this one replaces, what changed, and why."""
    revision = contents.index.revision
    if revision.replaces:
        yield Text(f"This replaces revision {revision.replaces_letter}, the package {revision.replaces}.", strong=True)
        changes = [contents.worded(text) for text in revision.changes]
        listed = some(changes, MOST_CHANGES, ", in the annex") or "no input, setting or verdict"
        yield Text(f"Changed, by the sender's account: {listed}.")
    if revision.reason:
        yield Text(f"Reason for this revision: {revision.reason}")


def findings_for_terminal(contents: Contents) -> list[str]:
    """Return as lines of text every lot, the findings that page 1 has in bold type, and a count of the omissions."""
    lines = []
    for group in lot_groups(contents):
        lines.append(headline(group))
        lines += _aligned(whole_lots_table(group), without="Reason")
    for part in delivery_parts():
        lines += [piece.text for piece in part.findings(contents) if isinstance(piece, Text) and piece.strong]
    kinds = Counter(omission.kind.lower() for omission in left_out(contents))
    if kinds:
        lines.append(f"Left out or overruled: {', '.join(f'{kind} ({times})' for kind, times in kinds.items())}.")
    return lines


def _aligned(table: TextTable, without: str) -> list[str]:
    """Lay a table out as indented lines of text, without one of its columns."""
    kept = [column for column, heading in enumerate(table.headings) if heading != without]
    rows = [[row[column] for column in kept] for row in (table.headings, *table.rows)]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
