"""A step that drops or moves more than a little of a line warns; one that does not, does not."""

import numpy as np
import pytest
from helpers import GROUND, SMALL, line_of, read, write

import gprlib
from gprlib import report
from gprlib.synthetic import walk

LINE = line_of(np.random.default_rng(0).standard_normal((100, 50)), spacing_m=0.1)


def said_by(step, *lines, **parameters):
    with report.collect() as said:
        return step(*lines, **parameters), " ".join(said.warnings)


@pytest.mark.parametrize(
    ("stop_s", "parameters", "warning"),
    [(5, {}, ""), (60, {}, "did not stand for that long"), (5, {"min_speed_m_per_s": 0.85}, "They cover")],
)
def test_static_removal_warns_of_lost_ground_or_a_large_share(stop_s, parameters, warning):
    _, said = said_by(gprlib.remove_static, walk(GROUND, 60, stops=((20, stop_s),), **SMALL)[0], **parameters)
    assert warning in said and bool(said) == bool(warning)


def test_why_gps_gives_no_distance_is_said_once():
    line, _ = walk(GROUND, 0.05, stops=((0, 60),), gps_noise_m=0.05, **SMALL)
    assert not said_by(gprlib.remove_static, line)[1]
    assert "too little movement" in said_by(gprlib.normalize_distance, line)[1]


@pytest.mark.parametrize(
    ("distance", "warning"),
    [
        (np.arange(100).clip(30), "30 of 100 traces"),
        (np.arange(100) + 40 * (np.arange(100) > 50), "gaps"),
        (np.arange(100) ** 1.2, ""),
    ],
)
def test_normalizing_warns_of_stalls_and_gaps(distance, warning):
    _, said = said_by(gprlib.normalize_distance, LINE.with_columns(distance_m=distance * 0.1))
    assert warning in said and bool(said) == bool(warning)


def test_a_falling_distance_goes_on_falling():
    falling = gprlib.normalize_distance(LINE.with_columns(distance_m=LINE.distance_m[::-1]), spacing_m=0.05)
    assert falling.distance_m[[0, -1]] == pytest.approx([9.9, 0]) and falling.data[0] == pytest.approx(LINE.data[0])


@pytest.mark.parametrize(
    ("step", "mild", "drastic"),
    [
        (gprlib.cut, {"end_m": 3}, {"end_m": 0.5}),
        (gprlib.truncate, {"end_ns": 2}, {"end_ns": 0.2}),
        (gprlib.set_length, {"length_m": 10.5}, {"length_m": 32.5}),
        (gprlib.normalize_distance, {"spacing_m": 0.3}, {"spacing_m": 2}),
    ],
)
def test_what_was_asked_for_warns_only_when_it_is_drastic(step, mild, drastic):
    assert not said_by(step, LINE, **mild)[1] and said_by(step, LINE, **drastic)[1]


def test_merging_warns_of_a_cut_window_and_of_a_line_turned_round():
    assert not said_by(gprlib.merge_lines, [LINE, LINE])[1]
    assert "window that all cover" in said_by(gprlib.merge_lines, [LINE, gprlib.truncate(LINE, end_ns=3)])[1]
    assert "turned round" in said_by(gprlib.merge_lines, [LINE, LINE.take(slice(None, None, -1))])[1]


def test_single_traces_are_merged_at_their_spacing_or_refused(tmp_path):
    single = LINE.take(slice(1))
    given, _ = read(write(single, tmp_path / "a.DZT"), spacing_m=0.05)
    assert gprlib.merge_lines([given] * 3).distance_m == pytest.approx([0, 0.05, 0.1])
    assert gprlib.merge_lines([single, LINE]).spacing_m == pytest.approx(0.1)
    with pytest.raises(gprlib.DataError, match="gap_m"):
        gprlib.merge_lines([single] * 3)


def test_a_few_traces_without_elevation_take_their_neighbours():
    deep, ground = (
        gprlib.to_depth(LINE.with_meta(time_zero="first_break"), velocity_m_per_ns=0.1),
        50 + 0.1 * LINE.distance_m,
    )
    gappy = np.where(np.isin(np.arange(100), [0, 1, 40, 41, 42]), np.nan, ground)
    hung, said = said_by(gprlib.correct_topography, deep.with_columns(elevation_m=gappy))
    assert hung.traces["elevation_m"] == pytest.approx(ground.clip(ground[2])) and "5 of 100" in said
    with pytest.raises(gprlib.DataError, match="30 of 100"):
        gprlib.correct_topography(deep.with_columns(elevation_m=np.where(np.arange(100) < 30, np.nan, ground)))
