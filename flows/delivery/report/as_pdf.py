"""The report as a PDF, on A4 or Letter paper."""

import io
from pathlib import Path
from typing import Any

from reportlab import platypus, rl_config
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from flows.delivery.report.blocks import (
    TINTS,
    Heading,
    ListOfContents,
    Page,
    Picture,
    Piece,
    ReportDocument,
    Text,
    TextTable,
)
from flows.delivery.report.pdf_text import bundled_font, paragraph

MARGIN, PADDING = 16 * mm, 6  # a frame adds its own padding
CONTENTS_SIZE, FOOTER_SIZE = 8.5, 7
LOGO_BOX = (50 * mm, 13 * mm)
NAVY, GREY = "#12395B", "#555555"


def render_pdf(report: ReportDocument, path: Path) -> None:
    rl_config.useA85 = 0
    paper = LETTER if report.letter else A4
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin"), MARGIN - PADDING) | {"bottomMargin": MARGIN}
    typesetter = _Typesetter(report, paper)
    with path.open("wb") as stream:
        document = platypus.SimpleDocTemplate(
            stream, pagesize=paper, title=report.title, author="", creator="gprflow", invariant=1, **margins
        )
        document.build(typesetter.story(), typesetter.decorate, typesetter.decorate, _CountingCanvas)


class _Typesetter:
    def __init__(self, report: ReportDocument, paper: tuple[float, float]) -> None:
        self.report, self.width, self.height = report, paper[0] - 2 * MARGIN, paper[1] - 2 * MARGIN

    def story(self) -> list[Any]:
        blocks, last_break = self.report.blocks, 0
        story: list[Any] = []
        chapters = {f"chapter{n}": b.text for n, b in enumerate(blocks) if isinstance(b, Heading) and b.level == 2}
        for number, (before, block) in enumerate(zip([None, *blocks], blocks, strict=False)):
            if isinstance(block, Page):
                story += [self._fitted(block), platypus.PageBreak()]
            elif isinstance(block, ListOfContents):
                story.append(self._flowable(Heading("Contents", 3)))
                story += [_Entry(*chapter, self.width) for chapter in chapters.items()]
            elif isinstance(block, Heading):
                last_break = len(story)
                story.append(platypus.PageBreak() if block.new_page else platypus.CondPageBreak(block.room_mm * mm))
                story.append(self._flowable(block))
                story += [_Anchor(name, block.text)] if (name := f"chapter{number}") in chapters else []
            else:
                story.append(made := self._flowable(block))
                # A heading stays with a picture or a short table that follows it.
                if isinstance(before, Heading) and not before.new_page and not isinstance(block, Text):
                    short = len(getattr(block, "rows", ())) < 9
                    height = min(made.wrap(self.width, self.height)[1], 0.7 * self.height) if short else 25 * mm
                    story[last_break] = platypus.CondPageBreak(max(height + 18 * mm, before.room_mm * mm))
        return story

    def decorate(self, canvas: Any, document: Any) -> None:
        line = paragraph(self.report.footer, FOOTER_SIZE, textColor=GREY)
        line.wrapOn(canvas, self.width - 25 * mm, MARGIN)
        line.drawOn(canvas, MARGIN, MARGIN / 2)
        if (logo := self.report.logo) and document.page == 1:
            corner = (MARGIN + self.width - LOGO_BOX[0], MARGIN + self.height - 8 * mm)
            canvas.drawImage(ImageReader(io.BytesIO(logo.content)), *corner, *LOGO_BOX, None, True, "e")

    def _fitted(self, page: Page) -> Any:
        scale, room = 1.0, self.height - 2 * PADDING
        while True:
            held = [self._flowable(piece, scale) for piece in page.blocks]
            heights = (f.wrap(self.width / scale, 1e6)[1] + f.getSpaceBefore() + f.getSpaceAfter() for f in held)
            if scale * sum(heights) <= room:
                return _Scaled(held, self.width, room, scale)
            scale *= 0.96

    def _flowable(self, block: Piece, scale: float = 1.0) -> Any:
        if isinstance(block, Heading):
            size = {1: 18, 2: 13, 3: 10}[block.level]
            room = {"spaceBefore": 0.8 * size, "spaceAfter": size / 2.5}
            room |= {"rightIndent": (LOGO_BOX[0] + 4 * mm) / scale} if block.level == 1 and self.report.logo else {}
            return paragraph(block.text, size, True, textColor=NAVY, **room)
        if isinstance(block, Text):
            return paragraph(block.text, 8.5, block.strong, spaceAfter=4)
        return _table(block, self.width / scale) if isinstance(block, TextTable) else self._picture(block)

    def _picture(self, picture: Picture) -> Any:
        width = min(self.width, 0.62 * self.height / picture.aspect)
        image = platypus.Image(io.BytesIO(picture.content), width, width * picture.aspect)
        caption = paragraph(picture.caption, 7.5, textColor=GREY, alignment=1)
        style: list[Any] = [(side, (0, 0), (0, 0), 0) for side in ("LEFTPADDING", "RIGHTPADDING")]
        return platypus.Table([[[image, caption]]], [self.width], style=[*style, ("ALIGN", (0, 0), (0, 0), "CENTER")])


def _table(table: TextTable, width: float) -> Any:
    size = 6.3 if len(table.widths) > 9 else 7.5
    rows = [[paragraph(text, size, bold=True) for text in table.headings]] if table.headings else []
    first, naming = len(rows), range(0, 0 if table.headings else len(table.widths), 2)
    rows += [[paragraph(text, size, bold=k in naming) for k, text in enumerate(row)] for row in table.rows]
    style: list[Any] = [("GRID", (0, 0), (-1, -1), 0.4, "#C8CDD2"), ("VALIGN", (0, 0), (-1, -1), "TOP")]
    style += [(side, (0, 0), (-1, -1), 2.5) for side in ("LEFTPADDING", "RIGHTPADDING", "TOPPADDING", "BOTTOMPADDING")]
    style += [("BACKGROUND", *ends, "#E8EEF4") for ends in [((k, 0), (k, -1)) for k in naming] or [((0, 0), (-1, 0))]]
    for r, row in enumerate(table.rows, first):
        style += [("BACKGROUND", (c, r), (c, r), TINTS[text]) for c, text in enumerate(row) if text in TINTS]
    widths = [width * share / sum(table.widths) for share in table.widths]
    heights = [None, *[9 * mm] * len(table.rows)] if table.tall else None
    # Only a row that could outgrow a page may be split.
    huge = any(len(text) > 1500 for row in table.rows for text in row)
    room = {"spaceBefore": 8 if table.tall else 3, "spaceAfter": 7}
    return platypus.Table(rows, widths, heights, style=style, repeatRows=first, splitInRow=int(huge), **room)


class _Scaled(platypus.Flowable):
    def __init__(self, held: list[Any], width: float, height: float, scale: float) -> None:
        super().__init__()
        self.held, self.width, self.height, self.scale = held, width, height, scale

    def draw(self) -> None:
        self.canv.scale(self.scale, self.scale)
        frame = platypus.Frame(0, 0, self.width / self.scale, self.height / self.scale, 0, 0, 0, 0)
        frame.addFromList(self.held, self.canv)
        assert not self.held


class _CountingCanvas(Canvas):
    """Each page uses a form for "page n of N", which is made once N is known."""

    def showPage(self) -> None:
        self.doForm(f"page{self.getPageNumber()}")
        super().showPage()

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        for page in range(1, pages + 1):
            self.beginForm(f"page{page}")
            self.setFont(bundled_font("DejaVuSans").fontName, FOOTER_SIZE)
            self.setFillColor(GREY)
            self.drawRightString(self._pagesize[0] - MARGIN, MARGIN / 2 + 2, f"page {page} of {pages}")
            self.endForm()
        super().save()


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

    def __init__(self, name: str, title: str, page_width: float) -> None:
        super().__init__()
        self.name, self.text, self.page_width = name, paragraph(title, CONTENTS_SIZE), page_width

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.width, self.height = 0.6 * self.page_width, self.text.wrap(0.55 * self.page_width, height)[1] + 1
        return self.width, self.height

    def draw(self) -> None:
        self.text.drawOn(self.canv, 0, 0)
        self.canv.linkRect("", self.name, (0, 0, self.width, self.height), relative=1, thickness=0)
        self.canv.translate(self.width, 0.3 * CONTENTS_SIZE)
        self.canv.doForm(self.name)
