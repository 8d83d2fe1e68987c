"""SEG-Y as other programs write it."""

import struct

import numpy as np
import pytest
from helpers import read, standard
from pyproj import Geod

import gprlib
from gprlib import report
from gprlib.synthetic import ricker

COUNT, SAMPLES = 200, 64
WAVE = np.rint(9000 * ricker(np.arange(SAMPLES) * 0.4 - 6, 400))
EAST, NORTH, _ = Geod(ellps="WGS84").fwd(*np.full((3, COUNT), [[24.1], [56.95], [50]]), np.arange(COUNT) * 0.05)
KNOWN = {"antenna_mhz": 400, "dt_ns": 0.4}


def segy(path, fields, text="C 1", order="<", binary=(), extra_headers=0):
    """`fields` gives a trace's (offset, struct format, values...) entries."""
    content = bytearray(text.encode().ljust(3200) + bytes(400))
    for at, kind, *values in ((3216, "H", 400), (3220, "HHh", SAMPLES, 0, 3), *binary):
        struct.pack_into(order + kind, content, at, *values)
    for row in range(COUNT):
        header = bytearray(240)
        for at, kind, *values in fields(row):
            struct.pack_into(order + kind, header, at, *values)
        content += header + b"\x55" * 240 * extra_headers + WAVE.astype(order + "i2").tobytes()
    path.write_bytes(content)
    return path


def nmea(row):
    return [int(angle) * 100 + angle % 1 * 60 for angle in (EAST[row], NORTH[row])]


def integers(row):
    return [(70, "h", -1000), (72, "ii", round(EAST[row] * 3.6e6), round(NORTH[row] * 3.6e6)), (88, "h", 2)]


def floats(row):
    return [(40, "f", 120), (72, "ff", *nmea(row)), (88, "h", 2)]


def doubles(row):
    return [*floats(row), (182, "dd", *nmea(row))]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("text", ["Zond", "Cobra"])
@pytest.mark.parametrize("fields", [integers, floats, doubles, lambda row: integers(row // 20 * 20)])
def test_the_values_decide_the_type_and_a_held_or_rounded_position_is_no_stop(tmp_path, fields, text, order):
    line, warnings = read(path := segy(tmp_path / "a.sgy", fields, text, order), **KNOWN)
    assert (line.traces["latitude_deg"][0], line.traces["longitude_deg"][0]) == pytest.approx((56.95, 24.1))
    assert line.traces.get("elevation_m", [120])[0] == 120 and not warnings
    result, _ = standard(line)
    tolerance = 0.05 if fields is floats else 0.005  # float32 minutes are 0.9 m apart
    assert result.trace_count == COUNT and result.distance_m[-1] == pytest.approx(9.95, rel=tolerance)
    with report.collect():
        assert gprlib.info(path)["mean_spacing_m"] == pytest.approx(0.05, rel=tolerance)


def test_integers_that_are_also_sound_floats_stay_integers(tmp_path):
    path = segy(
        tmp_path / "a.sgy",
        lambda r: [(70, "h", -10_000), (72, "ii", 1_123_200_000 + 20 * r, 1_080_000_000), (88, "h", 2)],
    )
    traces = read(path)[0].traces
    assert (traces["latitude_deg"][0], traces["longitude_deg"][0]) == pytest.approx((30, 31.2))


@pytest.mark.parametrize(
    "fields", [lambda r: [(72, "f", r * 0.05)], lambda r: [(70, "h", -100), (72, "ii", 3 * r, 4 * r)]]
)
def test_info_gives_the_spacing_of_even_coordinates(tmp_path, fields):
    with report.collect():
        assert gprlib.info(segy(tmp_path / "a.sgy", fields))["spacing_m"] == pytest.approx(0.05)


def test_a_position_held_far_longer_than_usual_is_a_stop(tmp_path):
    moved = np.concatenate([np.arange(80), np.full(50, 80), np.arange(80, 150)]) // 5 * 5
    line, _ = read(segy(tmp_path / "a.sgy", lambda r: [(70, "h", -100), (72, "i", 5 * moved[r])]), **KNOWN)
    result, _ = standard(line)
    assert result.trace_count == pytest.approx(150, abs=5) and result.distance_m[-1] == pytest.approx(7.45, rel=0.02)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count", [(3506, "i", 2), (3506, "hh", 2, 1)])
def test_extra_trace_headers_of_revision_2_are_passed_over(tmp_path, count, order):
    path = segy(tmp_path / "a.sgy", integers, order=order, binary=[(3500, "B", 2), count], extra_headers=2)
    assert np.array_equal(read(path)[0].data, np.tile(WAVE, (COUNT, 1)))


def test_the_delay_is_the_time_of_the_first_sample(tmp_path):
    assert read(segy(tmp_path / "a.sgy", lambda r: [(108, "h", -6)]))[0].axis.start == -6
    scaled = segy(
        tmp_path / "b.sgy", lambda r: [(108, "h", 20 * (r % 2) - 60), (214, "h", -10)], binary=[(3500, "B", 1)]
    )
    line, _ = read(scaled)
    assert line.time_ns[line.data[:2].argmax(axis=1)] == pytest.approx([0, 2], abs=1e-6)
    with pytest.raises(gprlib.FileError, match="one delay"):
        read(segy(tmp_path / "c.sgy", lambda r: [(108, "h", r)]))


def test_an_elevation_left_at_zero_is_unknown(tmp_path):
    line, _ = read(segy(tmp_path / "a.sgy", lambda r: [(40, "i", 300 * (r > 2))]))
    assert np.isnan(line.traces["elevation_m"]).sum() == 3
