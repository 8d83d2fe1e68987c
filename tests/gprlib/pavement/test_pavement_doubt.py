"""Roads on which a plausible wrong thickness, or a false acceptance, is easy to give."""

from dataclasses import replace

import numpy as np
import pytest
from road_trials import designs, measure, score

import gprlib
from gprlib import Table, report
from gprlib.pavement.calibration.pulse import pulse_at
from gprlib.pavement.plots.section import interpreted_figure
from gprlib.pavement.thickness.export import part_of
from gprlib.pavement.thickness.layers import Flag
from gprlib.synthetic.antennas import NO_FAULTS, Cart, RingingHorn
from gprlib.synthetic.layered import Course
from gprlib.synthetic.population import random_road
from gprlib.synthetic.roads import Horn

X = np.arange(1000) * 0.2
RIPPLE = 1 + 0.03 * np.sin(X / 4)
HORN = RingingHorn()
ODD = (X >= 90) & (X < 114)  # a stretch that no core lies in
PAY = [{"from_pwl": 0, "constant": 0.55, "slope": 0.005}]


def survey(courses, below, horn=HORN, **how):
    lossy = [Course(thickness, permittivity, 0.002, 0.01, 0.015) for thickness, permittivity in courses]
    return measure(horn.road([*lossy, Course(np.inf, below)], len(X), 0.2), horn.plate(), **how)


def lots_of(layers, **limits):
    named = [{"name": name, "min_m": least} for name, least in limits.items()]
    return gprlib.assess_lots(gprlib.set_chainage(layers, start="3+000"), limits=named, min_pwl=90, pay=PAY)


def assert_honest(found, name, truth):
    assert np.mean(np.abs(found[f"{name}_thickness_m"] - truth) > 1.5 * found[f"{name}_uncertainty_m"]) < 0.01


@pytest.mark.parametrize("thin_m", [0.006, 0.012, 0.018])
@pytest.mark.parametrize("ramp_m", [0.01, 3])
def test_a_thin_stretch_of_an_overlay_is_measured_or_withheld_and_earns_no_bonus(thin_m, ramp_m):
    overlay = np.interp(X, [80 - ramp_m, 80, 110, 110 + ramp_m], [0.03, thin_m, thin_m, 0.03]) * RIPPLE
    found, _ = survey([(overlay, 5.0), (0.12, 6.6)], 9.5, layers=designs(overlay=0.03, binder=0.12))
    inside = (X > 81) & (X < 109)
    assert not (found["overlay_thickness_m"][inside] > thin_m + 0.003).any()
    assert np.isfinite(found["overlay_thickness_m"][(X < 75) | (X > 115)]).mean() > 0.95
    assert lots_of(found, overlay=0.025)["verdict"][0] != "accept"
    if thin_m == 0.012:
        assert np.isin(found["overlay_flag"][inside], (Flag.ok, Flag.too_thin, Flag.repaired)).mean() > 0.9


@pytest.mark.parametrize("binder_m", [0.06, 0.1])
def test_a_lot_without_its_wearing_course_over_36_m_is_not_assessed(binder_m):
    bare = (X >= 100) & (X < 136)
    layers = designs(wearing=0.045, binder=binder_m)
    found, _ = survey([(0.045 * RIPPLE * ~bare, 5.0), (binder_m, 6.6)], 9.5, layers=layers)
    assert np.isnan(found["wearing_thickness_m"][bare]).all()
    lots = lots_of(found, wearing=0.04)
    assert lots["verdict"][0] == "not assessed" and "Core at 3+11" in lots["reason"][0]
    assert lots["pwl"][0] > 99 and lots["pwl_if_gaps_fail"][0] == pytest.approx(82, abs=1)
    gap = part_of(lots, "gaps").take(slice(1))
    assert (gap["start_m"][0], gap["end_m"][0]) == pytest.approx((100, 136), abs=0.7) and gap["layer"][0] == "wearing"


@pytest.fixture(scope="module")
def thin_lane():
    return survey([(0.039 * RIPPLE, 5.0), (0.1, 6.6)], 9.5, layers=designs(wearing=0.05, binder=0.1))[0]


def cored(layers, millimetres, places=(25, 75, 125, 175)):
    at = np.array(places[: len(millimetres)], float)
    wearing = np.array(millimetres) / 1000 * np.interp(at, X, RIPPLE)
    with report.collect() as said:
        return gprlib.calibrate_cores(layers, Table({"distance_m": at, "wearing_thickness_m": wearing})), said.warnings


@pytest.mark.parametrize("millimetres", [[48], [48, 39], [39, 48, 39, 39], [139]])
def test_one_wrong_core_is_named_and_not_obeyed(thin_lane, millimetres):
    found, warnings = cored(thin_lane, millimetres)
    assert np.nanmean(found["wearing_thickness_m"] / (0.039 * RIPPLE)) == pytest.approx(1, abs=0.025)
    assert part_of(found, "cores")["status"].tolist() == ["used" if each == 39 else "doubted" for each in millimetres]
    assert "is doubted" in warnings[0]
    lots = lots_of(found, wearing=0.045)
    assert lots["verdict"][0] == "not assessed" and "Core again at 3+0" in lots["reason"][0]


def test_a_doubted_core_that_others_outvote_holds_up_its_own_lot_only(thin_lane):
    limits = [{"name": "wearing", "min_m": 0.035}]
    lots = gprlib.assess_lots(cored(thin_lane, [39, 30, 39, 39])[0], limits=limits, min_pwl=90, lot_m=50)
    assert lots["verdict"].tolist() == ["accept", "not assessed", "accept", "accept"]


def test_cores_that_agree_overrule_the_amplitudes_and_cores_that_do_not_withhold_the_layer(thin_lane):
    found, warnings = cored(thin_lane, [46, 46, 46])
    assert np.nanmean(found["wearing_thickness_m"] / RIPPLE) == pytest.approx(0.046, rel=0.015)
    assert "change the velocity of wearing by +1" in warnings[0]
    found, _ = cored(thin_lane, [28, 50, 60])
    assert np.isnan(found["wearing_thickness_m"]).all() and Flag.cores_disagree in found["wearing_flag"]


@pytest.mark.parametrize("antenna_mhz", [1000.0, 2000.0])
@pytest.mark.parametrize("permittivities", [(5.0, 7.0), (7.0, 5.0)])
def test_two_lifts_entered_as_one_layer_each_keep_their_velocity(antenna_mhz, permittivities):
    horn = replace(HORN, antenna_mhz=antenna_mhz, window_ns=20.0)
    courses = list(zip((0.05 * RIPPLE, 0.1), permittivities, strict=True))
    found, _ = survey(courses, 10.5, horn, layers=designs(asphalt=0.15))
    assert np.isfinite(found["asphalt_thickness_m"]).mean() > 0.95
    assert np.nanmean(found["asphalt_thickness_m"] / (0.05 * RIPPLE + 0.1)) == pytest.approx(1, abs=0.025)


def test_a_thin_course_over_a_levelling_lift_is_not_counted_with_it():
    wearing = np.where(ODD, 0.025, 0.05) * RIPPLE
    courses = [(wearing, 5.0), (0.03 * ODD, 6.2), (0.1, 7.8)]
    found, _ = survey(courses, 11, layers=designs(wearing=0.05, binder=0.1))
    for table in (found, cored(found, [50] * 4)[0]):
        assert_honest(table, "wearing", wearing)
        assert lots_of(table, wearing=0.045)["verdict"][0] != "accept"


@pytest.mark.parametrize(("skin_m", "permittivity"), [(0.0003, 80), (0.012, 3.8)], ids=["damp", "open"])
def test_cores_do_not_vouch_for_a_stretch_whose_surface_is_unlike_theirs(skin_m, permittivity):
    courses = [(skin_m * ODD, permittivity), (0.05 * RIPPLE - skin_m * ODD, 5.0), (0.1, 6.6)]
    found, warnings = survey(courses, 9.5, layers=designs(wearing=0.05, binder=0.1))
    assert "unlike the rest of the line from 90 to 114 m" in warnings[0]
    calibrated = cored(found, [50] * 4)[0]
    assert_honest(calibrated, "wearing", 0.05 * RIPPLE)
    assert np.nanmedian(calibrated["wearing_uncertainty_m"][~ODD]) < 0.0025


@pytest.mark.parametrize(
    ("antenna_mhz", "separation_m", "thin_m"), [(1500, 0.1, 0.06), (1500, 0.1, 0.04), (2000, 0.06, 0.03)]
)
def test_asphalt_too_thin_for_a_cart_is_not_given_the_next_echo(antenna_mhz, separation_m, thin_m):
    asphalt = np.where(ODD, thin_m, 0.12) * RIPPLE
    courses = [Course(asphalt, 5.5, 0.002, 0.01, 0.015), Course(0.12, 9.0), Course(np.inf, 14.0)]
    line = Cart(antenna_mhz=antenna_mhz, separation_m=separation_m).road(courses, len(X), 0.2)
    found, _ = measure(line, layers=designs(asphalt=0.12), velocities=[0.128])
    assert_honest(found, "asphalt", asphalt)
    assert np.isfinite(found["asphalt_thickness_m"][~ODD]).mean() > 0.95


def test_a_binder_too_thin_for_1_ghz_is_not_given_a_side_lobe():
    binder, horn = np.where(ODD, 0.015, 0.08), replace(HORN, antenna_mhz=1000.0, window_ns=20.0)
    courses = [(0.05 * RIPPLE, 5.0), (binder, 6.5), (0.15, 9.0)]
    found, _ = survey(courses, 14, horn, layers=designs(wearing=0.05, binder=0.08, base=0.15))
    assert_honest(found, "binder", binder)


def test_slips_in_the_core_sheet_and_the_catalog_are_not_obeyed(thin_lane):
    with report.collect() as said:
        twice = gprlib.calibrate_cores(thin_lane, Table({"distance_m": [25.0] * 2, "wearing_thickness_m": [0.048] * 2}))
        depths = gprlib.calibrate_cores(thin_lane, Table({"distance_m": X[::300], "binder_thickness_m": [0.139] * 4}))
        given = gprlib.measure_layers(thin_lane, velocities_m_per_ns=[0.16])
    assert part_of(twice, "cores")["status"].tolist() == ["doubted"]
    assert np.isnan(depths["binder_thickness_m"]).all()
    assert_honest(given, "wearing", 0.039 * RIPPLE)
    assert all(words in " ".join(said.warnings) for words in ("listed twice", "not depths", "velocity given"))
    assert lots_of(cored(thin_lane, [39, 0, 39])[0], wearing=0.03)["verdict"][0] == "not assessed"


def test_a_failing_core_where_the_radar_is_blind_holds_up_the_lot():
    found, _ = survey([(0.05 * RIPPLE * (np.abs(X - 75) > 1.2), 5.0), (0.1, 6.6)], 9.5, layers=designs(wearing=0.05))
    assert lots_of(found, wearing=0.04)["verdict"][0] == "accept"
    assert "reads 8 mm where the radar measured nothing" in lots_of(cored(found, [50, 8])[0], wearing=0.04)["reason"][0]


@pytest.fixture(scope="module")
def rivals():
    """Two like echoes, at 120 and 160 mm, with the design between them."""
    road = HORN.road([Course(0.12 * RIPPLE, 5.0), Course(0.04, 6.2), Course(np.inf, 8.5)], len(X), 0.2)
    with report.collect() as said:
        calibration = gprlib.calibrate_plate(HORN.plate())
        flat = gprlib.flatten_surface(road, calibration)
        return gprlib.pick_interfaces(flat, calibration, layers=designs(asphalt=0.135)), flat, calibration, said


def test_a_rival_echo_withholds_the_thickness_and_is_drawn_as_doubtful(rivals):
    picks, flat, _, said = rivals
    found = gprlib.measure_layers(picks)
    assert (found["asphalt_flag"] == Flag.ambiguous).mean() > 0.95 and "not clear which echo" in said.warnings[0]
    figure = interpreted_figure(flat, found)
    assert {"asphalt, doubtful", "other interface"} <= {text.get_text() for text in figure.legends[0].get_texts()}
    assert max(figure.axes[0].get_ylim()) == pytest.approx(flat.time_ns[-1], abs=flat.dt_ns)


@pytest.mark.parametrize("truth", [0.12 * RIPPLE, 0.12 * RIPPLE + 0.04], ids=["upper", "lower"])
def test_a_core_or_a_short_pick_settles_it_for_the_whole_line(rivals, truth):
    picks, flat, calibration, _ = rivals
    time = 2 * (0.12 * RIPPLE * 5**0.5 + (truth - 0.12 * RIPPLE) * 6.2**0.5) / 0.2998
    by_hand = Table({"layer": ["asphalt"] * 2, "distance_m": X[[50, 60]], "time_ns": time[[50, 60]]})
    core = Table({"distance_m": X[[50]], "asphalt_thickness_m": truth[[50]]})
    edited = gprlib.measure_layers(gprlib.edit_picks(picks, flat, calibration, by_hand))
    for found in (edited, gprlib.calibrate_cores(gprlib.measure_layers(picks), core)):
        assert (np.abs(found["asphalt_thickness_m"] / truth - 1) < 0.03).mean() > 0.95
    assert "also changed the bottom of asphalt over 19" in edited.facts["edits"][1]


def test_the_pictures_depth_scale_agrees_with_the_thickness(thin_lane):
    line = HORN.road([Course(0.039, 5.0), Course(0.1, 6.6), Course(np.inf, 9.5)], len(X), 0.2)
    figure = interpreted_figure(gprlib.flatten_surface(line, gprlib.calibrate_plate(HORN.plate())), thin_lane)
    figure.draw_without_rendering()
    (scale,) = figure.axes[0].child_axes
    height = figure.axes[0].transData.transform((0, np.nanmedian(thin_lane["binder_time_ns"])))[1]
    assert scale.transData.inverted().transform((0, height))[1] == pytest.approx(139, rel=0.03)


@pytest.mark.parametrize("antenna_mhz", [1000.0, 2000.0])
def test_a_rocking_plate_removes_the_ringing_and_the_multiple_without_a_sky_shot(antenna_mhz):
    horn = replace(HORN, antenna_mhz=antenna_mhz, window_ns=20.0, faults=NO_FAULTS)
    calibration, fresnel = gprlib.calibrate_plate(horn.plate()), (6**0.5 - 1) / (6**0.5 + 1)
    flat = gprlib.flatten_surface(horn.road([Course(np.inf, 6.0)], 50, 0.2), calibration)
    surface = fresnel * pulse_at(calibration, flat.time_ns / calibration.facts["period_ns"])
    assert np.abs(flat.data - surface).max() < 0.004


def test_drift_is_corrected_by_the_direct_wave_and_a_second_plate_shows_what_is_left():
    horn = Horn()
    line = horn.road([(0.06, 5.0)], 8, 400, 0.1)
    drifted = line.with_data(line.data * np.linspace(0.95, 1.05, 400, dtype=np.float32)[:, None])
    found, _ = measure(drifted, horn.plate(), layers=designs(top=0.06))
    assert found["top_thickness_m"] == pytest.approx(0.06, rel=0.015)

    after = horn.plate()
    weaker_echo = after.with_data(after.data * np.where(after.time_ns > 2.7, 1.02 * 0.95, 1.02).astype(np.float32))
    with report.collect() as said:
        calibration = gprlib.calibrate_plate(horn.plate(), plate_after=weaker_echo)
        checks = gprlib.check_instrument(calibration, max_drift_percent=3)
    assert checks["value_percent"][2] == pytest.approx(3.1, abs=0.3) and checks["verdict"][2] == "fail"
    assert (
        calibration.facts["drift_left_percent"] == pytest.approx(-5, abs=0.3) and "over the survey" in said.warnings[0]
    )
    picks = gprlib.pick_interfaces(gprlib.flatten_surface(line, calibration), calibration, layers=designs(top=0.06))
    assert np.nanmean(gprlib.measure_layers(picks)["top_uncertainty_m"]) > 0.06 * np.hypot(0.06, 0.05)
    with pytest.raises(gprlib.DataError, match="not of a metal plate"):
        gprlib.calibrate_plate(horn.plate(), plate_after=line)


def test_absorption_is_measured_from_the_echoes_and_restores_the_deeper_contrast():
    courses = [Course(0.15 * RIPPLE, 5.5, loss_tangent=0.025), Course(0.15, 10.0), Course(np.inf, 16.0)]
    found, _ = measure(HORN.road(courses, len(X), 0.2), HORN.plate(), layers=designs(asphalt=0.15, base=0.15))
    assert np.nanmean(found["base_thickness_m"]) == pytest.approx(0.15, rel=0.05)
    lossless = gprlib.measure_layers(found, loss_db_per_m=0)
    assert np.nanmean(lossless["base_thickness_m"]) > 0.15 * 1.08


def test_noise_alone_gives_no_thickness():
    for seed in range(4):
        line = HORN.road([Course(0.4, 6.0, grain=0.05), Course(np.inf, 6.0)], len(X), 0.2, seed)
        found, _ = measure(line, HORN.plate(), layers=designs(top=0.05, second=0.1))
        assert np.isfinite(found["top_thickness_m"]).mean() < 0.01


def thicknesses(road, line=None, layers=None, change=lambda recording: recording):
    plate, air = (recording and change(recording) for recording in (road.plate, road.air))
    velocities = [0.125] if road.plate is None else None
    found, _ = measure(change(line or road.line), plate, air, layers=layers or road.layers, velocities=velocities)
    names = [layer["name"] for layer in road.layers]
    return np.array([[found[f"{name}_{part}"] for name in names] for part in ("thickness_m", "uncertainty_m")])


def assert_alike(one, other, share=0.8):
    assert not (np.abs(one[0] - other[0]) > np.fmax(one[1], other[1])).any()
    assert np.isfinite(one[0] + other[0]).sum() >= share * np.isfinite(one[0]).sum()


@pytest.mark.parametrize("seed", range(1000, 1012))
def test_cutting_reversing_inverting_or_scaling_moves_no_thickness_beyond_its_uncertainty(seed):
    road = random_road(seed)
    whole = thicknesses(road)
    halves = [thicknesses(road, road.line.take(part)) for part in (slice(130), slice(130, None))]
    assert_alike(whole, np.concatenate(halves, axis=2))
    assert_alike(whole, thicknesses(road, gprlib.flip(road.line))[..., ::-1], 0.95)
    for factor in (-1, 0.37):
        assert_alike(whole, thicknesses(road, change=lambda line, k=factor: line.with_data(line.data * k)), 0.99)


@pytest.mark.parametrize("seed", range(1000, 1012))
def test_a_wrong_design_does_not_pull_the_thickness(seed):
    road = random_road(seed)
    right = thicknesses(road)
    for factor in (0.75, 1.3):
        wrong = [layer | {"design_m": factor * layer["design_m"]} for layer in road.layers]
        assert_alike(right, thicknesses(road, layers=wrong), 0)


@pytest.mark.slow
def test_a_population_of_lossy_roads_under_ringing_antennas():
    """`benchmarks/pavement_accuracy.py` tries hundreds."""
    plain, with_cores = [], []
    for road in map(random_road, range(2000, 2036)):
        found, _ = measure(road.line, road.plate, road.air, layers=road.layers)
        with report.collect():
            calibrated = gprlib.calibrate_cores(found, road.cores)
        plain += [(found, road.truth, layer["name"]) for layer in road.layers if road.plate]
        with_cores += [(calibrated, road.truth, layer["name"]) for layer in road.layers]
    for results, error, stated in ((plain, 4, 10), (with_cores, 2.5, 7)):
        found = score(results)
        assert found["error"] <= error and found["stated"] <= stated, found
        assert found["gross"] <= 0.5 and found["covered"] >= 93 and found["seen"] >= 85, found
