import io

import numpy as np
import openpyxl
import pytest
from helpers import line_of, read, standard

import gprlib
from gprlib import report
from gprlib.io.user_tables.selection import known_name

PLAIN = "distance_m,elevation_m\n0,1206.5\n2.25,-3\n"


def workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.fixture
def table(tmp_path):
    def parse(content, kind="positions"):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        with report.collect():
            return gprlib.read_table(tmp_path / "t.csv", kind)

    return parse


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        "Höhen über Meer\r\n\r\nDistance (m);Elevation [m];Bemerkung\r\n0;1.206,5;süd\r\n;;\r\n2,25;-3\r\n".encode(
            "cp1252"
        ),
        "sep=;\nELEVATION;DISTANCE\n1 206,5;0\n−3;2,25",
        "distance\televation\r0\t1206.5\r2.25\t-3\r",
        '"distance_m","elevation_m",\n"0","1,206.5",\n"2.25","-3",',
        "# distance elevation\n  0   1206.5\n# a remark\n2.25   -3",
        "0 1206,5\n2,25 -3",
        "Distance (cm)  Height (mm)\n0  1206500\n225  -3e3",
        "distance_m,z\nm,m\n0,1206.5\n2.25,-3",
        "distance,z\ncm,m\n0,1206.5\n225,-3",
        workbook([["Notes"]], [["Survey"], [], ["Distance", "Elevation"], [0, 1206.5], ["2,25", -3]]),
    ],
    ids=lambda content: "",
)
def test_a_table_reads_the_same_however_it_was_saved(table, content):
    found = table(content)
    assert (found["distance_m"].tolist(), found["elevation_m"].tolist()) == ([0, 2.25], [1206.5, -3])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("distance;elevation\n0;1,206\n2;1,207", "Row 2, column elevation: '1,206' could have a decimal comma"),
        ("distance;elevation\n0,5;1.206\n2;3", "does not fit the decimal mark"),
        ("distance,elevation\n0,5,1,2", "Row 2 has 4 cells"),
        ("title\ndistance,elevation\n0,1\n\nx,2", "Row 5, column distance: 'x' is not a number"),
        ("distance,elevation\n0,1\n,2", "row 3, column distance_m: the cell is empty"),
        ("distance,elevation\n0,1\n#DIV/0!,2", "'#DIV/0!' is not a number"),
        ("lat,lon\n47,8\n147,8", "row 3, column latitude_deg: 147.0 is not between -90 and 90"),
        ("Hoch,Rechts,Höhe\n1,2,3", "No row of known headings"),
        ("x,z,elevation\n1,2,3", "Two columns"),
        ("distance,elevation\n", "no rows"),
        (b"\xd0\xcf\x11\xe0old", "Save it as .xlsx"),
        (workbook([["x", "y"], [1, 2]], [["x", "y"], [3, 4]]), "Several sheets"),
    ],
    ids=lambda content: "",
)
def test_an_ambiguous_or_wrong_table_names_the_file_and_the_cause(table, content, message):
    with pytest.raises(gprlib.GprError, match=r"t\.csv") as raised:
        table(content)
    assert message in str(raised.value)


@pytest.mark.parametrize(("heading", "label"), [("core", "Average"), ("core", "TOTAL:"), ("Bohrkern", "Mittelwert")])
def test_a_row_that_sums_up_the_others_is_not_taken_for_a_core(table, heading, label):
    with pytest.raises(gprlib.DataError, match=rf"t\.csv: Row 4 is labelled '{label}'"):
        table(f"{heading},distance_m,top_thickness_mm\nA,10,50\nB,30,54\n{label},20,52", "cores")


def test_a_layer_or_a_remark_may_hold_the_word_of_a_summary(table):
    assert table("layer,distance_m,time_ns\ntotal,10,2", "layer_picks")["layer"].tolist() == ["total"]
    assert table("distance_m,top_thickness_mm,condition\n10,50,average", "cores").rows == 1


def test_a_missing_name_is_called_an_empty_cell(table):
    with pytest.raises(gprlib.DataError, match="row 2, column layer: the cell is empty"):
        table("layer,distance_m,time_ns\n,10,2", "layer_picks")


def test_a_line_is_known_with_its_extension_but_not_with_another_number():
    assert known_name("LANE 1.DZT", ["lane_1"], "line") == "lane_1"
    with pytest.raises(gprlib.DataError, match="does not have"):
        known_name("lane 1.2", ["lane_1"], "line")


LINE = line_of(np.ones((11, 8)), spacing_m=1)


def test_rows_are_tied_by_distance_trace_count_or_length(table):
    for text in ("distance,z\n10,5\n0,0", "trace,z\n1,0\n11,5", "x,y,z\n0,0,0\n6,8,5"):
        assert gprlib.set_positions(LINE, table(text)).traces["elevation_m"] == pytest.approx(np.linspace(0, 5, 11))
    each = table("N,E,Z\n" + "\n".join(f"{i * i},7,0" for i in range(11)))
    assert gprlib.set_positions(LINE, each).traces["y_m"].tolist() == [i * i for i in range(11)]


def test_traces_beyond_the_table_get_no_position(table):
    with pytest.warns(gprlib.GprWarning, match="5 traces lie beyond"):
        assert np.isnan(gprlib.set_positions(LINE, table("distance,z\n0,0\n5,1")).traces["elevation_m"][6:]).all()


def test_a_coordinate_system_gives_both_kinds_of_position_and_its_unit(table):
    utm = gprlib.set_positions(LINE, table("x,y\n500000,0\n500010,0"), crs="EPSG:32632").traces
    assert (utm["latitude_deg"][0], utm["longitude_deg"][0]) == pytest.approx((0, 9), abs=1e-9)
    back = gprlib.set_positions(LINE, table("lat,lon\n0,9\n0,9.00009"), crs=32632).traces
    assert back["x_m"][[0, -1]] == pytest.approx([500_000, 500_010], abs=0.02)
    feet = gprlib.set_positions(LINE, table("x,y\n984250,200000\n984282.8,200000"), crs="EPSG:2263").traces
    assert np.ptp(feet["x_m"]) == pytest.approx(10, abs=0.01) and feet["longitude_deg"][0] == pytest.approx(
        -74, abs=1e-4
    )


def test_pegs_give_distance_to_a_timed_line(table):
    timed = line_of(np.tile(np.eye(8)[2], (11, 1)), spacing_m=None)
    result, _ = standard(gprlib.set_positions(timed, table("trace,x,y\n1,0,0\n4,3,0\n11,3,4")))
    assert result.distance_m[-1] == pytest.approx(7)


@pytest.mark.parametrize(
    ("text", "crs", "message"),
    [
        ("8.0001,47.0001,400\n8.0002,47.0002,400", None, "look like degrees"),
        ("x,y\n0,0\n0,33", None, "run for 33.0 m"),
        ("x,y\n1256905,2622229\n1256915,2622229", "EPSG:2056", "outside the area"),
        ("x,y\n0,0\n0,10", "UTM", "not a known coordinate system"),
    ],
)
def test_positions_that_cannot_be_right_are_refused(table, text, crs, message):
    with pytest.raises(gprlib.GprError, match=message):
        gprlib.set_positions(LINE, table(text), crs=crs)


def test_real_tables(data):
    folder = data / "field/sensors_software"
    line = gprlib.set_positions(
        read(folder / "frenke/LINE02.DT1")[0],
        gprlib.read_table(folder / "frenke/topo/LINE02.txt", "positions"),
        crs="EPSG:2056",
    )
    assert line.traces["elevation_m"][0] == 345.9 and line.traces["latitude_deg"][0] == pytest.approx(47.46, abs=0.01)
    with report.collect():
        line = gprlib.set_positions(
            read(folder / "el_capitan/XLINE00.DT1")[0], gprlib.read_table(folder / "el_capitan/GPS.xyz", "positions")
        )
    assert line.traces["x_m"][0] == 267918.654 and np.isfinite(line.traces["elevation_m"]).all()


@pytest.mark.parametrize(
    ("content", "kind", "words"),
    [
        ("core,distance_m,top_thickness_m\n#A1,3,0.05\nA2,4,0.05", "cores", "Row 2 starts with '#A1'"),
        ("line,distance_m,elevation_m\nA,0,1\nA,9,1\nB,0,5\nB,9,5", "positions", "several lines"),
    ],
)
def test_rows_that_are_left_out_or_mixed_are_warned_of(tmp_path, content, kind, words):
    (tmp_path / "t.csv").write_text(content)
    with pytest.warns(gprlib.GprWarning, match=words):
        gprlib.read_table(tmp_path / "t.csv", kind)


def test_only_a_percentage_may_have_a_percent_sign(table):
    assert table("distance_m,voids\n3,5.5%", "cores")["air_voids_percent"].tolist() == [5.5]
    with pytest.raises(gprlib.GprError, match="Row 2, column elevation_m: it holds a percentage"):
        table("distance_m,elevation_m\n0,2%\n9,3%")
