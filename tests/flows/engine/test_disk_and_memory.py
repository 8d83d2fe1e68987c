import os
import shutil

import h5py
import numpy as np
import pytest
from helpers import GROUND, cli, computed, edit, plan, run, samples_of, set_catalog, snapshot, write

from gprlib.core import memory, parallel
from gprlib.io import hdf5
from gprlib.synthetic import profile


@pytest.fixture
def folder(tmp_path):
    write(profile(GROUND, np.arange(2000) * 0.02), tmp_path / "a/line.DZT")
    return set_catalog(tmp_path / "a", "surveys:\n  s:\n    files: '*.DZT'\n")


def test_the_store_and_the_results_take_under_six_times_the_raw_file(folder):
    run(folder)
    files = [file.stat() for name in (".gprflow", "results") for file in (folder / name).rglob("*.h5")]
    assert sum({file.st_ino: file.st_size for file in files}.values()) < 6 * (folder / "line.DZT").stat().st_size
    edit(folder / "data_catalog.yml", "files:", "params: {time_zero: {keep_ns: 1}}\n    files:")
    expected = {"line": ["time_zero", "normalize_distance", "bandpass", "stack"]}
    assert computed(plan(folder)) == expected == computed(run(folder))
    shutil.rmtree(folder / "results")
    assert run(folder)["computed"] == [] and cli("verify", folder, "--recompute")
    assert (folder / "results/s/line.h5").stat().st_nlink == 2


def test_a_result_that_is_edited_in_place_never_poisons_the_store(folder):
    run(folder)
    result, true = folder / "results/s/line.h5", samples_of(folder / "results/s/line.h5")
    with h5py.File(result, "r+") as file:
        file["data"][5] = 7
    edit(folder / "data_catalog.yml", "files:", "recipe: [standard, flip]\n    files:")
    assert computed(run(folder)) == {"line": ["stack", "flip"]}
    assert (samples_of(result)[::-1] == true).all()
    (kept,) = (folder / "results set aside").rglob("line.h5")
    assert (samples_of(kept)[5] == 7).all() and cli("verify", folder)


def test_lines_with_the_same_content_each_keep_their_own_lineage(folder):
    shutil.copy(folder / "line.DZT", folder / "copy.DZT")
    run(folder)
    assert [hdf5.load_lineage(folder / f"results/s/{name}.h5")["line"] for name in ("line", "copy")] == ["line", "copy"]
    assert run(folder)["written"] == []


def test_results_are_the_same_without_links_in_other_blocks_and_from_temporary_files(folder, tmp_path, monkeypatch):
    other, mapped = shutil.copytree(folder, tmp_path / "b"), []
    run(folder)

    def refuse(*_):
        raise PermissionError

    def counted(mapping):
        mapped.append(len(mapping()))
        release(mapping)

    release = memory._release
    monkeypatch.setattr(os, "link", refuse)
    monkeypatch.setattr(memory, "_release", counted)
    monkeypatch.setattr(memory, "LARGEST_BYTES", 100_000)
    monkeypatch.setattr(memory, "RELEASE_EVERY_S", 0.001)
    monkeypatch.setattr(parallel, "BLOCK_SAMPLES", 7000)
    run(other)
    assert snapshot(other / "results") == snapshot(folder / "results")
    assert len(mapped) >= 5 or os.name == "nt"
