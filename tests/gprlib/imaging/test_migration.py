import numpy as np
import pytest
from helpers import line_of, read
from scipy import signal

import gprlib
from gprlib import report
from gprlib.synthetic import Ground, Layer, Pipe, profile, ricker

TABLE_4 = [(0.06, 0.86), (0.16, 2.38), (0.36, 5.53), (0.56, 7.83)]


def section(ground, traces=400, keep_ns=0.0, **options):
    line = profile(ground, np.arange(traces) * 0.025, **{"direct_wave": 0, "noise": 0, **options})
    return gprlib.time_zero(line, time_ns=6, keep_ns=keep_ns)


def focus(line):
    """Where the envelope peaks, and the share of the energy within 0.15 m of there."""
    power = gprlib.envelope(line).data ** 2
    row, column = np.unravel_index(power.argmax(), power.shape)
    near = np.abs(line.distance_m - line.distance_m[row]) < 0.15
    return line.distance_m[row], line.axis_values[column], power[near].sum() / power.sum()


@pytest.mark.parametrize("method", ["stolt", "kirchhoff"])
@pytest.mark.parametrize(("traces", "at_m", "keep_ns"), [(400, 4, 0), (400, 9.5, 3), (2200, 25, 0)])
def test_a_point_diffractor_focuses_at_its_place_even_across_a_block_edge(method, traces, at_m, keep_ns):
    line = section(Ground(0.1, pipes=(Pipe(at_m, 1.2),)), traces, keep_ns)
    distance, depth, share = focus(gprlib.to_depth(gprlib.migrate(line, velocity_m_per_ns=0.1, method=method)))
    assert (distance, depth) == pytest.approx((at_m, 1.2), abs=0.015)
    assert share > 0.95 and focus(line)[2] < 0.4


@pytest.mark.parametrize("method", ["stolt", "kirchhoff"])
@pytest.mark.parametrize("dip", [0, 25])
def test_a_reflector_takes_its_true_dip_and_keeps_its_amplitude_and_shape(method, dip):
    line = section(Ground(0.1, (Layer(0.5, dip),)))
    result = gprlib.to_depth(gprlib.migrate(line, velocity_m_per_ns=0.1, method=method))
    rows = slice(60, 130)
    slope, top = np.polyfit(result.distance_m[rows], result.axis_values[result.data[rows].argmax(axis=1)], 1)
    assert (np.degrees(np.arctan(slope)), top) == pytest.approx((dip, 0.5), abs=(0.3 if dip else 0.01))
    assert result.data[rows].max(axis=1) == pytest.approx(4000, rel=0.06)


def test_layers_and_a_field_focus_diffractors_that_one_velocity_cannot():
    time, x = np.arange(512) * 0.125, np.arange(400) * 0.025
    rms = np.sqrt((0.14**2 * 15 + 0.07**2 * 25) / 40)
    data = sum(
        ricker(time - np.hypot(t0, 2 * (x[:, None] - at) / v), 400) * np.exp(-((x[:, None] - at) ** 2))
        for at, t0, v in ((2.5, 10, 0.14), (7, 40, rms))
    )
    line = line_of(data, 0.125, 0.025, 400.0, time_zero="given")
    layers = [{"velocity_m_per_ns": 0.14, "bottom_ns": 15}, {"velocity_m_per_ns": 0.07}]
    field = line_of(
        np.interp(x, [4, 5], [0.14, rms])[:, None] * np.ones(512), 0.125, 0.025, quantity="rms_velocity_m_per_ns"
    )
    for result in (gprlib.migrate(line, layers=layers), gprlib.migrate(line, field)):
        for rows, place in ((slice(200), (2.5, 10)), (slice(200, 400), (7, 40))):
            assert focus(result.take(rows))[:2] == pytest.approx(place, abs=0.15) and focus(result.take(rows))[2] > 0.9
    assert focus(gprlib.migrate(line, velocity_m_per_ns=0.14).take(slice(200, 400)))[2] < 0.6


@pytest.mark.parametrize("velocity", [0.06, 0.1, 0.16])
def test_the_best_focus_and_a_fitted_hyperbola_give_the_velocity(velocity):
    ground = Ground(velocity, (Layer(1.2),), (Pipe(3, 0.6), Pipe(7, 0.9)))
    line = section(ground, direct_wave=1, noise=0.01)
    assert gprlib.focus_velocity(line).meta.velocity_m_per_ns == pytest.approx(velocity, rel=0.03)
    points = [(x, 2 * np.hypot(0.6, x - 3) / velocity) for x in (2.4, 2.9, 3.3, 3.8)]
    with report.collect() as said:
        gprlib.fit_hyperbola(line, points=points)
    assert (said.used["velocity_m_per_ns"], said.used["apex_m"]) == pytest.approx((velocity, 3))


@pytest.mark.parametrize("ground", [Ground(), Ground(0.1, (Layer(1, 3), Layer(2, -2)))])
def test_no_velocity_is_made_up_where_nothing_diffracts(ground):
    with pytest.raises(gprlib.DataError, match="Give the velocity"):
        gprlib.migrate(section(ground, direct_wave=1, noise=0.01))
    with pytest.raises(gprlib.DataError, match="do not lie on"):
        gprlib.fit_hyperbola(section(ground), points=[(1, 10), (2, 11), (3, 12)])


def test_table_4_of_bianchini_ciampoli():
    time = np.arange(512) * 15 / 512
    line = line_of([sum(ricker(time - t, 2000) for _, t in TABLE_4)] * 3, 15 / 512, time_zero="given")
    cores = gprlib.Table(
        {"distance_m": np.zeros(4), "depth_m": [z for z, _ in TABLE_4], "time_ns": [t for _, t in TABLE_4]}
    )
    for given in ({"layers": [{"bottom_m": z, "bottom_ns": t} for z, t in TABLE_4]}, {"cores": cores}):
        with report.collect() as said:
            result = gprlib.to_depth(line, dz_m=0.001, **given)
        assert np.ravel(said.used["layer_velocities_m_per_ns"]) == pytest.approx(
            [0.140, 0.131, 0.127, 0.174], abs=0.001
        )
        found = result.axis_values[signal.find_peaks(result.data[0], height=0.8)[0]]
        assert found == pytest.approx([z for z, _ in TABLE_4], abs=0.0011)


def test_depth_between_two_cores_and_from_a_field_by_dix():
    time = np.arange(400) * 0.1
    line = line_of([ricker(time - 30, 1000)] * 3, spacing_m=5, time_zero="given")
    cores = gprlib.Table({"distance_m": [0.0, 10], "depth_m": [1.0, 1.4], "time_ns": [20.0, 20]})
    result = gprlib.to_depth(line, cores=cores, dz_m=0.005)
    assert result.axis_values[result.data.argmax(axis=1)][0] == pytest.approx(1.5)
    assert result.axis_values[result.data[1].argmax()] == pytest.approx(1.8)
    rms = np.sqrt(
        (0.12**2 * np.minimum(time, 10) + 0.06**2 * np.maximum(time - 10, 0) + 1e-9 * 0.12**2) / (time + 1e-9)
    )
    result = gprlib.to_depth(line, line_of([rms] * 3, spacing_m=5, quantity="rms_velocity_m_per_ns"), dz_m=0.005)
    assert result.axis_values[result.data[0].argmax()] == pytest.approx(0.6 + 0.6)


@pytest.mark.parametrize(
    ("change", "parameters", "message"),
    [
        (
            lambda line: line.with_columns(distance_m=line.distance_m**1.1),
            {"velocity_m_per_ns": 0.1},
            "normalize_distance",
        ),
        (lambda line: line.take(slice(1)), {"velocity_m_per_ns": 0.1}, "only one"),
        (lambda line: line, {"velocity_m_per_ns": 100}, "less than or equal to 0.3"),
        (lambda line: line, {"layers": [{"bottom_m": 6, "bottom_ns": 0.86}]}, "Check its units"),
    ],
)
def test_what_cannot_be_migrated_is_refused_with_the_remedy(change, parameters, message):
    with pytest.raises(gprlib.GprError, match=message):
        gprlib.migrate(change(section(Ground())), **parameters)


@pytest.mark.parametrize(
    ("name", "bars", "velocity"),
    [
        ("gssi/rebar_slab/Lab_specimen_data.DZT", 14, None),
        ("ids/wall/LID10001.dt", 9, 0.135),
        ("ids/wall/LID10002.dt", 9, 0.135),
    ],
)
def test_real_bars_collapse_at_the_automatic_velocity(data, name, bars, velocity):
    line = gprlib.remove_background(gprlib.time_zero(gprlib.dewow(read(data / "field" / name)[0])))
    with report.collect():
        migrated = gprlib.migrate(line)
    assert velocity is None or migrated.meta.velocity_m_per_ns == pytest.approx(velocity, rel=0.15)
    before, after = (gprlib.envelope(each).data[:, line.time_ns < 2].max(axis=1) for each in (line, migrated))
    found, shape = signal.find_peaks(after, height=2 * np.median(after), distance=0.12 / line.spacing_m, width=0)
    assert len(found) == pytest.approx(bars, abs=1) and np.median(np.diff(line.distance_m[found])) == pytest.approx(
        0.2, abs=0.025
    )
    wide = signal.find_peaks(before, distance=0.12 / line.spacing_m, width=0)[1]["widths"]
    assert np.median(shape["widths"]) < 0.7 * np.median(wide)
