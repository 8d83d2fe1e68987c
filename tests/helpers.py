import functools
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import h5py
import numpy as np
from typer.testing import CliRunner

import gprlib
from flows.commands.app import app
from flows.engine.run import run_campaign
from gprlib import report
from gprlib.synthetic import Ground, Layer, Pipe, profile, walk
from tasks.evaluation import Evaluator

GROUND = Ground(0.1, (Layer(1.0, 2),), (Pipe(4, 0.6),))
STANDARD = ["remove_static", "time_zero", "normalize_distance", "bandpass", "stack"]
SMALL = {"samples": 128, "window_ns": 32}
WORKER_OPTIONS = {"--workers", "--runner", "--scheduler"}
CATALOG = """\
version: 1
surveys:
  walked:
    files: raw/*.DZT
    recipe: standard
  wheeled:
    files: raw/C.DT1
"""


def cli(*arguments, status=0):
    """Runs a command in this process. A traceback fails the test."""
    result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == status, re.findall(r'"error": .*', result.output) or result.output
    return result


def command(*arguments):
    return [sys.executable, "-m", "flows", *map(str, arguments)]


def spawn(*arguments, status=0, **options):
    """Runs a command as a process of its own."""
    result = subprocess.run(command(*arguments), capture_output=True, text=True, timeout=300, **options)
    assert result.returncode == status, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return result


def _do_jobs_here(work):
    for job in sorted(work.jobs, key=lambda job: job.stage):
        work.finish(job, Evaluator(work.store).do(job))


def run(folder, *arguments, status=0, verb="run", prefect=False):
    """The summary of `gprflow run`.

    Reporting to Prefect takes longer than a small campaign's steps, so the jobs are done without a flow, unless
    `prefect` is set or the arguments choose workers. `cli` and `spawn` always use a flow.
    """
    words = [verb, "--catalog", folder / "data_catalog.yml", "--json", *arguments]
    in_flow = None if prefect or WORKER_OPTIONS.intersection(arguments) else _do_jobs_here
    with mock.patch("flows.commands.run.run_campaign", functools.partial(run_campaign, in_flow=in_flow)):
        return json.loads(cli(*words, status=status).stdout)


def plan(folder, *arguments, status=0):
    return run(folder, *arguments, status=status, verb="plan")


def computed(summary):
    """The steps that were computed, by line."""
    lines = {}
    for entry in summary["computed"]:
        lines.setdefault(entry["line"], []).append(entry["step"])
    return lines


def write(line, path, **options):
    with report.collect():
        gprlib.write(line, path, **options)
    return path


def read(path, **corrections):
    """The line, and the warnings of reading it as one text."""
    with report.collect() as said:
        return gprlib.read(path, **corrections), " ".join(said.warnings)


def standard(line):
    with report.collect() as said:
        for name in STANDARD:
            line = getattr(gprlib, name)(line)
    return line, said


def small_campaign(folder):
    for seed, name in enumerate("AB"):
        write(walk(GROUND, 10, stops=((4, 3),), seed=seed, **SMALL)[0], folder / f"raw/{name}.DZT")
    write(profile(GROUND, np.arange(80) * 0.1, **SMALL), folder / "raw/C.DT1")
    set_catalog(folder, CATALOG)
    return folder


def set_catalog(folder, text):
    folder.mkdir(exist_ok=True)
    text = text if isinstance(text, str) else json.dumps({"version": 1, "surveys": text}, indent=1)
    (folder / "data_catalog.yml").write_text(text, "utf-8")
    return folder


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8", newline="")


def copy_data(source, target):
    """A copy that can be written to, whatever the source's permissions."""
    for file in (file for file in source.rglob("*") if file.is_file()):
        (target / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target / file.relative_to(source))
    return target


def snapshot(folder):
    return {
        file.relative_to(folder).as_posix(): file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()
    }


def samples_of(path):
    with h5py.File(path) as file:
        return file["data"][()]


def line_of(data, dt_ns=0.1, spacing_m=0.02, antenna_mhz=1000.0, **meta):
    return gprlib.Radargram.from_array(
        np.atleast_2d(data), dt_ns=dt_ns, spacing_m=spacing_m, antenna_mhz=antenna_mhz, **meta
    )


def correlation(first, second):
    return np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]
