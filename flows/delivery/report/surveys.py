"""The report's sections on surveys other than of pavement: their pictures and tables."""

import csv
from collections.abc import Iterator

from flows.delivery.contents import Contents
from flows.delivery.report.blocks import Heading, Picture, Piece, Text, TextTable
from gprlib.io import hdf5
from gprlib.io.map_plot import map_figure

# What a survey's own pictures show. They come first, in this order, before those of its lines.
PICTURES = {
    "slices": "Slices through the grid",
    "velocity": "Stacking velocities, and the stack",
    "section": "The finished section",
    "stack": "The stack",
    "ground": "Interval velocity, permittivity and water content",
    "gather": "One gather, and its velocity spectrum",
    "time_shifts": "The receivers' alignment in time",
}
MOST_PICTURES = 100  # at full size; with more, each is smaller


def pictures(contents: Contents, name: str, part: slice) -> Iterator[Picture]:
    many = len(contents.files("", "*/*.png")) > MOST_PICTURES
    files = sorted(contents.files(name, "*.png"), key=lambda file: [*PICTURES, file.stem].index(file.stem))
    files = [file for file in files if file.with_suffix(".picks.png") not in files]
    for file in files[part]:
        title = (
            PICTURES.get(file.stem) or f"Line {file.stem.replace('.picks', '.with its horizons').replace('.', ', ')}"
        )
        caption, pixels = f"{title} (results/{name}/{file.name})", 800 if many else 1300
        yield Picture.of(file, caption, photo=True, most_pixels=pixels)


def track_map(contents: Contents, name: str) -> Iterator[Picture]:
    if lines := [line for line in contents.map_lines if line.properties["survey"] == name]:
        yield Picture.of(map_figure(lines, (9, 4.2)), f"{name}. A dot marks the start of a line.")


def tables(contents: Contents, name: str) -> Iterator[Piece]:
    for file in contents.files(name, "*.csv"):
        if file.name.endswith(("events.csv", "time_shifts.csv", "changes.csv")):
            headings, *cells = csv.reader(file.read_text("utf-8-sig").splitlines())
            yield Heading(f"{name}: {file.stem.replace('_', ' ').replace('.', ', ')}", 3)
            yield (
                TextTable(
                    [_heading(text) for text in headings],
                    [[_short(cell) for cell in row] for row in cells],
                    [1] * len(headings),
                )
                if cells
                else Text("None.")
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
