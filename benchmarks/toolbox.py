"""Each filter and gain against one FFT there and back, peak memory, and Stolt migration against ImpDAR's.

ImpDAR (GPL) is only run here, as a baseline: `pip install impdar`.
"""

import contextlib
import io
import tracemalloc
from functools import partial

import numpy as np
from common import SPACING_M, best, road_line, show
from scipy import fft

import gprlib
from gprlib import report
from gprlib.synthetic import ricker

LINE = road_line().with_meta(time_zero="given", separation_m=0.1)
PLATE = LINE.take(slice(50)).with_data(
    np.tile(ricker(LINE.time_ns - 1.5, 2000) + ricker(LINE.time_ns - 4, 2000), (50, 1))
)
LAYERS = [{"velocity_m_per_ns": 0.13, "bottom_m": 0.2}, {"velocity_m_per_ns": 0.1}]
FILTERS = [
    ("remove_dc", {}), ("dewow", {}), ("dewow", {"method": "highpass"}), ("bandpass", {}),
    ("bandpass", {"late_high_mhz": 1600}), ("remove_background", {}), ("remove_background", {"window_m": 5}),
    ("remove_background", {"method": "median"}), ("remove_background", {"method": "median", "window_m": 5}),
    ("dip_filter", {}), ("smooth_time", {}), ("smooth_distance", {}), ("stack", {}), ("envelope", {}),
    ("normalize_traces", {}), ("gain", {}), ("gain", {"method": "sec"}), ("gain", {"method": "agc"}),
    ("gain", {"method": "inverse_decay"}), ("dephase", {"plate": PLATE}), ("deconvolve", {"plate": PLATE}),
    ("shape_spectrum", {}), ("spiking_deconvolution", {}), ("predictive_deconvolution", {}),
]  # fmt: skip
OTHERS = [
    ("repair_traces", {}), ("align_traces", {}), ("time_zero", {"per_trace": True}), ("flip", {}),
    ("correct_separation", {"velocity_m_per_ns": 0.1}), ("resample_time", {"dt_ns": 0.05}),
    ("resample_distance", {"spacing_m": 0.1}), ("normalize_energy", {"plate": PLATE}), ("focus_velocity", {}),
    ("migrate", {"velocity_m_per_ns": 0.12}), ("migrate", {"layers": LAYERS}), ("to_depth", {"layers": LAYERS}),
    ("filter_modes", {}), ("spiking_deconvolution", {"gate_ns": 5}),
]  # fmt: skip


def impdar_stolt(line: gprlib.Radargram) -> None:
    from impdar.lib.migrationlib import migrationStolt
    from impdar.lib.RadarData import RadarData

    other = RadarData(None)
    other.data, (other.tnum, other.snum) = line.data.T.astype(float), line.data.shape
    other.dt, other.travel_time = line.dt_ns * 1e-9, line.time_ns * 1e-3
    other.dist, other.trace_int = line.distance_m / 1000, np.full(line.trace_count, SPACING_M)
    with contextlib.redirect_stdout(io.StringIO()):
        migrationStolt(other, vel=1.2e8)


def main() -> None:
    baseline = best(lambda: fft.irfft(fft.rfft(LINE.data)), 7)
    peaks = {}
    for name, parameters in FILTERS + OTHERS:
        label = " ".join(
            [name, *(f"{k}={v}" if isinstance(v, str | float | int) else k for k, v in parameters.items())]
        )
        work = partial(getattr(gprlib, name), LINE, **parameters)
        if (name, parameters) in FILTERS:
            show(f"{label} / FFT", best(work, 5), baseline, 2)
        else:
            print(f"{label:<58} {best(work, 2):8.3f} s")
        tracemalloc.start()
        with report.collect():
            work()
        peaks[label] = tracemalloc.get_traced_memory()[1] + LINE.data.nbytes
        tracemalloc.stop()
    worst = max(peaks, key=peaks.__getitem__)
    show(f"highest peak, input included ({worst}) / input", peaks[worst] / 1e6, LINE.data.nbytes / 1e6, 4, "MB")
    short = LINE.take(slice(2000))
    ours = best(lambda: gprlib.migrate(short, velocity_m_per_ns=0.12), 5)
    show("Stolt, 2,000 traces / ImpDAR", ours, best(lambda: impdar_stolt(short), 1), 1 / 50)


if __name__ == "__main__":
    main()
