"""The tasks and flows as users compose them. Each script runs in a process of its own, against a real server."""

import contextlib
import itertools
import json
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import STANDARD, cli, computed, read, run, samples_of, set_catalog
from prefect_pages import arrows, ask, on_server, settled, task_runs

import gprlib
from gprlib.io import hdf5

pytestmark = pytest.mark.slow
PAGE = (Path(__file__).parents[3] / "docs/prefect.md").read_text("utf-8")
DESIGN = """
import flows, prefect, tasks

@prefect.flow(flow_run_name=TITLE)
def mine(path: str):
    line = tasks.bandpass(tasks.time_zero(tasks.read(path)), high_mhz=HIGH)
    tasks.save(line, "mine.h5")
    return line.load()

assert mine("raw/C.DT1").trace_count > 1
"""


def python(folder, script, environment=None, **names):
    head = "".join(f"{name} = {value!r}\n" for name, value in names.items())
    (folder / "script.py").write_text(head + textwrap.dedent(script))
    result = subprocess.run(
        [sys.executable, "script.py"],
        cwd=folder,
        env=environment or on_server(folder),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_a_users_flow_is_cached_traced_drawn_and_shares_the_store_with_a_catalog(campaign):
    python(campaign, DESIGN, TITLE="first", HIGH=600)
    expected = gprlib.bandpass(gprlib.time_zero(read(campaign / "raw/C.DT1")[0]), high_mhz=600)
    assert np.array_equal(samples_of(campaign / "mine.h5"), expected.data)
    steps = json.loads(cli("lineage", campaign / "mine.h5", "--json").stdout)["steps"]
    assert [step["step"] for step in steps] == ["read", "time_zero", "bandpass"]
    assert steps[0]["files"]["data"]["path"] == "raw/C.DT1"
    assert arrows(task_runs("first", 4)) == {
        ("read C", "time_zero C"),
        ("time_zero C", "bandpass C"),
        ("bandpass C", "save C"),
    }

    python(campaign, DESIGN, TITLE="tweaked", HIGH=500)
    states = {run["name"]: run["state_name"] for run in task_runs("tweaked", 4)}
    assert states == {"read C": "Cached", "time_zero C": "Cached", "bandpass C": "Completed", "save C": "Completed"}
    set_catalog(
        campaign, {"s": {"files": "raw/C.DT1", "recipe": ["time_zero", {"bandpass": {"high_mhz": 600}}, "gain"]}}
    )
    assert computed(run(campaign)) == {"C": ["gain"]}


@pytest.mark.parametrize("runner", ["ThreadPoolTaskRunner", "ProcessPoolTaskRunner"])
def test_submitted_and_mapped_branches_join_in_one_lineage_that_a_script_can_remake(campaign, runner):
    script = """
        import prefect, prefect.task_runners, tasks

        @prefect.flow(flow_run_name=RUNNER, task_runner=getattr(prefect.task_runners, RUNNER)(max_workers=2))
        def mine():
            line = tasks.time_zero.submit(tasks.read.submit("raw/C.DT1"))
            bands = tasks.bandpass.map(prefect.unmapped(line), high_mhz=[500, 700])
            tasks.save.submit(tasks.merge_lines.submit(list(bands)), "joined.h5").result()

        if __name__ == "__main__":
            mine()
    """
    python(campaign, script, RUNNER=runner)
    labels = [step["label"] for step in hdf5.load_lineage(campaign / "joined.h5")["steps"]]
    assert labels == ["read", "time_zero", "bandpass", "bandpass#2", "merge_lines"]
    drawn = arrows(task_runs(runner, 6))
    if runner == "ThreadPoolTaskRunner":  # Prefect's process pool records none for any task
        assert {(a.split()[0], b.split()[0]) for a, b in drawn} == set(
            itertools.pairwise(["read", "time_zero", "bandpass", "merge_lines", "save"])
        )
    python(campaign, cli("script", campaign / "joined.h5").stdout)
    assert np.array_equal(samples_of(campaign / "joined_remade.h5"), samples_of(campaign / "joined.h5"))


def test_every_step_is_a_task_and_wrong_calls_are_refused(campaign):
    script = """
        import inspect, shutil, pathlib
        import gprlib, prefect, pytest, tasks
        from gprlib.core import registry

        for name, step in registry.steps().items():
            assert isinstance(task := getattr(tasks, name), prefect.Task) and task.name == name
            own = inspect.signature(step.function).parameters
            assert list(inspect.signature(task.fn).parameters) == [*own, "store"]

        line = tasks.read("raw/C.DT1", store="elsewhere")
        zeroed = tasks.time_zero(line)
        assert pathlib.Path("elsewhere/.gprflow/objects").is_dir() and not pathlib.Path(".gprflow").exists()
        shutil.rmtree("elsewhere/.gprflow/objects")
        assert zeroed.load().meta.time_zero == zeroed.used["method"]
        for call, error, words in (
            (lambda: tasks.read("raw/none.DZT"), gprlib.FileError, "no such file"),
            (lambda: tasks.gain(line.load()), gprlib.ParameterError, "takes a reference"),
            (lambda: tasks.bandpass(line, high_mhz=-1), gprlib.ParameterError, "high_mhz"),
            (lambda: tasks.bandpass(line, high_mhz=1e6), gprlib.ParameterError, "C.DT1.*Nyquist"),
            (lambda: tasks.save(line, "raw/C.DT1"), gprlib.FileError, "is an input"),
        ):
            with pytest.raises(error, match=words):
                call()
    """
    python(campaign, script)


def test_the_manuals_flow(copy_demo, tmp_path):
    folder = copy_demo(tmp_path / "demo")
    (folder / "results/yard/velocity.png").unlink()
    assert "Radargram(" in python(folder, re.findall(r"```python\n(# mine\.py.*?)```", PAGE, re.DOTALL)[0])
    assert (folder / "mine_2.h5").exists() and (folder / "results/yard/velocity.png").exists()


@pytest.mark.parametrize("source", ["profile", ".env", "prefect.toml", "nothing"])
def test_flows_follow_the_callers_settings_and_leave_its_process_alone(campaign, source):
    environment = on_server(campaign)
    url, login = environment.pop("PREFECT_API_URL"), environment.pop("PREFECT_API_AUTH_STRING")
    pairs = f'PREFECT_API_URL = "{url}"\nPREFECT_API_AUTH_STRING = "{login}"\n'
    files = {
        "profile": (".prefect/profiles.toml", f'active = "mine"\n[profiles.mine]\n{pairs}'),
        ".env": (".env", pairs.replace(" = ", "=")),
        "prefect.toml": ("prefect.toml", f'[api]\nurl = "{url}"\nauth_string = "{login}"\n'),
    }
    (campaign / ".prefect").mkdir()
    if source in files:
        (campaign / files[source][0]).write_text(files[source][1])
    set_catalog(campaign, f"campaign: under {source}\nsurveys: {{s: {{files: raw/C.DT1}}}}")
    script = """
        import os
        import flows, prefect
        from flows.deployment import process_campaign
        from prefect.settings import get_current_settings

        @prefect.flow(flow_run_name=TITLE)
        def later():
            assert flows.multi_receiver()["computed"] == 0
            return flows.common_offset(settings=["s.stack.traces=5"])

        before = dict(os.environ), get_current_settings().api.url
        assert process_campaign("data_catalog.yml")["computed"] == 6
        assert later()["computed"] == 1
        assert (dict(os.environ), get_current_settings().api.url) == before
    """
    python(campaign, script, environment | {"GPRFLOW_HOME": str(campaign / "unused")}, TITLE=f"later {source}")
    assert not (campaign / "unused").exists()
    for name in (f"under {source}", f"later {source}"):
        assert len(ask("flow_runs/filter", {"flow_runs": {"name": {"any_": [name]}}})) == (source in files)


def test_a_called_flow_shows_its_graph_and_fails_with_its_line(campaign):
    set_catalog(campaign, {"s": {"files": ["raw/A.DZT", "raw/C.DT1"]}})
    script = """
        import flows, gprlib, pytest

        if __name__ == "__main__":
            assert flows.common_offset.with_options(flow_run_name="called")(workers=2)["computed"] == 12
            with pytest.raises(gprlib.GprError, match="2 failed.*Nyquist"):
                flows.common_offset(settings=["s.bandpass.high_mhz=1e6"])
            with pytest.raises(gprlib.ParameterError, match="Call flows.common_offset"):
                flows.multi_receiver(surveys=["s"])
    """
    python(campaign, script)
    names = [f"{step} s/C" for step in ("read", *STANDARD)]
    assert set(itertools.pairwise(names)) <= arrows(task_runs("called", 14))


def test_the_manuals_deployment_runs_a_campaign(campaign):
    (campaign / "serve.py").write_text(re.findall(r"```python\n(# serve\.py.*?)```", PAGE, re.DOTALL)[0])
    environment = on_server(campaign) | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    served = psutil.Popen([sys.executable, "serve.py"], cwd=campaign, env=environment, **quiet)
    try:
        (deployment,) = settled(lambda: ask("deployments/filter", {}), 120)
        wanted = {"id": {"any_": [ask(f"deployments/{deployment['id']}/create_flow_run", {})["id"]]}}
        wanted["state"] = {"type": {"not_any_": ["SCHEDULED", "PENDING", "RUNNING"]}}
        (flow_run,) = settled(lambda: ask("flow_runs/filter", {"flow_runs": wanted}), 120)
    finally:
        for process in (*served.children(recursive=True), served):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        served.wait()
    assert flow_run["state_type"] == "COMPLETED" and (campaign / "results/wheeled/C.h5").exists()


def test_what_rests_on_prefects_behaviour_still_holds(campaign):
    script = """
        import os, uuid
        import prefect
        from prefect.events.worker import EventsWorker
        from prefect.settings import get_current_settings
        from tasks import prefect_edges

        @prefect.task
        def found(value):
            prefect_edges.mark_cached()
            inputs = prefect.context.get_run_context().task_run.task_inputs["value"]
            return value, [str(each.id) for each in inputs]

        @prefect.flow
        def edges():
            other = str(uuid.uuid4())
            assert found(prefect_edges.from_task_run("x", other)) == ("x", [other])
            assert found("y", return_state=True).name == "Cached"

        edges()
        assert EventsWorker.instance()._logger.name == prefect_edges.EVENTS_LOGGER
        os.environ["PREFECT_CLIENT_MAX_RETRIES"] = "7"
        prefect_edges.reread_settings()
        assert get_current_settings().client.max_retries == 7
    """
    python(campaign, script)


def test_references_are_not_changed_from_outside_and_cross_stores(campaign):
    script = """
        import shutil, numpy, prefect, tasks

        @prefect.task(persist_result=True, cache_key_fn=lambda *_: KEY)
        def peak():
            return float(tasks.dewow.fn(line).load().data.max())

        line = tasks.read("raw/C.DT1")
        gained = tasks.gain(tasks.time_zero(line), method="curve", curve=[(0, 0), (30, 20)])
        before = gained.load().data
        gained.used["curve"][1][1] = gained.lineage()["steps"][-1]["params"]["curve"][1][1] = 40
        assert numpy.array_equal(gained.load().data, before)

        assert tasks.dewow(line, store="other").content == tasks.dewow(line).content
        assert peak() == peak() > 0

        shutil.copytree("raw", "copy")
        both = tasks.merge_lines([tasks.dewow(tasks.read(f"{name}/C.DT1")) for name in ("raw", "copy")])
        assert sum(step["step"] == "read" for step in both.lineage()["steps"]) == 2
    """
    python(campaign, script, KEY=campaign.parent.name)
