import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import cli, run, snapshot, spawn

from flows.catalog.campaign import load_campaign
from flows.engine.plan import Plan
from gprlib import report
from gprlib.positions import geodesy


@pytest.mark.slow
def test_the_demo_is_the_same_under_other_settings_of_the_computer(copy_demo, tmp_path):
    usual = snapshot(copy_demo(tmp_path / "usual") / "results")
    folder = shutil.copytree(
        tmp_path / "usual", tmp_path / "ünusual folder", ignore=shutil.ignore_patterns(".gprflow", "results")
    )
    (tmp_path / "matplotlibrc").write_text("image.origin: lower\nfont.size: 22\nsavefig.bbox: tight\naxes.grid: True\n")
    settings = {"TZ": "Pacific/Kiritimati", "LC_ALL": "tr_TR.UTF-8", "LANG": "tr_TR.UTF-8", "PYTHONHASHSEED": "7"}
    settings |= {"MATPLOTLIBRC": str(tmp_path), "SOURCE_DATE_EPOCH": "86400", "COLUMNS": "20"}
    settings |= {
        "NUMBA_NUM_THREADS": "1",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "2",  # the tests have 1
        "PROJ_ONLY_BEST_DEFAULT": "ON",
    }
    settings |= {"OGR_CURRENT_DATE": "2001-01-01T00:00:00Z", "SHAPE_ENCODING": "CP1251", "PANDAS_COPY_ON_WRITE": "1"}
    spawn("run", "--catalog", folder, cwd=tmp_path, env=os.environ | settings)
    other = snapshot(folder / "results")
    assert other.keys() == usual.keys() and [name for name in usual if usual[name] != other[name]] == []


def test_a_poisoned_store_is_found_by_computing_a_sample_again(campaign):
    run(campaign)
    assert "Computed 18 of the 18 stored steps again" in cli("verify", campaign, "--recompute").stdout
    run(campaign, "--set", "wheeled.stack.traces=5")
    assert "wheeled/C is not what the catalog now gives" in cli("verify", campaign, "--recompute", status=1).stdout
    run(campaign)
    plan = Plan(load_campaign(campaign))
    record = next(record for node, record in plan.records.items() if node.name == "wheeled/C/stack")
    line = plan.store.get(record.content)
    plan.store.put_record(replace(record, content=plan.store.put(line.with_data(2 * line.data))))
    run(campaign)
    cli("verify", campaign)
    assert "wheeled/C/stack comes out otherwise now" in cli("verify", campaign, "--sample", 50, status=1).stdout


def test_a_change_of_datum_uses_no_grid_file_and_says_how_rough_it_is():
    x, y = np.array([530_624.974]), np.array([178_388.464])
    with report.collect() as said:
        latitude, longitude = geodesy.to_geographic(x, y, "EPSG:27700")
    assert (latitude[0], longitude[0]) == pytest.approx((51.489_365_6, -0.119_925_6), abs=4e-5)
    assert "OSGB36 to WGS 84 (6)" in said.used["transformation"] and "good only to about 2 m" in said.warnings[0]
    with report.collect():
        assert np.ravel(geodesy.to_projected(latitude, longitude, "EPSG:27700")) == pytest.approx([*x, *y], abs=0.01)
    with report.collect() as said:
        geodesy.to_geographic(x, y, "EPSG:32630")
        assert not said.used and not said.warnings
        geodesy.to_geographic(x, y, "+proj=utm +zone=30 +ellps=intl")
    assert "may be over 100 m" in said.warnings[0]
