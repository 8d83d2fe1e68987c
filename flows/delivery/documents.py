"""Writes what a package holds beyond its campaign. `verify` writes it all again, to compare."""

from pathlib import Path

from flows.delivery.as_prov import prov_document
from flows.delivery.contents import Contents
from flows.delivery.layout import PROV
from flows.delivery.report.as_html import render_html
from flows.delivery.report.as_pdf import render_pdf
from flows.delivery.report.sections import report_blocks, title_of
from flows.delivery.tables import gather_tables, write_tables
from gprlib.maps import write_map
from gprlib.plots.canvas import save_figure
from gprlib.plots.graph import graph_figure
from tasks.lineage import outline

README = """\
report.pdf, report.html   The report. Start here.
tables/                   Lots, deficient stretches, cores and more, as CSV files and as one workbook.
map.geojson, map.kml      Tracks, lots and deficient stretches, where the lines have positions.
campaign/                 The catalog with every setting, the raw files, and the results as HDF5, CSV and PNG.
lineage/                  How each result was made, as W3C PROV-JSON and as a graph for each survey.
package.json              The software's versions, and the SHA-256 of each raw file.

To check the package, install gprflow and run, on the folder above this one:
    gprflow verify FOLDER --key CONTRACTOR.pub --recompute
It is also a BagIt bag, which any BagIt tool can validate. Do not add, change or save files in it.
"""


def write_documents(contents: Contents, payload: Path) -> None:
    (payload / "README.txt").write_bytes(README.encode())
    write_tables(gather_tables(contents), payload / "tables")
    for suffix in (".geojson", ".kml") if contents.map_lines else ():
        write_map(contents.map_lines, payload / f"map{suffix}")
    (payload / PROV).parent.mkdir()
    (payload / PROV).write_bytes(prov_document(contents).encode())
    for survey in contents.catalog.surveys:
        save_figure(graph_figure(*outline(contents.steps(survey))), (payload / PROV).with_name(f"{survey}.png"))
    blocks = report_blocks(contents)
    (payload / "report.html").write_bytes(render_html(title_of(contents), blocks).encode("utf-8", "replace"))
    render_pdf(title_of(contents), contents.index.date, blocks, payload / "report.pdf")
