"""The plain chapter on a survey that no application's chapter covers: its pictures, its tables and its map."""

import csv
from collections.abc import Iterator
from pathlib import Path

from flows.delivery.contents import Contents
from flows.delivery.part import delivery_parts
from flows.delivery.report.blocks import Heading, Picture, Piece, Text, TextTable
from gprlib.io import hdf5
from gprlib.io.map_plot import map_figure

MOST_PICTURES = 100  # at full size; with more, each is smaller
ALL = slice(None)


def plain_chapter(contents: Contents, survey: str, most_pictures: int) -> Iterator[Piece]:
    """Give a survey's notes, its first pictures, the tables that are printed, and its map."""
    notes = contents.catalog.surveys[survey].notes
    if notes:
        yield Text(notes)
    yield from pictures(contents, survey, slice(most_pictures))
    printed = tuple(ending for part in delivery_parts() for ending in part.survey_files.printed)
    for file in contents.files(survey, "*.csv"):
        if file.name.endswith(printed):
            yield Heading(f"{survey}: {file.stem.replace('_', ' ').replace('.', ', ')}", 3)
            yield _printed_table(file)
    yield from track_map(contents, survey)


def pictures(contents: Contents, survey: str, chosen: slice = ALL) -> Iterator[Picture]:
    """Give a survey's pictures, or a slice of them. Those of the whole survey come before those of its lines."""
    captions = {stem: text for part in delivery_parts() for stem, text in part.survey_files.captions.items()}
    overlays = {key: text for part in delivery_parts() for key, text in part.survey_files.overlays.items()}
    found = contents.files(survey, "*.png")
    files = [file for file in found if not any(file.with_suffix(f".{key}.png") in found for key in overlays)]
    files.sort(key=lambda file: [*captions, file.stem].index(file.stem))
    pixels = 800 if len(contents.files("", "*/*.png")) > MOST_PICTURES else 1300
    for file in files[chosen]:
        line, *kinds = file.stem.split(".")
        of_line = ", ".join([f"Line {line}", *(overlays.get(kind, kind) for kind in kinds)])
        caption = f"{captions.get(file.stem, of_line)} (results/{survey}/{file.name})"
        yield Picture.of(file, caption, photo=True, most_pixels=pixels)


def track_map(contents: Contents, survey: str) -> Iterator[Picture]:
    """Give the map of a survey, if its lines have positions."""
    lines = [line for line in contents.map_lines if line.properties["survey"] == survey]
    if lines:
        yield Picture.of(map_figure(lines, (9, 4.2)), f"{survey}. A dot marks the start of a line.")


def _printed_table(file: Path) -> Piece:
    """Return a CSV file as a table with plain headings and short figures."""
    names, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
    if not rows:
        return Text("None.")
    return TextTable(
        [_heading(name) for name in names], [[_short(cell) for cell in row] for row in rows], [1] * len(names)
    )


def _heading(name: str) -> str:
    for suffix, unit in hdf5.UNITS.items():
        if name.endswith(suffix):
            return f"{name.removesuffix(suffix).replace('_', ' ').capitalize()} ({unit})"
    return name.replace("_", " ").capitalize()


def _short(cell: str) -> str:
    try:
        return f"{float(cell):.4g}"
    except ValueError:
        return cell
