"""The pieces of a report. All their text is plain: each renderer escapes it."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gprlib.plots.canvas import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TINTS = {"accept": "#DFF2E3", "pass": "#DFF2E3", "reject": "#FADCDC", "fail": "#FADCDC", "not assessed": "#FFF3D6"}


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    new_page: bool = False
    room_mm: float = 30  # that must be left on the page for what follows


@dataclass(frozen=True)
class Text:
    text: str
    strong: bool = False


@dataclass(frozen=True)
class TextTable:
    """A table. `widths` are relative; without `headings`, every other column names the next."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    widths: Sequence[float]
    tall: bool = False  # to be filled in by hand


@dataclass(frozen=True)
class Picture:
    content: bytes
    kind: str
    aspect: float  # height over width
    caption: str

    @classmethod
    def of(cls, source: Figure | Path, caption: str, photo: bool = False, most_pixels: int = 1300) -> Picture:
        """Radargrams go as JPEG, and line drawings as PNG with a palette."""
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
class Report:
    title: str
    footer: str
    blocks: list[Block]
    logo: Picture | None
    letter: bool  # US paper


def pieces(blocks: Sequence[Block]) -> list[Piece]:
    flat = (piece for block in blocks for piece in (block.blocks if isinstance(block, Page) else [block]))
    return [piece for piece in flat if not isinstance(piece, ListOfContents)]
