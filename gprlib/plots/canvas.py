"""What all figures share: their look, and saving them reproducibly."""

from __future__ import annotations

import functools
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DPI = 120
COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
)  # safe for colour blindness
# Fonts that Windows, macOS and Linux have for the scripts that DejaVu lacks.
FALLBACK_FONTS = ("Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Noto Sans CJK SC", "WenQuanYi Zen Hei")
_STYLE_LOCK = threading.RLock()  # matplotlib's settings belong to the whole process


@contextmanager
def own_style() -> Iterator[None]:
    """Around the drawing of a file. A user's matplotlibrc could turn a picture upside down under its axes."""
    import matplotlib

    with _STYLE_LOCK, matplotlib.rc_context():
        matplotlib.rcdefaults()
        yield


def new_figure(width_in: float, height_in: float, layout: Any = "constrained") -> Figure:
    from matplotlib.figure import Figure

    return Figure((width_in, height_in), dpi=DPI, layout=layout)


@functools.cache
def fallback_families() -> list[str]:
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return [name for name in FALLBACK_FONTS if name in installed]


def lacking_glyphs(text: str) -> set[str]:
    """The characters that the bundled font cannot draw."""
    from matplotlib import font_manager, get_data_path

    known = font_manager.get_font(Path(get_data_path(), "fonts/ttf/DejaVuSans.ttf")).get_charmap()
    return {character for character in text if ord(character) not in known and not character.isspace()}


def literal() -> dict[str, Any]:
    """Text settings for a user's words, in which `$` is not mathematics and any script may occur."""
    return {"parse_math": False, "fontfamily": ["DejaVu Sans", *fallback_families()]}


def save_figure(figure: Figure, path: Any, kind: str | None = None) -> None:
    kind = kind or Path(path).suffix[1:].lower()
    options: dict[str, Any] = {"pil_kwargs": {"compress_level": 1}} if kind == "png" else {}
    metadata: dict[str, Any] = {"png": {"Software": None}, "pdf": {"CreationDate": None}}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(path, format=kind, metadata=metadata.get(kind), **options)


def legend(axes: Any, **options: Any) -> None:
    for text in axes.legend(fontsize=8, **options).get_texts():
        text.update(literal())
