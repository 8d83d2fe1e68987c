import h5py
import numpy as np
import pandas as pd
import pytest
import rasterio
from helpers import cli, computed, run, set_catalog, write
from scipy import signal

from gprlib.synthetic import Ground, Pipe, profile
from gprlib.synthetic.grids import grid_line


@pytest.mark.parametrize("azimuth", [90, 30])
def test_a_grid_with_geotiffs_picks_and_a_surface(tmp_path, azimuth):
    for n in (1, 2, 9, 10):
        write(grid_line(0.25 * [1, 2, 9, 10].index(n), seed=n), tmp_path / f"L{n}.DT1")
    (tmp_path / "p.csv").write_text(
        "line,distance,depth\n" + "".join(f"L{n},{x},0.5\n" for n in (1, 10) for x in (1, 3))
    )
    grid = {"line_spacing_m": 0.25, "origin": [500_000, 5_000_000], "azimuth_deg": azimuth, "crs": "EPSG:32633"}
    params = {
        "to_depth": {"velocity_m_per_ns": 0.1},
        "slice_cube": {"start_m": 0.55, "end_m": 0.65, "thickness_m": 0.1},
        "fit_surface": True,
    }
    run(
        set_catalog(
            tmp_path, {"s": {"files": "*.DT1", "recipe": "grid", "grid": grid, "params": params, "picks": "p.csv"}}
        )
    )
    along, across = np.array([[np.sin(a := np.radians(azimuth)), np.cos(a)], [-np.cos(a), np.sin(a)]])
    with rasterio.open(tmp_path / "results/s/slice_01_0.6m.tif") as image:
        spot = np.array(image.xy(*np.unravel_index(np.nanargmax(image.read(1)), image.shape))) - grid["origin"]
        assert image.crs.to_epsg() == 32633 and spot @ along == pytest.approx(1 + spot @ across, abs=0.15)
    picks = pd.read_csv(tmp_path / "results/s/picks.csv")
    assert picks[["x_m", "y_m"]].to_numpy()[-1] - grid["origin"] == pytest.approx(3 * along + 0.75 * across, abs=0.002)
    assert pd.read_csv(tmp_path / "results/s/surface.csv").z_m.to_numpy() == pytest.approx(-0.5)
    assert (tmp_path / "results/s/surface_1_horizon.vts").exists()


def test_one_changed_line_reruns_that_line_and_the_cube_alone(tmp_path):
    for n in range(3):
        write(grid_line(0.2 * n, seed=n), tmp_path / f"L{n}.DZT")
    run(set_catalog(tmp_path, {"s": {"files": "*.DZT", "recipe": "grid", "grid": {"line_spacing_m": 0.2}}}))
    write(grid_line(0.2, seed=99), tmp_path / "L1.DZT")
    assert set(computed(run(tmp_path))) == {"L1", "cube"}
    (tmp_path / "L1.DZT").write_bytes(b"broken")
    assert {failure["line"] for failure in run(tmp_path, status=1)["failed"]} == {"L1", "cube"}
    assert not (tmp_path / "results/s/cube.h5").exists()


@pytest.mark.slow
def test_real_grids(data, tmp_path):
    surveys = {
        "bridge": {
            "files": f"{data}/field/gssi/bridge_grid/*.DZT",
            "grid": {"line_spacing_m": 0.1016},
            "params": {"migrate": {"velocity_m_per_ns": 0.1}},
        },
        "field": {"files": f"{data}/field/sensors_software/grid/*.DT1", "grid": {"line_spacing_m": 0.2}},
    }
    run(set_catalog(tmp_path, {name: {**survey, "recipe": "grid"} for name, survey in surveys.items()}))
    with h5py.File(tmp_path / "results/bridge/cube.h5") as cube:
        shallow = cube["data"][:, :, (cube["time_ns"][:] > 0.5) & (cube["time_ns"][:] < 2)]
        across_bars = np.nanmean(shallow, axis=(1, 2))
        bars = cube["x_m"][:][signal.find_peaks(across_bars, prominence=np.ptp(across_bars) / 3)[0]]
    assert len(bars) >= 5 and np.diff(bars) == pytest.approx(0.3048, abs=0.04)
    with h5py.File(tmp_path / "results/field/cube.h5") as cube:
        empty, x = np.isnan(cube["data"][..., 0]), cube["x_m"][:]
    assert not empty[x < 10.8].any() and empty[x > 11.2, -1].all() and empty.mean() < 0.03


def test_the_change_recipe_and_its_package(tmp_path):
    pipes = (Pipe(2, 0.5), Pipe(5, 0.9), Pipe(8.5, 0.6))
    for year, more in (("old", ()), ("new", (Pipe(6.8, 0.7, -0.3),))):
        write(
            profile(
                Ground(0.1, pipes=pipes + more),
                np.arange(250) * 0.04 + 0.3 * len(more),
                seed=len(more),
                samples=200,
                window_ns=40,
            ),
            tmp_path / f"{year}/A.DZT",
        )
    survey = {
        "recipe": "change",
        "files": "new/*.DZT",
        "baseline": "old/{line}.DZT",
        "params": {"find_changes": {"velocity_m_per_ns": 0.1}},
    }
    run(set_catalog(tmp_path, {"s": survey}))
    (change,) = pd.read_csv(tmp_path / "results/s/A.changes.csv").itertuples()
    assert (change.peak_m, change.peak_depth_m) == pytest.approx((6.8, 0.7), abs=0.08)
    cli("deliver", tmp_path / "package", "--catalog", tmp_path)
    assert "data/campaign/old/A.DZT" in (tmp_path / "package/manifest-sha256.txt").read_text()
    cli("verify", tmp_path / "package", "--recompute")


def extent_of(cube):
    with h5py.File(cube) as file:
        return [float(end) for name in ("x_m", "y_m") for end in file[name][:][[0, -1]]]


@pytest.mark.parametrize("system", [{"crs": "EPSG:2263"}, {"grid": {"crs": "EPSG:2263"}}])
def test_ends_are_in_the_unit_of_the_crs_unless_they_carry_their_own(tmp_path, system):
    foot, lines = 1200 / 3937, {}
    for n in range(2):
        write(grid_line(n * foot), tmp_path / f"L{n}.DT1")
        lines[f"L{n}"] = {"start": [1e6, 2e5 + n], "end": [f"{1e6 * foot + 4:.4f} m", 2e5 + n]}
    summary = run(set_catalog(tmp_path, {"s": {"files": "*.DT1", "recipe": "grid", "lines": lines, **system}}))
    expected = np.array([1e6, 1e6, 2e5, 2e5 + 1]) * foot + [0, 4, 0, 0]
    assert extent_of(tmp_path / "results/s/cube.h5") == pytest.approx(expected, abs=0.04) and not summary["warnings"]
    cli("deliver", tmp_path / "package", "--catalog", tmp_path)
    cli("verify", tmp_path / "package")


@pytest.mark.slow
def test_grids_that_their_files_place(data, tmp_path):
    files = {"conquest": "field/sensors_software/conquest/*.gpz", "late": "cases/grid_late_first_fix/*.DZT"}
    run(set_catalog(tmp_path, {name: {"files": f"{data}/{path}", "recipe": "grid"} for name, path in files.items()}))
    assert extent_of(tmp_path / "results/conquest/cube.h5") == pytest.approx([0, 1.219, 0, 1.219], abs=0.001)
    assert np.ptp(extent_of(tmp_path / "results/late/cube.h5")[2:]) == pytest.approx(2.98, abs=0.03)
