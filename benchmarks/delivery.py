"""Packaging a 10 km campaign, against the 12 minutes that it takes to drive."""

import json
import shutil

from common import best, gprflow, save, show, workspace
from pavement import DRIVING_S, NAMES, kilometre

from gprlib.synthetic.roads import Horn


def main() -> None:
    with workspace() as folder:
        line = kilometre()
        for number in range(10):
            save(line.with_data(line.data[::-1] + number), folder / f"raw/km{number}.DZT")
        survey = {
            "recipe": "pavement",
            "files": "raw/*.DZT",
            "plate": save(Horn().plate(), folder / "plate.DZT").name,
            "air": save(Horn().air(), folder / "air.DZT").name,
            "layers": [{"name": name, "min_m": 0.046} for name in NAMES],
            "acceptance": {"lot_m": 250, "min_pwl": 80},
        }
        (folder / "data_catalog.yml").write_text(json.dumps({"surveys": {"road": survey}}))
        gprflow(folder, "run")
        for name in (".gprflow", "results"):
            size = sum(file.stat().st_size for file in (folder / name).rglob("*"))
            print(f"disk for each kilometre of `pavement`, {name}: {size / 1e7:.0f} MB")
        show(
            "deliver 10 km / driving it", best(lambda: gprflow(folder, "deliver", "package"), 1), 10 * DRIVING_S, 1 / 12
        )
        show("HTML report / 20 MB", (folder / "package/data/report.html").stat().st_size / 1e6, 20, 1, "MB")
        shutil.rmtree(folder / "package")


if __name__ == "__main__":
    main()
