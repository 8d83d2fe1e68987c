"""The workbench in headless Chromium: from a user's action until the picture has been drawn."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

from common import KILOMETRE, gprflow, road_line, save, show, workspace

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from workbench import Workbench, opened

DRAWN_ANEW = "before => ![undefined, before].includes(document.querySelector('#radargram')?.dataset.showing)"


def until_drawn(workbench: Workbench, action: Callable[[], object]) -> float:
    page = workbench.page
    before = page.evaluate("document.querySelector('#radargram')?.dataset.showing")
    started = time.perf_counter()
    action()
    page.wait_for_function(DRAWN_ANEW, arg=before)
    taken = time.perf_counter() - started
    workbench.settle()
    return taken


def main() -> None:
    with workspace() as folder:
        save(road_line(5000), folder / "short.DZT")
        save(road_line(10 * KILOMETRE), folder / "long.DZT")
        (folder / "data_catalog.yml").write_text("surveys:\n  road: {files: '*.DZT'}\n")
        gprflow(folder, "run")
        with opened(folder) as workbench:
            page = workbench.page
            show(
                "480,000 traces opened / 2 s", until_drawn(workbench, page.get_by_text("long", exact=True).click), 2, 1
            )
            pans = [
                until_drawn(
                    workbench,
                    lambda n=n: page.evaluate(
                        "n => { Plotly.relayout('radargram', {'xaxis.range': [n, n + 3000]}) }", 500 * n
                    ),
                )
                for n in range(1, 6)
            ]
            show("  new traces after a pan, slowest of five / 0.5 s", max(pans), 0.5, 1)
            workbench.choose("#line", "short").click("bandpass")
            changes = []
            for corner in (2900, 2800, 2700):
                page.fill("#field-high_mhz", str(corner))
                changes.append(until_drawn(workbench, lambda: page.keyboard.press("Enter")))
            show("5,000 traces, a change, slowest of three / 1 s", max(changes), 1, 1)


if __name__ == "__main__":
    main()
