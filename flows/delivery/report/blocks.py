"""The pieces of a report. All their text is plain: each renderer escapes it."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gprlib.plots.canvas import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TINTS = {"accept": "#DFF2E3", "pass": "#DFF2E3", "reject": "#FADCDC", "fail": "#FADCDC", "not assessed": "#FFF3D6"}
MOST_LETTERS = 220  # in a cell on page 1


@dataclass(frozen=True)
class Heading:
    """A heading: of the report at level 1, of a chapter at level 2, and within one at level 3."""

    text: str
    level: int = 2
    new_page: bool = False
    room_mm: float = 30  # that must be left on the page for what follows


@dataclass(frozen=True)
class Text:
    """A paragraph, in bold type if it is `strong`."""

    text: str
    strong: bool = False


@dataclass(frozen=True)
class TextTable:
    """A table. `widths` are relative; without `headings`, every other column names the next."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    widths: Sequence[float]
    tall: bool = False  # to be filled in by hand

    @classmethod
    def of(cls, columns: Mapping[str, float], rows: Sequence[Sequence[str]]) -> TextTable:
        """Make a table from the columns' widths by their headings, and drop each column that is empty in every row."""
        headings, widths = list(columns), list(columns.values())
        kept = [k for k in range(len(columns)) if not rows or any(row[k] for row in rows)]
        return cls([headings[k] for k in kept], [[row[k] for k in kept] for row in rows], [widths[k] for k in kept])


@dataclass(frozen=True)
class Picture:
    """A picture with its caption, packed as `jpeg` or `png`."""

    content: bytes
    kind: str
    aspect: float  # height over width
    caption: str

    @classmethod
    def of(cls, source: Figure | Path, caption: str, photo: bool = False, most_pixels: int = 1300) -> Picture:
        """Pack a figure or a picture file: a `photo` such as a radargram as JPEG, and a drawing as PNG."""
        from PIL import Image

        drawn: Any = source if isinstance(source, Path) else io.BytesIO()
        if not isinstance(source, Path):
            save_figure(source, drawn, "png")
        with Image.open(drawn) as opened:
            image = opened.convert("RGB")
        image.thumbnail((most_pixels, 4 * most_pixels), Image.Resampling.LANCZOS)
        packed = io.BytesIO()
        if photo:
            image.save(packed, "jpeg", quality=78)
        else:
            image.quantize(128, Image.Quantize.FASTOCTREE).save(packed, "png")
        return cls(packed.getvalue(), "jpeg" if photo else "png", image.height / image.width, caption)


@dataclass(frozen=True)
class ListOfContents:
    """Stands for a list of the headings of level 2."""


@dataclass(frozen=True)
class Page:
    """Blocks that stay on one page, in smaller type if need be."""

    blocks: Sequence[Heading | Text | TextTable | Picture]


Piece = Heading | Text | TextTable | Picture
Block = Piece | ListOfContents | Page


@dataclass(frozen=True)
class ReportDocument:
    """A whole report, as both renderers take it."""

    title: str
    footer: str
    blocks: list[Block]
    logo: Picture | None
    letter: bool  # US paper


def pieces(blocks: Sequence[Block]) -> list[Piece]:
    """Return the blocks as one flat list, for a format that has no pages."""
    flat = (piece for block in blocks for piece in (block.blocks if isinstance(block, Page) else [block]))
    return [piece for piece in flat if not isinstance(piece, ListOfContents)]


def clipped(text: str) -> str:
    """Cut a text that is too long for a cell on page 1."""
    return text if len(text) <= MOST_LETTERS else f"{text[:MOST_LETTERS]}…"
