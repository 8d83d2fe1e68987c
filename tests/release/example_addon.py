"""Installs the example add-on into a folder, and writes a campaign for its application."""

import os
import shutil
import struct
import tomllib
from pathlib import Path

import numpy as np

ADDON = Path(__file__).parent / "addon"
STRONG_TRACES = [5, 6]  # of line A, counted from 1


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


def write_strength_files(folder):
    """Writes deck/REFERENCE.toy and the lines A and B beside it. Only A has echoes of three times the reference's."""
    (folder / "deck").mkdir(parents=True)
    for name in ("REFERENCE", "A", "B"):
        counts = np.zeros((20, 64), "<i2")
        counts[:, 10] = 100
        if name == "A":
            counts[np.subtract(STRONG_TRACES, 1), 30] = 300
        (folder / f"deck/{name}.toy").write_bytes(struct.pack("<4sId", b"TOY1", 64, 0.25) + counts.tobytes())
    return folder
