"""The report as an A4 PDF."""

import functools
import io
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from matplotlib import font_manager, get_data_path
from reportlab import platypus, rl_config
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import cidfonts, pdfmetrics, ttfonts

from flows.delivery.report.blocks import TINTS, Block, Heading, Text, TextTable
from gprlib.plots.canvas import FALLBACK_FONTS

MARGIN = 16 * mm
WIDTH, HEIGHT = A4[0] - 2 * MARGIN, A4[1] - 2 * MARGIN
NAVY = "#12395B"


@functools.cache
def _font(name: str) -> Any:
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


def _paragraph(text: str, size: float, bold: bool = False, **style: Any) -> Any:
    font = _font("DejaVuSans-Bold" if bold else "DejaVuSans")
    runs = groupby(text, lambda c: None if c.isspace() or ord(c) in font.face.charToGlyph else _fallback(c))
    parts = ((name, escape("".join(run)).replace("\n", "<br/>")) for name, run in runs)
    markup = "".join(f'<font name="{name}">{part}</font>' if name else part for name, part in parts)
    return platypus.Paragraph(
        markup, ParagraphStyle("", fontName=font.fontName, fontSize=size, leading=1.3 * size, **style)
    )


def _table(table: TextTable) -> Any:
    size = 6.3 if len(table.widths) > 9 else 7.5
    rows = [[_paragraph(text, size, bold=True) for text in table.headings]] if table.headings else []
    first = len(rows)
    rows += [
        [_paragraph(text, size, bold=not table.headings and k == 0) for k, text in enumerate(row)] for row in table.rows
    ]
    style: list[Any] = [("GRID", (0, 0), (-1, -1), 0.4, "#C8CDD2"), ("VALIGN", (0, 0), (-1, -1), "TOP")]
    style += [(side, (0, 0), (-1, -1), 2.5) for side in ("LEFTPADDING", "RIGHTPADDING", "TOPPADDING", "BOTTOMPADDING")]
    style.append(("BACKGROUND", (0, 0), (-1, 0) if table.headings else (0, -1), "#E8EEF4"))
    for r, row in enumerate(table.rows, first):
        style += [("BACKGROUND", (c, r), (c, r), TINTS[text]) for c, text in enumerate(row) if text in TINTS]
    widths = [WIDTH * width / sum(table.widths) for width in table.widths]
    heights = [None, *[14 * mm] * len(table.rows)] if table.tall else None
    # Only a row that could outgrow a page may be split.
    huge = any(len(text) > 1500 for row in table.rows for text in row)
    return platypus.Table(
        rows, widths, heights, style=style, repeatRows=first, splitInRow=int(huge), spaceBefore=3, spaceAfter=7
    )


def _flowables(block: Block) -> list[Any]:
    if isinstance(block, Heading):
        size = {1: 18, 2: 13, 3: 10}[block.level]
        heading = _paragraph(block.text, size, True, textColor=NAVY, spaceBefore=size, spaceAfter=size / 2.5)
        return [platypus.PageBreak() if block.new_page else platypus.CondPageBreak(30 * mm), heading]
    if isinstance(block, Text):
        return [_paragraph(block.text, 8.5, block.strong, spaceAfter=4)]
    if isinstance(block, TextTable):
        return [_table(block)]
    width = min(WIDTH, 0.62 * HEIGHT / block.aspect)
    image = platypus.Image(io.BytesIO(block.content), width, width * block.aspect)
    caption = _paragraph(block.caption, 7.5, textColor="#555555", alignment=1)
    return [
        platypus.Table(
            [[[image, caption]]],
            [WIDTH],
            style=[
                ("ALIGN", (0, 0), (0, 0), "CENTER"),
                ("LEFTPADDING", (0, 0), (0, 0), 0),
                ("RIGHTPADDING", (0, 0), (0, 0), 0),
            ],
        )
    ]


def render_pdf(title: str, date: str, blocks: list[Block], path: Path) -> None:
    def footer(canvas: Any, document: Any) -> None:
        line = _paragraph(f"{title:.90}  ·  {date}  ·  page {document.page}", 7, textColor="#555555", alignment=1)
        line.wrapOn(canvas, WIDTH, MARGIN)
        line.drawOn(canvas, MARGIN, MARGIN / 2)

    story: list[Any] = []
    for before, block in zip([None, *blocks], blocks, strict=False):
        made = _flowables(block)
        # A heading stays with a picture or a short table that follows it.
        if isinstance(before, Heading) and not before.new_page and not isinstance(block, Heading | Text):
            story[-2] = platypus.CondPageBreak(
                min(made[0].wrap(WIDTH, HEIGHT)[1], 0.7 * HEIGHT if len(getattr(block, "rows", ())) < 9 else 25 * mm)
                + 18 * mm
            )
        story += made
    rl_config.useA85 = 0
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN - 6)
    with path.open("wb") as stream:
        document = platypus.SimpleDocTemplate(
            stream,
            pagesize=A4,
            title=title,
            author="",
            creator="gprflow",
            invariant=1,
            **margins | {"bottomMargin": MARGIN},
        )
        document.build(story, onFirstPage=footer, onLaterPages=footer)
