import numpy as np
import pandas as pd
from helpers import GROUND, SMALL, cli, computed, run, set_catalog, write

from flows.catalog.campaign import load_campaign
from flows.engine.progress import Progress
from flows.engine.run import run_campaign
from gprlib.synthetic import profile


def test_odd_lines_are_named_on_every_run_and_touch_no_other_lines_cache(tmp_path):
    def record(name, factor=1, **keys):
        line = profile(GROUND, np.arange(80) * 0.1, seed=ord(name), **SMALL | keys)
        write(line.with_data(np.clip(factor * line.data, -32_000, 32_000)), tmp_path / f"{name}.DT1")

    for name in "ABCDE":
        record(name)
    assert not run(set_catalog(tmp_path, {"s": {"files": "*.DT1"}}))["warnings"]
    record("F", -1)
    record("G", time_zero_ns=8)
    record("H", 6)
    record("I", noise=0.04)
    first, again = run(tmp_path), run(tmp_path)
    assert set(computed(first)) == set("FGHI") and not again["computed"] and first["warnings"] == again["warnings"]
    said = {(each["line"], each["warning"][:13]) for each in again["warnings"] if each["step"] == "quality"}
    assert said == {("F", "Its polarity "), ("F", "Its time zero"), ("G", "Its time zero")}
    odd = pd.read_csv(tmp_path / "results/s/quality_sheet.csv").set_index("line")["odd"].dropna()
    assert odd.to_dict() == {"F": "polarity; zero", "G": "zero", "H": "noise; clipping", "I": "noise"}
    cli("verify", tmp_path)
    run(set_catalog(tmp_path, {"t": {"files": "A.DT1"}}))
    assert not (tmp_path / "results/s").exists() and (tmp_path / "results/t/quality_sheet.png").exists()


def test_a_file_that_is_swapped_during_the_run_leaves_no_trace_in_the_sheet(tmp_path):
    def record(traces):
        write(profile(GROUND, np.arange(traces) * 0.1, **SMALL), tmp_path / "A.DZT")

    class Swapping(Progress):
        def advance(self, job, outcome):
            record(120)

    record(80)
    right = (tmp_path / "A.DZT").read_bytes()
    run(set_catalog(tmp_path, {"s": {"files": "*.DZT"}}))
    (tmp_path / "results/s/A.png").unlink()
    (sheet := tmp_path / "results/s/quality_sheet.csv").rename(tmp_path / "right.csv")
    run_campaign(load_campaign(tmp_path), progress=Swapping())
    (tmp_path / "A.DZT").write_bytes(right)
    run(tmp_path)
    assert sheet.read_text() == (tmp_path / "right.csv").read_text()
