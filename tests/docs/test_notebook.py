import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import line_of, read, run, set_catalog

import gprlib

PAGE = (Path(__file__).parents[2] / "docs/notebook.md").read_text("utf-8")
pytestmark = pytest.mark.filterwarnings("ignore::gprlib.GprWarning")


def test_the_page_runs(copy_demo, tmp_path, monkeypatch):
    monkeypatch.chdir(copy_demo(tmp_path / "demo"))
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names := {})
    deep, shallow = names["deep"], names["shallow"]
    assert names["axes"].get_xlim() == pytest.approx(deep.distance_m[[100, 299]], abs=deep.spacing_m)
    plt.close("all")
    assert names["line"]._repr_png_().startswith(b"\x89PNG") and names["samples"] is deep.data
    assert shallow.meta == deep.meta and np.array_equal(shallow.data, deep.data[:, : shallow.sample_count])
    assert names["located"]["depth_m"].tolist() == [0.5, 0.8] and "reject" in set(names["lots"]["verdict"])
    assert isinstance(gprlib.read(next(Path("results").glob("*/cube.h5"))), gprlib.Volume)
    assert re.fullmatch(r"\d+\.\d+\.\d+", gprlib.__version__)


@pytest.mark.parametrize(
    ("recipe", "steps"),
    [("standard", {"stack": False}), ("profile", {"to_depth": {"velocity_m_per_ns": 0.1}, "envelope": True})],
)
def test_a_recipe_gives_what_the_catalog_gives(campaign, recipe, steps):
    run(set_catalog(campaign, {"s": {"files": "raw/A.DZT", "recipe": recipe, "params": steps}}))
    ours, theirs = (
        getattr(gprlib.recipes, recipe)(read(campaign / "raw/A.DZT")[0], **steps),
        gprlib.read(campaign / "results/s/A.h5"),
    )
    assert np.array_equal(ours.data, theirs.data) and (ours.axis, ours.meta) == (theirs.axis, theirs.meta)
    back = gprlib.Radargram.from_xarray(ours.to_xarray().T)
    assert np.array_equal(back.data, ours.data) and back.axis == ours.axis and list(back.traces) == list(ours.traces)


def test_a_table_may_be_a_path_or_a_frame(tmp_path):
    line, cores = (
        line_of(np.ones((50, 100)), time_zero="given"),
        pd.DataFrame({"distance_m": [0.5], "depth_mm": [1250.0], "time_ns": [25]}),
    )
    cores.to_csv(tmp_path / "cores.csv", index=False)
    for given in (cores, cores.set_index("distance_m"), tmp_path / "cores.csv", str(tmp_path / "cores.csv")):
        assert gprlib.to_depth(line, cores=given).axis.step == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda line: gprlib.migrate(line, 0.1), r"as in migrate\(line, velocity_m_per_ns=0.1\)"),
        (lambda line: gprlib.dewow(line.data), "not a ndarray.*from_array"),
        (lambda line: gprlib.dewow("A.DZT"), "gprlib.read"),
        (lambda line: gprlib.flip(line, 1), "too much"),
        (lambda line: gprlib.dewow(), "needs line"),
        (lambda line: gprlib.recipes.standard(line, bandpas={}), "Did you mean 'bandpass'"),
    ],
)
def test_a_wrong_call_says_what_to_write(call, words):
    with pytest.raises(gprlib.ParameterError, match=words):
        call(line_of(np.ones((50, 100))))


def test_a_frame_without_names_is_a_table_without_headings():
    line = gprlib.set_positions(line_of(np.ones((11, 8)), spacing_m=1.0), pd.DataFrame([[0, 0, 10.0], [10, 0, 12.0]]))
    assert line.traces["elevation_m"] == pytest.approx(np.linspace(10, 12, 11)) and not line.traces["y_m"].any()


def test_a_step_never_takes_another_lines_rows():
    picks = pd.DataFrame({"line": ["a.DZT", "B"], "distance_m": [1.234, 2], "time_ns": 0.3, "horizon": [1.0, 2.0]})
    located = gprlib.locate_picks(line_of(np.ones((11, 8)), spacing_m=1.0), picks, name="A")
    assert located["distance_m"].tolist() == [1.234] and located["horizon"].tolist() == ["1"]
    facts = {"spacing_m": 1, "kind": "plate", "period_ns": 1, "separation_m": 0, "noise": 0, "spreading": None}
    cores = picks[["line", "distance_m"]].assign(top_thickness_m=0.05, air_voids_percent=5)
    for step in (gprlib.calibrate_cores, gprlib.air_voids):
        with pytest.raises(gprlib.GprError, match="rows for 2 lines"):
            step(gprlib.Table({"distance_m": [0.0, 1.0]}, facts), cores)


def test_a_line_does_not_change_with_the_file_that_its_array_was_mapped_from(tmp_path):
    np.save(tmp_path / "x.npy", np.ones((4, 8), np.float32))
    line = gprlib.Radargram.from_array(np.load(tmp_path / "x.npy", mmap_mode="r"), dt_ns=0.1)
    np.load(tmp_path / "x.npy", mmap_mode="r+")[:] = 7
    assert (line.data == 1).all()
