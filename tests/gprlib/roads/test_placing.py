import numpy as np
import pytest
from road_jobs import LANES, layout, measured, quietly

import gprlib
from gprlib.synthetic import job

ROAD = layout()


def track(along, offset, wheel=None, every=8, noise=0.0, lost=None):
    """A pass's table with its positions alone. `noise` is white, and `lost` marks the traces without a fix."""
    along, offset = np.broadcast_arrays(along, offset)
    wheel = 0.5 * np.arange(len(along)) if wheel is None else wheel
    fix = (np.arange(len(along)) % every == 0) & ~(np.zeros(len(along), bool) if lost is None else lost)
    errors = noise * np.random.default_rng(1).normal(size=(2, fix.sum()))
    north, east = (
        np.interp(wheel, wheel[fix], each) for each in job.position(along[fix] + errors[0], offset[fix] + errors[1])
    )
    columns = {"distance_m": wheel, "latitude_deg": north, "longitude_deg": east, "fix": fix.astype(np.uint8)}
    return gprlib.Table(columns, {"spacing_m": 0.5})


def place(layers, road=ROAD, **keys):
    placed, said = quietly(gprlib.place_pass, layers, road, **keys)
    return placed, placed.facts["placement"], said


ALONG = np.arange(11_950, 12_630, 0.5)
ON_JOB = (ALONG > 12_000) & (ALONG < 12_600)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("every", "noise"), [(1, 0.02), (8, 0.3), (50, 0.3)])
def test_chainage_lane_and_direction_with_a_long_wheel(way, every, noise):
    placed, facts, said = place(track(ALONG[::way], -1.8, 0.505 * np.arange(len(ALONG)), every, noise))
    assert placed["along_m"][::way][ON_JOB] == pytest.approx(ALONG[ON_JOB], abs=0.7)
    assert (facts["direction"], facts["lanes"], said) == (["increasing", "decreasing"][way < 0], ["2"], "")
    assert facts["wheel_error_percent"] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("resampled", [False, True])
def test_the_wheel_carries_a_pass_round_a_bend_without_fixes(resampled):
    layers = track(ALONG, 0.9, noise=0.05, lost=(ALONG > 12_100) & (ALONG < 12_400))  # the chord lies 12 m inside
    placed, facts, _ = place(layers.drop("fix") if resampled else layers)
    assert placed["along_m"][ON_JOB] == pytest.approx(ALONG[ON_JOB], abs=0.3)
    assert (placed["lane"][ON_JOB] == 0).all() and facts["off_job_m"] == pytest.approx(80, abs=1)


def test_a_pass_that_turns_round_or_changes_lane():
    there, back = np.arange(12_000, 12_500, 0.5), np.arange(12_500, 12_100, -0.5)
    along = np.concatenate([there, back])
    placed, facts, _ = place(track(along, np.repeat([1.8, -1.8], [len(there), len(back)]), noise=0.1))
    clear = along < 12_480
    assert placed["along_m"][clear][4:] == pytest.approx(along[clear][4:], abs=0.5) and facts["direction"] == "both"
    assert (placed["lane"] == (np.arange(len(along)) >= len(there)))[clear][4:].all()
    placed, _, _ = place(track(ALONG, 1.8 - 3.6 * np.clip((ALONG - 12_300) / 40, 0, 1), noise=0.1))
    assert ALONG[placed["lane"] == 0].max() == pytest.approx(12_320, abs=5) == ALONG[placed["lane"] == 1].min()


def test_a_wheel_that_sticks_leaves_a_gap_and_a_straying_gps_moves_nothing():
    along = ALONG[(ALONG < 12_200) | (ALONG > 12_230)]
    placed, _, said = place(track(along, 1.8, noise=0.1))
    known = placed["lane"] >= 0
    assert placed["along_m"][known] == pytest.approx(along[known], abs=0.5) and known.sum() > 2 * 560
    assert "the wheel counts 30 m less than the GPS" in said or "31 m less" in said
    stray = 12.0 * ((ALONG > 12_300) & (ALONG < 12_320))
    placed, _, said = place(track(ALONG + stray, 1.8, noise=0.1))
    assert placed["along_m"][ON_JOB] == pytest.approx(ALONG[ON_JOB], abs=0.5) and "GPS strays by 12 m" in said
    with pytest.raises(gprlib.DataError, match=r"GPS covers 0\.3\d times the wheel"):
        place(track(ALONG, 1.8, np.arange(len(ALONG)) * 0.5 / 0.3048))


@pytest.mark.parametrize(
    "offset", [1.8 + 2 * np.sin(ALONG / 25), 0.05 + 0.1 * np.sin(ALONG / 9)], ids=["wanders", "edge"]
)
def test_poor_gps_takes_the_lane_from_the_catalog_or_is_refused(offset):
    with pytest.raises(gprlib.DataError, match=r"too poor to tell the lanes apart.*chainage: .lane"):
        place(track(ALONG, offset))
    placed, facts, said = place(track(ALONG, offset), lane=2)
    assert (placed["lane"][ON_JOB] == 1).all() and facts["lane_from"] == "the catalog" and "too poor" in said


def test_a_catalog_that_contradicts_good_gps_is_named():
    assert "GPS puts it 1.8 m right" in place(track(ALONG, 1.8), lane=2)[2]
    assert "GPS runs the other way" in place(track(ALONG, 1.8), direction="decreasing")[2]
    assert "starts the pass at 12+000, but its GPS at 11+9" in place(track(ALONG, 1.8), start="12+000")[2]
    assert "No part of the pass" in place(track(ALONG, 9.0))[2]


def test_an_antenna_beside_and_behind_the_gps():
    placed, facts, _ = place(track(ALONG[::-1], 0.6), antenna_ahead_m=-3, antenna_right_m=1.5)
    assert placed["along_m"][500] == pytest.approx(ALONG[::-1][500] + 3, abs=0.05)
    assert placed["offset_m"][500] == pytest.approx(-0.9, abs=0.05) and facts["lanes"] == ["2"]


def test_ties_by_marks_and_distances_without_gps():
    mark = np.isin(np.arange(len(ALONG)), [59, 659, 1259]).astype(np.uint8)
    layers = gprlib.Table({"distance_m": 0.51 * np.arange(len(ALONG)), "mark": mark}, {"spacing_m": 0.51})
    road = quietly(gprlib.lay_out_road, lanes=LANES, job_from="12+000", job_to="12+600")[0]
    ties = [{"mark": 1, "station": "12+600"}, {"distance_m": 0.51 * 1259, "station": "12+000"}]
    placed, facts, _ = place(layers, road, ties=ties, lane=1)
    assert placed["along_m"] == pytest.approx(ALONG[::-1]) and facts["wheel_error_percent"] == pytest.approx(2)
    assert place(layers, road, start="12+600", direction="decreasing", lane=1)[0]["along_m"][100] == 12_549
    for keys, words in (
        ({"lane": 1}, "cannot be placed"),
        ({"ties": ties}, "lane is unknown"),
        ({"start": "12+000", "lane": 1}, "which way"),
        ({"ties": [ties[0], {"mark": 2, "station": "12+000"}], "lane": 1}, "do not fit the wheel"),
        ({"ties": [ties[0], {"mark": 4, "station": "12+000"}], "lane": 1}, "has 3 marks"),
    ):
        with pytest.raises(gprlib.GprError, match=words):
            place(layers, road, **keys)


def test_a_flipped_line_keeps_the_direction_in_which_it_was_driven():
    layers = measured(job.DRIVES["monday/FILE_001"])
    flipped = layers.take(slice(None, None, -1)).assign(distance_m=layers["distance_m"])
    (first, _, _), (second, facts, _) = place(layers), place(flipped)
    assert second["along_m"][::-1] == pytest.approx(first["along_m"], abs=0.3) and facts["direction"] == "increasing"


def test_a_pass_that_barely_reaches_the_job_and_one_that_was_broken_off():
    along = np.arange(11_900, 12_005, 0.5)
    assert place(track(along, 1.8, noise=0.05))[1]["lanes"] == ["1"]
    assert "It was not used" in place(track(ALONG[300:316], 1.8))[2]
