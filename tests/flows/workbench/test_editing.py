import h5py
import numpy as np
import pytest
from helpers import edit, plan, run, set_catalog

from flows.workbench.actions import Actions
from gprlib import GprError
from tasks.evaluation import StepFailed
from tasks.store import Store, locked

A = {"survey": "walked", "line": "A"}


def labels(view):
    return [step["label"] for step in view["steps"]]


def values(view, label):
    return next(step["values"] for step in view["steps"] if step["label"] == label)


def test_a_built_in_recipe_is_spelled_out_when_its_order_changes(campaign):
    actions = Actions(campaign)
    actions.set_parameters(**A, label="bandpass", typed={"high_mhz": "700"})
    assert labels(actions.remove_step(**A, label="stack"))[-1] == "bandpass"
    assert "recipe: standard" in actions.draft.text
    assert labels(actions.add_step(**A, step="stack", typed={"traces": "5"}, after="read"))[-1] == "stack"
    view = actions.add_step(**A, step="bandpass", typed={"high_mhz": "900"}, after="time_zero")
    assert (values(view, "bandpass")["high_mhz"], values(view, "bandpass#2")["high_mhz"]) == (900, 700)
    view = actions.move_step(**A, label="bandpass#2", past="bandpass")
    assert (values(view, "bandpass")["high_mhz"], values(view, "bandpass#2")["high_mhz"]) == (700, 900)
    view = actions.remove_step(**A, label="bandpass")
    assert labels(view) == ["read", "remove_static", "time_zero", "bandpass", "normalize_distance", "stack"]
    assert (values(view, "bandpass")["high_mhz"], values(view, "stack")["traces"]) == (900, 5)
    actions.save()
    assert {entry["line"] for entry in plan(campaign)["computed"]} == {"B", "C"}


def test_spelling_out_leaves_every_line_as_it_was(campaign):
    survey = {"files": "raw/*.DZT", "recipe": "profile", "lines": {"B": {"params": {"flip": True, "gain": False}}}}
    actions = Actions(set_catalog(campaign, {"walked": survey}))
    before = [labels(actions.profile("walked", line)) for line in "AB"]
    actions.add_step(**A, step="remove_dc", typed={}, after="read")
    assert [labels(actions.profile("walked", line)) for line in "AB"] == [["read", "remove_dc", *b[1:]] for b in before]


def test_a_value_can_be_set_for_one_line_and_cleared(campaign):
    actions = Actions(campaign)
    actions.set_parameters(**A, label="stack", typed={"traces": "5"})
    actions.set_parameters(**A, label="stack", typed={"traces": "7"}, this_line=True)
    assert [values(actions.profile("walked", line), "stack")["traces"] for line in "AB"] == [7, 5]
    assert values(actions.set_parameters(**A, label="stack", typed={"traces": ""}), "stack")["traces"] == 5
    assert values(actions.set_parameters(**A, label="read", typed={"antenna_mhz": "450"}), "read")["antenna_mhz"] == 450


@pytest.mark.parametrize(
    ("typed", "message"),
    [("-5", "^bandpass.high_mhz: should be greater"), ("1,5", "decimal point"), ("[", "not valid"), ("90000", "MHz")],
)
def test_a_wrong_value_changes_nothing(campaign, typed, message):
    actions = Actions(campaign)
    with pytest.raises((GprError, StepFailed), match=message):
        actions.set_parameters(**A, label="bandpass", typed={"high_mhz": typed})
    assert not actions.draft.unsaved


def test_a_file_outside_the_campaign_cannot_be_named(campaign):
    for name in ("../other.csv", str(campaign.parent / "other.csv")):
        with pytest.raises(GprError, match="outside the campaign"):
            Actions(campaign).add_step(**A, step="set_positions", typed={"positions": name}, after="read")


def test_an_edit_made_elsewhere_is_followed_and_never_overwritten(campaign):
    actions, catalog = Actions(campaign), campaign / "data_catalog.yml"
    edit(catalog, "recipe: standard", "recipe: [dewow, stack]")
    assert labels(actions.set_parameters(**A, label="stack", typed={"traces": "5"})) == ["read", "dewow", "stack"]
    edit(catalog, "version: 1", "version: 1  # theirs")
    theirs = catalog.read_bytes()
    with pytest.raises(GprError, match="edited elsewhere"):
        actions.save()
    assert catalog.read_bytes() == theirs
    assert "traces: 5" in (campaign / "data_catalog.unsaved.yml").read_text()


def test_windows_line_ends_are_kept(campaign):
    catalog = campaign / "data_catalog.yml"
    catalog.write_bytes(catalog.read_bytes().replace(b"\r", b"").replace(b"\n", b"\r\n"))
    actions = Actions(campaign)
    actions.set_parameters(**A, label="stack", typed={"traces": "5"})
    actions.save()
    assert b"standard\r\n    params:\r\n      stack: {traces: 5}\r\n" in catalog.read_bytes()


def test_saved_picks_never_overwrite_a_table(campaign):
    actions = Actions(campaign)
    rows = []
    for time in (10.0, 12.0):
        old, rows = rows, [{"horizon": "a, b", "distance_m": 2.0, "time_ns": time}]
        assert actions.change_picks(**A, add=rows, remove=old)["picks"] == rows
        actions.save()
    assert sorted(file.name for file in (campaign / "picks/walked").iterdir()) == ["A-2.csv", "A.csv"]
    with pytest.raises(StepFailed, match="off the line"):
        actions.change_picks(**A, add=[{"distance_m": 900.0, "time_ns": 1.0}], remove=[])
    assert "notice" not in actions.set_parameters(**A, label="stack", typed={"traces": "5"})
    (flipped,) = actions.add_step(**A, step="flip", typed={}, after="stack")["picks"]
    assert flipped["distance_m"] == pytest.approx(8, abs=0.3) and flipped["time_ns"] == 12
    (later,) = actions.set_parameters(**A, label="time_zero", typed={"method": "first_break"})["picks"]
    assert 13 < later["time_ns"] < 14.5
    (deep,) = actions.add_step(**A, step="to_depth", typed={"velocity_m_per_ns": "0.1"}, after="flip")["picks"]
    assert deep["depth_m"] == pytest.approx(0.6, abs=0.01) and deep["distance_m"] == flipped["distance_m"]


def test_picks_without_anchors_get_a_notice_when_the_line_changes(campaign):
    (campaign / "picks.csv").write_text("line,distance_m,time_ns\nA,2,10")
    edit(campaign / "data_catalog.yml", "recipe: standard", "recipe: standard\n    picks: picks.csv")
    assert "picks keep their numbers" in Actions(campaign).add_step(**A, step="flip", typed={}, after="stack")["notice"]


def test_changes_outlive_a_workbench_that_ends_without_warning(campaign):
    actions = Actions(campaign)
    actions.set_parameters(**A, label="stack", typed={"traces": "5"})
    actions.draft.checkpoint()
    assert Actions(campaign).draft.recover().read_text() == actions.draft.text
    assert Actions(campaign).draft.recover() is None


def test_a_window_holds_the_stored_samples_and_no_more_than_fit(campaign):
    actions = Actions(campaign)
    output = actions.output("wheeled", "C", "bandpass", difference=True)
    line, before = (actions.store.get(output[key]) for key in ("content", "minus"))
    zoomed = actions.window(output["content"], 500, minus=output["minus"], x=[1.0, 2.0])
    rows = np.searchsorted(line.distance_m, zoomed["trace_x"])
    assert np.array_equal(zoomed["data"].T, (line.data - before.data)[rows])
    assert zoomed["shown"] == zoomed["in_view"] == len(rows)
    assert actions.window(output["content"], 20)["data"].shape == (line.sample_count, 20)
    moved = actions.output("wheeled", "C", "time_zero", difference=True)
    with pytest.raises(GprError, match="no difference"):
        actions.window(moved["content"], 20, minus=moved["minus"])


def test_lines_show_their_state_and_can_be_looked_at_during_a_run(campaign):
    def states():
        return [line["state"] for survey in actions.campaign()["surveys"] for line in survey["lines"]]

    (campaign / "raw/B.DZT").write_bytes(b"broken")
    run(campaign, status=1)
    actions = Actions(campaign)
    assert states() == ["current", "failed", "current"]
    with locked(Store(campaign), print):
        assert {step["state"] for step in actions.profile(**A)["steps"]} == {"cached"}
        with pytest.raises(GprError, match="A run is working"):
            actions.set_parameters(**A, label="stack", typed={"traces": "5"})
    actions.set_parameters(**A, label="stack", typed={"traces": "5"})
    assert states() == ["stale", "failed", "current"]


def test_an_open_view_never_shows_a_result_that_was_edited_since(campaign):
    actions = Actions(campaign)
    content = actions.output(**A, label="stack")["content"]
    before = actions.trace(content, 1.0)
    with h5py.File(actions.store.object_path(content), "r+") as file:  # as through the result that is linked to it
        file["data"][...] *= -3
    with pytest.raises(GprError, match="changed outside gprflow"):
        actions.trace(content, 1.0)
    np.testing.assert_equal(actions.trace(actions.output(**A, label="stack")["content"], 1.0), before)
