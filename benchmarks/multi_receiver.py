"""The semblance kernel against vectorised NumPy, and the whole workflow at one and ten times the paper's line."""

import tracemalloc

import numpy as np
from common import best, show
from scipy import ndimage

import gprlib
from gprlib.multi_offset.gathers import layout_of
from gprlib.synthetic.multi_offset import receiver

FIELD_TIME_S = 120  # that the paper's 461 shots took to record


def survey(shots: int) -> list[tuple[gprlib.Radargram, gprlib.Radargram]]:
    return [receiver(lambda x: [(10, 0.125), (22, 0.105)], 0.25 * n, shots=shots, seed=2 * n) for n in range(1, 8)]


def gathers_of(pairs: list[tuple[gprlib.Radargram, gprlib.Radargram]]) -> gprlib.Radargram:
    aligned = [
        gprlib.align_receiver(gprlib.dewow(gprlib.remove_dc(line)), air, pairs[0][1], offset_m=line.meta.separation_m)
        for line, air in pairs
    ]
    return gprlib.mute(
        gprlib.balance_traces(gprlib.sort_midpoints([gprlib.bandpass(line, bandwidth=1.5) for line in aligned]))
    )


def workflow(pairs: list[tuple[gprlib.Radargram, gprlib.Radargram]]) -> None:
    gathers = gathers_of(pairs)
    field = gprlib.smooth_velocities(gprlib.pick_velocities(gprlib.semblance(gathers)))
    gprlib.stack_gathers(gprlib.correct_moveout(gathers, field))
    gprlib.water_content(gprlib.permittivity(gprlib.interval_velocity(field)))


def numpy_semblance(gathers: gprlib.Radargram, time: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    layout = layout_of(gathers)
    dense, slots = layout.dense(gathers.data), np.arange(7)[:, None]
    out = np.empty((len(dense), len(time), len(velocities)), np.float32)
    for index, velocity in enumerate(velocities):
        place = np.hypot(time, layout.offsets_m[:, None] / velocity) / gathers.dt_ns
        inside = place < gathers.sample_count - 1
        whole, part = (place * inside).astype(int), (place % 1).astype(np.float32)
        d = (dense[:, slots, whole] * (1 - part) + dense[:, slots, whole + 1] * part) * inside
        top, bottom = (
            ndimage.convolve1d(x, np.ones(11), mode="constant") for x in (d.sum(axis=1) ** 2, (d * d).sum(axis=1))
        )
        out[..., index] = top / (layout.fold[:, None] * (bottom + 1e-30))
    return out


def main() -> None:
    short, long = survey(461), survey(4610)
    gathers = gathers_of(short)
    ours = gprlib.semblance(gathers, damping=0)
    axes = (ours.axes["time_ns"], ours.axes["velocity_m_per_ns"])
    error = np.abs(numpy_semblance(gathers, *axes) - ours.data).max()
    print(f"largest difference from NumPy: {error:.1e}")
    assert error < 1e-3
    show(
        "semblance / NumPy",
        best(lambda: gprlib.semblance(gathers)),
        best(lambda: numpy_semblance(gathers, *axes), 2),
        0.1,
    )
    once = best(lambda: workflow(short))
    show("461 shots / their time in the field", once, FIELD_TIME_S, 2 / FIELD_TIME_S)
    show("4,610 shots / 461 shots", best(lambda: workflow(long), 2), once, 11)
    tracemalloc.start()
    workflow(long)
    show("peak memory, 4,610 shots / 2 GB", tracemalloc.get_traced_memory()[1] / 1e6, 2000, 1, "MB")


if __name__ == "__main__":
    main()
