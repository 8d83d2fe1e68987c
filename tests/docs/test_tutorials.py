"""Follows each tutorial from top to bottom, by the language of its fenced blocks.

sh      commands, which must succeed, with no warning that the page does not show
text    lines that the commands before it must have printed, in this order
yaml    surveys or roads to put in the current folder's catalog
csv     a table to save under the name in its first line; without a name, the start of the file last mentioned
python  code to run

Every result that the prose names must exist at that point.
"""

import os
import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli, line_of, samples_of, write
from ruamel.yaml import YAML

from gprlib.synthetic.multi_offset import receiver

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r"(.*?)(?:^```(\w*)\n(.*?)^```$|\Z)", re.DOTALL | re.MULTILINE)


@pytest.fixture
def folder(copy_demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return copy_demo(tmp_path / "gprflow-demo")


def type_in(command):
    match shlex.split(command):
        case ["gprflow", *arguments]:
            return cli(*arguments).stdout
        case ["python", script]:
            runpy.run_path(script)
        case ["cd", target]:
            os.chdir(target)
        case ["cp", "-r", source, target]:
            shutil.copytree(source, target)
        case ["cp", source, target]:
            shutil.copyfile(source, target)
        case _:
            pytest.fail(f"not a command for both PowerShell and Unix: {command}")
    return ""


def add_surveys(text):
    yaml, path = YAML(), Path("data_catalog.yml")
    catalog = yaml.load(path)
    for key, entries in yaml.load(text).items():
        catalog[key].update(entries)
    yaml.dump(catalog, path)


def follow(page):
    printed, text = "", (DOCS / page).read_text("utf-8")
    for prose, language, block in BLOCK.findall(text):
        named = re.findall(r"`((?:raw|results|sweeps|\.\./package)/[\w./]+\.\w+)`", prose)
        assert [name for name in named if not Path(name).is_file()] == []
        if language == "sh":
            printed = "".join(map(type_in, block.splitlines()))
            assert all(warning in text for warning in re.findall(r"^Warning[^.]*", printed, re.MULTILINE)), printed
        elif language == "text":
            assert re.search(".*".join(rf"^{re.escape(line)}" for line in block.splitlines()), printed, re.S | re.M), (
                printed
            )
        elif language == "yaml":
            add_surveys(block)
        elif language == "csv" and block.startswith("# "):
            Path(block.split()[1]).write_text(block, "utf-8")
        elif language == "csv":
            assert Path(named[-1]).read_text("utf-8-sig").startswith(block)
        elif language == "python":
            exec(block, {})
        else:
            assert not block, f"{page} has a block that is not tested: {block}"


def test_a_campaign(folder):
    offsets = 0.6 + 0.05 * np.arange(50)
    traces = [
        receiver(lambda x: [(25, 0.1)], at, shots=1, samples=300, seed=n)[0].data[0] for n, at in enumerate(offsets)
    ]
    write(line_of(traces, dt_ns=0.2, spacing_m=0.05, antenna_mhz=500.0), folder / "raw/WARR.DT1")
    follow("tutorial-campaign.md")
    assert {"quick.png", "WALK_02.grey.pdf"} <= {file.name for file in (folder.parent / "my-campaign").rglob("*")}
    events = pd.read_csv("results/warr/WARR.events.csv")
    assert events.velocity_m_per_ns.max() == pytest.approx(0.3, rel=0.04)
    assert events.depth_m.dropna().tolist() == pytest.approx([1.25], rel=0.02)
    picks = pd.read_csv("results/car_park/picks.csv")
    base = picks[picks.horizon == "base"]
    assert (picks.horizon == "pipe").sum() == 2 and np.ptp(base.distance_m) > 10
    changes = pd.read_csv("results/repeat/WALK_02.changes.csv")
    assert sorted(changes.peak_m) == pytest.approx([7.5, 21.5], abs=0.8)


def test_a_rerun(folder):
    follow("tutorial-rerun.md")
    assert np.array_equal(samples_of("WALK_01_remade.h5"), samples_of("results/car_park/WALK_01.h5"))


@pytest.mark.slow
def test_a_road_deliverable(folder):
    follow("tutorial-road.md")
    lots = pd.read_csv("results/route_9/lots.csv")
    (rejected,) = lots[lots.verdict != "accept"].itertuples()
    assert (rejected.lane, rejected.lot, rejected.layer, round(rejected.pwl)) == (1, 2, "wearing", 64)
    deficient = pd.read_csv("results/route_9/deficient.csv")
    assert deficient[["from", "to"]].to_numpy().tolist() == [["12+268.0", "12+346.0"]]
    assert pd.read_csv("results/route_9/gaps.csv").empty
