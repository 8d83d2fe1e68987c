"""The report as an A4 PDF."""

import io
from pathlib import Path
from typing import Any

from reportlab import platypus, rl_config
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm

from flows.delivery.report.blocks import TINTS, Block, Heading, ListOfContents, Picture, Text, TextTable
from flows.delivery.report.pdf_text import bundled_font, paragraph

MARGIN = 16 * mm
WIDTH, HEIGHT = A4[0] - 2 * MARGIN, A4[1] - 2 * MARGIN
CONTENTS_SIZE = 8.5
NAVY = "#12395B"


def _table(table: TextTable) -> Any:
    size = 6.3 if len(table.widths) > 9 else 7.5
    rows = [[paragraph(text, size, bold=True) for text in table.headings]] if table.headings else []
    first = len(rows)
    rows += [
        [paragraph(text, size, bold=not table.headings and k == 0) for k, text in enumerate(row)] for row in table.rows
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


def _flowables(block: Heading | Text | TextTable | Picture) -> list[Any]:
    if isinstance(block, Heading):
        size = {1: 18, 2: 13, 3: 10}[block.level]
        heading = paragraph(block.text, size, True, textColor=NAVY, spaceBefore=size, spaceAfter=size / 2.5)
        return [platypus.PageBreak() if block.new_page else platypus.CondPageBreak(block.room_mm * mm), heading]
    if isinstance(block, Text):
        return [paragraph(block.text, 8.5, block.strong, spaceAfter=4)]
    if isinstance(block, TextTable):
        return [_table(block)]
    width = min(WIDTH, 0.62 * HEIGHT / block.aspect)
    image = platypus.Image(io.BytesIO(block.content), width, width * block.aspect)
    caption = paragraph(block.caption, 7.5, textColor="#555555", alignment=1)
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


class _Anchor(platypus.Flowable):
    """Marks a chapter's place: as a bookmark, and as a form that holds its page number for the list of contents."""

    def __init__(self, name: str, title: str) -> None:
        super().__init__()
        self.name, self.title = name, title

    def draw(self) -> None:
        canvas, page = self.canv, self.canv.getPageNumber()
        canvas.bookmarkHorizontal(self.name, 0, 12 * mm)
        canvas.addOutlineEntry(self.title, self.name)
        canvas.beginForm(self.name, -20 * mm, -5 * mm)
        canvas.setFont(bundled_font("DejaVuSans").fontName, CONTENTS_SIZE)
        canvas.drawRightString(0, 0, str(page))
        canvas.endForm()


class _Entry(platypus.Flowable):
    """A row of the list of contents. A form can be used before it is made, which spares laying the report out twice."""

    def __init__(self, name: str, title: str) -> None:
        super().__init__()
        self.name, self.text = name, paragraph(title, CONTENTS_SIZE)

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.width, self.height = 0.6 * WIDTH, self.text.wrap(0.55 * WIDTH, height)[1] + 1
        return self.width, self.height

    def draw(self) -> None:
        self.text.drawOn(self.canv, 0, 0)
        self.canv.linkRect("", self.name, (0, 0, self.width, self.height), relative=1, thickness=0)
        self.canv.translate(self.width, 0.3 * CONTENTS_SIZE)
        self.canv.doForm(self.name)


def render_pdf(title: str, date: str, blocks: list[Block], path: Path) -> None:
    def footer(canvas: Any, document: Any) -> None:
        line = paragraph(f"{title:.90}  ·  {date}  ·  page {document.page}", 7, textColor="#555555", alignment=1)
        line.wrapOn(canvas, WIDTH, MARGIN)
        line.drawOn(canvas, MARGIN, MARGIN / 2)

    story: list[Any] = []
    last_break = 0
    chapters = {
        f"chapter{n}": block.text for n, block in enumerate(blocks) if isinstance(block, Heading) and block.level == 2
    }
    for number, (before, block) in enumerate(zip([None, *blocks], blocks, strict=False)):
        if isinstance(block, ListOfContents):
            story += [*_flowables(Heading("Contents", 3)), *(_Entry(*chapter) for chapter in chapters.items())]
            continue
        made = _flowables(block)
        # A heading stays with a picture or a short table that follows it.
        if isinstance(before, Heading) and not before.new_page and not isinstance(block, Heading | Text):
            height = min(
                made[0].wrap(WIDTH, HEIGHT)[1], 0.7 * HEIGHT if len(getattr(block, "rows", ())) < 9 else 25 * mm
            )
            story[last_break] = platypus.CondPageBreak(max(height + 18 * mm, before.room_mm * mm))
        last_break = len(story)
        story += made
        if (name := f"chapter{number}") in chapters:
            story.append(_Anchor(name, chapters[name]))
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
