import numpy as np
import pytest
from helpers import line_of

import gprlib
from gprlib import Table, report
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import depths_at, refractive_indices
from gprlib.pavement.thickness.layers import Flag
from gprlib.synthetic import ricker
from gprlib.synthetic.roads import Horn

HORN = Horn()
X = np.arange(600) * 0.1
WAVY = 1 + 0.08 * np.sin(X / 3)
NAMES = ("wearing", "binder", "base")


def measure(truth, below=12.0, designs=(None, None, None), horn=HORN, spoil=lambda line: line, **picking):
    with report.collect():
        calibration = gprlib.calibrate_plate(horn.plate(), horn.air())
        flat = gprlib.flatten_surface(
            gprlib.repair_traces(spoil(horn.road(truth, below, len(X), 0.1))), calibration, horn.air()
        )
        layers = [{"name": name, "design_m": design} for name, design, _ in zip(NAMES, designs, truth, strict=False)]
        return gprlib.measure_layers(gprlib.pick_interfaces(flat, calibration, layers=layers, **picking))


def assert_accurate(found, truth, where=slice(None), layers=(0, 1, 2)):
    for k in layers[: len(truth)]:
        error = np.abs(found[f"{NAMES[k]}_thickness_m"][where] / (truth[k][0] + 0 * X)[where] - 1)
        assert np.isfinite(error).mean() >= 0.95 and np.nanmean(error) <= (0.03, 0.03, 0.05)[k], NAMES[k]
        assert np.nanmax(error) < 0.1, NAMES[k]


def test_the_published_two_layer_vector():
    road = Pavement(kind="plate", period_ns=0.5, spacing_m=1, separation_m=None, noise=0, spreading=(0, 1))
    horizons = Horizons(*(np.array([[value]]) for value in (1, 1.634124, 0.083183, 9)))
    found = refractive_indices(Table({"surface_echo": [0.420204], "delay_ns": [2.5]}), road, horizons)
    assert found[:, 0] ** 2 == pytest.approx([6, 9], rel=1e-5)
    assert depths_at(horizons.time_ns, horizons, found)[0, 0] == pytest.approx(0.1, rel=1e-5)


@pytest.mark.parametrize("designs", [(None, None, None), (0.04, 0.12, 0.17)], ids=["no design", "rough design"])
@pytest.mark.parametrize(
    "truth",
    [
        [(0.035 * WAVY, 5.0), (0.09 / WAVY, 6.6), (0.2, 8.5)],
        [(0.05 * WAVY, 6.8), (0.1, 5.0), (0.18 * WAVY, 8.5)],
        [
            (np.where(X < 30, 0.04, 0.07), np.where(X < 30, 5.0, 5.6)),
            (np.where(X < 30, 0.12, 0.07), 7.2),
            (0.2 * WAVY, 9.2),
        ],
    ],
    ids=["35 mm overlay", "less dense below", "change of construction"],
)
def test_thickness_and_permittivity_without_cores(truth, designs):
    found = measure(truth, designs=designs)
    assert_accurate(found, truth)
    for name, (_, permittivity) in zip(NAMES, truth, strict=True):
        assert np.nanmean(found[f"{name}_permittivity"] / permittivity) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("designs", [(None, None, None), (0.05, 0.1, 0.2)])
@pytest.mark.parametrize("ending", [0, 2])
def test_a_layer_that_ends_is_empty_and_flagged_beyond_and_no_other_takes_its_name(ending, designs):
    truth = [(0.05 * WAVY, 5.0), (0.1 / WAVY, 6.6), (0.2, 8.5)]
    truth[ending] = (truth[ending][0] * (X < 35), truth[ending][1])
    found = measure(truth, designs=designs)
    assert_accurate(found, truth, X < 35)
    assert np.isnan(found[f"{NAMES[ending]}_thickness_m"][X > 35]).all()
    assert (found[f"{NAMES[ending]}_flag"][X > 35] == Flag.not_seen).all()
    assert_accurate(found, truth, X > 35, layers=(2,) if ending == 0 else (0, 1))


def test_an_interface_without_contrast_is_never_filled_in():
    fading = np.interp(X, [20, 25, 35, 40], [5.0, 6.6, 6.6, 5.0])
    found = measure([(0.05, fading), (0.1, 6.6), (0.2, 8.5)])
    hidden = (X > 25) & (X < 35)
    assert (
        np.isnan(found["wearing_thickness_m"][hidden]).all()
        and (found["binder_flag"][hidden] == Flag.top_not_seen).all()
    )
    assert np.nanmax(np.abs(found["wearing_thickness_m"] / 0.05 - 1)) < 0.1
    assert np.isnan(measure([(0.05, 6.0)], below=6.0, designs=(0.05,))["wearing_thickness_m"]).all()


def test_a_design_cannot_hide_a_thin_layer_and_resolves_an_overlay_at_1_ghz():
    truth = [(0.03 * WAVY, 5.0), (0.1, 6.6)]
    assert_accurate(measure(truth, designs=(0.06, 0.1)), truth)
    truth = [(0.045 * WAVY, 5.0), (0.12, 7.0)]
    assert_accurate(measure(truth, designs=(0.045, 0.12), horn=Horn(1000.0, window_ns=20, height_m=0.5)), truth)


def test_a_metal_cover_is_flagged_and_not_measured():
    found = measure([(0.05, np.where((X > 10) & (X < 11), 900, 5.0)), (0.1, 6.6)])
    assert (found["wearing_flag"][(X > 10) & (X < 11)] > Flag.manual).all()


def cores_of(distance, **layers):
    return Table(
        {"distance_m": np.array(distance, float), **{name: np.array(values, float) for name, values in layers.items()}}
    )


@pytest.fixture(scope="module")
def road():
    return measure([(0.05 * WAVY, 5.2 + 0.4 * np.sin(X / 7)), (0.1, 7.0)])


def test_cores_scale_the_velocity_and_each_is_checked_against_the_others(road):
    rows, ratios = [50, 200, 350, 500], np.array([1.04, 1.06, 1.04, 1.06])
    found = gprlib.calibrate_cores(
        road, cores_of(X[rows], wearing_thickness_m=0.05 * WAVY[rows] * ratios, binder_thickness_m=[0.1] * 4)
    )
    assert np.nanmean(found["wearing_thickness_m"] / (0.05 * WAVY)) == pytest.approx(1.05, abs=0.003)
    wearing = found.facts["calibration"][0]
    assert wearing["held_out_error_percent"] == pytest.approx(100 * (0.01 + 0.01 / 3) / 1.05, abs=0.25)
    assert np.nanmean(found["wearing_uncertainty_m"] / found["wearing_thickness_m"]) == pytest.approx(
        3.18 * 0.0127, abs=0.012
    )
    with report.collect() as said:
        split = gprlib.calibrate_cores(
            road, cores_of([5, 50], wearing_thickness_m=0.05 * WAVY[[50, 500]] * [0.9, 1.1]), sections_m=[30]
        )
    assert (split["wearing_thickness_m"] / (0.05 * WAVY))[[100, 400]] == pytest.approx([0.9, 1.1], abs=0.01)
    assert "No core measures binder" in " ".join(said.warnings)


@pytest.mark.parametrize(
    ("cores", "message"),
    [
        (cores_of([1205], wearing_thickness_m=[0.05]), "lies off the line"),
        (cores_of([5], wearing_thickness_m=[54]), "looks like millimetres"),
        (cores_of([5], wearing_thickness_m=[2.1]), "looks like inches"),
        (cores_of([5], waering_thickness_m=[0.05]), "Did you mean 'wearing'"),
    ],
)
def test_a_wrong_core_is_refused_with_the_cause(road, cores, message):
    with pytest.raises(gprlib.DataError, match=message):
        gprlib.calibrate_cores(road, cores)


def test_air_voids_follow_the_cores_curve_and_are_flagged_outside_its_range(road):
    def voids(x):
        return 272.93 * np.exp(-0.75 * (5.2 + 0.4 * np.sin(x / 7)))

    found = gprlib.air_voids(road, cores_of([3, 22, 25], air_voids_percent=voids(np.array([3, 22, 25]))))
    inside = found["air_voids_outside_range"] == 0
    assert np.abs(found["air_voids_percent"] - voids(X))[inside].mean() < 0.2
    assert not inside[110] and inside[440]
    with pytest.raises(gprlib.DataError, match="three cores"):
        gprlib.air_voids(road, cores_of([3, 22], air_voids_percent=[4, 5]))


@pytest.mark.parametrize("given", [False, True])
def test_a_ground_coupled_line_with_cores_or_velocities(given):
    time, top, separation = np.arange(512) * 0.03 - 2, 0.15 * WAVY, 0.12
    first = np.hypot(2 * top, separation) / 0.125
    vertical = 2 * top / 0.125 + 2 * 0.2 / 0.1
    second = np.hypot(vertical, separation / np.sqrt((0.125 * 2 * top + 0.1 * 0.4) / vertical))
    data = ricker(time, 1600) + sum(
        size * ricker(time - t[:, None] + separation / 0.2998, 1600) for t, size in ((first, -0.2), (second, 0.1))
    )
    line = line_of(
        data + 0.004 * np.random.default_rng(0).standard_normal(data.shape), 0.03, 0.1, 1600.0, separation_m=separation
    )
    wavelet = gprlib.estimate_wavelet(line)
    picks = gprlib.pick_interfaces(
        gprlib.flatten_surface(line, wavelet), wavelet, layers=[{"name": n} for n in NAMES[:2]]
    )
    found = gprlib.measure_layers(picks, velocities_m_per_ns=[0.125, 0.1] if given else None)
    if not given:
        assert np.isnan(found["wearing_thickness_m"]).all()
        found = gprlib.calibrate_cores(
            found, cores_of(X[[50, 300]], wearing_thickness_m=top[[50, 300]], binder_thickness_m=[0.2, 0.2])
        )
    assert found["wearing_thickness_m"] == pytest.approx(top, rel=0.01) and found[
        "binder_thickness_m"
    ] == pytest.approx(0.2, rel=0.015)


def scaled(line, factor):
    return line.with_data(np.clip(line.data * factor, -32768, 32767))


@pytest.mark.parametrize(
    ("plate", "line", "message"),
    [
        (
            lambda p: p.with_data(np.where(np.arange(512) > 100, np.clip(p.data, -7000, 7000), p.data)),
            None,
            "plate's echo is clipped",
        ),
        (lambda p: scaled(p, 4), None, "plate's echo is clipped"),
        (lambda p: Horn(window_ns=20).plate(), None, "recorded at 0.03906 ns a sample"),
        (lambda p: scaled(p, 0.8), None, "gain differed"),
        (lambda p: HORN.air(), None, "no echo after its direct wave"),
        (lambda p: p, gprlib.gain, "cannot be measured after gain"),
        (gprlib.gain, None, "cannot be measured after gain"),
    ],
)
def test_a_plate_or_line_that_cannot_give_amplitudes_is_refused(plate, line, message):
    road = HORN.road([(0.05, 5.0)], 7, 50, 0.1)
    with pytest.raises(gprlib.DataError, match=message), report.collect():
        gprlib.flatten_surface(line(road) if line else road, gprlib.calibrate_plate(plate(HORN.plate())))


def test_the_instruments_noise_and_stability_are_measured_and_judged():
    plate = HORN.plate(rock_m=0)
    drifting = plate.with_data(plate.data * np.linspace(0.99, 1.01, 80, dtype=np.float32)[:, None])
    with report.collect() as said:
        checks = gprlib.check_instrument(
            gprlib.calibrate_plate(drifting, HORN.air()), max_noise_percent=5, max_stability_percent=1
        )
    assert checks["value_percent"] == pytest.approx(
        [3 * 0.001 / 0.45 * 100, 2.1], rel=0.2
    )  # the largest of 300 samples is 3 sigma
    assert checks["verdict"].tolist() == ["pass", "fail"] and "stability check" in said.warnings[-1]


def test_a_repair_beside_its_echo_is_warned_of_and_spares_the_deeper_layers():
    calibration = gprlib.calibrate_plate(HORN.plate(), HORN.air())
    road = HORN.road([(0.06, 5.0), (0.12, 8.0), (0.15, 12.0)], 17, 100, 0.1)
    flat = gprlib.flatten_surface(road, calibration, HORN.air())
    found = gprlib.pick_interfaces(flat, calibration, layers=[{"name": name} for name in NAMES])
    warnings = []
    for miss_ns in np.arange(-0.3, 0.9, 0.05):
        time = np.median(found["wearing_time_ns"]) + miss_ns
        picks = Table({"layer": ["wearing"] * 2, "distance_m": [2.0, 4.0], "time_ns": [time] * 2})
        with report.collect() as said:
            layers = gprlib.measure_layers(gprlib.edit_picks(found, flat, calibration, picks))
        assert layers["base_flag"][30] == Flag.manual and layers["wearing_uncertainty_m"][30] < 0.025
        assert layers["base_thickness_m"][30] == pytest.approx(0.15, rel=0.03), miss_ns
        assert bool(said.warnings) == (abs(miss_ns) > 0.19) or 0.12 < abs(miss_ns) < 0.19, miss_ns
        warnings += said.warnings
    assert all(doubt in " ".join(warnings) for doubt in ("side lobe", "no clear echo"))
