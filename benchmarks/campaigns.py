"""Whole commands on long lines and large campaigns. It takes about a quarter of an hour, and 25 GB of disk.

ImpDAR (GPL) is only run here, as a baseline: `pip install impdar`. Name parts to run only those.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
from common import KILOMETRE, best, gprflow, road_line, save, show, workspace

import gprlib
from gprlib.plots.canvas import save_figure
from gprlib.plots.section import section_figure

LINES, TRACES = 200, 5000
IMPDAR = """
from impdar.lib import load
line = load.load("gssi", ["line.DZT"])[0]
line.crop(52, top_or_bottom="top", dimension="snum")
line.vertical_band_pass(1000, 3000)
line.denoise(vert_win=1, hor_win=3, ftype="median")
line.save("impdar.mat")
"""


def catalog(folder: Path, files: str) -> None:
    (folder / "data_catalog.yml").write_text(json.dumps({"surveys": {"s": {"files": files}}}))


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


def long_lines(folder: Path) -> None:
    catalog(folder, "line.DZT")
    seconds = {}
    for km in (1, 10, 5):
        save(road_line(km * KILOMETRE), folder / "line.DZT")
        seconds[km], peak = min(afresh(folder) for _ in range(2))
        if km == 10:
            show("10 km / 1 km", seconds[10], seconds[1], 11)
            show(
                "peak memory, 10 km / (4 lines + 500 MB)", peak / 1e6, 4 * km * KILOMETRE * 512 * 4 / 1e6 + 500, 1, "MB"
            )
    for name in (".gprflow", "results"):
        print(
            f"disk for each kilometre of `standard`, {name}: "
            f"{sum(f.stat().st_size for f in (folder / name).rglob('*')) / 5e6:.0f} MB"
        )
    impdar = best(
        lambda: subprocess.run([sys.executable, "-c", IMPDAR], cwd=folder, check=True, capture_output=True), 1
    )
    show("standard on 5 km / ImpDAR", seconds[5], impdar, 1 / 4)


def many_lines(folder: Path) -> None:
    paths = [save(road_line(TRACES, seed), folder / f"raw/{seed}.DZT") for seed in range(LINES)]
    catalog(folder, "raw/*.DZT")

    def processing_and_figures() -> None:
        for path in paths:
            line = gprlib.normalize_distance(gprlib.time_zero(gprlib.remove_static(gprlib.read(path))))
            save_figure(section_figure(gprlib.stack(gprlib.bandpass(line))), folder / "bare.png")

    bare, one, two = (
        best(processing_and_figures, 1),
        afresh(folder, "--workers", "1")[0],
        afresh(folder, "--workers", "2")[0],
    )
    show("200 lines: all else / processing and figures", one - bare, bare, 1)
    show("200 lines: 2 workers / 1 worker", two, one, 1 / 1.6)
    show("200 lines, nothing to do / 1 s", best(lambda: gprflow(folder, "run")), 1, 1)


def tweak(folder: Path) -> None:
    save(road_line(TRACES), folder / "line.DZT")
    catalog(folder, "line.DZT")
    afresh(folder)
    widths = iter((5, 7, 9))
    show(
        "one line, last step changed / 4 s",
        best(lambda: gprflow(folder, "run", "--set", f"s.stack.traces={next(widths)}")),
        4,
        1,
    )


def compiling(folder: Path) -> None:
    """The demo uses every recipe but `road`, and so nearly every kernel."""
    gprflow(folder, "demo", "demo")
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
    first, second = (afresh(folder / "demo", "--workers", "1")[0] for _ in range(2))
    del os.environ["NUMBA_CACHE_DIR"]
    show("compiling, on the demo's first run / 15 s", first - second, 15, 1)


def main() -> None:
    for part in (long_lines, many_lines, tweak, compiling):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with workspace() as folder:
                part(folder)


if __name__ == "__main__":
    main()
