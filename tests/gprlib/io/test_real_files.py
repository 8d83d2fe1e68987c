import csv

import numpy as np
import pytest
from helpers import correlation, read, standard

import gprlib
from gprlib import report
from gprlib.io.formats import gps
from gprlib.io.formats.text_header import text_lines
from gprlib.positions.geodesy import to_projected


def test_every_file_matches_the_independent_decoder(data):
    rows = list(csv.DictReader((data / "field/expected.csv").read_text().splitlines()))
    assert len(rows) > 60
    # That decoder takes no spacing from coordinates. The SEG-Y file is an export of this line, which has one.
    by_file = {row["file"]: row for row in rows}
    by_file["segy/test.sgy"]["spacing_m"] = by_file["sensors_software/frenke/LINE00.DT1"]["spacing_m"]
    for row in rows:
        line, _ = read(data / "field" / row["file"])
        with report.collect():
            facts = gprlib.info(data / "field" / row["file"])
        assert line.data.shape == (int(row["traces"]), int(row["samples"])) == (facts["traces"], facts["samples"]), row
        assert line.dt_ns == facts["dt_ns"] == pytest.approx(float(row["dt_ns"]), rel=1e-6), row
        spacing = pytest.approx(float(row["spacing_m"]), rel=1e-5) if row["spacing_m"] else None
        assert line.spacing_m == facts["spacing_m"] == spacing, row
        rms = np.sqrt(np.mean(line.data[:, 2:].astype(float) ** 2))
        assert rms == pytest.approx(float(row["rms_from_sample_2"]), rel=1e-6), row
        assert line.data[3, 100] == np.float32(row["trace_3_sample_100"]), row


def test_one_line_in_two_formats_agrees(data):
    rd3, dzt = (read(data / "field/mala/two_formats" / name)[0] for name in ("DAT_0097.rd3", "DAT_0097.dzt.dzt"))
    assert correlation(rd3.data, dzt.data[:, 2:]) > 0.9999
    segy, dt1 = read(data / "field/segy/test.sgy")[0], read(data / "field/sensors_software/frenke/LINE00.DT1")[0]
    assert segy.data * 32768 / 50 == pytest.approx(dt1.data, abs=0.01)
    assert standard(segy)[0].distance_m == pytest.approx(dt1.distance_m)


def test_gprmax_gets_its_step_from_its_positions(data):
    assert standard(read(data / "field/gprmax/Bscan_merged.out")[0])[0].spacing_m == pytest.approx(0.1)


def test_a_project_holds_the_same_line_as_its_export(data):
    folder = data / "field/sensors_software/conquest"
    (project,) = folder.glob("*.gpz")
    assert gprlib.info(project)["channels"] == 26
    assert np.array_equal(read(project, part="XLine A")[0].data, read(folder / "XL0000.DT1")[0].data)


def test_a_header_that_contradicts_itself_is_reported_with_its_remedy(data):
    line, warnings = read(data / "field/mala/ten_col/ten_col.rd3")
    assert line.dt_ns == pytest.approx(1000 / 2426.187744) and "header: {samples: 1024}" in warnings
    assert (line.traces["latitude_deg"][6], line.traces["longitude_deg"][6]) == pytest.approx((75.63203, -35.98767333))
    line, warnings = read(data / "field/mala/ten_col/ten_col.rd3", samples=1024)
    assert line.data.shape == (5, 1024) and "contradicts" not in warnings


def test_a_log_that_was_not_reversed_with_its_line_is_matched_to_the_surveyed_points(data):
    line, warnings = read(data / "field/sensors_software/isola_gps/YLINEA1.DT1")
    surveyed = gprlib.read_table(data / "field/sensors_software/isola_gps/YLINEA1.top", "positions")
    x, y = to_projected(line.traces["latitude_deg"], line.traces["longitude_deg"], "EPSG:2056")
    assert np.median(np.hypot(x - surveyed["x_m"], y - surveyed["y_m"])) < 3 and "reversed" in warnings


@pytest.mark.parametrize(
    ("name", "marks", "antenna_mhz"),
    [
        ("gssi/radan_picks/PRV01__072 P_1.DZT", None, 900),
        ("gssi/ifsttar/400MHz-Limestone_2_rev.dzt", 27, 400),
        ("gssi/rebar_slab/Lab_specimen_data.DZT", 0, 1500),
        ("gssi/utilityscan/FILE__001.DZT", 0, 350),
        ("ids/wall/LID10001.dt", 0, 3000),
        ("ids/quarry/LA010001.DT", 0, 600),
        ("impulseradar/beach_0001_0.iprb", 0, 300),
        ("mala/utilities/utility_example.rd3", 0, 500),
    ],
)
def test_marks_and_antennas(data, name, marks, antenna_mhz):
    line, warnings = read(data / "field" / name)
    found = np.flatnonzero(line.traces.get("mark", ()))
    assert {141, 150, 247, 310} <= set(found) if marks is None else len(found) == marks
    assert (line.meta.antenna_mhz, warnings) == (antenna_mhz, "")


def test_real_logs(data):
    line, _ = read(data / "field/sensors_software/noggin_float/LINEX0.DT1")
    assert (line.traces["latitude_deg"][0], line.traces["longitude_deg"][0]) == pytest.approx(
        (43 + 37.6179 / 60, -79 - 38.8879 / 60)
    )
    log = text_lines((data / "field/gssi/gps_logs/test_dat1.DZG").read_bytes())
    polar = gps.nmea_columns(gps.blocks(log, r"\$GSSIS,(\d+)", 0), 600, "DZG")
    assert (polar["latitude_deg"][11], polar["elevation_m"][11]) == pytest.approx((-89 - 31.3566 / 60, 2895.5))
    assert np.isnan(polar["latitude_deg"][10])
