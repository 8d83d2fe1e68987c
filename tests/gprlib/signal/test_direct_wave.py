import numpy as np
import pytest
from helpers import line_of, read

import gprlib
from gprlib import report
from gprlib.synthetic import Ground, Layer, profile
from gprlib.synthetic.profiles import echo

X = np.arange(60) * 0.05


def zero(line, **keys):
    with report.collect() as said:
        gprlib.time_zero(line, **keys)
    return said.used["time_ns"], " ".join(said.warnings)


def as_in_profile(line):
    with report.collect():
        return gprlib.align_traces(gprlib.dewow(line))


@pytest.mark.parametrize("gain", [1, 3, 10, 50])
@pytest.mark.parametrize("before", [lambda line: line, as_in_profile])
def test_one_direct_wave_has_one_zero_clipped_or_not(gain, before):
    line = profile(Ground(), X, time_zero_ns=12, noise=0.001)
    clipped = line.with_data(np.clip(gain * line.data, -20_000, 20_000))
    assert zero(before(clipped))[0] == pytest.approx(12, abs=0.25)


@pytest.mark.parametrize("before", [lambda line: line, as_in_profile])
def test_five_clipped_real_lines_tie(data, before):
    lines = [read(file)[0] for file in sorted(data.glob("field/sensors_software/frenke/LINE0?.DT1"))]
    found, said = zip(*(zero(before(line)) for line in lines), strict=True)
    assert len(found) == 5 and np.ptp(found) < 1 and not any(said)


@pytest.mark.parametrize("method", ["first_positive_peak", "first_negative_peak", "first_break", "zero_crossing"])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_echos_depth_does_not_depend_on_the_feature_at_zero(method, sign):
    line = profile(Ground(0.1, (Layer(1.5),)), X, antenna_mhz=100, window_ns=128, time_zero_ns=20)
    deep = gprlib.to_depth(gprlib.time_zero(line.with_data(sign * line.data), method=method), velocity_m_per_ns=0.1)
    below = deep.axis_values > 1
    assert deep.axis_values[below][np.abs(deep.data.mean(axis=0))[below].argmax()] == pytest.approx(1.5, abs=0.02)


def test_a_header_that_the_wavelet_cannot_explain_is_named():
    line = profile(Ground(), X, time_zero_ns=12)
    assert not zero(line.with_meta(header_time_zero_ns=10.2))[1]
    assert "further apart than the wavelet's length explains" in zero(line.with_meta(header_time_zero_ns=4.0))[1]


def test_aligning_follows_the_direct_wave_and_not_a_stronger_bar_just_below():
    time, x = np.arange(200) * 0.025, np.arange(200) * 0.004
    jitter = np.random.default_rng(0).uniform(-0.06, 0.06, len(x))
    slant = np.hypot(0.035, x % 0.2 - 0.1)
    data = echo(time, 0.7 + jitter, 0.4, 2600) + echo(time, 0.7 + jitter + slant / 0.067, (0.035 / slant) ** 3, 2600)
    aligned = gprlib.align_traces(line_of(data, 0.025, 0.004, 2600.0)).data
    assert np.ptp(aligned[:, :34].argmax(axis=1)) <= 1
    assert 0.025 * (aligned[25].argmax() - aligned[25, :34].argmax()) == pytest.approx(0.525, abs=0.03)


def test_the_walls_bars_keep_their_cover(data):
    line = read(data / "field/ids/wall/LID10002.dt")[0]
    with report.collect() as said:
        gprlib.align_traces(gprlib.dewow(line))
    assert float(said.notes[0].split()[3]) < 0.03 and not said.warnings


def test_a_weak_first_lobe_is_not_taken_for_dewows_swell(data):
    (project,) = data.glob("field/sensors_software/conquest/*.gpz")
    lines = [read(project, part=part)[0] for part in gprlib.info(project)["parts"]]
    assert np.ptp([zero(gprlib.dewow(line))[0] - zero(line)[0] for line in lines]) < 0.1


def test_the_middle_of_a_ringing_wavelet_is_its_envelopes():
    time = np.arange(400) * 0.125 - 12
    for phase in (0, 1, 2, 3):
        line = line_of([np.exp(-((time / 2.5) ** 2)) * np.cos(2.5 * time + phase)] * 3, 0.125, antenna_mhz=400.0)
        meta = gprlib.time_zero(line).meta
        assert meta.recorded_zero_ns + (meta.zero_to_centre_ns or 0) == pytest.approx(12, abs=0.25)


@pytest.mark.parametrize("change", [lambda traces: np.roll(traces, 26, axis=1), np.negative])
def test_a_stretch_that_jumps_or_is_reversed_is_named(change):
    line = profile(Ground(), X, time_zero_ns=12)
    assert "picks scatter" in zero(line.with_data(np.vstack([line.data[:40], change(line.data[40:])])))[1]
