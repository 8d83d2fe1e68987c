"""The report as one HTML page that needs no other file and runs no script."""

import base64
from html import escape

from flows.delivery.report.blocks import TINTS, Heading, Picture, Piece, ReportDocument, Text, TextTable, pieces

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; max-width: 66rem; margin: 2rem auto; padding: 0 1rem }
h1, h2, h3 { color: #12395B; overflow-wrap: anywhere } h2 { border-bottom: 1px solid #12395B; margin-top: 2.2rem }
nav a { margin-right: 1rem; color: #12395B; display: inline-block }
table { border-collapse: collapse; width: 100%; table-layout: fixed; margin: .8rem 0; font-size: 13px }
th, td { border: 1px solid #c8cdd2; padding: .25rem .4rem; text-align: left; vertical-align: top }
td { white-space: pre-line; overflow-wrap: anywhere } th { background: #E8EEF4 } .tall td { height: 3rem }
p { white-space: pre-line } figure { margin: 1rem 0; text-align: center } img { max-width: 100% }
figcaption { font-size: 13px; color: #555 } .logo { float: right; max-height: 4rem; max-width: 14rem }
h1, h2, h3, p, td, th { unicode-bidi: plaintext }
"""


def render_html(report: ReportDocument) -> str:
    blocks = pieces(report.blocks)
    chapters = [(n, block) for n, block in enumerate(blocks) if isinstance(block, Heading) and block.level == 2]
    links = " ".join(f'<a href="#s{n}">{escape(block.text)}</a>' for n, block in chapters)
    body = [_render(n, block) for n, block in enumerate(blocks)]
    logo = [f'<img class="logo" src="{_source(report.logo)}" alt="Logo">'] if report.logo else []
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(report.title)}</title><style>{STYLE}</style></head><body>",
            *logo,
            body[0],
            f"<nav>{links}</nav>",
            *body[1:],
            "</body></html>\n",
        ]
    )


def _render(number: int, block: Piece) -> str:
    if isinstance(block, Heading):
        return f'<h{block.level} id="s{number}">{escape(block.text)}</h{block.level}>'
    if isinstance(block, Text):
        return f"<p><strong>{escape(block.text)}</strong></p>" if block.strong else f"<p>{escape(block.text)}</p>"
    if isinstance(block, TextTable):
        return _table(block)
    return (
        f'<figure><img src="{_source(block)}" '
        f'alt="{escape(block.caption)}"><figcaption>{escape(block.caption)}</figcaption></figure>'
    )


def _source(picture: Picture) -> str:
    return f"data:image/{picture.kind};base64,{base64.b64encode(picture.content).decode()}"


def _table(table: TextTable) -> str:
    def cell(text: str, is_heading: bool) -> str:
        tint = f' style="background:{TINTS[text]}"' if text in TINTS else ""
        return f"<th>{escape(text)}</th>" if is_heading else f"<td{tint}>{escape(text)}</td>"

    columns = "".join(f'<col style="width:{100 * width / sum(table.widths):.1f}%">' for width in table.widths)
    rows = ["".join(cell(text, True) for text in table.headings)] if table.headings else []
    rows += ["".join(cell(text, not table.headings and k % 2 == 0) for k, text in enumerate(row)) for row in table.rows]
    opening = '<table class="tall">' if table.tall else "<table>"
    return f"{opening}<colgroup>{columns}</colgroup>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"
