import numpy as np
import pytest
from helpers import line_of
from scipy import ndimage, signal

import gprlib
from gprlib import report
from gprlib.core import parallel
from gprlib.synthetic import ricker

TIME = np.arange(500) * 0.1
LOBE_NS = np.sqrt(1.5) / np.pi / 0.5  # a 500 MHz Ricker wavelet's side lobes lie this far from its peak
CROSSING_NS = np.sqrt(0.5) / np.pi / 0.5


def picked(trace, **parameters):
    with report.collect() as said:
        result = gprlib.time_zero(line_of(np.tile(trace, (3, 1))), **parameters)
    return said.used["time_ns"], result


@pytest.mark.parametrize(
    ("method", "expected"),
    [("first_positive_peak", 7.33), ("first_negative_peak", 7.33 - LOBE_NS), ("zero_crossing", 7.33 - CROSSING_NS)],
)
def test_time_zero_finds_each_feature_to_a_fraction_of_a_sample_despite_an_offset(method, expected):
    trace = 1000 + ricker(TIME - 7.33, 500) + 1.5 * ricker(TIME - 30, 500)
    assert picked(trace, method=method)[0] == pytest.approx(expected, abs=0.01)


def test_first_break_and_mid_amplitude_lie_at_their_levels_on_the_wavelet():
    lobe = ricker(np.array(LOBE_NS), 500)
    for method, level in (("first_break", 0.1 * lobe), ("mid_amplitude", (1 + lobe) / 2)):
        time, _ = picked(ricker(TIME - 7.33, 500), method=method)
        assert time < 7.33 and ricker(np.array(time - 7.33), 500) == pytest.approx(level, abs=0.01)


def test_time_zero_moves_every_echo_by_the_same_fraction_and_can_keep_earlier_times():
    trace = ricker(TIME - 7.33, 500) + 0.5 * ricker(TIME - 27.33, 500)
    for keep_ns in (0, 2):
        _, result = picked(trace, keep_ns=keep_ns)
        assert result.time_ns[0] == pytest.approx(-keep_ns)
        assert result.data[0] == pytest.approx(
            ricker(result.time_ns, 500) + 0.5 * ricker(result.time_ns - 20, 500), abs=0.01
        )


def test_a_clipped_peak_is_picked_in_its_middle_and_a_threshold_skips_weak_arrivals():
    assert picked(np.minimum(ricker(TIME - 7.3, 500), 0.5))[0] == pytest.approx(7.3, abs=0.05)
    trace = 0.3 * ricker(TIME - 5, 500) + ricker(TIME - 15, 500)
    assert [picked(trace, threshold=level)[0] for level in (0.2, 0.5)] == pytest.approx([5, 15], abs=0.01)


def test_time_zero_refuses_what_it_cannot_know():
    dead = line_of(np.zeros((3, 50)))
    for parameters, message in (
        ({}, "No first positive peak"),
        ({"method": "header"}, "header"),
        ({"time_ns": 9}, "within"),
    ):
        with pytest.raises(gprlib.GprError, match=message):
            gprlib.time_zero(dead, **parameters)


@pytest.mark.parametrize(("mhz", "passed"), [(100, 0), (500, 0.5), (900, 0.975), (1500, 0.5), (4000, 0)])
def test_bandpass_scales_a_tone_by_the_butterworth_response_without_moving_it(mhz, passed):
    tone = np.sin(2 * np.pi * mhz / 1000 * TIME + 0.4)
    assert gprlib.bandpass(line_of(tone)).data[0, 100:-100] == pytest.approx(passed * tone[100:-100], abs=0.005)


def test_bandpass_agrees_with_scipys_forward_and_back_filter_and_does_not_wrap_round():
    trace = ricker(TIME - 25, 200) + ricker(TIME - 49.9, 200)
    sections = np.vstack(
        [signal.butter(2, f, kind, fs=10_000, output="sos") for f, kind in ((100, "high"), (300, "low"))]
    )
    ours = gprlib.bandpass(line_of(trace), low_mhz=100, high_mhz=300, order=2).data[0]
    assert ours[:350] == pytest.approx(signal.sosfiltfilt(sections, trace)[:350], abs=0.005)


def test_bandpass_refuses_impossible_corners():
    line = line_of(np.ones((2, 64)))
    with pytest.raises(gprlib.ParameterError, match="Nyquist"):
        gprlib.bandpass(line, high_mhz=6000)
    with pytest.raises(gprlib.ParameterError, match="below"):
        gprlib.bandpass(line, low_mhz=2000)


def test_without_an_antenna_frequency_the_band_comes_from_the_spectrum_with_a_warning():
    with report.collect() as said:
        gprlib.bandpass(line_of(ricker(TIME - 20, 600) + 0.5 * np.exp(-TIME / 20), antenna_mhz=None))
    assert said.used["low_mhz"] == pytest.approx(300, rel=0.15)
    assert "header: {antenna_mhz" in said.warnings[0]


@pytest.mark.parametrize("traces", [1, 3, 5, 31])
@pytest.mark.parametrize(("method", "statistic"), [("median", np.median), ("mean", np.mean)])
def test_stack_is_the_statistic_of_a_centred_window(traces, method, statistic):
    for count in (1, 2, 4, 300):
        data = np.random.default_rng(1).integers(-9, 9, (count, 1000)).astype(np.float32)
        reaches = (min(traces // 2, i, count - 1 - i) for i in range(count))
        expected = np.array([statistic(data[i - r : i + r + 1], axis=0) for i, r in enumerate(reaches)])
        np.testing.assert_allclose(gprlib.stack(line_of(data), traces=traces, method=method).data, expected, atol=1e-5)


def test_the_iir_stack_decays_geometrically_and_an_even_window_is_refused():
    impulse = line_of(np.eye(6)[:, 1:2] * np.ones(3))
    assert gprlib.stack(impulse, traces=5, method="iir").data[:, 0] == pytest.approx([0, *(0.2 * 0.8 ** np.arange(5))])
    with pytest.raises(gprlib.ParameterError, match="Use 3 or 5"):
        gprlib.stack(impulse, traces=4)


def test_results_do_not_depend_on_the_number_of_threads():
    line = line_of(ndimage.gaussian_filter1d(np.random.default_rng(2).standard_normal((1500, 333)), 2))
    results = []
    for threads in (1, 3, None):
        with parallel.limited_threads(threads):
            results.append(gprlib.stack(gprlib.bandpass(line), traces=7, method="mean").data.tobytes())
    assert len(set(results)) == 1
