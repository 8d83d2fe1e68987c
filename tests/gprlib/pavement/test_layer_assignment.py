"""Made-up horizons go in, and each layer's bottom comes out."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import gprlib
from gprlib import Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.pavement.picking.assignment import assign_horizons
from gprlib.pavement.picking.constants import PICKER_CONSTANTS
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.picks import assign_layers
from gprlib.pavement.picking.stretches import Stretches
from gprlib.pavement.records import Pavement
from gprlib.synthetic.examples import pavement

SPACING_M = 0.5
X = np.arange(0, 100, SPACING_M)
NS_PER_MM = 2e-3 * 6**0.5 / LIGHT_M_PER_NS  # two-way, at a permittivity of 6
NONE, AMBIGUOUS = "none", "ambiguous"


@dataclass
class Echo:
    """One level horizon, from `start_m` to `end_m`."""

    depth_mm: float
    amplitude: float = 0.06
    snr: float = 12.0
    start_m: float = 0.0
    end_m: float = 100.0


def horizons_of(echoes):
    """The horizons are numbered from 1, in the order given."""
    present = np.array([(echo.start_m <= X) & (echo.end_m > X) for echo in echoes])
    rows = np.array([(k + 1, e.depth_mm * NS_PER_MM, e.amplitude, e.snr) for k, e in enumerate(echoes)])
    number, *others = (np.broadcast_to(column[:, None], present.shape) for column in rows.T)
    horizons = Horizons(number.astype(int), *others).only(present)
    return horizons.reordered(np.argsort(horizons.time_ns, axis=0))


def road_of(designs_mm, kind):
    return Pavement(
        layers=[f"layer{k}" for k in range(len(designs_mm))],
        designs_m=[design and design / 1000 for design in designs_mm],
        kind=kind,
        period_ns=0.5,
        spacing_m=SPACING_M,
        separation_m=None,
        noise=0.005,
        spreading=None,
    )


def bottoms(echoes, designs_mm, at_m=50.0, votes=None, kind="plate", **changed):
    """For each layer at one place: the depth in mm of the echo that is its bottom, or NONE, or AMBIGUOUS."""
    constants = replace(PICKER_CONSTANTS, **changed)
    horizons, road = horizons_of(echoes), road_of(designs_mm, kind)
    stretches = Stretches.of(horizons, horizons.time_ns / NS_PER_MM / 1000, SPACING_M, constants)
    found = assign_horizons(stretches, road, np.array(road.designs_m, float), votes or {}, constants)
    numbers, ambiguous = (stretches.by_trace(each)[:, int(at_m / SPACING_M)] for each in vars(found).values())
    return [
        AMBIGUOUS if doubtful else echoes[number - 1].depth_mm if number else NONE
        for number, doubtful in zip(numbers, ambiguous, strict=True)
    ]


@pytest.mark.parametrize("designs_mm", [[50, 100, 200], [60, 85, 240], [None] * 3, [None, 100, None]], ids=str)
def test_clear_echoes_go_to_the_layers_in_order(designs_mm):
    assert bottoms([Echo(50), Echo(150, -0.05), Echo(350)], designs_mm) == [50, 150, 350]


def test_a_layer_whose_bottom_does_not_show_gets_none_and_takes_no_other_echo():
    assert bottoms([Echo(150), Echo(350)], [50, 100, 200]) == [NONE, 150, 350]
    assert bottoms([Echo(50), Echo(350)], [50, 100, 200]) == [50, NONE, 350]
    assert bottoms([Echo(50), Echo(150)], [50, 100, 200]) == [50, 150, NONE]


@pytest.mark.parametrize("designs_mm", [[50, 100], [None, None]], ids=str)
def test_where_a_layer_ends_the_one_below_keeps_its_bottom(designs_mm):
    echoes = [Echo(50, end_m=60), Echo(150, end_m=60), Echo(100, start_m=60)]
    assert bottoms(echoes, designs_mm, at_m=30) == [50, 150]
    assert bottoms(echoes, designs_mm, at_m=80) == [NONE, 100]


def test_a_weak_joint_between_lifts_and_a_deeper_echo_are_left_unassigned():
    assert bottoms([Echo(50), Echo(100, 0.015), Echo(170), Echo(400, 0.03)], [50, 120]) == [50, 170]


def test_without_a_design_the_strong_echo_is_the_bottom_and_the_surface_texture_is_not():
    assert bottoms([Echo(70, 0.01), Echo(150)], [None]) == [150]
    assert bottoms([Echo(15), Echo(150)], [None]) == [150]


def test_a_design_does_not_hide_a_layer_of_half_its_thickness():
    assert bottoms([Echo(30), Echo(130)], [60, 100]) == [30, 130]


def test_an_echo_far_from_the_design_is_not_taken():
    assert bottoms([Echo(400)], [50]) == [NONE]


def test_a_skipped_layer_without_a_design_can_explain_a_deep_echo_but_not_a_shallow_one():
    assert bottoms([Echo(15)], [None, 100])[1] == NONE
    assert bottoms([Echo(180)], [None, 100], votes={(1, 1): 2.4}) == [NONE, 180]


def test_a_layer_keeps_its_horizon_where_a_short_one_fits_the_design_better():
    assert bottoms([Echo(130), Echo(100, start_m=45, end_m=55)], [100]) == [130]


PAIR = [Echo(120), Echo(160)]


def test_two_like_echoes_with_the_design_between_them_are_ambiguous():
    assert bottoms(PAIR, [135]) == [AMBIGUOUS]
    assert bottoms(PAIR, [135], veto_close_alternative=False) == [120]


@pytest.mark.parametrize(("number", "depth_mm"), [(1, 120), (2, 160)])
def test_a_vote_settles_an_ambiguous_pair(number, depth_mm):
    assert bottoms(PAIR, [135], votes={(0, number): PICKER_CONSTANTS.hand_vote}) == [depth_mm]


def stepping_to(depth_mm, **echo):
    """A bottom at 100 mm that ends at 80 m, where another echo begins."""
    return [Echo(100, end_m=80), Echo(depth_mm, start_m=80, **echo)]


VETOES = {
    "veto_faded": (stepping_to(101, amplitude=0.015), 100, "plate", 101),
    "veto_unlike_step": (stepping_to(110, amplitude=-0.06), 100, "plate", 110),
    "veto_faint_step": (stepping_to(82, snr=3.0), 100, "plate", 82),
    "veto_deep_step": (stepping_to(135), 100, "plate", 135),
    "veto_twin_lobes": ([Echo(100), Echo(125, -0.055)], 90, "ground", 100),
    "veto_inner_joint": ([Echo(25, 0.04), Echo(50)], 50, "plate", 50),
}


@pytest.mark.parametrize("veto", VETOES)
def test_each_quality_check_alone_withholds_its_case(veto):
    echoes, design_mm, kind, depth_mm = VETOES[veto]
    assert bottoms(echoes, [design_mm], at_m=90, kind=kind) == [AMBIGUOUS]
    assert bottoms(echoes, [design_mm], at_m=90, kind=kind, **{veto: False}) == [depth_mm]


def test_a_step_to_a_like_clear_echo_is_a_change_of_construction():
    assert bottoms(stepping_to(70), [100], at_m=90) == [70]
    assert bottoms(stepping_to(120), [100], at_m=90) == [120]


def test_a_bottom_whose_echo_inverts_at_the_same_depth_has_only_another_mix_under_it():
    assert bottoms(stepping_to(102, amplitude=-0.06), [100], at_m=90) == [102]


def test_a_doubtful_step_spares_the_longer_horizon_and_a_vote_excuses_it():
    assert bottoms(stepping_to(135), [100], at_m=40) == [100]
    assert bottoms(stepping_to(135), [100], at_m=90, votes={(0, 2): 1.0}) == [135]


def test_a_joint_is_no_fault_in_a_thick_layer_or_once_a_core_has_passed_through_it():
    assert bottoms([Echo(50, 0.04), Echo(100)], [100]) == [100]
    assert bottoms([Echo(25, 0.04), Echo(50)], [50], votes={(0, 1): -1.0}) == [50]


def test_a_short_pick_by_hand_stays_and_settles_the_rest_of_the_line():
    road, columns = road_of([135], "air"), horizons_of(PAIR).columns()
    assert assign_layers(Table(columns), road)["layer0_ambiguous"].all()
    by_hand = X < 2
    columns["layer0_manual"] = by_hand.astype(np.uint8)
    columns["layer0_time_ns"] = np.where(by_hand, 158 * NS_PER_MM, np.nan)
    found = assign_layers(Table(columns), road)
    assert found["layer0_time_ns"] / NS_PER_MM == pytest.approx(np.where(by_hand, 158, 160))
    assert not found["layer0_ambiguous"].any()


def test_a_pick_by_hand_does_not_cancel_the_cores_vote_against_the_same_horizon():
    """The picked horizon soon ends. Beyond it the cores alone say that the echo at the design's depth is no bottom."""
    road, columns = road_of([120], "air"), horizons_of([Echo(120, snr=1.4), Echo(160, end_m=4)]).columns()
    by_hand = X < 2
    columns["layer0_manual"] = by_hand.astype(np.uint8)
    columns["layer0_time_ns"] = np.where(by_hand, 160 * NS_PER_MM, np.nan)
    assert np.isfinite(assign_layers(Table(columns), road)["layer0_time_ns"][X > 50]).all()
    assert np.isnan(assign_layers(Table(columns), road, votes={(0, 1): -2.4})["layer0_time_ns"][X > 50]).all()


@pytest.mark.parametrize(("far_pick_mm", "still_ambiguous"), [(50, False), (65, True)])
def test_only_a_pick_that_follows_a_horizon_rules_out_the_joint_above_it(far_pick_mm, still_ambiguous):
    """The pick at the line's start follows the bottom, and must not lend its weight to one that follows nothing."""
    road, columns = road_of([50], "air"), horizons_of([Echo(25, 0.04, start_m=60), Echo(50)]).columns()
    picked_mm = np.select([X < 10, X >= 98], [50, far_pick_mm], np.nan)
    columns["layer0_manual"] = np.isfinite(picked_mm).astype(np.uint8)
    columns["layer0_time_ns"] = picked_mm * NS_PER_MM
    assert assign_layers(Table(columns), road)["layer0_ambiguous"][X == 80].tolist() == [still_ambiguous]


def test_a_vote_on_a_horizon_too_deep_to_be_considered_changes_nothing():
    assert bottoms([Echo(50), Echo(150), Echo(350)], [50, 100], votes={(1, 3): -1.0}, max_horizons=2) == [50, 150]


def test_a_second_edit_keeps_the_record_of_the_first():
    picks = pavement.picks()
    for start_m in (10.0, 20.0):
        mine = Table({"layer": ["wearing"] * 2, "distance_m": [start_m, start_m + 2], "time_ns": [0.746] * 2})
        picks = gprlib.edit_picks(picks, pavement.flattened(), pavement.calibration(), mine)
    assert [edit.split(" from ")[1][:8] for edit in picks.facts["edits"]] == ["10 to 12", "20 to 22"]
