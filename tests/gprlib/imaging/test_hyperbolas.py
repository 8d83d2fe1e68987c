import numpy as np
import pytest
from helpers import line_of, read

import gprlib
from gprlib import report
from gprlib.synthetic.profiles import echo


def focused(line, **keys):
    with report.collect() as said:
        gprlib.focus_velocity(gprlib.time_zero(line, **keys))
    return said.used["velocity_m_per_ns"], said.used["range_m_per_ns"], " ".join(said.warnings)


def real(data, name):
    with report.collect():
        return gprlib.align_traces(gprlib.dewow(read(data / "field" / name)[0]))


def travel_ns(x, velocity, depth, separation):
    return (np.hypot(depth, x - separation / 2) + np.hypot(depth, x + separation / 2)) / velocity


def bars(velocity, depth, separation):
    time, x = np.arange(300) * 0.0234 - 0.6, np.arange(450) * 0.004
    data = echo(time, 0 * x + separation / 0.2998, 1, 2500) + np.random.default_rng(0).normal(0, 0.01, (450, 300))
    for place in np.arange(0.1, 1.8, 0.2):
        times = travel_ns(x - place, velocity, depth, separation)
        data += echo(time, times, -((times.min() / times) ** 4), 2500)
    return line_of(data, 0.0234, 0.004, 3000.0, separation_m=separation)


@pytest.mark.parametrize("method", ["first_positive_peak", "first_break"])
@pytest.mark.parametrize(
    ("velocity", "depth", "separation"), [(0.135, 0.05, 0.065), (0.1, 0.04, 0.065), (0.12, 0.08, 0)]
)
def test_a_row_of_shallow_bars_gives_its_velocity_whatever_is_at_zero(velocity, depth, separation, method):
    found, (low, high), _ = focused(bars(velocity, depth, separation), method=method)
    assert found == pytest.approx(velocity, rel=0.04) and low < velocity < high


def test_an_unknown_separation_widens_the_range_to_the_truth():
    found, (low, _), said = focused(bars(0.1, 0.04, 0.04).with_meta(separation_m=None))
    assert low < 0.1 < found and "Depths are as uncertain" in said


def test_points_on_a_shallow_hyperbola_allow_for_the_separation():
    x = np.array([-0.08, -0.04, 0, 0.03, 0.07])
    points = np.column_stack([0.5 + x, travel_ns(x, 0.135, 0.05, 0.065) - 0.065 / 0.2998]).tolist()
    line = gprlib.fit_hyperbola(gprlib.time_zero(bars(0.135, 0.05, 0.065)), points=points)
    assert line.meta.velocity_m_per_ns == pytest.approx(0.135, rel=0.005)


@pytest.mark.parametrize("traces", [3, 7, 11])
def test_noise_gives_no_velocity(traces):
    noise = line_of(np.random.default_rng(traces).normal(size=(600, 300)), antenna_mhz=500.0, time_zero="given")
    with pytest.raises(gprlib.DataError, match="No velocity"):
        gprlib.focus_velocity(gprlib.stack(gprlib.bandpass(noise), traces=traces, method="mean"))


def test_real_lines(data):
    for name in ("LID10001.dt", "LID10002.dt"):
        found, (low, high), _ = focused(real(data, f"ids/wall/{name}"))
        assert found == pytest.approx(0.135, rel=0.06) and low < 0.135 < high
    # Model-labelled, from the picture: the lobes of its large pipe follow 0.08 to 0.094 m/ns, and a fainter one 0.076.
    assert 0.076 < focused(real(data, "mala/utilities/utility_example.rd3"))[0] < 0.094
    with pytest.raises(gprlib.DataError, match="No velocity"):
        focused(real(data, "sensors_software/frenke/LINE00.DT1"))
