"""What the report says, in order: the decision on one page, a few pages on each subject, and the annexes."""

import itertools
import string
from collections.abc import Iterator

from flows.delivery.contents import Contents
from flows.delivery.entries import Chapter
from flows.delivery.layout import LOGO
from flows.delivery.part import delivery_parts
from flows.delivery.report import annexes, surveys
from flows.delivery.report.blocks import Block, Heading, ListOfContents, Page, Picture, ReportDocument, Text
from flows.delivery.report.decision import first_page, title_of
from flows.delivery.report.method import limitations, method

MOST_PICTURES = 12  # in all the plain chapters together; the rest go into an annex


def report_of(contents: Contents) -> ReportDocument:
    """Put the whole report together, ready for either renderer."""
    chapters = [chapter for part in delivery_parts() for chapter in part.chapters(contents)]
    covered = {survey for chapter in chapters for survey in chapter.surveys}
    plain = [survey for survey in contents.catalog.surveys if survey not in covered]
    pictures_each = max(MOST_PICTURES // max(len(plain), 1), 1)
    chapters += [Chapter(f"Survey {name}", surveys.plain_chapter(contents, name, pictures_each)) for name in plain]
    more_pictures = (
        picture for name in plain for picture in surveys.pictures(contents, name, slice(pictures_each, None))
    )

    blocks: list[Block] = [Page(list(first_page(contents))), ListOfContents()]
    for chapter in chapters:
        blocks += [Heading(chapter.title, room_mm=100), *chapter.pieces]
    blocks += [Heading("Method", room_mm=60), *map(Text, method(contents))]
    blocks += [Heading("Limitations", room_mm=60), *map(Text, limitations(contents))]
    letters = _annex_letters()
    for annex in _annexes(contents, more_pictures):
        pieces = list(annex.pieces)
        if pieces:
            letter = next(letters)
            blocks += [Heading(f"Annex {letter}: {annex.title}", new_page=letter == "A", room_mm=60), *pieces]

    index, title = contents.index, title_of(contents)
    edition = "recomputed" if index.recomputed_from else f"revision {index.revision.letter}"
    return ReportDocument(
        title=title,
        footer=f"{title:.70}  ·  {edition}, {index.date}",
        blocks=blocks,
        logo=Picture.of(contents.payload / LOGO, "Logo") if index.logo else None,
        letter=contents.in_us_units,
    )


def _annex_letters() -> Iterator[str]:
    """Count A to Z, and then AA, BB and so on."""
    return (letter * times for times in itertools.count(1) for letter in string.ascii_uppercase)


def _annexes(contents: Contents, more_pictures: Iterator[Picture]) -> list[Chapter]:
    return [
        Chapter("all that was left out or overruled", annexes.left_out(contents)),
        Chapter("what changed", annexes.changes(contents)),
        *(annex for part in delivery_parts() for annex in part.annexes(contents)),
        Chapter("more pictures", more_pictures),
        Chapter("recordings and equipment", annexes.equipment(contents)),
        Chapter("warnings and edits", annexes.warnings_and_edits(contents)),
        Chapter("parameters", annexes.parameters(contents)),
        Chapter("checking this report", annexes.checking(contents)),
    ]
