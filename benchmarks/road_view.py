"""The workbench's road view in headless Chromium, from the click until the figure is drawn."""

import json
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import KILOMETRE, gprflow, save, show, workspace
from delivery import write_job
from roads import LAYERS, LIMITS

from gprlib.synthetic import job

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from workbench import Workbench, opened

SHOWING = "document.querySelector('#road')?.dataset.showing"


def until_drawn(workbench: Workbench, action: Callable[[], object]) -> float:
    before, started = workbench.page.evaluate(SHOWING), time.perf_counter()
    action()
    workbench.page.wait_for_function(f"before => ![undefined, before].includes({SHOWING})", arg=before)
    taken = time.perf_counter() - started
    workbench.settle()
    return taken


def repairing(folder: Path) -> None:
    x = np.arange(KILOMETRE) * 1000 / KILOMETRE
    layers = [(0.05 + 0.004 * np.sin(x / 23), 5.2), (0.103 + 0.006 * np.sin(x / 37), 6.9)]
    save(job.HORN.road(layers, 9.5, len(x), x[1]), folder / "pass.DZT")
    save(job.HORN.plate(), folder / "plate.DZT")
    day = {"recipe": "pavement", "files": "pass.DZT", "plate": "plate.DZT", "layers": LAYERS}
    day["chainage"] = {"start": "0+000", "direction": "increasing", "lane": "right"}
    road = {"surveys": "day", "from": "0+000", "to": "0+990", "limits": LIMITS}
    road["acceptance"] = {"lot_m": 200, "min_pwl": 75}
    (folder / "data_catalog.yml").write_text(json.dumps({"surveys": {"day": day}, "roads": {"road": road}}))
    gprflow(folder, "run")
    with opened(folder) as workbench:
        workbench.click("Road").click("Repair interface")
        times = []
        for start in range(100, 900, 160):
            workbench.click_at("#road", start, 0.75).click_at("#road", start + 50, 0.75).enter({"Reason": "a trial"})
            times.append(until_drawn(workbench, workbench.page.get_by_text("Replace stretch").click))
    show("a repair on 1 km, until its lot's verdict: median / 1 s", statistics.median(times), 1, 1)
    show("  the slowest of five, which is the first", max(times), 1, 1)


def opening(folder: Path) -> None:
    write_job(folder)
    gprflow(folder, "run")
    times = []
    for _ in range(3):
        with opened(folder) as workbench:
            times.append(until_drawn(workbench, workbench.page.locator("#tabs").get_by_text("Road").click))
    show("the road view of 100 lane-km, first opened: median / 2 s", statistics.median(times), 2, 1)


if __name__ == "__main__":
    for part in (repairing, opening):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with workspace() as place:
                part(place)
