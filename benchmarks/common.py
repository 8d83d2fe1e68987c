"""Timing and reporting for the benchmarks. Every target is a ratio to a baseline of the same run."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import gprlib
from gprlib import report
from gprlib.synthetic import Ground, Layer, Pipe, profile

KILOMETRE = 48_000  # traces, at the spacing of Bianchini Ciampoli et al. (2019)
SPACING_M = 0.0208


def best(work: Callable[[], Any], repeats: int = 3) -> float:
    """The shortest of several timings, in seconds."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        with report.collect():
            work()
        times.append(time.perf_counter() - started)
    return min(times)


def show(name: str, ours: float, baseline: float, most: float, unit: str = "s") -> None:
    """One row: our figure, the baseline, their ratio, and whether that is at most `most`."""
    verdict = "ok" if ours / baseline <= most else "MISSED"
    print(
        f"{name:<58} {ours:8.3f} {unit} / {baseline:8.3f} {unit} = {ours / baseline:6.3f}  (at most {most:.3g}) "
        f"{verdict}"
    )


def road_line(traces: int = KILOMETRE, seed: int = 0) -> gprlib.Radargram:
    """512 samples in 15 ns at 2 GHz: a short stretch over and over, under noise that never repeats."""
    ground = Ground(0.12, (Layer(0.1, 0.05), Layer(0.35, -0.1)), (Pipe(7, 0.25), Pipe(30, 0.5)))
    stretch = profile(ground, np.arange(2000) * SPACING_M, antenna_mhz=2000, window_ns=15, time_zero_ns=1.53)
    data = np.resize(stretch.data, (traces, 512))
    data += np.random.default_rng(seed).integers(-100, 100, data.shape, np.int8)
    return stretch.with_data(data, traces=gprlib.Table({"distance_m": np.arange(traces) * SPACING_M}))


def save(line: gprlib.Radargram, path: Path) -> Path:
    with report.collect():
        gprlib.write(line, path)
    return path


def gprflow(folder: Path, *arguments: Any) -> None:
    subprocess.run([sys.executable, "-m", "flows", *map(str, arguments)], cwd=folder, check=True, capture_output=True)


@contextmanager
def workspace(server: bool = True) -> Iterator[Path]:
    """An empty folder, with a Prefect server of its own that is up."""
    for package in ("gprlib", "tasks", "flows"):  # as installing does
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["GPRFLOW_HOME"] = str(folder / ".home")
        try:
            if server:
                gprflow(folder, "server", "start")
            yield folder
        finally:
            gprflow(folder, "server", "stop")
