"""Paragraphs of any script for the PDF, each run of letters in a font that has them."""

import functools
import re
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from matplotlib import font_manager, get_data_path
from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import cidfonts, pdfmetrics, ttfonts

from gprlib.plots.canvas import FALLBACK_FONTS

# These run from right to left, or join and reorder their letters, which ReportLab does not do.
SHAPED = {
    "Hebrew": "\u0590-\u05ff\ufb1d-\ufb4f",
    "Arabic": "\u0600-\u08ff\ufb50-\ufdff\ufe70-\ufefc",
    "Hindi (Devanagari)": "\u0900-\u097f",
    "other South Asian": "\u0980-\u0dff\u0f00-\u0fff",
    "Thai": "\u0e00-\u0e7f",
    "other South-East Asian": "\u0e80-\u0eff\u1000-\u109f\u1780-\u17ff",
    "Ethiopic": "\u1200-\u139f",
}
STAND_IN = "[see report.html]"
_LETTERS = "".join(SHAPED.values())
_SHAPED_WORDS = re.compile(f"[{_LETTERS}]+(?:[ \u200c\u200d]+[{_LETTERS}]+)*")


def unprintable_scripts(text: str) -> list[str]:
    found = "".join(_SHAPED_WORDS.findall(text))
    return [name for name, letters in SHAPED.items() if re.search(f"[{letters}]", found)]


@functools.cache
def bundled_font(name: str) -> Any:
    font = ttfonts.TTFont(name, str(Path(get_data_path(), "fonts/ttf", f"{name}.ttf")))
    pdfmetrics.registerFont(font)
    return font


@functools.cache
def _fallback(character: str) -> str:
    """A font of this machine that has the character and can be embedded; else one that PDF readers supply."""
    for font in _installed_fonts():
        if ord(character) in font.face.charToGlyph:
            return str(font.fontName)
    name = "HYGothic-Medium" if "\uac00" <= character <= "\ud7af" else "STSong-Light"
    if name not in pdfmetrics.getRegisteredFontNames():
        pdfmetrics.registerFont(cidfonts.UnicodeCIDFont(name))
    return name


@functools.cache
def _installed_fonts() -> list[Any]:
    fonts = []
    for name, file in {f.name: f.fname for f in font_manager.fontManager.ttflist if f.name in FALLBACK_FONTS}.items():
        try:
            fonts.append(ttfonts.TTFont(name.replace(" ", ""), file))
        except ttfonts.TTFError:  # outlines that ReportLab cannot embed
            continue
        pdfmetrics.registerFont(fonts[-1])
    return fonts


def paragraph(text: str, size: float, bold: bool = False, **style: Any) -> Any:
    font = bundled_font("DejaVuSans-Bold" if bold else "DejaVuSans")
    runs = groupby(
        _SHAPED_WORDS.sub(STAND_IN, text),
        lambda c: None if c.isspace() or ord(c) in font.face.charToGlyph else _fallback(c),
    )
    parts = ((name, escape("".join(run)).replace("\n", "<br/>")) for name, run in runs)
    markup = "".join(f'<font name="{name}">{part}</font>' if name else part for name, part in parts)
    return platypus.Paragraph(
        markup, ParagraphStyle("", fontName=font.fontName, fontSize=size, leading=1.3 * size, **style)
    )
