from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.signal import hilbert, resample

from gprlib.core.errors import ParameterError
from gprlib.core.units import LIGHT_M_PER_NS as C
from gprlib.synthetic.antennas import BLOCK_TRACES, NO_FAULTS, Cart, Pulse, RingingHorn
from gprlib.synthetic.layered import Course, ground_response, plate_response, response, with_grain
from gprlib.synthetic.population import KINDS, random_road

GHZ = np.linspace(0.2, 4, 39)
RICKER = Pulse(ringing=0)
QUIET = RingingHorn(pulse=RICKER, faults=NO_FAULTS, bounce_m=0, direct=0, clutter=0, multiple=0)
SLAB = [Course(0.1, 6), Course(np.inf, 9)]


def echo_near(antenna, line, time_ns, trace=0):
    """The time from time zero, and the height, of the envelope's peak within 0.3 ns."""
    fine = 32
    envelope = np.abs(hilbert(resample(line.data[trace], fine * line.sample_count))) / 20_000
    time = np.arange(len(envelope)) * line.dt_ns / fine - antenna.time_zero_ns
    peak = np.argmax(envelope * (np.abs(time - time_ns) < 0.3))
    return time[peak], envelope[peak]


@pytest.mark.parametrize("permittivity", [4, 6, 12])
def test_half_space_reflects_by_fresnel(permittivity):
    n = np.sqrt(permittivity)
    ratio = response([Course(np.inf, permittivity)], 0.4, GHZ) / plate_response(0.4, GHZ)
    np.testing.assert_allclose(ratio, (n - 1) / (n + 1), atol=1e-6)


def test_slab_is_the_sum_of_its_multiples_each_with_its_own_spreading():
    h, d, n, below = 0.35, 0.12, 2.5, 6.0
    r0, r1, k = (1 - n) / (1 + n), (n - below) / (n + below), 2 * np.pi * GHZ / C
    rays = sum(
        (1 - r0**2) * r1**m * (-r0) ** (m - 1) * np.exp(-2j * k * n * d * m) / (h + m * d / n) for m in range(1, 12)
    )
    found = response([Course(d, n**2), Course(np.inf, below**2)], h, GHZ)[0]
    np.testing.assert_allclose(found, (r0 / h + rays) * np.exp(-2j * k * h), atol=1e-4)


def test_echoes_arrive_at_their_travel_times():
    line, surface = QUIET.road(SLAB, 2, 0.2), 2 * QUIET.height_m / C
    for expected in (surface, surface + 1.634124):
        assert echo_near(QUIET, line, expected)[0] == pytest.approx(expected, abs=0.005)
    assert echo_near(QUIET, QUIET.plate(rock_m=0), surface)[1] == pytest.approx(QUIET.echo, rel=0.005)


@pytest.mark.parametrize(
    ("loss", "db_per_m"),
    [({"conductivity_s_per_m": 0.01}, 1636 * 0.01 / 6**0.5), ({"loss_tangent": 0.02}, 91.02 * 0.02 * 6**0.5)],
)
def test_attenuation_at_one_gigahertz(loss, db_per_m):
    def bottom_echo(**loss):
        one = np.array([1.0])
        both = response([Course(1.0, 6, **loss), Course(np.inf, 9, **loss)], 0.5, one)
        return np.abs(both - response([Course(np.inf, 6, **loss)], 0.5, one)).item()

    assert 20 * np.log10(bottom_echo() / bottom_echo(**loss)) / 2 == pytest.approx(db_per_m, rel=0.03)


def test_absorption_is_causal():
    frequency = np.fft.rfftfreq(8192, 0.005)[1:]
    course = Course(np.inf, 6, 0.01, 0.05)
    passed = np.exp(-2j * np.pi * frequency * course.index(frequency)[0] * 0.5 / C)
    impulse = np.abs(np.fft.irfft(np.r_[1, passed]))
    peak, lag = impulse.argmax(), 80
    assert impulse[peak - lag] < 0.1 * impulse[peak + lag]


@pytest.mark.parametrize("place", [0, 1])
def test_a_course_of_no_thickness_is_absent(place):
    courses = [*SLAB[:place], Course(np.zeros(2), 20, 0.1), *SLAB[place:]]
    np.testing.assert_allclose(response(courses, 0.4, GHZ, 0.002)[:1], response(SLAB, 0.4, GHZ, 0.002), atol=1e-5)
    np.testing.assert_allclose(ground_response(courses, 0.1, GHZ)[:1], ground_response(SLAB, 0.1, GHZ), atol=1e-5)


def test_grain_keeps_thickness_and_mean_travel_time():
    *parts, _ = with_grain([Course(0.2, 6, grain=0.1), Course(np.inf, 9)], 2000, np.random.default_rng(0))
    np.testing.assert_allclose(sum(part.thickness_m for part in parts), 0.2)
    path = sum(part.thickness_m * np.sqrt(part.permittivity) for part in parts)
    assert path.mean() == pytest.approx(0.2 * 6**0.5, rel=0.001)
    assert path.std() > 0.001


def test_the_multiple_comes_after_a_second_trip():
    horn = replace(QUIET, multiple=0.1)
    plate, trip = horn.plate(rock_m=0), 2 * horn.height_m / C
    time, size = echo_near(horn, plate, 2 * trip + horn.multiple_delay_ns)
    assert time == pytest.approx(2 * trip + horn.multiple_delay_ns + 0.06, abs=0.03)  # the band-pass's group delay
    assert size == pytest.approx(0.1 * horn.echo, rel=0.2)


def test_plate_follows_gain_and_polarity():
    horn = RingingHorn(faults=NO_FAULTS)
    still = horn.plate(rock_m=0).data
    assert np.ptp(still, axis=0).max() == 0 < np.ptp(horn.plate().data, axis=0).max()
    np.testing.assert_allclose(replace(horn, polarity=-1).plate(rock_m=0, gain=0.5).data, -still / 2, atol=1)


def test_cart_echo_takes_the_quickest_path():
    cart = Cart(antenna_mhz=2500, pulse=RICKER, faults=NO_FAULTS, direct=0, separation_m=0.16)
    line = cart.road([Course(0.08, 4), Course(0.12, 8), Course(np.inf, 16)], 2, 0.05)
    quickest = minimize_scalar(lambda x: 2 * (2 * np.hypot(0.08, x) + 8**0.5 * np.hypot(0.12, 0.08 - x)) / C).fun
    assert echo_near(cart, line, quickest)[0] == pytest.approx(quickest, abs=0.01)
    assert line.meta.separation_m == 0.16


def test_blocks_keep_each_trace_over_its_own_thickness():
    thickness = np.linspace(0.08, 0.2, BLOCK_TRACES + 3)
    line = QUIET.road([Course(thickness, 6), SLAB[1]], len(thickness), 0.2)
    np.testing.assert_allclose(line.data[-1], QUIET.road([Course(0.2, 6), SLAB[1]], 1, 0.2).data[0], atol=1)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_random_roads_are_repeatable_and_agree_with_their_cores(seed):
    road = random_road(seed, traces=40)
    assert road.kind == KINDS[seed]
    assert (road.plate is None) == (road.kind == "cart")
    np.testing.assert_array_equal(road.line.data, random_road(seed, traces=40).line.data)
    assert not np.array_equal(road.line.data, random_road(seed + 1, road.kind, traces=40).line.data)
    rows = np.searchsorted(road.truth["distance_m"], road.cores["distance_m"])
    for layer in road.layers:
        column = f"{layer['name']}_thickness_m"
        np.testing.assert_allclose(road.cores[column], road.truth[column][rows], atol=0.0005)
        assert layer["design_m"] == pytest.approx(road.truth[column].mean(), rel=0.12)


@pytest.mark.parametrize("courses", [[], SLAB[:1], [SLAB[1]] * 2, [Course(np.ones(3), 6), SLAB[1]]])
def test_impossible_stacks_are_refused(courses):
    with pytest.raises(ParameterError):
        QUIET.road(courses, 2, 0.2)
