"""The five steps of `standard` against plain SciPy, and a run with nothing to do against importing Prefect."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
from common import KILOMETRE, best, gprflow, road_line, show, workspace
from scipy import fft, interpolate, ndimage

import gprlib
from gprlib import report
from gprlib.core.shifting import sinc_weights
from gprlib.synthetic import Ground, walk


def ours(line: gprlib.Radargram) -> gprlib.Radargram:
    return gprlib.stack(gprlib.bandpass(gprlib.normalize_distance(gprlib.time_zero(gprlib.remove_static(line)))))


def plain(line: gprlib.Radargram, moving: gprlib.Table, zero_ns: float, at: np.ndarray) -> np.ndarray:
    """The same arithmetic. It is handed the track and the pick, which `ours` has to find in its own time."""
    data = line.data[moving["trace_number"] - 1]
    whole, fraction = divmod(round(zero_ns / line.dt_ns * 4096) / 4096, 1)
    weights = sinc_weights(np.array([fraction]), 8)[0]
    data = ndimage.correlate1d(data, weights, mode="nearest", origin=-1)[:, int(whole) : -1]
    path, rows = np.unique((moving["path_m"] - moving["path_m"][0]).round(9), return_index=True)
    data = interpolate.PchipInterpolator(path, data[rows])(at)
    samples, length = data.shape[1], fft.next_fast_len(data.shape[1], real=True)
    mhz = np.maximum(np.arange(length) * 500 / length / line.dt_ns, 1e-9)
    spectrum = fft.dct(np.pad(data, ((0, 0), (0, length - samples)), mode="symmetric"))
    data = fft.idct(spectrum / (1 + (1000 / mhz) ** 8) / (1 + (mhz / 3000) ** 8))[:, :samples]
    return ndimage.median_filter(data, size=(3, 1), mode="nearest")


def main() -> None:
    track, _ = walk(Ground(), 2000, stops=((500, 20),), samples=4)
    road = road_line().with_meta(traces_per_second=24.0)
    line = replace(road, traces=track.traces.take(slice(KILOMETRE)))
    with report.collect() as said:
        result, moving = ours(line), gprlib.remove_static(line).traces
    arguments = (line, moving, said.used["time_ns"], result.distance_m)
    error = np.abs(plain(*arguments) - result.data).max() / np.abs(result.data).max()
    print(f"largest difference from SciPy: {error:.1e} of the largest sample")
    assert error < 1e-5
    show("five steps, 48,000 x 512 / plain SciPy", best(lambda: ours(line)), best(lambda: plain(*arguments), 2), 0.1)

    with workspace() as folder:
        gprflow(folder, "demo", ".")
        importing = best(lambda: subprocess.run([sys.executable, "-c", "from prefect import flow, task"], check=True))
        show("run with nothing to do / importing Prefect", best(lambda: gprflow(folder, "run")), importing, 1)


if __name__ == "__main__":
    main()
