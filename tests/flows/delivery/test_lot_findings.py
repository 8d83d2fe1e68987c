"""The one path by which the lots of lines and roads come into the report."""

import ast
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import flows.delivery
from flows.delivery.lots.chapters import lots_for_annex, lots_for_chapter
from flows.delivery.lots.findings import lot_findings
from flows.delivery.lots.record import AppliedLimit, JudgedLane, JudgedLots, WholeLot
from flows.delivery.lots.tables import lot_statistics, pwl_text
from flows.delivery.report.blocks import Text, TextTable
from flows.delivery.revisions import listed_changes
from flows.delivery.units import DisplayUnits
from gprlib.core import registry

METRIC = DisplayUnits(us=False)
CONTENTS = SimpleNamespace(units=lambda folder: METRIC, units_of_lots=lambda lots: METRIC)
WEARING = AppliedLimit("wearing", "m", 0.045, None)


class Unplaced(JudgedLots):
    def place(self, line):
        return None


def lane(name, verdicts, limits=(WEARING,)):
    row = {"layer": "wearing", "unit": "m", "lower_limit": 0.045, "upper_limit": math.nan, "n": 100, "mean": 0.05}
    row |= {"sd": 0.002, "q_lower": 2.5, "q_upper": math.nan, "pwl": 99.4, "within_percent": 99.0}
    row |= {"coverage_percent": 100.0, "pay_factor": math.nan, "from": "0+000", "to": "0+100"}
    span = {"start_m": 0, "end_m": 100, "from_": "0+000", "to": "0+100"}
    return JudgedLane(
        name=name,
        limits=limits,
        rows=[row | {"lot": k, "verdict": verdict} for k, verdict in enumerate(verdicts, 1)],
        lots=[WholeLot(number=k, verdict=v, reason="", pay_factor="", **span) for k, v in enumerate(verdicts, 1)],
        deficient=[],
        gaps=[],
    )


def judged(*lanes, line=None, sample="readings"):
    return Unplaced(
        folder="job",
        line=line,
        title="job",
        scope="all of it",
        in_us_units=False,
        lanes=lanes,
        limit_names=["wearing"],
        averaging_m=1,
        sample=sample,
        min_pwl=75,
        pay_bands=[],
    )


def texts(pieces):
    return " ".join(piece.text for piece in pieces if isinstance(piece, Text))


def tables(pieces):
    return [piece for piece in pieces if isinstance(piece, TextTable)]


def test_a_line_reads_as_a_road_of_one_lane():
    line, road = judged(lane("", ["accept", "reject"]), line="A"), judged(lane("1", ["accept", "reject"]))
    of_line, of_road = (list(lot_findings([lots], CONTENTS)) for lots in (line, road))
    assert texts(of_line) == texts(of_road)
    (line_table,), (road_table,) = tables(of_line), tables(of_road)
    assert (line_table.headings[0], road_table.headings[0]) == ("Line", "Lane")
    assert [row[1:] for row in line_table.rows] == [row[1:] for row in road_table.rows]
    (line_table,), (road_table,) = (tables(lot_statistics(lots, METRIC)) for lots in (line, road))
    assert line_table.rows == [row[1:] for row in road_table.rows]


def test_a_limit_names_its_lanes_and_stretch_unless_it_holds_everywhere():
    joint = AppliedLimit("voids", "%", 3, 8.5, "from 0+000 to 0+050")
    road = judged(lane("1", ["accept", "excluded"], [WEARING, joint]), lane("2", ["not assessed"]))
    said = texts(lot_findings([road], CONTENTS))
    assert "wearing at least 45 mm; voids at least 3 % and at most 8.5 % from 0+000 to 0+050 in lane 1." in said
    assert "1 accepted, 0 rejected and 1 not assessed, of 2. 1 more are wholly excluded." in said


@pytest.mark.parametrize(
    ("count", "on_page_1", "in_chapter", "in_annex"), [(24, 24, 0, 0), (25, 2, 25, 0), (151, 2, 0, 151)]
)
def test_every_lot_is_listed_once_however_many_there_are(count, on_page_1, in_chapter, in_annex):
    group = [judged(lane("1", ["not assessed", "reject"] + ["accept"] * (count - 2)))]
    places = (lot_findings(group, CONTENTS), lots_for_chapter(group), lots_for_annex(group))
    listed = [sum(len(table.rows) for table in tables(pieces)) for pieces in places]
    assert listed == [on_page_1, in_chapter, in_annex]


def test_the_report_says_when_the_statistics_are_of_sublots():
    lots = judged(lane("1", ["accept"]), sample="sublots")
    assert "within limits, of the sublots' means" in texts(lot_findings([lots], CONTENTS))
    assert "standard deviation of their means" in texts(lot_statistics(lots, METRIC))


def test_an_upgrade_does_not_bury_what_a_revision_changed():
    code = [f"day/{line}: the code of {step} changed" for line in range(150) for step in ("read", "pick_interfaces")]
    found = {"lots": ["lot 2: reject -> accept"], "parameters": [*code, "min_pwl 75 -> 70"], "inputs": ["A: changed"]}
    assert listed_changes(found) == [
        "lot 2: reject -> accept",
        "min_pwl 75 -> 70",
        "Raw file A: changed",
        "the code of pick_interfaces, read changed",
    ]


def test_a_pwl_is_never_rounded_up_to_the_limit_that_it_misses():
    assert [pwl_text(pwl, 75) for pwl in (74.999, 75.001, 80.999, np.nan)] == ["74.99", "75.00", "81.00", "–"]


def test_the_delivery_names_no_step_of_an_application():
    subpackages = {"multi_offset", "pavement", "roads", "spatial"}
    theirs = {name for name, step in registry.steps().items() if step.function.__module__.split(".")[1] in subpackages}
    assert "assess_lots" in theirs
    for file in Path(flows.delivery.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text("utf-8"))))
        assert not theirs & {node.value for node in nodes if isinstance(node, ast.Constant)}, file
        assert "roads" not in {node.attr for node in nodes if isinstance(node, ast.Attribute)}, file
