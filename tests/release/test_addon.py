"""Another package adds a step and a format by entry point."""

import json
import os
import re
import struct
import subprocess
import sys

import numpy as np
import pytest
from helpers import edit, samples_of, set_catalog, spawn
from prefect_pages import on_server
from release.example_addon import install


def test_an_outside_step_and_format_are_run_cached_and_traced(tmp_path):
    site, folder = tmp_path / "site", tmp_path / "campaign"
    environment = install(site)

    def ask(*arguments, status=0):
        return json.loads(spawn(*arguments, "--json", cwd=folder, env=environment, status=status).stdout)

    set_catalog(folder, {"s": {"files": "*.toy", "recipe": [{"clip": {"limit": 50}}], "exports": ["toy"]}})
    counts = np.random.default_rng(0).integers(-200, 200, (20, 64)).astype("<i2")
    header = struct.pack("<4sId", b"TOY1", 64, 0.25)
    (folder / "A.toy").write_bytes(header + counts.tobytes())

    assert [entry["step"] for entry in ask("run")["computed"]] == ["read", "clip"]
    assert np.array_equal(samples_of(folder / "results/s/A.h5"), counts.clip(-50, 50))
    assert (folder / "results/s/A.toy").read_bytes() == header + counts.clip(-50, 50).tobytes()
    read, clip = ask("lineage", "results/s/A.h5")["steps"]
    assert (read["format"], clip["params"]) == ("toy", {"limit": 50})
    assert not ask("plan")["computed"]

    script = "import tasks; print(tasks.clip(tasks.read('A.toy'), limit=50, return_state=True).name)"
    as_task = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=on_server(folder) | environment, capture_output=True
    )
    assert as_task.stdout.split() == [b"Cached"], as_task.stderr

    edit(site / "gprflow_addon/steps.py", "-limit, limit", "0, limit")
    assert [entry["reason"] for entry in ask("plan")["computed"]] == ["the code of clip changed"]
    edit(site / "gprflow_addon/steps.py", "import numpy", "import no_such_library")
    assert "The add-on gprflow_addon.steps cannot be loaded" in ask("plan", status=1)["error"]


SCALING = """
import pathlib, gprlib, helper, toylib

@gprlib.step
def scaled(line: gprlib.Radargram) -> gprlib.Radargram:
    factor = float(pathlib.Path(__file__).with_name("factor.txt").read_text())
    return line.with_data(gprlib.clip(line, limit=1000).data * factor * helper.FACTOR * toylib.FACTOR * 2)
"""


@pytest.fixture
def scaling(tmp_path):
    """An add-on with a data file, a loose helper, an installed library, and a call of another step."""
    environment, libraries = install(site := tmp_path / "site"), tmp_path / "site-packages"
    environment["PYTHONPATH"] += os.pathsep + str(libraries)
    (libraries / "toylib-1.0.dist-info").mkdir(parents=True)
    (libraries / "toylib-1.0.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: toylib\nVersion: 1.0\n")
    (libraries / "toylib-1.0.dist-info/top_level.txt").write_text("toylib")
    for file in (libraries / "toylib.py", site / "helper.py"):
        file.write_text("FACTOR = 1")
    (site / "gprflow_addon/factor.txt").write_text("1")
    (site / "gprflow_addon/scaling.py").write_text(SCALING)
    edit(next(site.glob("*/entry_points.txt")), "[gprflow.steps]", "[gprflow.steps]\nscaling = gprflow_addon.scaling")
    set_catalog(tmp_path / "c", {"s": {"files": "A.toy", "recipe": ["scaled"]}})
    (tmp_path / "c/A.toy").write_bytes(struct.pack("<4sId", b"TOY1", 64, 0.25) + np.ones((20, 64), "<i2").tobytes())
    return {"cwd": tmp_path / "c", "env": environment}


@pytest.mark.slow
def test_all_that_an_addon_depends_on_is_in_its_key_and_its_lineage(scaling, tmp_path):
    spawn("run", **scaling)
    assert re.search(r"gprflow.addon \d.*toylib 1.0", spawn("lineage", "results/s/A.h5", **scaling).stdout)
    for pattern, old, new in (
        ("site/gprflow_addon/factor.txt", "1", "3"),
        ("site/helper.py", "1", "3"),
        ("site/gprflow_addon/steps.py", "-limit, limit", "0, limit"),
        ("site/*/METADATA", "\nVersion: ", "\nVersion: 9"),
        ("site-packages/*/METADATA", "1.0", "1.1"),
        ("site/gprflow_addon/scaling.py", "\n@", "# a remark\n@"),
    ):
        edit(file := next(tmp_path.glob(pattern)), old, new)
        planned = [entry["step"] for entry in json.loads(spawn("plan", "--json", **scaling).stdout)["computed"]]
        assert ("scaled" in planned) != ("remark" in new), pattern
        edit(file, new, old)


@pytest.mark.parametrize("used_before", [False, True])
@pytest.mark.slow
def test_code_that_is_edited_while_it_is_in_memory_never_poisons_the_store(scaling, used_before):
    script = f"""if True:
        import pathlib, gprlib, tasks, gprflow_addon.scaling as addon
        line = tasks.read.fn("A.toy")
        if {used_before}:
            tasks.scaled.fn(tasks.clip.fn(line, limit=5))
        (file := pathlib.Path(addon.__file__)).write_text(file.read_text().replace("* 2", "* 30"))
        try:
            print(tasks.scaled.fn(line).load().data.max())
        except gprlib.GprError as error:
            print(error)
    """
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **scaling)
    assert ("2.0" if used_before else "scaling.py has changed since this program started") in said.stdout, said.stderr
    spawn("run", **scaling)
    assert samples_of(scaling["cwd"] / "results/s/A.h5").max() == 30
