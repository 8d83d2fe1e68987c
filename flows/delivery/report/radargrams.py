"""A pavement's radargrams for the report, with its lots and deficient stretches."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from flows.delivery.contents import Contents
from flows.delivery.lines import Line, PassOfRoad
from flows.delivery.report.blocks import Picture
from gprlib.core.radargram import Radargram
from gprlib.io import hdf5
from gprlib.pavement.plots.lots import Marks, mark_lots
from gprlib.pavement.plots.section import interpreted_figure

PAGE_M = 200
MOST_PICTURES = 50  # of radargram in a report, which keeps it small enough to send
MOST_OF_INTEREST = 3
SIZE_IN = (10, 3.25)


def every_stretch(contents: Contents) -> Iterator[Picture]:
    lines = [line for line in contents.lines if line.layers is not None]
    lengths = [float(np.ptp(line.layers["distance_m"])) for line in lines if line.layers is not None]
    page_m = contents.index.page_m or PAGE_M * math.ceil(sum(lengths) / PAGE_M / MOST_PICTURES + 1e-9)
    for line, length in list(zip(lines, lengths, strict=True))[: None if contents.index.page_m else 2 * MOST_PICTURES]:
        assert line.layers is not None
        section, first = _section(line), float(line.layers["distance_m"].min())
        edges = first + np.linspace(0, length, max(round(length / page_m + 0.4), 1) + 1)
        yield from (_picture(line, section, *ends, contents) for ends in itertools.pairwise(edges))


def of_interest(contents: Contents, lines: list[Line]) -> Iterator[Picture]:
    """Around the longest deficient stretches, each as one pass saw it."""
    found: dict[str, tuple[float, float, float, Line]] = {}
    for line in lines:
        for start, end, name in line.deficient():
            if name not in found or end - start > found[name][0] + 1:
                found[name] = (end - start, start, end, line)
    shown: list[tuple[Line, float, float]] = []
    for length, start, end, line in sorted(found.values(), key=lambda each: -round(each[0], 1)):
        if len(shown) < MOST_OF_INTEREST and not any(own is line and a <= start and end <= b for own, a, b in shown):
            margin = max(PAGE_M - length, 40) / 2
            shown.append((line, start - margin, end + margin))
    return (_picture(line, _section(line), start, end, contents) for line, start, end in shown)


def _section(line: Line) -> Radargram:
    section = hdf5.load(line.file)
    assert isinstance(section, Radargram)
    return section


def _picture(line: Line, section: Radargram, start_m: float, end_m: float, contents: Contents) -> Picture:
    assert line.layers is not None
    distance = line.layers["distance_m"]
    rows = np.flatnonzero((distance >= start_m) & (distance <= end_m))
    part, on_road = slice(rows[0], rows[-1] + 1), isinstance(line, PassOfRoad)
    units = contents.catalog.units_of(line.survey) if on_road else None
    figure = interpreted_figure(section.take(part), line.layers.take(part), "", SIZE_IN, units)
    mark_lots(
        figure,
        Marks(line.lots(), [(start, end) for start, end, _ in line.deficient()], line.ticks(*distance[rows[[0, -1]]])),
    )
    return Picture.of(figure, f"{line.name}, {line.between(distance[rows[0]], distance[rows[-1]])}.", photo=True)
