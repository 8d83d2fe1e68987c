"""What every format must do."""

import tracemalloc

import numpy as np
import pytest
from format_samples import COUNTS, DT_NS, LINE, NAMES, SPACING_M, WRITTEN, sample
from helpers import read, snapshot, write
from hypothesis import given, settings
from hypothesis import strategies as st

import gprlib
from gprlib import report
from gprlib.core import registry
from gprlib.core.file_format import list_folder
from gprlib.io.reading import identify

every_format = pytest.mark.parametrize("name", NAMES)


def test_each_format_has_a_sample(tmp_path):
    assert {identify(sample(name, tmp_path / name))[0].name for name in NAMES} == set(registry.formats())


@every_format
def test_a_file_is_recognised_by_its_own_format_alone(name, tmp_path):
    path = sample(name, tmp_path)
    claims = [kind for kind in registry.formats().values() if kind.recognise(kind.source(path, list_folder(tmp_path)))]
    assert len(claims) == 1 and path.suffix.lower() in claims[0].extensions


@every_format
def test_samples_and_axes_are_read_and_info_agrees(name, tmp_path):
    line, _ = read(path := sample(name, tmp_path))
    assert np.array_equal(line.data, COUNTS) and line.dt_ns == pytest.approx(DT_NS)
    assert line.spacing_m == (None if name == "line.out" else pytest.approx(SPACING_M))
    facts = gprlib.info(path)
    expected = (line.trace_count, line.sample_count, line.dt_ns, line.spacing_m, line.meta.antenna_mhz, 1)
    assert (
        tuple(facts[key] for key in ("traces", "samples", "dt_ns", "spacing_m", "antenna_mhz", "channels")) == expected
    )


@every_format
@pytest.mark.parametrize("case", [str.upper, str.lower, str.title])
def test_extensions_may_be_in_any_case(name, case, tmp_path):
    expected = list(read(path := sample(name, tmp_path))[0].traces)
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_suffix(case(file.suffix)))
    assert list(read(path.with_suffix(case(path.suffix)))[0].traces) == expected


@pytest.mark.parametrize("name", [name for name in NAMES if name != "line.dat"])
@pytest.mark.parametrize("suffix", [".bin", ".dzt"])
def test_content_beats_a_wrong_extension(name, suffix, tmp_path):
    path = sample(name, tmp_path)
    assert np.array_equal(read(path.rename(path.with_suffix(suffix)))[0].data, COUNTS)


@every_format
@pytest.mark.parametrize("junk", [b"", b"x,y\n1,2\n" * 900, bytes(9000), np.random.default_rng(1).bytes(9000)], ids=len)
def test_junk_is_refused_by_name(name, junk, tmp_path):
    (tmp_path / name).write_bytes(junk)
    with pytest.raises(gprlib.FileError, match=name):
        read(tmp_path / name)


@pytest.mark.parametrize("name", WRITTEN)
def test_writers_keep_positions_and_either_keep_floats_or_say_how_they_scaled_them(name, tmp_path):
    back, _ = read(sample(name, tmp_path))
    for column, tolerance in (("latitude_deg", 2e-7), ("longitude_deg", 2e-7), ("elevation_m", 1e-3)):
        assert back.traces[column] == pytest.approx(LINE.traces[column], abs=tolerance)
    assert back.meta.antenna_mhz == 400
    floats = LINE.with_data(LINE.data * np.float32(1e-3))
    with report.collect() as said:
        gprlib.write(floats, tmp_path / name)
    factors = [float(text.split("multiplied by ")[1].split()[0]) for text in said.warnings if "multiplied" in text]
    assert read(tmp_path / name)[0].data / (factors or [1])[0] == pytest.approx(floats.data, abs=1e-3 if factors else 0)


@pytest.mark.parametrize("name", WRITTEN)
def test_what_a_writer_does_not_keep_it_says_it_lost(name, tmp_path):
    marks = (np.arange(20) % 9 == 4).astype(np.uint8)
    line = LINE.with_columns(distance_m=np.arange(20) ** 1.5, mark=marks).with_meta(separation_m=0.2, gain="agc")
    with report.collect() as said:
        gprlib.write(line, tmp_path / name)
    back, lost = read(tmp_path / name)[0], " ".join(said.warnings)
    assert ("distances" in lost) == (back.distance_m is None)
    assert back.distance_m is None or back.distance_m == pytest.approx(line.distance_m, abs=1e-4)
    assert ("marks" in lost) != np.array_equal(back.traces.get("mark"), marks)
    assert ("separation" in lost) != (back.meta.separation_m == 0.2)
    assert ("gain" in lost) != (back.meta.gain == "agc")


@pytest.mark.parametrize("name", WRITTEN)
def test_a_line_without_distance_does_not_gain_one(name, tmp_path):
    back, _ = read(write(gprlib.Radargram.from_array(COUNTS, dt_ns=0.0293), tmp_path / name))
    assert (back.distance_m, back.meta.antenna_mhz, back.dt_ns) == (None, None, pytest.approx(0.0293))


@pytest.mark.parametrize("name", ["line.DZT", "line.DT1", "line.rd3", "line.sgy", "line.dt", "line_0.iprb"])
def test_a_last_trace_cut_short_is_left_out_with_a_warning(name, tmp_path):
    path = sample(name, tmp_path)
    path.write_bytes(path.read_bytes()[:-11])
    line, warnings = read(path)
    assert np.array_equal(line.data, COUNTS[:-1]) and "cut short" in warnings


PLACE = st.one_of(st.integers(0, 130), st.integers(3200, 3720), st.integers(0, 10**5))
LIES = st.sampled_from(
    [b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff", bytes(4), b"\0\0\x80\x7f", b"9e99", b"99999999", b"-1", b"nan"]
)
HARM = st.tuples(st.integers(0, 2), PLACE, st.one_of(st.none(), LIES, st.binary(min_size=1, max_size=8)))


@every_format
def test_a_cut_or_corrupted_file_gives_data_or_one_clear_error(name, tmp_path):
    path = sample(name, tmp_path)
    read(path)
    whole = snapshot(tmp_path)
    order = sorted(whole, key=lambda file: file != name)

    @settings(max_examples=100)
    @given(st.lists(HARM, min_size=1, max_size=4))
    def check(harms):
        files = dict(whole)
        for which, place, replacement in harms:
            content = files[file := order[which % len(order)]]
            place %= max(len(content), 1)
            files[file] = content[:place] + (replacement + content[place + len(replacement) :] if replacement else b"")
        for file, content in files.items():
            (tmp_path / file).write_bytes(content)
        tracemalloc.start()
        try:
            with report.collect():
                facts, line = gprlib.info(path), gprlib.read(path)
        except gprlib.GprError as error:
            assert name in str(error) and "\n" not in str(error)
        else:
            assert np.isfinite(line.data).all() and line.data.shape == (facts["traces"], facts["samples"])
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak < 30e6

    check()
