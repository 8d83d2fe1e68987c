"""Thickness against the truth on random lossy roads under ringing antennas: `pavement_accuracy.py [COUNT [FIRST]]`."""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import gprlib
from gprlib import report
from gprlib.synthetic.population import random_road

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from road_trials import measure, score

COLUMNS = ("seen", "error", "gross", "covered", "stated")


def trial(seed: int) -> list[tuple[str, str, tuple]]:
    road = random_road(seed)
    try:
        found, _ = measure(road.line, road.plate, road.air, layers=road.layers)
        with report.collect():
            cored = gprlib.calibrate_cores(found, road.cores)
    except gprlib.DataError as error:
        print(f"Road {seed} was refused: {error}")
        return []
    runs = {"horn, no cores": found, "horn, four cores": cored} if road.plate else {"cart, four cores": cored}
    return [
        (run, "base" if layer["name"] == "base" else "upper layers", (table, road.truth, layer["name"]))
        for run, table in runs.items()
        for layer in road.layers
    ]


def main(count: int = 600, first: int = 10_000) -> None:
    groups = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for results in pool.map(trial, range(first, first + count)):
            for run, group, result in results:
                groups[run, group].append(result)
                groups[run, "all"].append(result)
    print(f"{'%':<34}" + "".join(f"{name:>9}" for name in COLUMNS))
    for key, results in sorted(groups.items()):
        found = score(results)
        print(f"{': '.join(key):<34}" + "".join(f"{found[name]:9.2f}" for name in COLUMNS))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
