"""Another package adds a step and a format by entry point."""

import json
import os
import shutil
import struct
import tomllib
from pathlib import Path

import numpy as np
from helpers import edit, samples_of, set_catalog, spawn

ADDON = Path(__file__).parent / "addon"


def install(site):
    """Lays the package out as pip does, which would need a network to build it."""
    project = tomllib.loads((ADDON / "pyproject.toml").read_text("utf-8"))["project"]
    shutil.copytree(ADDON / "gprflow_addon", site / "gprflow_addon")
    (record := site / f"gprflow_addon-{project['version']}.dist-info").mkdir()
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {project['version']}\n")
    (record / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in entries.items())
            for group, entries in project["entry-points"].items()
        )
    )
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))}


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

    edit(site / "gprflow_addon/steps.py", "-limit, limit", "0, limit")
    assert [entry["reason"] for entry in ask("plan")["computed"]] == ["the code of clip changed"]
    edit(site / "gprflow_addon/steps.py", "import numpy", "import no_such_library")
    assert "The add-on gprflow_addon.steps cannot be loaded" in ask("plan", status=1)["error"]
