"""What a reader takes from a file's name is in the key."""

import shutil

from format_samples import sample
from helpers import run, samples_of, set_catalog

from tasks.graph import Node
from tasks.hashing import FileMemo
from tasks.keys import ingredients
from tasks.raw_files import RawFolder


def key_of(path):
    raw, _ = RawFolder(path.parent, FileMemo(path.parent)).recording(path.name)
    return ingredients(Node("s", "a", "read", "read", {}, raw=raw), lambda node: None)


def test_the_same_bytes_as_rd3_and_rd7_are_two_results(tmp_path):
    shutil.copy(sample("line.rd3", tmp_path), tmp_path / "line.rd7")
    run(set_catalog(tmp_path, {name: {"files": f"line.{name}", "recipe": ["dewow"]} for name in ("rd3", "rd7")}))
    assert [len(samples_of(tmp_path / f"results/{name}/line.h5")) for name in ("rd3", "rd7")] == [20, 10]


def test_the_stem_counts_only_where_a_shared_file_lists_lines_by_name(tmp_path):
    sample("line.DT1", tmp_path)
    for file in list(tmp_path.iterdir()):
        shutil.copy(file, tmp_path / f"other{file.suffix.lower()}")
    assert key_of(tmp_path / "line.DT1") == key_of(tmp_path / "other.dt1")
    (tmp_path / "grid.gfp").write_text("<SSI_GFP/>")
    assert key_of(tmp_path / "line.DT1") != key_of(tmp_path / "other.dt1")
