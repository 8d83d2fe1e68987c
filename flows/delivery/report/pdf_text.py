"""Paragraphs of any script for the PDF, each run of letters in a font that has them."""

import functools
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from matplotlib import font_manager, get_data_path
from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import cidfonts, pdfmetrics, ttfonts

from gprlib.plots.canvas import FALLBACK_FONTS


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
    runs = groupby(text, lambda c: None if c.isspace() or ord(c) in font.face.charToGlyph else _fallback(c))
    parts = ((name, escape("".join(run)).replace("\n", "<br/>")) for name, run in runs)
    markup = "".join(f'<font name="{name}">{part}</font>' if name else part for name, part in parts)
    return platypus.Paragraph(
        markup, ParagraphStyle("", fontName=font.fontName, fontSize=size, leading=1.3 * size, **style)
    )
