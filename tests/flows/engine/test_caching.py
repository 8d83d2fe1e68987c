import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from helpers import STANDARD, computed, edit, plan, run, samples_of, set_catalog, small_campaign, snapshot
from hypothesis import given, settings
from hypothesis import strategies as st

ALL = ["read", *STANDARD]


def test_a_second_run_computes_and_writes_nothing(campaign):
    assert computed(run(campaign)) == dict.fromkeys("ABC", ALL)
    again = run(campaign)
    assert (again["computed"], again["written"], len(again["cached"])) == ([], [], 18)


def test_a_run_gives_the_same_with_and_without_a_flow_though_a_line_fails(tmp_path):
    """Most tests run their campaigns without one."""
    found = []
    for prefect in (True, False):
        folder = small_campaign(tmp_path / "campaign")
        summary = run(folder, "--set", "wheeled.bandpass.high_mhz=9000", status=1, prefect=prefect)
        summary["written"].sort()  # files are written on two threads
        found.append((summary, snapshot(folder / "results")))
        shutil.rmtree(folder)
    assert found[0] == found[1]


def test_a_changed_corner_computes_what_follows_and_changing_it_back_nothing(campaign):
    run(campaign)
    before = snapshot(campaign)
    change = ("walked", "--set", "walked.bandpass.high_mhz=500")
    reasons = {(entry["step"], entry["reason"]) for entry in plan(campaign, *change)["computed"]}
    assert reasons == {("bandpass", "bandpass.high_mhz 600 -> 500"), ("stack", "follows bandpass")}
    assert snapshot(campaign) == before
    assert computed(run(campaign, *change)) == {line: ["bandpass", "stack"] for line in "AB"}
    assert (campaign / "results/walked/A.h5").read_bytes() != before["results/walked/A.h5"]
    assert run(campaign)["computed"] == []
    assert snapshot(campaign / "results") == {n[8:]: b for n, b in before.items() if n.startswith("results/")}


def test_equal_values_are_one_key_however_they_are_written(campaign):
    run(campaign, "wheeled", "--set", "wheeled.bandpass.high_mhz=500")
    same = ("wheeled.bandpass.high_mhz=500.0", "wheeled.stack.traces=3.0", "wheeled.time_zero.keep_ns=0")
    assert plan(campaign, "wheeled", *(word for text in same for word in ("--set", text)))["computed"] == []


def test_touching_renaming_moving_and_copying_compute_nothing(campaign, tmp_path):
    run(campaign)
    (campaign / "raw/A.DZT").touch()
    moved = shutil.copytree(campaign.rename(tmp_path / "é moved"), tmp_path / "copied", copy_function=shutil.copyfile)
    assert (run(moved)["computed"], run(moved)["written"]) == ([], [])
    edit(moved / "data_catalog.yml", "walked", "renamed")
    for suffix in (".DZT", ".DZG"):
        (moved / f"raw/A{suffix}").rename(moved / f"raw/Z{suffix}")
    assert run(moved)["computed"] == []
    assert sorted(snapshot(moved / "results/renamed")) == [
        "B.h5",
        "B.png",
        "Z.h5",
        "Z.png",
        "quality_sheet.csv",
        "quality_sheet.png",
    ]
    assert not (moved / "results/walked").exists()


def test_one_changed_byte_reruns_its_line_even_under_the_old_mtime(campaign):
    run(campaign)
    file = campaign / "raw/A.DZT"
    status, content = file.stat(), bytearray(file.read_bytes())
    content[1024 + 256 * 20 + 101] ^= 0x10
    file.write_bytes(content)
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    if sys.platform == "win32":
        pytest.skip("Windows keeps no time of last change")
    assert plan(campaign)["computed"][0]["reason"] == "raw/A.DZT changed"
    assert computed(run(campaign)) == {"A": ALL}


def test_a_changed_log_reruns_its_line_and_stops_where_the_content_is_the_same(campaign):
    run(campaign)
    log = campaign / "raw/B.DZG"
    log.write_bytes(log.read_bytes() + b"\r\n")
    assert computed(run(campaign)) == {"B": ["read"]}
    shutil.copyfile(campaign / "raw/A.DZG", log)
    assert computed(run(campaign)) == {"B": ALL}
    log.unlink()
    assert plan(campaign)["computed"][0]["reason"] == "the .dzg file is gone"


@pytest.mark.parametrize("harm", ["delete", "cut", "flip"])
def test_damaged_or_deleted_objects_are_computed_again(campaign, harm):
    run(campaign, "wheeled")
    good = snapshot(campaign / "results")
    for path in (campaign / ".gprflow/objects").rglob("*.h5"):
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 0xFF
        path.unlink() if harm == "delete" else path.write_bytes(content[:5000] if harm == "cut" else content)
    assert "missing or damaged" in plan(campaign, "wheeled")["computed"][-1]["reason"]
    summary = run(campaign, "wheeled")
    assert computed(summary)["C"][-2:] == ["bandpass", "stack"]
    assert any("damaged" in entry["warning"] for entry in summary["warnings"]) == (harm != "delete")
    assert snapshot(campaign / "results") == good
    assert run(campaign, "wheeled")["computed"] == []


def test_a_deleted_or_edited_result_is_written_again(campaign):
    run(campaign, "walked")
    good = snapshot(campaign / "results")
    (campaign / "results/walked/A.png").unlink()
    (campaign / "results/walked/B.h5").write_bytes(b"x")
    summary = run(campaign, "walked")
    # The result is one file with its step's object, so an edit in place costs that step.
    assert computed(summary) == {"B": ["stack"]} and {"walked/A.png", "walked/B.h5"} <= set(summary["written"])
    assert snapshot(campaign / "results") == good


def test_with_nothing_to_do_no_heavy_library_is_loaded(campaign):
    run(campaign)
    script = (
        "import sys; from flows.commands.app import app; app(['run'], standalone_mode=False)\n"
        "print('loaded:', *{'prefect', 'scipy', 'pandas', 'numba', 'matplotlib', 'h5py'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", script], cwd=campaign, capture_output=True, text=True).stdout
    assert output.startswith("0 steps computed") and output.endswith("loaded:\n")


STEPS = st.one_of(
    st.sampled_from(["remove_static", "normalize_distance", "time_zero"]),
    st.builds(lambda high: {"bandpass": {"high_mhz": high}}, st.sampled_from([None, 500, 600.0, 600])),
    st.builds(
        lambda n, how: {"stack": {"traces": n, "method": how}},
        st.sampled_from([3, 5]),
        st.sampled_from(["mean", "median"]),
    ),
)
EDITS = st.one_of(
    st.tuples(st.just("insert"), st.integers(0, 4), STEPS),
    st.tuples(st.just("replace"), st.integers(0, 4), STEPS),
    st.tuples(st.just("remove"), st.integers(0, 4), st.none()),
    st.tuples(st.just("files"), st.just(0), st.sampled_from(["raw/A.DZT", "raw/B.DZT", "raw/C.DT1"])),
    st.tuples(st.just("header"), st.just(0), st.sampled_from([{}, {"antenna_mhz": 300}, {"spacing_m": 0.05}])),
)


@pytest.fixture(scope="module")
def long_lived(tmp_path_factory):
    return small_campaign(tmp_path_factory.mktemp("edited"))


@pytest.mark.slow
@settings(max_examples=8)
@given(st.lists(EDITS, min_size=3, max_size=3))
def test_after_random_edits_the_cached_result_equals_one_computed_from_nothing(long_lived, tmp_path_factory, edits):
    survey = {"files": "raw/A.DZT", "recipe": list(STANDARD)}
    for action, index, value in edits:
        if action in ("files", "header"):
            survey[action] = value
        else:
            survey["recipe"][index : index + (action != "insert")] = [] if action == "remove" else [value]
        run(set_catalog(long_lived, {"s": survey}))
        fresh = set_catalog(small_campaign(tmp_path_factory.mktemp("fresh")), {"s": survey})
        run(fresh)
        (result,) = (long_lived / "results/s").glob("*.h5")
        assert np.array_equal(samples_of(result), samples_of(fresh / "results/s" / result.name))
        assert snapshot(long_lived / "results") == snapshot(fresh / "results")
