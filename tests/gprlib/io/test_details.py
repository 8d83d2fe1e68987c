import json
import struct
import zipfile
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
import segyio
from format_samples import COUNTS, LINE, gprmax, gpz, sample
from helpers import GROUND, SMALL, read, snapshot, standard, write
from pyproj import Geod

import gprlib
from gprlib.synthetic import walk


def patch(path, offset, content):
    old = path.read_bytes()
    path.write_bytes(old[:offset] + content + old[offset + len(content) :])


def test_each_channel_of_a_dzt_has_its_own_header_and_scans(tmp_path):
    header = bytearray(sample("line.DZT", tmp_path).read_bytes()[:1024])
    struct.pack_into("<H", header, 52, 2)
    header[98:112] = b"300/800D".ljust(14, b"\0")
    second = bytearray(header)
    struct.pack_into("<f", second, 26, 8)
    scans = np.stack([COUNTS, -COUNTS], axis=1) + 32768
    (tmp_path / "two.DZT").write_bytes(header + second + scans.astype("<u2").tobytes())
    assert gprlib.info(tmp_path / "two.DZT")["channels"] == 2
    for part, sign, dt_ns, mhz in (("ch1", 1, 0.125, 300), ("ch2", -1, 0.0625, 800)):
        line, _ = read(tmp_path / "two.DZT", part=part)
        assert np.array_equal(line.data, sign * COUNTS) and (line.dt_ns, line.meta.antenna_mhz) == (dt_ns, mhz)
    with pytest.raises(gprlib.DataError, match="ch1, ch2"):
        read(tmp_path / "two.DZT")


@pytest.mark.parametrize(
    ("name", "side", "harm", "warning"),
    [
        ("line.DZT", "line.DZT", lambda b: b[:98] + b"CUSTOM".ljust(14) + b[112:], "header: {antenna_mhz"),
        ("line.DZT", "line.DZX", lambda b: b"<DZX><File>", "DZX file is damaged"),
        ("line.DZT", "line.DZG", lambda b: b.replace(b"3353.", b"3343.", 2), "2 sentences of the DZG log are damaged"),
        ("line.DZT", "line.DZG", lambda b: bytes(range(256)), "no valid fix"),
        (
            "line.DT1",
            "line.HD",
            lambda b: b.replace(b"= 128", b"= 128\0\xff").replace(b"\r\n", b"\r\r\n"),
            "stray bytes",
        ),
        ("line.DT1", "line.GPS", lambda b: b[:-20], "damaged"),
        ("line.rd3", "line.rad", lambda b: b"\0\x81SITE:\xe5\r\n" + b, "stray bytes"),
        ("line.rd3", "line.cor", lambda b: b + b"21\tnonsense", "rows of the cor log are damaged"),
        ("line.dt", "line.gec", lambda b: b[:50], "gec file is damaged"),
    ],
)
def test_optional_things_never_stop_a_load(tmp_path, name, side, harm, warning):
    path = sample(name, tmp_path)
    (tmp_path / side).write_bytes(harm(snapshot(tmp_path).get(side)))
    line, warnings = read(path)
    assert np.array_equal(line.data, COUNTS) and warning in warnings
    assert np.nanmax(np.abs(line.traces.get("latitude_deg", np.array([-33.9])) + 33.9)) < 1e-4


def test_a_missing_interval_names_the_key_that_supplies_it(tmp_path):
    patch(path := sample("line.DZT", tmp_path), 26, bytes(4))
    with pytest.raises(gprlib.FileError, match=r"header: \{dt_ns"):
        read(path)
    assert read(path, dt_ns=0.2, spacing_m=2)[0].spacing_m == 2


@pytest.mark.parametrize("name", ["w.DZT", "w.DT1", "w.rd3", "w.sgy"])
@pytest.mark.parametrize(
    "start", [(47, 8), (-34, 151), (-23, -46), (41, -74), (-17, 179.9998), (89.9999, 30), (-89.9999, 0), (-1e-5, -1e-4)]
)
def test_positions_and_length_are_right_anywhere_on_earth_and_across_midnight(tmp_path, name, start):
    original, truth = walk(
        GROUND,
        40,
        start=start,
        start_utc_s=86_380,
        gps_noise_m=0,
        heading_deg=lambda d: 0 * d + 10 + 60 * (abs(start[0]) < 80),
        **SMALL,
    )
    line, _ = read(write(original, tmp_path / name))
    known = np.isfinite(line.traces["latitude_deg"])
    ones = np.ones(known.sum())
    away = Geod(ellps="WGS84").inv(
        start[1] * ones, start[0] * ones, line.traces["longitude_deg"][known], line.traces["latitude_deg"][known]
    )[2]
    assert known.mean() > 0.9 and away == pytest.approx(truth[known], abs=0.05)
    if name != "w.sgy":
        assert np.diff(line.traces["utc_s"][known]) == pytest.approx(1 / 24, abs=0.001)
        assert standard(line)[0].distance_m[-1] == pytest.approx(40, rel=0.01)


def test_rmc_sentences_and_cor_variants(tmp_path):
    path = sample("line.DZT", tmp_path)
    (tmp_path / "line.DZG").write_text(
        "$GSSIS,3,-1\n$GPRMC,141029.00,A,4624.951132,N,00944.004457,E,000.0,87.3,110314,0.7,W,A*17\n"
    )
    assert read(path)[0].traces["longitude_deg"][3] == pytest.approx(9 + 44.004457 / 60)
    path = sample("line.rd3", tmp_path)
    (tmp_path / "line.cor").write_text(
        "1,2019-07-26,6:58:43,75:30:36,S,35.5,W,-12.5M,0.8\n2\t2019-07-26\t99:99:99\t75,52\tS\t35,5\tW\t7,5\tM\t1\n"
    )
    traces = read(path)[0].traces
    assert [*traces["latitude_deg"][:2], *traces["elevation_m"][:2]] == pytest.approx([-75.51, -75.52, -12.5, 7.5])


def test_gec_and_shared_cor_positions(tmp_path):
    line, _ = read(sample("line.dt", tmp_path / "ids"))
    assert (line.traces["latitude_deg"][0], line.traces["longitude_deg"][0]) == pytest.approx((-36.1447, 15), abs=1e-4)
    assert np.flatnonzero(line.traces["mark"]).tolist() == [5] and line.meta.separation_m == 0.2
    assert read(sample("line_0.iprb", tmp_path / "ir"))[0].traces["latitude_deg"][[0, -1]] == pytest.approx([64, 64.1])


def test_segyio_reads_what_we_write(tmp_path):
    with segyio.open(sample("line.sgy", tmp_path), ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], COUNTS) and segyio.dt(file) == 125
        header = file.header[0]
        assert header[segyio.su.sy] / -header[segyio.su.scalco] / 3600 == pytest.approx(-33.9)
        assert b"PICOSECONDS" in bytes(file.text[0])


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(("code", "number_type"), [(1, "f4"), (2, "i4"), (3, "i2"), (5, "f4")])
def test_we_read_what_segyio_writes(tmp_path, endian, code, number_type):
    spec = segyio.spec()
    spec.samples, spec.tracecount, spec.format, spec.endian = range(128), 20, code, endian
    values = (COUNTS / 8 if number_type == "f4" else COUNTS).astype(number_type)
    with segyio.create(tmp_path / "other.sgy", spec) as file:
        file.trace = values.copy()
        file.bin.update({segyio.BinField.Interval: 400, segyio.BinField.MeasurementSystem: 2})
        for i in range(20):
            file.header[i] = {segyio.su.sx: 50_000_000 + 100 * i, segyio.su.sy: 400_000_000, segyio.su.scalco: -100}
    line, warnings = read(tmp_path / "other.sgy")
    assert np.array_equal(line.data, values) and line.dt_ns == 0.4 and "picoseconds" in warnings
    assert line.traces["x_m"] == pytest.approx((500_000 + np.arange(20)) * 0.3048)


def test_text_is_a_plain_matrix_and_scales_as_in_yang(tmp_path):
    line, _ = read(sample("line.DZT", tmp_path))
    unsigned = COUNTS.T + 32768
    assert np.loadtxt(write(line, tmp_path / "a.txt", scaled=True)) == pytest.approx((unsigned - 32768) / 32768)
    assert np.array_equal(np.loadtxt(write(line, tmp_path / "a.csv"), delimiter=","), COUNTS.T)
    assert np.array_equal(read(tmp_path / "a.txt")[0].data, COUNTS)


def test_a_track_is_cut_at_the_180th_meridian(tmp_path):
    line, _ = walk(GROUND, 40, start=(-17, 179.9998), **SMALL)
    east, west = json.loads(write(line, tmp_path / "t.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert (east[-1][0], west[0][0]) == (180, -180) and east[0] == pytest.approx([179.9998, -17], abs=1e-4)
    texts = [
        element.text for element in ElementTree.parse(write(line, tmp_path / "t.kml")).iterfind(".//{*}coordinates")
    ]
    assert [text[:6] for text in texts] == ["179.99", "-180.0"]
    with pytest.raises(gprlib.DataError, match="positions:"):
        write(gprlib.Radargram.from_array(COUNTS, dt_ns=1), tmp_path / "none.kml")


def test_each_gprmax_receiver_is_a_line_and_data_in_another_file_are_refused(tmp_path):
    gprmax(tmp_path / "two.out", receivers=2)
    assert np.array_equal(read(tmp_path / "two.out", part="rx2")[0].data, 2 * COUNTS)
    with h5py.File(path := sample("line.h5", tmp_path), "r+") as file:
        del file["data"]
        file["data"] = h5py.ExternalLink("two.out", "rxs/rx1/Ez")
    with pytest.raises(gprlib.FileError, match="another file"):
        read(path)


def test_limits_are_refused_with_their_figure(tmp_path):
    path = sample("line.rd3", tmp_path)
    (tmp_path / "line.rad").write_text("SAMPLES:2000000\nFREQUENCY:1000")
    with pytest.raises(gprlib.FileError, match="1,000,000"):
        read(path)
    with zipfile.ZipFile(tmp_path / "big.gpz", "w") as archive:
        archive.writestr("a.DT1", b"x")
        archive.infolist()[0].file_size = 3 * 10**9
    with pytest.raises(gprlib.FileError, match="2 GiB"):
        read(tmp_path / "big.gpz")


def test_an_archive_member_is_never_written_to_disk(tmp_path):
    (tmp_path / "a/b").mkdir(parents=True)
    gpz(tmp_path / "a/b/p.gpz", folder="../..")
    assert np.array_equal(read(tmp_path / "a/b/p.gpz")[0].data, COUNTS)
    assert list(snapshot(tmp_path)) == ["a/b/p.gpz"]


def test_a_writer_will_not_adopt_an_old_side_file(tmp_path):
    path = write(LINE, tmp_path / "line.DZT")
    with pytest.raises(gprlib.FileError, match=r"line\.DZG would be taken"):
        write(gprlib.Radargram.from_array(COUNTS, dt_ns=1), path)
