import numpy as np
import pandas as pd
import pytest
from helpers import read

import gprlib
from gprlib import report
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.multi_offset.receivers.layer_table import topp
from gprlib.multi_offset.receivers.rays import trace_rays
from gprlib.synthetic.multi_offset import receiver, wave_receivers

OFFSETS = 0.25 * np.arange(1, 8)
GROUNDS = [
    [(0.6, 0.12), (0.5, 0.09), (0.4, 0.07), (1, 0.09)],
    [(0.5, 0.08), (0.6, 0.11), (1, 0.08)],
    [(0.9, 0.15), (0.7, 0.1), (1, 0.13)],
    [(0.45, 0.07), (1, 0.05)],  # its multiple is strong
]


def aligned(pairs, with_air=True):
    lines = []
    for offset, (line, air) in zip(OFFSETS, pairs, strict=True):
        given = (air, pairs[0][1]) if with_air else (None, pairs[0][0])
        line = gprlib.align_receiver(gprlib.dewow(line), *given, offset_m=offset, reference_offset_m=OFFSETS[0])
        lines.append(gprlib.bandpass(line, bandwidth=1.5))
    return lines


def picked(lines, **sorting):
    gathers = gprlib.sort_midpoints(lines, **sorting)
    spectra = gprlib.semblance(gprlib.mute(gprlib.balance_traces(gathers)))
    return gathers, gprlib.smooth_velocities(gprlib.pick_velocities(spectra))


def truth_of(ground):
    thickness, velocity = np.array(ground[:-1]).T
    time = np.cumsum(2 * thickness / velocity)
    return {
        "rms_velocity_m_per_ns": np.sqrt(np.cumsum(2 * thickness * velocity) / time),
        "interval_velocity_m_per_ns": velocity,
        "depth_m": np.cumsum(thickness),
        "water_content": topp((LIGHT_M_PER_NS / velocity) ** 2),
    }


def covered(layers, truth):
    """For each quantity, the share of rows whose uncertainty reaches the truth."""
    errors = [name for name in layers if "uncertainty" in name]
    return [
        np.mean(np.abs(layers[name] - truth[name][layers["layer"] - 1]) <= layers[error])
        for error in errors
        if (name := error.replace("_uncertainty", "")) in truth
    ]


def median(layers, name):
    return layers.to_pandas().groupby("layer")[name].median().to_numpy()


def test_rays_obey_snell():
    spans, velocities, slowness = np.array([10.0, 6.0]), np.array([0.07, 0.15]), np.array([0, 3, 6.0])
    cosines = np.sqrt(1 - (slowness[:, None] * velocities) ** 2)
    time, found = trace_rays(spans[None], velocities[None], slowness * (spans * velocities**2 / cosines).sum(axis=1))
    assert found[0] == pytest.approx(slowness) and time[0] == pytest.approx((spans / cosines).sum(axis=1))


@pytest.mark.parametrize("ground", GROUNDS)
def test_the_exact_field_gives_fast_picks_but_true_layers(ground):
    gathers, field = picked(aligned(wave_receivers(ground, OFFSETS)))
    layers, truth = gprlib.fit_layers(gathers, field), truth_of(ground)
    assert median(layers, "rms_velocity_m_per_ns") == pytest.approx(truth["rms_velocity_m_per_ns"], rel=0.02)
    assert min(covered(layers, truth)) > 0.95
    assert np.all(median(layers, "depth_uncertainty_m") < 0.06 * truth["depth_m"])
    assert np.interp(layers["time_ns"][0], field.time_ns, field.data[20]) > 1.025 * ground[0][1]
    corrected = gprlib.correct_velocities(field, layers)
    interval = gprlib.interval_velocity(corrected)
    assert interval.data[20, 10] == pytest.approx(ground[0][1], rel=0.02)
    assert np.isnan(interval.data[20, interval.time_ns > corrected.traces["last_echo_ns"][20] + 0.5]).all()


@pytest.mark.parametrize("time_zero", ["first_break", "half_period"])
def test_the_layers_do_not_depend_on_the_time_axis(time_zero):
    layers = gprlib.fit_layers(*picked(aligned(wave_receivers(GROUNDS[1], OFFSETS)), time_zero=time_zero))
    assert median(layers, "depth_m") == pytest.approx([0.5, 1.1], rel=0.025)


@pytest.mark.parametrize("noise", [0.002, 0.004])
def test_the_uncertainty_covers_noise(noise):
    with report.collect():
        layers = gprlib.fit_layers(*picked(aligned(wave_receivers(GROUNDS[1], OFFSETS, noise=noise))))
    assert min(covered(layers, truth_of(GROUNDS[1]))) > 0.9


def test_a_wavelet_that_does_not_turn_is_recognised():
    pairs = [receiver(lambda x: [(12, 0.11), (22, 0.1)], at, shots=40, seed=2 * n) for n, at in enumerate(OFFSETS)]
    gathers, field = picked(aligned(pairs))
    with report.collect() as said:
        layers = gprlib.fit_layers(gathers, field)
    assert said.used["phase"] == "constant"
    assert median(layers, "rms_velocity_m_per_ns") == pytest.approx([0.11, 0.1], rel=0.01)
    with pytest.warns(gprlib.GprWarning, match="may not suit"):
        gprlib.fit_layers(gathers, field, phase="turning")


def test_layers_without_air_recordings_are_less_sure_and_say_so():
    gathers, field = picked(aligned(wave_receivers(GROUNDS[3], OFFSETS)))
    with pytest.warns(gprlib.GprWarning, match="Without air recordings"):
        unsure = gprlib.fit_layers(gathers.with_columns(air_recorded=np.zeros(gathers.trace_count)), field)
    assert unsure["depth_uncertainty_m"].min() > 2 * gprlib.fit_layers(gathers, field)["depth_uncertainty_m"].max()


def test_noise_gives_no_layer_and_ringing_no_second_one():
    gathers, field = picked(aligned(wave_receivers(GROUNDS[3], OFFSETS)))
    noise = gprlib.bandpass(gathers.with_data(np.random.default_rng(0).standard_normal(gathers.data.shape)))
    with pytest.raises(gprlib.DataError, match="No echo persists"):
        gprlib.fit_layers(noise, field)
    rung = gathers.with_data(gathers.data + 0.3 * np.pad(gathers.data, ((0, 0), (50, 0)))[:, :-50])
    assert median(gprlib.fit_layers(rung, field), "depth_m") == pytest.approx([0.45], rel=0.03)


def test_eight_grounds_in_three_dimensions(data):
    stacking, interval, coverage = [], [], []
    for folder in sorted((data / "simulated/receivers").glob("ground_*")):
        lines = aligned([[read(folder / f"{kind}_rx{n}.DT1")[0] for kind in ("line", "air")] for n in range(1, 8)])
        shifts = np.array([line.traces["shift_ns"][0] for line in lines])
        assert shifts[0] - shifts == pytest.approx(pd.read_csv(folder / "delays.csv").delay_after_rx1_ns, abs=0.02)
        true = pd.read_csv(folder / "truth.csv")
        truth = truth_of([*zip(np.diff(true.depth_m, prepend=0), true.interval_m_per_ns, strict=True), None])
        layers = gprlib.fit_layers(*picked(lines))
        stacking += list(median(layers, "rms_velocity_m_per_ns") / true.vrms_m_per_ns - 1)
        interval += list(median(layers, "interval_velocity_m_per_ns") / true.interval_m_per_ns - 1)
        coverage.append(covered(layers, truth))
    assert np.mean(np.abs(stacking)) < 0.025 and np.mean(np.abs(interval)) < 0.04
    assert np.mean(coverage, axis=0).min() > 0.95
