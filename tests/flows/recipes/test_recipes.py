import h5py
import numpy as np
import pytest
from helpers import computed, plan, read, run, set_catalog, snapshot

import gprlib


def strongest_dip(line, start_m, end_m, window, shallowest=0):
    """The slope, in the axis's unit a metre, along which the echoes of a window add up best."""
    part = gprlib.envelope(gprlib.cut(line, start_m=start_m, end_m=end_m))
    part = part.with_data(part.data * (part.axis_values > shallowest))
    slopes = np.linspace(-2, 2, 81) * (window[1] - window[0]) / (end_m - start_m)
    at, x = np.linspace(*window, 200), part.distance_m - part.distance_m.mean()
    power = [
        np.sum(
            sum(np.interp(at + s * dx, part.axis_values, trace) for dx, trace in zip(x, part.data, strict=True)) ** 2
        )
        for s in slopes
    ]
    return slopes[np.argmax(power)]


def test_el_capitans_reflector_dips_in_time_and_is_about_level_under_the_topography(data, tmp_path):
    folder = data / "field/sensors_software/el_capitan"
    survey = {"files": str(folder / "XLINE00.DT1"), "positions": str(folder / "GPS.xyz"), "recipe": "profile"}
    deep = {"gain": {"power": 1.2}, "migrate": {"velocity_m_per_ns": 0.1}, "to_depth": True, "correct_topography": True}
    plots = {"plots": ["spectrum", "trace", "decay", "pace"]}
    run(set_catalog(tmp_path, {"time": survey, "level": {**survey, "params": deep, "figure": plots}}))
    in_time, level = (read(tmp_path / f"results/{name}/XLINE00.h5")[0] for name in ("time", "level"))
    dip_in_time = strongest_dip(in_time, 20, 80, (100, 200), 50)
    assert dip_in_time == pytest.approx(200 / 70, rel=0.4)
    top = level.meta.datum_elevation_m - 1207
    assert abs(strongest_dip(level, 20, 80, (top + 1, top + 5))) < 0.5 * dip_in_time * 0.1 / 2
    with h5py.File(tmp_path / "results/level/XLINE00.h5") as file:
        assert file["sample_elevation_m"][0] == pytest.approx(file["elevation_m"][:].max())
    assert len(list(tmp_path.glob("results/level/XLINE00.*"))) == 6


@pytest.mark.parametrize("calibrated", [False, True])
def test_road_flattens_the_surface_repairs_the_bad_traces_and_keeps_the_layers(data, tmp_path, calibrated):
    folder = data / "simulated/pavement"
    files = {"plate": str(folder / "plate.DZT"), "air": str(folder / "air.DZT")} if calibrated else {}
    summary = run(set_catalog(tmp_path, {"s": {"files": str(folder / "lane.DZT"), "recipe": "road", **files}}))
    line, _ = read(tmp_path / "results/s/lane.h5")
    truth = np.genfromtxt(folder / "truth.csv", delimiter=",", names=True)
    good = truth["bad_trace"] == 0
    assert np.array_equal(line.traces["repaired"], ~good) and not summary["warnings"]
    assert np.abs(line.time_ns[line.data[good][:, line.time_ns < 0.5].argmax(axis=1)]).max() < 0.03
    expected = 0
    for layer in ("wearing", "binder", "base"):
        expected = expected + 2 * truth[f"{layer}_thickness_m"] * np.sqrt(truth[f"{layer}_permittivity"]) / 0.2998
        near = np.abs(line.time_ns - expected[:, None]) < 0.2
        found = line.time_ns[np.where(near, line.data, -np.inf).argmax(axis=1)]
        assert np.median(np.abs(found - expected)[good]) < 0.05, layer
    if calibrated:
        root = np.sqrt(truth["wearing_permittivity"])
        assert np.median(line.data[:, np.abs(line.time_ns).argmin()] / ((root - 1) / (root + 1))) == pytest.approx(
            1, abs=0.2
        )


def test_lines_merge_in_a_recipe_and_a_plate_that_no_step_uses_is_refused(campaign):
    survey = {"files": "raw/*.DZT", "recipe": ["standard", {"merge_lines": {"gap_m": 1}}, "gain"]}
    assert computed(run(set_catalog(campaign, {"s": survey})))["merged"] == ["merge_lines", "gain"]
    assert sorted(snapshot(campaign / "results/s")) == [
        "merged.h5",
        "merged.png",
        "quality_sheet.csv",
        "quality_sheet.png",
    ]
    assert read(campaign / "results/s/merged.h5")[0].distance_m[-1] == pytest.approx(21, abs=0.6)
    assert "uses `plate:`" in plan(set_catalog(campaign, {"s": {**survey, "plate": "raw/C.DT1"}}), status=2)["error"]
