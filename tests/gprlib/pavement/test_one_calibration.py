"""A line and a road are calibrated by one implementation, in which a line is one pass on one day."""

import functools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from road_trials import measure

import gprlib
from gprlib import Table, report
from gprlib.pavement.cores import voting
from gprlib.pavement.cores.air_voids import fit_void_curves
from gprlib.pavement.cores.line_sheet import line_as_pass
from gprlib.pavement.cores.passes import Core, CoredPass
from gprlib.pavement.records import Pavement
from gprlib.roads.records import Pooled
from gprlib.synthetic.antennas import Cart
from gprlib.synthetic.examples import pavement, road
from gprlib.synthetic.layered import Course

X = pavement.DISTANCE_M
NAMES = ("wearing", "binder")
DAMP = (X > 10) & (X < 16)
TRUTH = {"horn": (0.05, 0.1), "cart": (0.12, 0.15), "cart with velocities": (0.12, 0.15)}
RADIUS_M = 0.25
ALONG_M = road.START_M + pavement.SPACING_M / 2


@functools.cache
def line(kind):
    """The horn's line has a stretch of another permittivity, and a stretch without its wearing course."""
    wearing, binder = TRUTH[kind]
    design = [{"name": "wearing", "design_m": wearing}, {"name": "binder", "design_m": binder}]
    if kind == "horn":
        top = (wearing * (X < 36), np.where(DAMP, 3.6, 5.0 + 0.3 * np.sin(X / 5)))
        recording = pavement.HORN.road([top, (binder, 7.0)], 10.0, len(X), pavement.SPACING_M)
        return measure(recording, pavement.plate(), pavement.air(), layers=design)[0]
    courses = [Course(wearing, 5.5), Course(binder, 9.0), Course(np.inf, 14.0)]
    recording = Cart(antenna_mhz=1500.0, separation_m=0.1).road(courses, len(X), pavement.SPACING_M)
    return measure(recording, layers=design, velocities=[0.12, 0.1] if kind != "cart" else None)[0]


@functools.cache
def as_pass(kind):
    """The same line as a road's only pass. A trace's chainage is its distance plus `ALONG_M`."""
    latitude, longitude = road.position(ALONG_M + X, 1.8)
    with report.collect():
        return gprlib.place_pass(line(kind).assign(latitude_deg=latitude, longitude_deg=longitude), road.layout())


def as_line_and_as_road(kind, traces, columns, section_m=None):
    sections_m = [] if section_m is None else [section_m]
    count = len(traces)
    names = {"core": [f"C{trace}" for trace in traces]}
    placed = {"along_m": ALONG_M + X[traces], "lane": [0] * count, "unused": [""] * count, "remarks": [""] * count}
    with report.collect():
        cores = Table({**names, "distance_m": X[traces], **columns})
        alone = gprlib.calibrate_cores(line(kind), cores, radius_m=RADIUS_M, sections_m=sections_m)
        alone = gprlib.air_voids(alone, cores, radius_m=RADIUS_M)
        pooled = gprlib.pool_passes(
            [as_pass(kind)],
            road.layout(),
            Table({**names, **placed, **columns}),
            names=["day/line"],
            sections=[str(ALONG_M + each) for each in sections_m],
            radius_m=RADIUS_M,
        )
    return alone, pooled


def assert_same_records(of_line, of_road, key, ignored=()):
    of_road = sorted((each for each in of_road if each.layer in NAMES), key=key)
    for ours, theirs in zip(sorted(of_line, key=key), of_road, strict=True):
        wanted = {name: value for name, value in dict(ours).items() if name not in ignored}
        assert {name: getattr(theirs, name) for name in wanted} == pytest.approx(wanted)


# A core's reading over the truth: sound, a blunder, a missing layer, or no reading.
RATIOS = st.one_of(st.floats(0.95, 1.05), st.floats(0.95, 1.05), st.floats(0.7, 1.4), st.sampled_from([0, np.nan]))
CORES = st.dictionaries(st.integers(0, len(X) - 1), st.tuples(RATIOS, RATIOS), min_size=1, max_size=6)


@settings(max_examples=40, deadline=None)
@given(kind=st.sampled_from(sorted(TRUTH)), cores=CORES, section_m=st.sampled_from([None, 20.05]))
@example(kind="horn", cores={50: (1.3, 1.0)}, section_m=None)
@example(kind="horn", cores={50: (1.17, 1.0), 250: (1.17, 1.0), 380: (1.0, 1.0)}, section_m=None)
@example(kind="cart with velocities", cores={50: (0.7, 1.0), 150: (1.4, 1.0), 250: (1.2, 1.0)}, section_m=None)
def test_a_line_and_the_same_line_as_a_road_of_one_pass_get_the_same_calibration(kind, cores, section_m):
    ratios = np.array(list(cores.values()), float)
    columns = {f"{name}_thickness_m": TRUTH[kind][k] * ratios[:, k] for k, name in enumerate(NAMES)}
    try:
        alone, pooled = as_line_and_as_road(kind, list(cores), columns, section_m)
    except gprlib.DataError as error:
        assert "which no road has" in str(error)
        return
    for column in (f"{name}_{part}" for name in NAMES for part in ("thickness_m", "uncertainty_m", "flag")):
        np.testing.assert_allclose(pooled[column], alone[column], rtol=1e-9, err_msg=column)
    ours, theirs = Pavement.of(alone), Pooled.of(pooled)
    assert_same_records(ours.cores, theirs.cores, lambda check: (check.core, check.layer), ignored=["distance_m"])
    assert_same_records(ours.calibration, theirs.calibration, lambda each: (each.section, each.layer))


def test_a_line_and_a_road_of_one_pass_get_the_same_air_voids():
    alone, pooled = as_line_and_as_road("horn", [30, 80, 200, 240], {"air_voids_percent": [5.1, 4.6, 7.2, 8.0]})
    np.testing.assert_allclose(pooled["air_voids_percent"], alone["air_voids_percent"], rtol=1e-9)
    assert Pooled.of(pooled).air_voids["day"] == Pavement.of(alone).air_voids


def calibrated(kind, **columns):
    with report.collect():
        return gprlib.calibrate_cores(line(kind), Table(columns))


@pytest.mark.parametrize("wearing_m", [np.nan, 0.065], ids=["no core", "a doubted core"])
def test_cores_that_do_not_calibrate_a_layer_never_narrow_its_uncertainty(wearing_m):
    before = line("horn")["wearing_uncertainty_m"]
    after = calibrated("horn", distance_m=[25.0], wearing_thickness_m=[wearing_m], binder_thickness_m=[0.1])
    assert np.nanmedian(before[DAMP]) > 1.5 * np.nanmedian(before)
    assert not (after["wearing_uncertainty_m"] < before - 1e-12).any()


def test_a_core_casts_no_vote_for_a_layer_that_it_lacks(monkeypatch):
    cast = {}
    monkeypatch.setattr(voting, "assign_layers", lambda table, road, votes, *_: cast.update(votes) or table)
    core = Core(row=0, name="", place_m=5, thickness_m={"wearing": 0.05, "binder": 0.0})
    voting.reassigned_by_cores(line_as_pass(line("horn"), [core]))
    assert {layer for layer, _ in cast} == {0}


def test_a_core_that_only_one_day_doubts_is_not_said_to_be_unused():
    def day(velocity_factor):
        measured = line("cart with velocities")
        thick = np.where(np.abs(X - 15) < 1, velocity_factor, 1)
        times = {name: measured[name] * thick for name in measured if name.endswith("time_ns")}
        return as_pass("cart with velocities").assign(**times)

    traces = [50, 150, 250, 350]
    placed = {"along_m": ALONG_M + X[traces], "lane": [0] * 4, "unused": [""] * 4, "remarks": [""] * 4}
    cores = Table({"core": list("ABCD"), **placed, "wearing_thickness_m": [0.12] * 4})
    with pytest.warns(gprlib.GprWarning) as caught:
        gprlib.pool_passes([day(1), day(1.25)], road.layout(), cores, names=["monday/1", "tuesday/1"])
    (said,) = [str(each.message) for each in caught if "doubted" in str(each.message)]
    assert "Core B" in said and "doubted on tuesday/1, and was used only for other days" in said


def test_a_core_is_held_out_against_the_other_cores_that_were_used():
    agreeing = calibrated("horn", distance_m=[3.0, 25.0], wearing_thickness_m=[0.059, 0.059])
    assert [check.held_out_m for check in Pavement.of(agreeing).cores] == pytest.approx([0.059] * 2, rel=0.02)
    lone = calibrated("horn", distance_m=[3.0, 25.0], wearing_thickness_m=[0.05, 0.08])
    used, doubted = Pavement.of(lone).cores
    assert (used.held_out_m, doubted.held_out_m) == (None, pytest.approx(0.05, rel=0.02))


def test_calibrating_again_starts_from_the_radar_and_keeps_no_guessed_velocity():
    first = calibrated("cart", distance_m=[5.0], wearing_thickness_m=[0.12], binder_thickness_m=[0.15])
    with report.collect():
        again = gprlib.calibrate_cores(first, Table({"distance_m": [5.0], "wearing_thickness_m": [0.12]}))
    assert np.isnan(again["binder_thickness_m"]).all() and again.facts["velocity_sources"] == ["cores", "none"]


def test_on_the_ground_a_layer_is_measured_under_one_whose_velocity_is_unknown():
    with report.collect():
        by_velocity = gprlib.measure_layers(line("cart"), velocities_m_per_ns=[None, 0.1])
        both_known = gprlib.measure_layers(line("cart"), velocities_m_per_ns=[0.128, 0.1])
    by_cores = calibrated("cart", distance_m=[3.0, 9.0, 15.0], binder_thickness_m=[0.15] * 3)
    for layers in (by_velocity, by_cores):
        assert np.isnan(layers["wearing_thickness_m"]).all()
        assert np.nanmedian(layers["binder_thickness_m"]) == pytest.approx(0.15, rel=0.03)
    assert np.nanmedian(by_velocity["binder_uncertainty_m"]) > np.nanmedian(both_known["binder_uncertainty_m"])


def test_an_air_void_core_counts_once_however_often_it_is_listed_or_driven_over():
    twice = Table({"distance_m": [8.0, 8.0, 24.0], "air_voids_percent": [4.6, 4.6, 8.0]})
    with pytest.raises(gprlib.DataError, match="three cores"), report.collect():
        gprlib.air_voids(line("horn"), twice)

    voids = {3.0: 5.9, 8.0: 4.2, 20.0: 6.5, 24.0: 8.6}
    cores = {Core(row, str(row), at, air_voids_percent=voids[at]): at for row, at in enumerate(voids)}
    days = [CoredPass(line("horn"), cores, np.zeros(len(X), int), day=day) for day in ("monday", "tuesday")]
    one, two = (fit_void_curves(passes, "exponential", RADIUS_M)["monday"] for passes in (days[:1], days))
    assert (two.cores, two.held_out_error_points) == pytest.approx((4, one.held_out_error_points))
