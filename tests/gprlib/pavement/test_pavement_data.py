"""The pavement method on a real road, and on simulations that others made."""

import numpy as np
import pandas as pd
import pytest
import yaml
from road_trials import designs, measure, score

import gprlib
from gprlib import Table, report


def table(path):
    return Table(pd.read_csv(path).astype(float))


def population(folder):
    """(without cores, with cores, truth, layers) for each road."""
    for name, survey in yaml.safe_load((folder / "data_catalog.yml").read_text())["surveys"].items():
        with report.collect():
            line, plate, air = (
                gprlib.read(folder / survey[k]) if k in survey else None for k in ("files", "plate", "air")
            )
            found, _ = measure(line.with_meta(**survey.get("header", {})), plate, air, layers=survey["layers"])
            cored = gprlib.calibrate_cores(found, table(folder / name / "cores.csv"))
        yield found, cored, table(folder / name / "truth.csv"), [layer["name"] for layer in survey["layers"]]


def test_thirty_hard_roads(data):
    roads = list(population(data / "simulated/roads"))
    for side, error, stated in ((0, 4, 10), (1, 2.5, 7)):
        results = [(road[side], road[2], name) for road in roads for name in road[3]]
        found = score(results)
        assert found["error"] <= error and found["stated"] <= stated, found
        assert found["gross"] <= 0.5 and found["covered"] >= 93, found
        assert score([each for each in results if each[2] != "base"])["seen"] >= 90
        assert score([each for each in results if each[2] == "base"])["seen"] >= 70


def test_carts(data):
    found = score([(cored, truth, "asphalt") for _, cored, truth, _ in population(data / "simulated/carts")])
    assert found["error"] <= 1.5 and found["gross"] <= 0.5 and found["seen"] >= 95, found


@pytest.mark.parametrize("name", ["late_pick", "surface_jump"])
def test_an_echo_that_is_stronger_and_shorter_than_the_direct_wave(data, name):
    folder = data / "cases/pavement_ground_coupled"
    found, _ = measure(gprlib.read(folder / f"{name}.DZT"), layers=designs(asphalt=0.14), velocities=[0.14])
    assert found["asphalt_thickness_m"] == pytest.approx(table(folder / f"{name}.truth.csv")["thickness_m"], rel=0.03)


@pytest.mark.parametrize("design_m", [None, 0.1, 0.2])
@pytest.mark.parametrize("part", [slice(None), slice(100), slice(100, 200), slice(200, None)], ids=str)
def test_the_real_road_whole_and_in_parts(data, design_m, part):
    """The reference is model-labelled: the delay between each trace's two largest peaks."""
    folder = data / "field/oko_asphalt"
    with report.collect():
        line = gprlib.read(folder / "asphalt.sgy").with_meta(separation_m=0.188)
    line = line.with_columns(distance_m=np.arange(line.trace_count) * 0.05).take(part)
    found, _ = measure(line, layers=designs(asphalt=design_m), velocities=[0.141])
    peaks = pd.read_csv(folder / "peaks.csv")["delay_ns"].rolling(15, center=True, min_periods=1).median()
    seen = np.isfinite(found["asphalt_thickness_m"])
    assert seen.mean() >= 0.75
    assert np.mean(np.abs(found["asphalt_time_ns"] - peaks.to_numpy()[part])[seen] <= 0.35) >= 0.9


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_real_plate_whose_echo_is_weaker_than_the_direct_wave_is_refused_with_that_cause(data):
    with pytest.raises(gprlib.DataError, match="a part of its direct wave"):
        gprlib.calibrate_plate(gprlib.read(data / "field/gssi/horn/High_metal.DZT"))
