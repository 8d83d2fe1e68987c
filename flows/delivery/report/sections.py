"""What the report says, in order: the decision on one page, a few pages on each subject, and the annexes."""

import string
from collections.abc import Iterable, Iterator

from flows.delivery.contents import Contents
from flows.delivery.layout import LOGO
from flows.delivery.report import annexes, jobs, method, radargrams, roads, surveys
from flows.delivery.report.blocks import Block, Heading, ListOfContents, Page, Picture, Piece, Report, Text
from flows.delivery.report.decision import first_page, title_of
from flows.delivery.report.limitations import limitations

MOST_PICTURES = 12  # of other surveys, before the annexes


def report_of(contents: Contents) -> Report:
    index, title = contents.index, title_of(contents)
    blocks: list[Block] = [Page(list(first_page(contents))), ListOfContents(), *_chapters(contents)]
    letters = iter(string.ascii_uppercase)
    for name, pieces in _annexes(contents).items():
        if own := list(pieces):
            letter = next(letters)
            blocks += [Heading(f"Annex {letter}: {name}", new_page=letter == "A", room_mm=60), *own]
    logo = Picture.of(contents.payload / LOGO, "Logo") if index.logo else None
    edition = "recomputed" if index.recomputed_from else f"revision {index.revision.letter}"
    return Report(title, f"{title:.70}  ·  {edition}, {index.date}", blocks, logo, contents.in_us_units)


def _other_surveys(contents: Contents) -> tuple[list[str], int]:
    """Those not of pavement, and how many pictures each may have before the annexes."""
    names = [name for name, survey in contents.catalog.surveys.items() if not survey.layers]
    return names, max(MOST_PICTURES // max(len(names), 1), 1)


def _chapters(contents: Contents) -> Iterator[Piece]:
    for job in contents.jobs:
        yield Heading(f"Road {job.name}", room_mm=100)
        yield from jobs.chapter(job, contents)
    if contents.roads:
        yield Heading("Pavement, line by line", room_mm=100)
        yield from roads.chapter(contents)
        for name in dict.fromkeys(road.survey for road in contents.roads):
            yield from surveys.track_map(contents, name)
    names, most = _other_surveys(contents)
    for name in names:
        yield Heading(f"Survey {name}", room_mm=100)
        yield from map(Text, filter(None, [contents.catalog.surveys[name].notes]))
        yield from surveys.pictures(contents, name, slice(most))
        yield from surveys.tables(contents, name)
        yield from surveys.track_map(contents, name)
    yield Heading("Method", room_mm=60)
    yield from map(Text, [*method.paragraphs(contents), "An annex has every step and its parameters."])
    yield Heading("Limitations", room_mm=60)
    yield from map(Text, limitations(contents))


def _annexes(contents: Contents) -> dict[str, Iterable[Piece]]:
    names, most = _other_surveys(contents)
    return {
        "all that was left out or overruled": annexes.left_out(contents),
        "what changed": annexes.changes(contents),
        "the roads in detail": (piece for job in contents.jobs for piece in jobs.annex(job, contents)),
        "the lines in detail": roads.annex(contents),
        "the pavement's radargrams": radargrams.every_stretch(contents),
        "more pictures": (each for name in names for each in surveys.pictures(contents, name, slice(most, None))),
        "recordings and equipment": annexes.equipment(contents),
        "warnings and edits": annexes.warnings(contents),
        "parameters": annexes.parameters(contents),
        "checking this report": annexes.checking(contents),
    }
