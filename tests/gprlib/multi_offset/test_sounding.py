import numpy as np
import pytest
from helpers import line_of

import gprlib
from gprlib import report
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.synthetic import ricker

OFFSETS = 1 + 0.25 * np.arange(60)
PANEL = {"measure": "stacked_amplitude", "max_m_per_ns": 0.36, "step_percent": 0.7}


def clean(time):
    return ricker(time, 100)


def ringing(time):
    """Falls to a third in two periods."""
    return np.cos(2 * np.pi * time / 10) * np.exp(np.where(time < 0, -((time / 4) ** 2), -time / 18))


def echoing(time):
    """A cable's reflections: copies of the pulse."""
    return clean(time) + 0.4 * clean(time - 35) + 0.15 * clean(time - 70)


def gather(wavelet, reflectors=((110, 0.09),), fades_m=30.0, noise=1e-3, seed=0, offsets=OFFSETS, window_ns=400):
    time, x = np.arange(0, window_ns, 0.5) - 40, offsets[:, None]
    data = wavelet(time - x / LIGHT_M_PER_NS) / x**1.5 - 2 * wavelet(time - x / 0.08) * np.exp(-x / fades_m) / x**1.5
    for t0, velocity in reflectors:
        arrival = np.hypot(t0, x / velocity)
        data += 5 * wavelet(time - arrival) / arrival
    return recorded(data + noise * np.random.default_rng(seed).standard_normal(data.shape), offsets)


def recorded(data, offsets=OFFSETS, antenna_mhz=100.0):
    line = line_of(data, dt_ns=0.5, antenna_mhz=antenna_mhz).with_columns(offset_m=offsets, distance_m=offsets)
    return gprlib.bandpass(gprlib.dewow(line), bandwidth=1.5)


def events_of(line, **zero):
    with report.collect():
        plain = gprlib.zero_on_air_wave(line, **zero)
        gained = gprlib.gain(plain, method="agc", max_db=40)
        panels = (gprlib.semblance(gained, moveout=kind, **PANEL) for kind in ("linear", "hyperbolic"))
        return gprlib.find_events(gained, *panels, plain).to_pandas()


def noise_of(seed, traces, alike=0.0):
    from scipy.ndimage import gaussian_filter1d

    data = np.random.default_rng(seed).standard_normal((traces, 800))
    return recorded(gaussian_filter1d(data, alike, axis=0) if alike else data, np.linspace(1, 16, traces))


@pytest.mark.parametrize(("traces", "alike"), [(8, 0), (20, 0), (60, 0), (120, 3)])
def test_noise_and_clutter_give_no_event(traces, alike):
    assert [len(events_of(noise_of(seed, traces, alike), time_ns=40)) for seed in range(5)] == [0] * 5


@pytest.mark.parametrize(("traces", "alike"), [(20, 0), (120, 3)])
def test_noise_and_clutter_have_no_air_wave(traces, alike):
    for seed in range(5):
        with pytest.raises(gprlib.DataError, match="No air wave"):
            gprlib.zero_on_air_wave(noise_of(seed, traces, alike))


@pytest.mark.parametrize("wavelet", [clean, ringing, echoing])
@pytest.mark.parametrize("reflectors", [(), ((110, 0.09),), ((130, 0.1), (240, 0.085))])
def test_each_arrival_is_listed_once_however_it_rings(wavelet, reflectors):
    events = events_of(gather(wavelet, reflectors))
    assert len(events) == 2 + len(reflectors)
    direct = events.set_index("wave").velocity_m_per_ns
    assert [direct["air"], direct["ground"]] == pytest.approx([LIGHT_M_PER_NS, 0.08], rel=0.02)
    assert sorted(events.depth_m.dropna()) == pytest.approx([t * v / 2 for t, v in reflectors], rel=0.03)


@pytest.mark.parametrize("wavelet", [clean, ringing])
def test_a_ground_wave_that_fades_is_measured_where_it_lives(wavelet):
    ground = events_of(gather(wavelet, fades_m=1.0)).set_index("wave").loc["ground"]
    assert ground.velocity_m_per_ns == pytest.approx(0.08, rel=0.03) and 3 < ground.last_offset_m < 8


def test_an_echo_under_the_ground_waves_ringing_leaves_no_false_depth():
    depths = events_of(gather(echoing, ((90, 0.085), (220, 0.075)))).depth_m.dropna()
    assert len(depths) and all(min(abs(depth / 3.825 - 1), abs(depth / 8.25 - 1)) < 0.03 for depth in depths)


def test_an_echo_through_the_air_gets_no_depth():
    events = events_of(gather(clean, ((40, 0.27),))).set_index("kind")
    assert events.velocity_m_per_ns["hyperbolic"] == pytest.approx(0.27, rel=0.03) and events.depth_m.isna().all()


def test_no_ground_wave_is_made_of_the_air_waves_ringing_or_of_a_reflection():
    assert "ground" not in set(events_of(gather(ringing, ((40, 0.09),), fades_m=0.01)).wave)


@pytest.mark.parametrize("noise", [1e-5, 1e-3])
def test_time_zero_on_a_long_record_is_not_put_on_the_filters_precursor(noise):
    time, x = np.arange(3600) * 0.5 - 200, 2 + 0.5 * np.arange(50)[:, None]
    late = time - x / LIGHT_M_PER_NS
    wow = 0.5 * np.exp(-np.abs(late) / 80) / (1 + np.exp(-np.clip(late / 3, -50, 50)))
    data = (ricker(late, 50) + wow - 2 * ricker(time - x / 0.1, 50)) / x**1.5
    line = recorded(data + noise * np.random.default_rng(0).standard_normal(data.shape), x[:, 0], 50.0)
    with report.collect() as said:
        gprlib.zero_on_air_wave(line.with_meta(header_time_zero_ns=190.0))
    assert said.used["time_ns"] == pytest.approx(200, abs=2) and not said.warnings
    with pytest.warns(gprlib.GprWarning, match="header says"):
        gprlib.zero_on_air_wave(line.with_meta(header_time_zero_ns=100.0))
