"""A line and the same line as a road of one lane are judged alike, and rightly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from road_jobs import quietly

import gprlib
from gprlib.acceptance.lots import LOT_COLUMNS
from gprlib.core.masks import true_runs
from gprlib.pavement.thickness.layers import Flag
from gprlib.synthetic.examples import pavement

LIMITS = [{"name": "wearing", "min_m": 0.045}]
BANDS = [{"from_pwl": 0, "constant": 0.55, "slope": 0.005}]


def line_of(thickness_m, spacing_m):
    """The example's table of layers, with this wearing course in place of its own."""
    example = pavement.layers()
    layers = example.take(np.zeros(len(thickness_m), int)).assign(
        distance_m=np.arange(len(thickness_m)) * spacing_m,
        wearing_thickness_m=thickness_m,
        wearing_uncertainty_m=0.03 * thickness_m,
        wearing_flag=np.where(np.isnan(thickness_m), Flag.not_seen, Flag.ok).astype(np.uint8),
    )
    return gprlib.Table(layers, example.facts | {"spacing_m": spacing_m})


def pooled(layers, end_m=None):
    """A line's first lot starts where its first trace's own length of road does, half a spacing before it."""
    spacing_m = layers.facts["spacing_m"]
    end_m = end_m or layers.rows * spacing_m
    road = quietly(gprlib.lay_out_road, lanes=[{"name": "1"}], job_from="0", job_to=f"{end_m:.9f}")[0]
    placed = quietly(gprlib.place_pass, layers, road, start=f"{spacing_m / 2:.9f}", direction="increasing", lane=1)[0]
    return quietly(gprlib.pool_passes, [placed], road, names=["day/line"])[0]


def both_ways(layers, **contract):
    contract = {"limits": LIMITS, "min_pwl": 75} | contract
    line, _ = quietly(gprlib.assess_lots, layers, **contract)
    road, _ = quietly(gprlib.assess_road, pooled(layers), **contract)
    return line, road


@st.composite
def lines(draw):
    spacing_m = draw(st.sampled_from([0.05, 0.1, 0.25, 0.3048, 1.0]))
    distance_m = np.arange(0, draw(st.floats(60, 260)), spacing_m)
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    thickness_m = draw(st.floats(0.044, 0.056)) + 0.003 * np.sin(distance_m / 7) + rng.normal(0, 0.002, len(distance_m))
    thickness_m[rng.random(len(distance_m)) < draw(st.sampled_from([0, 0.02, 0.3]))] = np.nan
    for start_m, length_m in draw(st.lists(st.tuples(st.floats(0, 200), st.floats(0.5, 30)), max_size=3)):
        thickness_m[(distance_m >= start_m) & (distance_m < start_m + length_m)] = np.nan
    return line_of(thickness_m, spacing_m)


CONTRACTS = st.fixed_dictionaries(
    {
        "lot_m": st.sampled_from([None, 50, 76.2, 100]),
        "sublot_m": st.sampled_from([None, 7, 12.5]),
        "min_last_lot_m": st.sampled_from([None, 0, 10]),
        "averaging_m": st.sampled_from([0.01, 1, 3.3, 10]),
        "sample": st.sampled_from(["readings", "sublots"]),
        "rounding": st.sampled_from(["none", "up", "nearest"]),
        "max_gap_m": st.sampled_from([0, 3, 10]),
        "pay": st.sampled_from([None, BANDS]),
        "limits": st.sampled_from([LIMITS, [LIMITS[0] | {"max_m": 0.058}]]),
    }
)


@settings(max_examples=60)
@given(lines(), CONTRACTS)
def test_a_line_and_the_same_line_as_a_road_of_one_lane_give_the_same_lots(layers, contract):
    line, road = both_ways(layers, **contract)
    for name, kind in LOT_COLUMNS.items():
        assert road[name].tolist() == (
            pytest.approx(line[name], abs=1e-6, nan_ok=True) if kind is float else line[name].tolist()
        )
    for part in ("sublots", "deficient", "gaps"):
        assert len(line.facts[part]) == len(road.facts[part])
        for of_line, of_road in zip(line.facts[part], road.facts[part], strict=True):
            assert {name: of_road[name] for name in of_line} == pytest.approx(of_line, abs=1e-6)


DISTANCE_M = np.arange(1300) * 0.1


@pytest.mark.parametrize("averaging_m", [0.1, 1, 10, 25])
def test_no_averaging_hides_a_gap_or_moves_a_sublots_mean(averaging_m):
    thickness_m = 0.05 + 1e-4 * DISTANCE_M
    thickness_m[423:463] = np.nan
    for lots in both_ways(line_of(thickness_m, 0.1), lot_m=100, averaging_m=averaging_m, pay=BANDS):
        assert [(gap["from"], gap["to"], gap["cause"]) for gap in lots.facts["gaps"]] == [
            ("0+042.3", "0+046.3", "its bottom is not seen")
        ]
        assert lots["verdict"][0] == "not assessed" and "4 m were not measured" in lots["reason"][0]
        # The one lot takes the remainder, and its sublots are still a fifth of the contract's lot.
        truth = [np.nanmean(part) for part in np.split(thickness_m, range(200, 1300, 200))]
        assert [sublot["mean"] for sublot in lots.facts["sublots"]] == pytest.approx(truth)


def test_a_few_measured_traces_do_not_split_a_gap_into_pieces_too_short_to_list():
    thickness_m = np.full(1300, 0.055)
    thickness_m[400:425] = thickness_m[429:455] = np.nan
    for lots in both_ways(line_of(thickness_m, 0.1), averaging_m=0.1):
        assert [(gap["from"], gap["to"]) for gap in lots.facts["gaps"]] == [("0+040.0", "0+045.5")]


def test_a_trace_on_the_edge_of_a_reading_is_shared():
    thickness_m = np.tile([0.04, 0.06, 0.06, 0.06], 100)
    for lots in both_ways(line_of(thickness_m, 0.3), averaging_m=0.4):
        assert lots["mean"] == pytest.approx([0.055])


def test_a_sublot_that_is_mostly_blank_has_no_mean_but_its_true_coverage():
    thickness_m = np.where(DISTANCE_M < 13.95, np.nan, 0.055)
    for lots in both_ways(line_of(thickness_m, 0.1), lot_m=100):
        first = lots.facts["sublots"][0]
        assert (first["mean"], first["coverage_percent"]) == (None, pytest.approx(30))


def test_road_that_no_pass_reached_is_not_measured_however_long_the_averaging():
    readings = pooled(line_of(np.full(900, 0.055), 0.1), end_m=100)
    lots = quietly(gprlib.assess_road, readings, limits=LIMITS, min_pwl=95, averaging_m=25)[0]
    assert (lots["coverage_percent"][0], lots["verdict"][0]) == (pytest.approx(90), "not assessed")


def test_a_limit_in_the_wrong_unit_is_named_on_a_line_too():
    said = quietly(gprlib.assess_lots, pavement.layers(), limits=[{"name": "wearing", "min_m": 1.75}])[1]
    assert "The limit wearing is 1750 mm" in said


def test_a_lot_too_short_to_judge_is_refused():
    with pytest.raises(gprlib.ParameterError, match="holds fewer than 3 traces"):
        gprlib.assess_lots(pavement.layers(), limits=LIMITS, lot_m=0.25)


@pytest.mark.parametrize("one_in", [2, 3, 4])
def test_scattered_blanks_beside_a_gap_do_not_hide_it(one_in):
    distance_m = np.arange(0, 250, 0.125)
    solid = ((distance_m >= 100) & (distance_m < 110)) | ((distance_m >= 130) & (distance_m < 135))
    scattered = (distance_m >= 80) & (distance_m < 170) & (np.arange(len(distance_m)) % one_in == 1)
    thickness_m = np.where(solid | scattered, np.nan, 0.051 + 0.001 * np.sin(distance_m))
    for lots in both_ways(line_of(thickness_m, 0.125), pay=BANDS, min_coverage_percent=50):
        for start_m, end_m in ((100, 110), (130, 135)):
            assert any(gap["start_m"] <= start_m and gap["end_m"] >= end_m for gap in lots.facts["gaps"])
        assert lots["verdict"].tolist() == ["not assessed"]


@given(st.lists(st.tuples(st.integers(1, 60), st.sampled_from([0, 0.2, 0.4, 1, 1])), min_size=3, max_size=12))
def test_every_unbroken_blank_of_over_three_metres_lies_in_a_listed_gap(stretches):
    blank_share = np.concatenate([np.zeros(20), *(np.full(count, share) for count, share in stretches)])
    blank = np.random.default_rng(0).random(len(blank_share)) < blank_share
    lots, _ = quietly(gprlib.assess_lots, line_of(np.where(blank, np.nan, 0.05), 0.125), limits=LIMITS)
    gaps = [(gap["start_m"], gap["end_m"]) for gap in lots.facts["gaps"] if gap["layer"] == "wearing"]
    for start_m, end_m in 0.125 * true_runs(blank):
        assert end_m - start_m <= 3 or any(first <= start_m and end_m <= last for first, last in gaps)


def test_a_short_lot_gets_enough_sublots_unless_the_contract_sets_their_length():
    layers = line_of(0.051 + 0.001 * np.sin(np.arange(800) / 50), 0.25)
    for lots in both_ways(layers, lot_m=1000, sample="sublots"):
        assert (lots["n"].tolist(), lots["verdict"].tolist()) == ([5], ["accept"])
    for lots in both_ways(layers, lot_m=1000, sublot_m=100, sample="sublots"):
        assert lots["verdict"].tolist() == ["not assessed"] and "shorten sublot_m" in lots["reason"][0]
