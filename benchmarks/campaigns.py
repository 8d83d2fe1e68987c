"""Whole commands on long lines and large campaigns. It takes about a quarter of an hour, and 25 GB of disk.

ImpDAR (GPL) is only run here, as a baseline: `pip install impdar`. Name parts to run only those.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from common import KILOMETRE, SPACING_M, best, gprflow, road_line, save, show, workspace

import gprlib
from gprlib.plots.canvas import save_figure
from gprlib.plots.section import section_figure
from gprlib.synthetic.roads import Horn

LINES, TRACES, REPEATS = 200, 5000, 3
IMPDAR = """
from impdar.lib import load
line = load.load("gssi", ["line.DZT"])[0]
line.crop(52, top_or_bottom="top", dimension="snum")
line.vertical_band_pass(1000, 3000)
line.denoise(vert_win=1, hor_win=3, ftype="median")
line.save("impdar.mat")
"""


def catalog(folder: Path, files: str, **keys: object) -> None:
    (folder / "data_catalog.yml").write_text(json.dumps({"surveys": {"s": {"files": files, **keys}}}))


def afresh(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds and peak bytes of a run from an empty cache."""
    for name in (".gprflow", "results"):
        shutil.rmtree(folder / name, ignore_errors=True)
    getattr(os, "sync", lambda: None)()
    started, peak = time.perf_counter(), 0
    run = psutil.Popen(
        [sys.executable, "-m", "flows", "run", *arguments],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while run.poll() is None:
        peak = max(peak, run.memory_info().rss)
        time.sleep(0.02)
    assert run.wait() == 0
    return time.perf_counter() - started, peak


def size_of(*folders: Path) -> int:
    """A file with two names counts once."""
    return sum({s.st_ino: s.st_size for folder in folders for s in map(Path.stat, folder.rglob("*"))}.values())


def long_lines(folder: Path) -> None:
    catalog(folder, "line.DZT")
    raw = save(road_line(5 * KILOMETRE), folder / "line.DZT").stat().st_size
    afresh(folder)
    script = [sys.executable, "-c", IMPDAR]
    pairs = [
        (afresh(folder)[0], best(lambda: subprocess.run(script, cwd=folder, check=True, capture_output=True), 1))
        for _ in range(3)
    ]
    show("standard on 5 km / ImpDAR", *map(median, zip(*pairs, strict=True)), 1 / 5)
    show("store and results / raw file", size_of(folder / ".gprflow", folder / "results") / 1e6, raw / 1e6, 6, "MB")


def memory(folder: Path) -> None:
    save(road_line(20 * KILOMETRE), folder / "line.DZT")
    catalog(folder, "line.DZT")
    seconds, peak = afresh(folder)
    show(f"peak memory, standard on 20 km, in {seconds:.0f} s / 1.5 GB", peak / 1e6, 1500, 1, "MB")
    x, horn = np.arange(KILOMETRE) * SPACING_M, Horn(samples=512, window_ns=15)
    road = horn.road(
        [(0.05 + 0.004 * np.sin(x / 159), 5.2), (0.1 + 0.006 * np.sin(x / 53), 6.9)], 9.5, len(x), SPACING_M
    )
    traces = gprlib.Table({"distance_m": np.arange(20 * KILOMETRE) * SPACING_M})
    save(road.with_data(np.tile(road.data, (20, 1)), traces=traces), folder / "line.DZT")
    save(horn.plate(), folder / "plate.DZT")
    layers = [{"name": "wearing", "design_m": 0.05, "min_m": 0.045}, {"name": "binder", "design_m": 0.1}]
    catalog(folder, "line.DZT", recipe="pavement", plate="plate.DZT", layers=layers, acceptance={"lot_m": 500})
    seconds, peak = afresh(folder)
    show(f"peak memory, pavement on 20 km, in {seconds:.0f} s / 1.5 GB", peak / 1e6, 1500, 1, "MB")
    print(f"disk for each kilometre of pavement: {size_of(folder / '.gprflow', folder / 'results') / 20e6:.0f} MB")


def many_lines(folder: Path) -> None:
    paths = [save(road_line(TRACES, seed), folder / f"raw/{seed}.DZT") for seed in range(LINES)]
    catalog(folder, "raw/*.DZT")

    def processing_and_figures() -> None:
        for path in paths:
            line = gprlib.normalize_distance(gprlib.time_zero(gprlib.remove_static(gprlib.read(path))))
            save_figure(section_figure(gprlib.stack(gprlib.bandpass(line))), folder / "bare.png")

    runs = [(best(processing_and_figures, 1), afresh(folder, "--workers", "1")[0]) for _ in range(REPEATS)]
    bare, one = map(median, zip(*runs, strict=True))
    show("200 lines: all else / processing and figures", one - bare, bare, 0.4)
    show("200 lines: 2 workers / 1 worker", afresh(folder, "--workers", "2")[0], one, 1)
    show("200 lines, nothing to do / 1 s", best(lambda: gprflow(folder, "run")), 1, 1)


def tweak(folder: Path) -> None:
    save(road_line(TRACES), folder / "line.DZT")
    catalog(folder, "line.DZT")
    afresh(folder)
    widths, script = count(5, 2), [sys.executable, "-c", "from prefect import flow, task"]
    pairs = [
        (
            best(lambda: gprflow(folder, "run", "--set", f"s.stack.traces={next(widths)}"), 1),
            best(lambda: subprocess.run(script, check=True), 1),
        )
        for _ in range(7)
    ]
    command, importing = map(median, zip(*pairs, strict=True))
    show("a tweak by a new command / (importing Prefect + 1 s)", command, importing + 1, 1)
    watch = [sys.executable, "-m", "flows", "run", "--watch"]
    with subprocess.Popen(watch, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        times = []
        for _ in range(7):
            next(line for line in process.stderr if "Watching" in line)
            time.sleep(0.5)
            times.append(best(lambda: _until_redrawn(folder, next(widths)), 1))
        process.terminate()
    show("a tweak under --watch, until the picture / importing Prefect", median(times), importing, 0.7)


def _until_redrawn(folder: Path, width: int) -> None:
    picture, before = folder / "results/s/line.png", time.time_ns()
    catalog(folder, "line.DZT", params={"stack": {"traces": width}})
    while True:
        with suppress(FileNotFoundError):
            if picture.stat().st_mtime_ns > before:
                return
        time.sleep(0.005)


def compiling(folder: Path) -> None:
    """The demo uses every recipe but `road`, and so nearly every kernel."""
    gprflow(folder, "demo", "demo")
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
    first, second = (afresh(folder / "demo", "--workers", "1")[0] for _ in range(2))
    del os.environ["NUMBA_CACHE_DIR"]
    show("compiling, on the demo's first run / 15 s", first - second, 15, 1)


def main() -> None:
    for part in (long_lines, memory, many_lines, tweak, compiling):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with workspace() as folder:
                part(folder)


if __name__ == "__main__":
    main()
