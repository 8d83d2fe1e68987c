import numpy as np
import pytest
from helpers import GROUND, SMALL, correlation, line_of, read, standard
from scipy.interpolate import PchipInterpolator

import gprlib
from gprlib import report
from gprlib.synthetic import Ground, Pipe, walk


def kept_rows(line, **parameters):
    with report.collect():
        return np.isin(line.traces["trace_number"], gprlib.remove_static(line, **parameters).traces["trace_number"])


def test_the_simulated_walk_comes_out_as_the_line_it_was_made_from(data):
    line, _ = read(data / "simulated/walk/walk.DZT")
    moving = np.genfromtxt(data / "simulated/walk/truth.csv", delimiter=",", names=True)["moving"] == 1
    kept = kept_rows(line)
    assert kept[moving].mean() >= 0.98
    assert 1 - kept[~moving].mean() >= 0.90
    result, _ = standard(line)
    assert result.distance_m[-1] == pytest.approx(68.5, rel=0.01)
    assert np.ptp(np.diff(result.distance_m)) < 1e-9
    original, _ = standard(read(data / "field/sensors_software/frenke/LINE02.DT1")[0])
    rows = np.searchsorted(result.distance_m, original.distance_m).clip(max=result.trace_count - 1)
    ours, theirs = result.data[rows], original.data[:, : result.sample_count]
    assert correlation(ours, theirs) > 0.98
    # The flat direct wave would match at any distance; what varies along the line must match too.
    assert correlation(ours - ours.mean(axis=0), theirs - theirs.mean(axis=0)) > 0.9


@pytest.mark.parametrize(
    ("noise", "per_fix", "speed"), [(0, 24, 1), (0.02, 24, 1), (0.1, 24, 1), (0.03, 2, 0.5), (0.3, 24, 12)]
)
def test_a_line_with_no_stop_keeps_its_traces_and_its_length(noise, per_fix, speed):
    length = 80 * speed
    line, _ = walk(GROUND, length, gps_noise_m=noise, traces_per_fix=per_fix, speed_m_per_s=speed, **SMALL)
    assert kept_rows(line).mean() > 0.98
    assert standard(line)[0].distance_m[-1] == pytest.approx(length, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("noise", "per_fix"), [(0.02, 24), (0.08, 24), (0.03, 3)])
def test_stops_go_and_add_no_length_even_when_most_of_the_time_is_spent_standing(noise, per_fix, seed):
    stops = ((0, 20.3), (31, 90.6), (70, 15))
    line, truth = walk(GROUND, 70, stops=stops, gps_noise_m=noise, traces_per_fix=per_fix, seed=seed, **SMALL)
    moving, kept = np.gradient(truth) > 0, kept_rows(line)
    assert kept[moving].mean() >= 0.98
    assert 1 - kept[~moving].mean() >= 0.9
    assert standard(line)[0].distance_m[-1] == pytest.approx(70, rel=0.01)


def test_a_u_shaped_line_gets_its_length_along_the_path_and_its_pipe_in_place():
    def u_turn(distance):
        return np.interp(distance, [25, 35], [0, 180])

    line, _ = walk(Ground(pipes=(Pipe(48, 0.8),)), 60, heading_deg=u_turn, gps_noise_m=0.05, **SMALL)
    result, _ = standard(line)
    assert result.distance_m[-1] == pytest.approx(60, rel=0.01)
    apex = result.data[:, round(16 / result.dt_ns)].argmax()
    assert result.distance_m[apex] == pytest.approx(48, abs=0.4)


def test_a_wild_fix_adds_no_length():
    line, _ = walk(GROUND, 40, **SMALL)
    latitude = line.traces["latitude_deg"].copy()
    latitude[24 * 20 - 1] += 0.0003
    result, said = standard(line.with_columns(latitude_deg=latitude))
    assert result.distance_m[-1] == pytest.approx(40, rel=0.01)
    assert "jump" in said.warnings[0]


def test_an_antenna_that_never_moved_gets_no_distance():
    line, _ = walk(GROUND, 0.05, stops=((0, 60),), gps_noise_m=0.05, **SMALL)
    result, said = standard(line)
    assert result.distance_m is None and result.trace_count == line.trace_count
    assert "too little movement" in said.warnings[0]


def test_cooks_rules_and_a_given_speed_remove_slow_traces_that_the_default_keeps():
    line, _ = walk(GROUND, 60, **SMALL)
    for parameters in ({"method": "mean_minus_std"}, {"method": "median_minus_std"}, {"min_speed_m_per_s": 0.85}):
        assert 0.6 < kept_rows(line, **parameters).mean() < 0.9


def test_marks_come_out_a_metre_apart(data):
    line, _ = read(data / "field/gssi/marks_8bit/testdata.dzt")
    listed = np.loadtxt(data / "field/gssi/marks_8bit/testdata.mrk")[:, 0]
    assert (np.flatnonzero(line.traces["mark"]) + 1).tolist() == listed.tolist()
    result, _ = standard(line)
    marks = result.traces["mark"] == 1
    assert np.diff(result.distance_m[marks]) == pytest.approx(np.ones(12))
    assert result.traces["trace_number"][marks].tolist() == listed.tolist()
    with report.collect():
        extended = gprlib.normalize_distance(line, mark_spacing_m=2, beyond_marks="extend")
    assert np.diff(extended.distance_m[extended.traces["mark"] == 1]) == pytest.approx(np.full(12, 2))
    assert extended.distance_m[0] < -2


def test_an_impossible_mark_spacing_in_the_header_is_not_used(data):
    result, said = standard(read(data / "field/gssi/ifsttar/400MHz-Limestone_2_rev.dzt")[0])
    assert result.distance_m is None
    assert "mark_spacing_m to use its 27 marks" in said.warnings[-1]


def test_a_log_without_a_fix_gives_a_warning_and_no_positions(data):
    line, warnings = read(data / "field/gssi/sir4000_no_fix/test_gssi.DZT")
    result, said = standard(line)
    assert "no valid fix" in warnings and "trace number" in said.warnings[0]
    assert not {"latitude_deg", "distance_m"} & set(result.traces)
    assert result.trace_count == 345


@pytest.mark.parametrize("count", [2, 3, 700])
def test_resampling_agrees_with_scipys_pchip(count):
    random = np.random.default_rng(0)
    distance = np.cumsum(random.uniform(0.01, 0.1, count))
    line = line_of(random.standard_normal((count, 400))).with_columns(distance_m=distance)
    for spacing in (0.007, 0.13):
        result = gprlib.normalize_distance(line, spacing_m=spacing)
        expected = PchipInterpolator(distance, line.data)(result.distance_m)
        np.testing.assert_allclose(result.data, expected, rtol=0, atol=2e-5)


def test_cooks_anchors_keep_the_trace_count_and_even_out_each_interval():
    line, _ = walk(GROUND, 20, **SMALL)
    result = gprlib.normalize_distance(line, anchor_m=2)
    assert result.trace_count == line.trace_count and result.spacing_m is None
    assert len(np.unique(np.diff(result.distance_m).round(9))) in (10, 11)


def test_a_source_that_the_line_lacks_and_a_spacing_in_the_wrong_unit_are_refused():
    with pytest.raises(gprlib.DataError, match="GPS"):
        gprlib.normalize_distance(line_of(np.ones((9, 9))), source="gps")
    with pytest.raises(gprlib.ParameterError, match="Check its unit"):
        gprlib.normalize_distance(line_of(np.ones((9, 9))), spacing_m=1e-12)
