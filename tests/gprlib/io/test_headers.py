"""What headers hold beyond the axes, and the less common layouts."""

import struct

import h5py
import numpy as np
import pytest
from format_samples import COUNTS, NAMES, sample
from helpers import read, standard, write

import gprlib
from gprlib import report
from tasks.hashing import content_hash


def changed(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))


def dzt_with(folder, offset, content):
    old = (path := sample("line.DZT", folder)).read_bytes()
    path.write_bytes(old[:offset] + content + old[offset + len(content) :])
    return path


@pytest.mark.parametrize(("permittivity", "velocity"), [(9, 0.09993), (1, None), (0.5, None), (0, None), (1e4, None)])
def test_the_operators_permittivity_gives_the_headers_velocity(tmp_path, permittivity, velocity):
    line, _ = read(dzt_with(tmp_path, 54, struct.pack("<f", permittivity)))
    for each in (line, *(read(write(line, tmp_path / f"copy.{kind}"))[0] for kind in ("DZT", "sgy", "h5"))):
        assert each.meta.header_velocity_m_per_ns == (velocity and pytest.approx(velocity, rel=1e-4))
        assert each.meta.velocity_m_per_ns is None


def test_ids_and_impulseradar_give_the_operators_velocity(tmp_path):
    assert read(sample("line.dt", tmp_path))[0].meta.header_velocity_m_per_ns == 0.1
    path = sample("line_0.iprb", tmp_path)
    assert read(path)[0].meta.header_velocity_m_per_ns is None
    changed(path.with_suffix(".iprh"), b"SAMPLES", b"SOIL VELOCITY: 120\r\nSAMPLES")
    assert read(path)[0].meta.header_velocity_m_per_ns == 0.12


@pytest.mark.parametrize(
    ("name", "mhz"),
    [
        ("4108", 1000),
        ("4108F", 1000),
        ("41000S", 1000),
        ("4105", 2000),
        ("42000SA", 2000),
        ("5100", 1500),
        ("3200MLF", None),
    ],
)
def test_horns_are_known_by_name(tmp_path, name, mhz):
    assert read(dzt_with(tmp_path, 98, name.encode().ljust(14)))[0].meta.antenna_mhz == mhz


@pytest.mark.parametrize("repeats", [1, 110])  # 110 run past half a megabyte, and fit both layouts
@pytest.mark.parametrize(("tag", "offset"), [(0x00FF, 512), (0x07FF, 512 * 1024)])
def test_an_offset_of_512_is_bytes_in_an_old_file_and_blocks_in_a_new_one(tmp_path, repeats, tag, offset):
    whole = (path := dzt_with(tmp_path, 0, struct.pack("<HH", tag, 512))).read_bytes()
    path.write_bytes(whole[:512].ljust(offset, b"\0") + whole[1024:] * repeats)
    assert np.array_equal(read(path)[0].data, np.tile(COUNTS, (repeats, 1)))


def test_each_channel_of_a_mala_array_is_a_line_at_its_offset(tmp_path):
    path = sample("line.rd3", tmp_path)
    changed(
        path.with_suffix(".rad"), b"SAMPLES", b"NUMBER_OF_CH:4\nCH_X_OFFSETS:0 .1 .2 .3\nCH_Y_OFFSETS:0 0 0 0\nSAMPLES"
    )
    assert "offsets from it are not added" in read(path, part="ch3")[1]
    path.with_suffix(".cor").unlink()
    line, warnings = read(path, part="ch3")
    assert np.array_equal(line.data, COUNTS[2::4]) and gprlib.info(path)["channels"] == 4 and not warnings
    assert (line.distance_m[-1], line.traces["grid_y_m"][0]) == pytest.approx((0.2, -0.2))


@pytest.mark.parametrize(("source_x", "separation"), [(0, 0.5), (2, None)])
def test_one_gprmax_run_is_one_gather(tmp_path, source_x, separation):
    with h5py.File(tmp_path / "shot.out", "w") as file:
        file.attrs.update(dt=1e-10, Iterations=128)
        file.create_group("srcs/src1").attrs["Position"] = [source_x, 1, 0]
        for row, trace in enumerate(COUNTS):
            file[f"rxs/rx{row + 1}/Ez"] = trace.astype("f4")
            file[f"rxs/rx{row + 1}"].attrs["Position"] = [0.5 + row / 4, 1, 0]
    line, warnings = read(tmp_path / "shot.out")
    assert np.array_equal(line.data, COUNTS) and (line.spacing_m, line.meta.separation_m) == (0.25, separation)
    assert ("not offsets" in warnings) == (separation is None)


@pytest.mark.parametrize(
    ("name", "side", "old", "new", "remedy"),
    [
        ("line.DT1", ".HD", b"= m\r", b"= rods\r", {"spacing_m": 0.05}),
        ("line.rd3", ".rad", b"TIMEWINDOW:16", b"TIMEWINDOW:32", {"samples": 128}),
        ("line.sgy", ".sgy", "GPRFLOW".encode("cp037"), b"\x40" * 7, {"dt_ns": 0.125, "antenna_mhz": 400}),
        ("line.dt", ".dt", b"R\x08\0\0", b"R\x01\x06\0", {"drop_invalid": True}),
    ],
)
def test_a_warning_goes_once_its_remedy_is_applied(tmp_path, name, side, old, new, remedy):
    changed((path := sample(name, tmp_path)).with_suffix(side), old, new)
    assert all(f"header: {{{key}" in read(path)[1] for key in remedy)
    line, warnings = read(path, **remedy)
    assert not warnings and (6 in line.traces["trace_number"]) != ("drop_invalid" in remedy)


def test_an_edited_hd_places_traces_that_only_count_from_zero(tmp_path):
    header = (path := sample("line.DT1", tmp_path)).with_suffix(".HD")
    changed(header, b"STARTING POSITION  = 0", b"STARTING POSITION  = 1.9")
    line, warnings = read(path)
    assert line.distance_m[[0, -1]] == pytest.approx([1.9, 0.95]) and "HD was followed" in warnings
    changed(header, b"= 1.9", b"= 0.6")  # which its own step and end contradict
    assert read(path)[0].distance_m[0] == 0


@pytest.mark.parametrize("name", NAMES)
def test_no_reader_looks_at_the_stem_which_the_cache_key_leaves_out(tmp_path, name):
    line, _ = read(path := sample(name, tmp_path))
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_name(file.name.replace("line", "TY7")))
    assert content_hash(read(path.with_name(name.replace("line", "TY7")))[0]) == content_hash(line)


def test_the_awkward_cases(data):
    with report.collect():
        array, old = (gprlib.info(data / "cases" / name) for name in ("mala_array/line.rd3", "dzt_512_header/long.DZT"))
    assert (array["channels"], array["traces"], array["length_m"], old["traces"]) == (4, 40, pytest.approx(1.95), 530)
    assert read(data / "cases/gprmax_shot_gather/shot.out")[0].trace_count == 20
    for name in ("named_integers", "unnamed_floats"):
        traces = read(data / f"cases/segy_float_by_name/{name}.sgy")[0].traces
        assert (traces["latitude_deg"][0], traces["longitude_deg"][0]) == pytest.approx((56.95, 24.1))
    for name in ("segy_held_gps", "segy_zond_float"):
        result, _ = standard(read(data / "cases" / name / "line.sgy", antenna_mhz=400)[0])
        assert (result.trace_count, result.distance_m[-1]) == (200, pytest.approx(9.95, abs=0.02))
