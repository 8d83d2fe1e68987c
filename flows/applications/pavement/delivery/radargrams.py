"""A pavement's radargrams for the report, with its lots and deficient stretches."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from flows.applications.pavement.delivery.lines import DeficiencyOnLine, PavementLine
from flows.delivery.contents import Contents
from flows.delivery.report.blocks import Picture
from gprlib.core.radargram import Radargram
from gprlib.io import hdf5
from gprlib.pavement.plots.lots import Marks, mark_lots
from gprlib.pavement.plots.section import interpreted_figure

PAGE_M = 200  # of road in one picture
MOST_PICTURES = 50  # in the annex, which keeps the report small enough to send
MOST_LINES = 2 * MOST_PICTURES  # as each line takes a picture, however short it is
MOST_OF_INTEREST = 3
LEAST_MARGIN_M = 20  # on each side of a deficient stretch
SIZE_IN = (10, 3.25)


def every_stretch(contents: Contents) -> Iterator[Picture]:
    """Draw all pavement lines from end to end. Unless `--page-m` was given, a long job has longer pictures."""
    lines = [line for line in contents.lines if isinstance(line, PavementLine)]
    page_m = contents.index.page_m
    if not page_m:
        total_m = sum(float(np.ptp(line.layers["distance_m"])) for line in lines)
        page_m = PAGE_M * math.ceil(total_m / PAGE_M / MOST_PICTURES + 1e-9)
        lines = lines[:MOST_LINES]
    for line in lines:
        section, distance_m = _section(line), line.layers["distance_m"]
        length_m = float(np.ptp(distance_m))
        pictures = max(round(length_m / page_m + 0.4), 1)  # a remainder under a tenth of a page takes no picture
        edges_m = float(distance_m.min()) + np.linspace(0, length_m, pictures + 1)
        for start_m, end_m in itertools.pairwise(edges_m):
            yield _picture(line, section, start_m, end_m)


def of_interest(lines: Sequence[PavementLine]) -> Iterator[Picture]:
    """Draw the road around the longest deficient stretches, each as the pass that saw most of it."""
    best_seen: dict[str, tuple[DeficiencyOnLine, PavementLine]] = {}
    for line in lines:
        for stretch in line.deficient():
            if stretch.key not in best_seen or stretch.length_m > best_seen[stretch.key][0].length_m + 1:
                best_seen[stretch.key] = (stretch, line)
    drawn: list[tuple[PavementLine, float, float]] = []
    for stretch, line in sorted(best_seen.values(), key=lambda seen: -round(seen[0].length_m, 1)):
        in_view = any(own is line and start <= stretch.start_m and stretch.end_m <= end for own, start, end in drawn)
        if len(drawn) < MOST_OF_INTEREST and not in_view:
            margin_m = max((PAGE_M - stretch.length_m) / 2, LEAST_MARGIN_M)
            drawn.append((line, stretch.start_m - margin_m, stretch.end_m + margin_m))
    for line, start_m, end_m in drawn:
        yield _picture(line, _section(line), start_m, end_m)


def _section(line: PavementLine) -> Radargram:
    section = hdf5.load(line.file)
    assert isinstance(section, Radargram)
    return section


def _picture(line: PavementLine, section: Radargram, start_m: float, end_m: float) -> Picture:
    """Draw a line's radargram and picks between two distances, with its lots and its deficient stretches."""
    distance_m = line.layers["distance_m"]
    rows = np.flatnonzero((distance_m >= start_m) & (distance_m <= end_m))
    first_m, last_m = distance_m[rows[0]], distance_m[rows[-1]]
    part = slice(rows[0], rows[-1] + 1)
    figure = interpreted_figure(section.take(part), line.layers.take(part), "", SIZE_IN, line.picture_notation)
    deficient = [(stretch.start_m, stretch.end_m) for stretch in line.deficient()]
    mark_lots(figure, Marks([*line.lots()], deficient, line.ticks(first_m, last_m)))
    return Picture.of(figure, f"{line.name}, {line.between(first_m, last_m)}.", photo=True)
