"""What the quality sheet adds to a run from an empty cache."""

import shutil
import statistics

from common import best, gprflow, road_line, save, show, workspace

from flows.catalog.campaign import load_campaign
from flows.engine.plan import Plan
from flows.engine.quality import keep_sheets
from flows.engine.results_index import SHEET


def main() -> None:
    with workspace() as folder:
        (folder / "data_catalog.yml").write_text("surveys: {s: {files: raw/*.DZT}}")
        for lines, traces in ((1, 48_000), (25, 1000)):
            for name in ("raw", "results", ".gprflow"):
                shutil.rmtree(folder / name, ignore_errors=True)
            for number in range(lines):
                save(road_line(traces, number), folder / f"raw/{number}.DZT")
            whole, plan = best(lambda: gprflow(folder, "run"), 1), Plan(load_campaign(folder))

            def again(plan: Plan = plan) -> None:
                plan.index.remove(f"s/{SHEET}")
                assert keep_sheets(plan, {})[1]

            sheet = statistics.median(best(again, 1) for _ in range(5))
            show(f"the sheet / the rest of the run, {lines} x {traces:,} traces", sheet, whole - sheet, 0.05)


if __name__ == "__main__":
    main()
