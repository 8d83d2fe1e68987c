"""Reading 48,000 x 512 samples against numpy.fromfile and a cast."""

from functools import partial
from pathlib import Path

import numpy as np
from common import best, road_line, save, show, workspace

import gprlib


def bare(path: Path, number_type: str) -> np.ndarray:
    return np.fromfile(path, number_type).astype(np.float32)


def main() -> None:
    line = road_line()
    with workspace(server=False) as folder:
        for suffix, number_type in (
            (".DZT", "<u2"),
            (".DT1", "<i2"),
            (".rd3", "<i2"),
            (".rd7", "<i4"),
            (".sgy", ">f4"),
        ):
            path = save(line, folder / f"line{suffix}")
            ours, baseline = best(partial(gprlib.read, path), 5), best(partial(bare, path, number_type), 5)
            show(f"read {suffix} / fromfile and cast", ours, baseline, 3)


if __name__ == "__main__":
    main()
