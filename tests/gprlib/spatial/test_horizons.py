import numpy as np
import pytest
from helpers import line_of

import gprlib
from gprlib.plots.noise import noise_from
from gprlib.plots.section import section_figure
from gprlib.positions.anchors import Frame, with_anchors
from gprlib.synthetic import Ground, Layer, profile
from gprlib.synthetic.profiles import echo

X, TIME = np.arange(400) * 0.05, np.arange(400) * 0.125


def noisy(data, seed=0):
    noise = line_of(np.random.default_rng(seed).normal(0, 0.2, data.shape), 0.125, 0.05, 400.0, time_zero="given")
    return noise.with_data(data + gprlib.stack(gprlib.bandpass(noise), traces=3, method="mean").data)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("fade_m", [0.05, 2])
def test_a_horizon_stops_where_its_reflector_does(seed, fade_m):
    data = echo(TIME, 20 + 0.3 * X, np.clip((12 - X) / fade_m, 0, 1), 400)
    data += echo(TIME, 24.8 + 0 * X, 0.8 * (X > 12.1), 400) * (fade_m < 1)  # another echo takes over there
    picks = gprlib.locate_picks(noisy(data, seed), name="A", horizons=[{"distance_m": 5, "time_ns": 21.5}])
    assert picks["distance_m"].min() < 0.2 and 11.9 - fade_m < picks["distance_m"].max() < 12.35
    assert np.median(picks["quality"]) > 0.9 and (fade_m < 1 or picks["quality"][-1] < 0.6)


def test_anchored_picks_stay_on_their_reflector():
    raw = profile(Ground(0.1, (Layer(1.0, 3),)), X)
    line = gprlib.time_zero(raw)
    depth = (1 + 4 * np.tan(np.radians(3))) * np.cos(np.radians(3))
    picks = with_anchors(gprlib.Table({"distance_m": [4.0], "time_ns": [20 * depth]}), Frame.of(line))
    other = gprlib.flip(gprlib.time_zero(raw, method="first_break"))
    hill = gprlib.to_depth(other, velocity_m_per_ns=0.1).with_columns(elevation_m=100 + 0.1 * X)
    for changed in (other, hill, gprlib.correct_topography(hill)):
        found = gprlib.locate_picks(changed.with_meta(velocity_m_per_ns=0.1), picks, name="A")
        assert (found["distance_m"][0], found["depth_m"][0]) == pytest.approx((X[-1] - 4, depth), abs=0.005)


def test_only_what_lies_below_the_last_echo_is_dimmed_and_depth_is_called_assumed():
    pipe = echo(TIME, np.hypot(30, 20 * (X - 7)), np.exp(-((X - 7) ** 2)), 400)
    line = noisy(echo(TIME, 10 + 0 * X, 1, 400))
    assert 12 < TIME[noise_from(line)] < 20 and noise_from(line.with_data(line.data + pipe)) > 32 / 0.125
    for meta, label in (
        ({}, "Assumed depth (m) at 0.1 "),
        ({"header_velocity_m_per_ns": 0.12}, "Assumed depth (m) at 0.12"),
    ):
        assert section_figure(line.with_meta(**meta)).axes[0].child_axes[0].get_ylabel().startswith(label)
    measured = line.with_meta(velocity_m_per_ns=0.08, header_velocity_m_per_ns=0.12)
    assert section_figure(measured).axes[0].child_axes[0].get_ylabel() == "Depth (m) at 0.08 m/ns"
