"""Writes what a package holds beyond its campaign. `verify` writes it all again, to compare."""

from pathlib import Path

from flows.delivery.as_prov import prov_document
from flows.delivery.contents import Contents
from flows.delivery.layout import PROV
from flows.delivery.report.as_html import render_html
from flows.delivery.report.as_pdf import render_pdf
from flows.delivery.report.blocks import pieces
from flows.delivery.report.pdf_text import STAND_IN, unprintable_scripts
from flows.delivery.report.sections import report_of
from flows.delivery.tables import write_tables
from gprlib.io.maps import write_map
from gprlib.plots.canvas import own_style, save_figure
from gprlib.plots.graph import graph_figure
from gprlib.report import collect
from tasks.lineage import outline

README = """\
report.pdf, report.html   The report. Start here.
tables/                   The tables of all surveys together, as CSV files and as one workbook.
map.geojson, map.kml      The tracks and what was found along them, where the lines have positions.
campaign/                 The catalog with every setting, the raw files, and the results as HDF5, CSV and PNG.
campaign/results/<name>/  The results of each survey or job, with any maps: GeoPackage, shapefiles, DXF and KML.
lineage/                  How each result was made, as W3C PROV-JSON and as a graph for each survey.
package.json              The software, the revision, and the SHA-256 of each raw file.

To check the package, install gprflow and run, on the folder above this one:
    gprflow verify FOLDER --key CONTRACTOR.pub --recompute
It is also a BagIt bag, which any BagIt tool can validate. Do not add, change or save files in it.
"""


@own_style()
@collect()  # what drawing a map warns of, the results have said already
def write_documents(contents: Contents, payload: Path) -> list[str]:
    """Write the report, the tables, the maps and the lineage, and return any warnings for the sender."""
    report = report_of(contents)
    (payload / "README.txt").write_bytes(README.encode())
    write_tables(contents, pieces(report.blocks[:1]), payload / "tables")
    if contents.map_lines:
        write_map(contents.map_lines, payload / "map.geojson")
        write_map(contents.map_lines, payload / "map.kml")
    (payload / PROV).parent.mkdir(exist_ok=True)
    (payload / PROV).write_bytes(prov_document(contents).encode())
    for folder in contents.folders:
        save_figure(graph_figure(*outline(contents.ancestry(folder))), (payload / PROV).with_name(f"{folder}.png"))
    page = render_html(report)
    (payload / "report.html").write_bytes(page.encode("utf-8", "replace"))
    render_pdf(report, payload / "report.pdf")
    scripts = unprintable_scripts(page)
    if not scripts:
        return []
    return [
        f"The PDF cannot print {' or '.join(scripts)} text, and has {STAND_IN} in its place. report.html and the "
        "tables have it as typed. To have it in the PDF too, write it in Latin letters."
    ]
