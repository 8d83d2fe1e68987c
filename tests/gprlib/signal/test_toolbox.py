"""Each processing step against physics or an answer worked out by hand."""

import numpy as np
import pytest
from helpers import GROUND, correlation, line_of
from scipy import signal

import gprlib
from gprlib import report
from gprlib.synthetic import Ground, Layer, profile, ricker

TIME = np.arange(512) * 0.1
MIDDLE = slice(100, -100)


def tone(mhz, time=TIME):
    return np.sin(2 * np.pi * mhz / 1000 * time + 0.3)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def test_repair_finds_dead_noisy_shifted_and_adjacent_bad_traces_and_no_others():
    good = profile(GROUND, np.arange(200) * 0.04)
    data = good.data.copy()
    data[0], data[50:54], data[90], data[130] = 0, 7, np.roll(data[90], 60), 8 * data[130]
    data[150:153] = 3000 * np.random.default_rng(0).standard_normal((3, 512))
    with pytest.warns(gprlib.GprWarning, match="replaced by interpolation"):
        repaired = gprlib.repair_traces(good.with_data(data).take(slice(190)))
    assert np.flatnonzero(repaired.traces["repaired"]).tolist() == [0, 50, 51, 52, 53, 90, 130, 150, 151, 152]
    assert correlation(repaired.data, good.data[:190]) > 0.99
    assert "repaired" not in gprlib.repair_traces(good).traces


def test_repair_leaves_an_abrupt_change_of_ground_and_a_noisy_line_alone():
    edge = line_of([tone(900)] * 20 + [tone(500)] * 20)
    noisy = line_of(0.5 * tone(900) + np.random.default_rng(0).standard_normal((300, 512)))
    assert all("repaired" not in gprlib.repair_traces(line).traces for line in (edge, noisy))


def test_remove_dc():
    late = np.where(TIME > 20, 4.0, 0)
    assert gprlib.remove_dc(line_of(9 + late), before_ns=10).data[0] == pytest.approx(late)
    assert gprlib.remove_dc(line_of(9 + late)).data[0] == pytest.approx(late - late.mean(), abs=1e-5)


@pytest.mark.parametrize(("method", "tolerance"), [("correlation", 0.02), ("largest_amplitude", 0.3)])
def test_alignment_takes_out_jitter(method, tolerance):
    jitter = np.linspace(-0.4, 0.4, 41)
    aligned = gprlib.align_traces(line_of(ricker(TIME - 8 - jitter[:, None], 1000)), method=method)
    assert np.abs(aligned.data - ricker(TIME - 8, 1000)).max() < tolerance


@pytest.mark.parametrize(
    "method",
    ["first_break", "first_positive_peak", "first_negative_peak", "zero_crossing", "mid_amplitude", "largest_peak"],
)
def test_time_zero_per_trace_flattens_a_bouncing_surface_by_each_method(method):
    surface = 9 + 0.4 * np.sin(np.arange(60) / 3)[:, None]
    line = line_of(
        ricker(TIME - 3, 1000) + 0.3 * ricker(TIME - surface, 1000) + 0.05 * ricker(TIME - surface - 5, 1000)
    )
    flat = gprlib.time_zero(line, method=method, per_trace=True, arrival="surface", keep_ns=2)
    assert np.ptp(flat.traces["surface_ns"] - surface[:, 0]) < 0.005
    with report.collect() as said:
        gprlib.time_zero(line_of(ricker(TIME - 9, 1000)), method=method)
    assert np.mean(flat.traces["surface_ns"] - surface[:, 0]) == pytest.approx(said.used["time_ns"] - 9, abs=0.01)
    assert np.ptp(flat.data, axis=0).max() < 0.01


def test_separation_correction_puts_a_reflector_at_its_vertical_time():
    recorded = np.hypot(2 * 0.6, 1.0) / 0.1 - 1.0 / 0.299792458
    line = line_of(ricker(TIME - recorded, 1000), separation_m=1.0, time_zero="first_break")
    corrected = gprlib.correct_separation(line, velocity_m_per_ns=0.1)
    assert corrected.time_ns[corrected.data[0].argmax()] == pytest.approx(12)


def test_cut_flip_truncate_and_set_length():
    line = line_of(np.arange(11)[:, None] * np.ones(50), spacing_m=0.1)
    assert gprlib.cut(line, start_m=0.3, end_m=0.7).data[:, 0].tolist() == [3, 4, 5, 6, 7]
    flipped = gprlib.flip(gprlib.cut(line, first_trace=2, last_trace=4))
    assert flipped.data[:, 0].tolist() == [3, 2, 1] and flipped.distance_m == pytest.approx([0.1, 0.2, 0.3])
    assert gprlib.truncate(line, end_ns=2).time_ns[-1] == pytest.approx(2)
    assert gprlib.set_length(line, length_m=5, start_m=100).distance_m == pytest.approx(np.linspace(100, 105, 11))
    with pytest.raises(gprlib.ParameterError, match="from 0 to 1 m"):
        gprlib.cut(line, start_m=5)


def test_resampling_keeps_what_the_new_grid_can_hold_and_does_not_alias_the_rest():
    for dt_ns, kept in ((0.037, 1), (0.5, 0)):
        result = gprlib.resample_time(line_of(tone(300) + tone(1600)), dt_ns=dt_ns)
        expected = tone(300, result.time_ns) + kept * tone(1600, result.time_ns)
        assert result.data[0, 20:-20] == pytest.approx(expected[20:-20], abs=0.01)
    along = np.arange(400) * 0.01
    coarse = gprlib.resample_distance(
        line_of((along + (-1) ** np.arange(400))[:, None] * np.ones(4), spacing_m=0.01), spacing_m=0.2
    )
    assert coarse.data[1:, 0] == pytest.approx(coarse.distance_m[1:], abs=0.05)


def test_merging_continues_distance_and_brings_lines_to_one_sampling():
    first, second = line_of([tone(300)] * 3), line_of([tone(300, TIME[::2])] * 2, dt_ns=0.2)
    merged = gprlib.merge_lines([first, second], gap_m=1)
    assert merged.distance_m == pytest.approx([0, 0.02, 0.04, 1.04, 1.06])
    assert merged.traces["trace_number"].tolist() == [1, 2, 3, 4, 5]
    assert merged.data[4, MIDDLE] == pytest.approx(merged.data[0, MIDDLE], abs=0.01)
    with pytest.raises(gprlib.DataError, match="antenna_mhz"):
        gprlib.merge_lines([first, second.with_meta(antenna_mhz=400.0)])


@pytest.mark.parametrize("method", ["running_mean", "highpass"])
def test_dewow_takes_the_slow_tone_and_leaves_the_fast_one(method):
    result = gprlib.dewow(line_of(50 + 3 * tone(15) + tone(1000)), method=method)
    assert result.data[0, MIDDLE] == pytest.approx(tone(1000)[MIDDLE], abs=0.06)


@pytest.mark.parametrize("parameters", [{}, {"method": "median"}, {"window_m": 2}, {"window_m": 2, "method": "median"}])
def test_background_removal_takes_the_flat_event_and_leaves_the_dipping_one(parameters):
    dipping = ricker(TIME - 10 - 0.1 * np.arange(300)[:, None], 1000)
    result = gprlib.remove_background(line_of(5 * ricker(TIME - 20, 1000) + dipping), **parameters)
    assert rms(result.data - dipping) < 0.1 * rms(dipping)


def test_a_moving_background_follows_a_drift_that_the_whole_line_cannot():
    line = line_of(np.linspace(1, 3, 300)[:, None] * ricker(TIME - 20, 1000))
    for method in ("mean", "median"):
        assert np.abs(gprlib.remove_background(line, method=method, window_m=0.4).data[10:-10]).max() < 1e-4


def test_a_moving_band_passes_the_high_tone_early_and_the_low_tone_late():
    result = gprlib.bandpass(
        line_of(tone(250) + tone(1500)), low_mhz=900, high_mhz=2500, late_low_mhz=50, late_high_mhz=500
    )
    assert correlation(result.data[0, 30:100], tone(1500)[30:100]) > 0.99
    assert correlation(result.data[0, -70:-20], tone(250)[-70:-20]) > 0.98


@pytest.mark.parametrize("backwards", [False, True])
def test_the_dip_filter_separates_events_by_slope_and_sign(backwards):
    x = np.arange(1300) * 0.02 * (-1 if backwards else 1)
    down, up = (tone(800, TIME - slope * x[:, None]) for slope in (8, -8))
    line = line_of(down + up).with_columns(distance_m=x)
    for action, expected in (("keep", down), ("remove", up)):
        result = gprlib.dip_filter(line, min_ns_per_m=4, max_ns_per_m=12, action=action)
        assert rms((result.data - expected)[MIDDLE, MIDDLE]) < 0.02


def test_smoothing_has_the_response_of_a_running_mean():
    assert gprlib.smooth_time(line_of(tone(1000)), window_ns=0.5).data[0, MIDDLE] == pytest.approx(
        tone(1000)[MIDDLE] / (5 * np.sin(0.1 * np.pi)), abs=1e-5
    )
    spike = line_of(np.eye(21)[:, 10:12])
    assert gprlib.smooth_distance(spike, window_m=0.1).data[7:14, 0] == pytest.approx([0, 0.2, 0.2, 0.2, 0.2, 0.2, 0])
    assert gprlib.smooth_distance(spike, oversample=4).spacing_m == pytest.approx(0.005)


def test_the_envelope_is_the_modulation_and_agrees_with_scipy():
    bell = np.exp(-(((TIME - 25) / 4) ** 2))
    result = gprlib.envelope(line_of(bell * tone(1000))).data[0]
    assert result == pytest.approx(bell, abs=1e-4) and result == pytest.approx(
        np.abs(signal.hilbert(bell * tone(1000))), abs=1e-4
    )


def test_trace_normalisation():
    line = line_of([3 * tone(500), 0 * TIME, 0.1 * tone(500)])
    assert np.abs(gprlib.normalize_traces(line).data).max(axis=1) == pytest.approx([1, 0, 1])
    assert rms(gprlib.normalize_traces(line, method="rms").data[2]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("parameters", "at_20_ns"),
    [
        ({"power": 1.2}, 20**1.2),
        ({"method": "linear", "per_ns": 0.5}, 11),
        ({"method": "exponential", "db_per_ns": 1}, 10),
        ({"method": "sec", "db_per_ns": 1}, 200),
        ({"method": "curve", "curve": [[0, 0], [40, 40]]}, 10),
        ({"power": 3, "max_db": 20}, 10),
    ],
)
def test_gain_curves(parameters, at_20_ns):
    assert gprlib.gain(line_of(np.ones(512)), **parameters).data[0, 200] == pytest.approx(at_20_ns, rel=1e-5)


@pytest.mark.parametrize(
    ("method", "spreads"), [("agc", True), ("inverse_decay", False), ("exponential", False), ("sec", True)]
)
def test_automatic_gains_level_a_decaying_tone(method, spreads):
    decay = 10 ** (-0.8 * TIME / 20) / (np.maximum(TIME, 1) if spreads else 1) * np.minimum(TIME / 3, 1) ** 4
    result = gprlib.gain(line_of(decay * tone(1000)), method=method).data[0]
    assert rms(result[300:350]) == pytest.approx(rms(result[100:150]), rel=0.05)


def test_a_parameter_of_another_method_is_refused():
    with pytest.raises(gprlib.ParameterError, match="is for the method agc"):
        gprlib.gain(line_of(TIME), window_ns=5)


FINE = np.arange(512) * 15 / 512


def skewed(time):
    """A 2 GHz wavelet that is far from zero-phase."""
    return np.exp(-((time / 0.28) ** 2)) * np.sin(4 * np.pi * time + 0.5)


def in_air(*echoes, bounce=0.0):
    bounce = np.reshape(bounce, (-1, 1)) + np.zeros((8, 1))[: 1 if np.ndim(bounce) else 8]
    data = 3 * ricker(FINE - 1.5, 2000) + sum(
        size * 2.5 / (2.5 + bounce) * skewed(FINE - at - bounce) for at, size in echoes
    )
    return line_of(1000 * data, dt_ns=15 / 512, antenna_mhz=2000.0)


def peaks(line, low, high):
    window = (line.time_ns > low) & (line.time_ns < high)
    found, _ = signal.find_peaks(line.data[0, window], height=0.5 * line.data[0, window].max())
    return line.time_ns[window][found]


def test_after_normalising_and_dephasing_the_surface_is_a_symmetric_pulse_of_its_reflection_coefficient():
    plate = in_air((4, 1), bounce=np.linspace(-0.4, 0.4, 9))
    flat = gprlib.time_zero(
        in_air((4, 0.4), bounce=np.linspace(-0.3, 0.3, 9)),
        method="largest_peak",
        arrival="surface",
        per_trace=True,
        keep_ns=1,
    )
    result = gprlib.dephase(gprlib.normalize_energy(flat, plate), plate)
    zero = int(np.abs(result.time_ns).argmin())
    assert result.data[:, zero] == pytest.approx(0.4, rel=0.01)
    assert result.data[4, zero - 20 : zero] == pytest.approx(result.data[4, zero + 20 : zero : -1], abs=0.01)
    with pytest.raises(gprlib.DataError, match="after gain"):
        gprlib.normalize_energy(gprlib.gain(flat), plate)


@pytest.mark.parametrize("dephased", [False, True])
def test_deconvolution_separates_two_echoes_that_are_0_4_ns_apart(dephased):
    plate, line = in_air((4, 1)), in_air((8, 0.3), (8.4, 0.3))
    result = gprlib.deconvolve(gprlib.dephase(line, plate) if dephased else line, plate, water_level=0.01)
    first, second = peaks(result, 7, 10)
    assert second - first == pytest.approx(0.4, abs=0.03)
    assert len(signal.find_peaks(gprlib.envelope(result).data[0, 240:330], height=150)[0]) == 2
    assert len(signal.find_peaks(gprlib.envelope(line).data[0, 240:330], prominence=100)[0]) == 1


def test_the_air_recording_is_removed_even_where_the_direct_wave_jitters():
    line = line_of(
        3000 * ricker(FINE - 1.5 - np.linspace(-0.05, 0.05, 8)[:, None], 2000), dt_ns=15 / 512, antenna_mhz=2000.0
    )
    assert np.abs(gprlib.remove_air(line, in_air((4, 0))).data).max() < 20


def test_spectral_shaping_restores_a_late_echos_frequency():
    line = line_of(ricker(FINE - 3, 2000) + 0.5 * ricker(FINE - 10, 1400), dt_ns=15 / 512, antenna_mhz=2000.0)

    def late_centroid(data):
        power = np.abs(np.fft.rfft(data[0, 256:])) ** 2
        return np.average(np.fft.rfftfreq(256, 15 / 512), weights=power)

    shaped = gprlib.shape_spectrum(line)
    assert late_centroid(line.data) < 1.5 and late_centroid(shaped.data) == pytest.approx(2.13, abs=0.2)
    assert shaped.data[0, :170] == pytest.approx(line.data[0, :170], abs=0.05)


def test_statistical_deconvolution_spikes_a_minimum_phase_wavelet_and_removes_a_multiple():
    spikes = np.eye(512)[[50, 120, 200]]
    ringing = signal.lfilter([1], [1, -1.5, 0.8], spikes)
    assert gprlib.spiking_deconvolution(line_of(ringing), whitening=1e-6).data == pytest.approx(spikes, abs=0.02)
    primary = ricker(TIME - 5, 1000)
    reverberating = sum((-0.5) ** k * ricker(TIME - 5 - 4 * k, 1000) for k in range(10))
    result = gprlib.predictive_deconvolution(line_of(reverberating), lag_ns=3, operator_ns=2, whitening=1e-3)
    assert result.data[0] == pytest.approx(primary, abs=0.03)


def test_gates_spike_a_wavelet_that_changes_with_time_where_one_filter_cannot():
    early, late = np.eye(512)[[40, 70, 100]], np.eye(512)[[410, 430, 450]]
    line = line_of(signal.lfilter([1], [1, -0.6, 0.8], early) + signal.lfilter([1], [1, -1.6, 0.75], late))
    whole, gated = (
        gprlib.spiking_deconvolution(line, operator_ns=0.4, whitening=1e-6, gate_ns=gate).data for gate in (None, 20)
    )
    assert gated == pytest.approx(early + late, abs=0.05) and np.abs(whole - early - late).max() > 0.3
    with pytest.raises(gprlib.ParameterError, match=r"Raise gate_ns to 6\.23"):
        gprlib.spiking_deconvolution(line, gate_ns=2)


def test_gates_whiten_the_weak_end_of_a_fading_trace():
    ringing = signal.lfilter([1], [1, -1.7, 0.8], np.random.default_rng(0).standard_normal((40, 1024)))
    line = line_of(ringing * np.exp(-np.arange(1024) / 120))
    late = gprlib.spiking_deconvolution(line, gate_ns=30).data[:, 800:]
    assert correlation(late[:, 1:], late[:, :-1]) < 0.6 < 0.9 < correlation(ringing[:, 1:], ringing[:, :-1])


def test_mode_decomposition_parts_wow_signal_and_hiss():
    time = np.arange(2048) * 0.05
    wow, echo, hiss = 5 * tone(60, time) + time / 10, tone(700, time), 0.3 * tone(4000, time)
    line, middle = line_of(wow + echo + hiss, dt_ns=0.05), slice(300, -300)
    assert gprlib.filter_modes(line).data[0, middle] == pytest.approx((echo + hiss)[middle], abs=0.03)
    assert gprlib.filter_modes(line, high_mhz=2000).data[0, middle] == pytest.approx(echo[middle], abs=0.05)
    assert rms(gprlib.filter_modes(line_of(tone(4500)), high_mhz=800).data[0, MIDDLE]) < 0.01
    at_corner = gprlib.filter_modes(line_of(tone(250, time), dt_ns=0.05))
    assert rms(at_corner.data[0, middle]) * np.sqrt(2) == pytest.approx(0.5, abs=0.1)


def test_mode_decomposition_keeps_a_real_lines_traces_alike(data):
    line = gprlib.read(data / "field/sensors_software/frenke/LINE00.DT1")
    below = (line.time_ns > 80) & (line.time_ns < 200)
    sifted, filtered = (each.data[:, below] for each in (gprlib.filter_modes(line), gprlib.dewow(line)))
    assert correlation(sifted[1:], sifted[:-1]) > correlation(filtered[1:], filtered[:-1]) - 0.02


def test_topography_levels_a_flat_reflector_under_a_hill():
    x = np.arange(100) * 0.1
    line = profile(Ground(0.1, (Layer(1.0, 0),)), x, noise=0, direct_wave=0, time_zero_ns=0).with_meta(
        time_zero="given"
    )
    line = line.with_data(np.array([ricker(line.time_ns - 20 * (1 + np.sin(at / 3.2)), 400) for at in x]))
    hung = gprlib.correct_topography(
        gprlib.to_depth(line.with_columns(elevation_m=51 + np.sin(x / 3.2)), velocity_m_per_ns=0.1), datum_m=60
    )
    assert 60 - hung.axis_values[hung.data.argmax(axis=1)] == pytest.approx(50, abs=0.007)
    with pytest.raises(gprlib.DataError, match="positions:"):
        gprlib.correct_topography(gprlib.to_depth(line, velocity_m_per_ns=0.1))
