"""Packaging a job of 100 lane-km in 40 passes, a million traces, against the 2 hours that it takes to drive."""

import json
from pathlib import Path

import numpy as np
import pypdf
from common import best, gprflow, save, show, workspace
from roads import DRIVING_S, LANES, LAYERS, LIMITS, PASS_M, RADIUS_M, SPACING_M

from gprlib.synthetic import job

LANE_KM, PASSES_A_DAY = 100, 4


def write_job(folder: Path) -> None:
    """One pass in ten has a thin patch."""
    x, random = np.arange(0, PASS_M, SPACING_M), np.random.default_rng(0)
    wearing, binder = 0.052 + 0.003 * np.sin(x / 23), (0.103 + 0.006 * np.sin(x / 37), 6.9)
    thin = wearing - 0.014 * np.exp(-(((x - 700) / 150) ** 2))
    lines = [job.HORN.road([(top, 5.2), binder], 9.5, len(x), SPACING_M) for top in (wearing, thin)]
    surveys = {}
    for number in range(LANE_KM * 1000 // PASS_M):
        line, day = lines[number % 10 == 3], f"day{number // PASSES_A_DAY}"
        along = job.START_M + number // 2 * PASS_M + (PASS_M - x if number % 2 else x)
        north, east = job.position(along, (-1.8 if number % 2 else 1.8) + random.normal(0, 0.15, len(x)), RADIUS_M)
        line = line.with_data(line.data + random.integers(-2, 3, line.data.shape, np.int8))
        fixes = {"latitude_deg": north, "longitude_deg": east, "fix": (np.arange(len(x)) % 20 == 0).astype(np.uint8)}
        save(line.with_columns(**fixes), folder / f"{day}/pass{number}.DZT")
        save(job.HORN.plate(), folder / f"{day}/plate.DZT") if day not in surveys else None
        surveys[day] = {"recipe": "pavement", "files": f"{day}/*.DZT", "plate": f"{day}/plate.DZT", "layers": LAYERS}
    places = zip(*job.position(job.START_M + np.arange(0, LANE_KM * 500 + 1, 10.0), 0, RADIUS_M), strict=True)
    (folder / "line.csv").write_text("\n".join(["lat,lon", *(f"{north},{east}" for north, east in places)]))
    road = {"surveys": list(surveys), "centreline": "line.csv", "start": "12+000", "lanes": LANES, "limits": LIMITS}
    road |= {"acceptance": {"lot_m": 500, "min_pwl": 75}, "payment": {"price": 20, "per": "m2"}}
    (folder / "data_catalog.yml").write_text(json.dumps({"surveys": surveys, "roads": {"road": road}}))


def main() -> None:
    with workspace() as folder:
        write_job(folder)
        gprflow(folder, "run")
        seconds = best(lambda: gprflow(folder, "deliver", "package"), 1)
        show("deliver 100 lane-km / driving them", seconds, DRIVING_S, 300 / DRIVING_S)
        for name in ("report.pdf", "report.html"):
            show(f"{name} / 20 MB", (folder / "package/data" / name).stat().st_size / 1e6, 20, 1, "MB")
        report = pypdf.PdfReader(folder / "package/data/report.pdf")
        annex = next(entry for entry in report.outline if entry.title.startswith("Annex"))
        show("pages before the annexes / a dozen", report.get_destination_page_number(annex), 12, 1, "")


if __name__ == "__main__":
    main()
