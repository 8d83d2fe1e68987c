"""The inner loops of Stolt and Kirchhoff migration."""

import numpy as np
from numba import njit

from gprlib.core.table import Array


@njit(cache=True, nogil=True, fastmath=True)
def stolt_map(spectrum: Array, lateral: Array, weights: Array, turn: Array) -> None:
    """In each row, in place: out[j] = j / w x in(w), w = hypot(j, lateral[row]), all in frequency samples.

    The spectrum is of traces centred on time zero, which makes it smooth enough to interpolate. `turn` holds the
    phase that undoes the centring, in steps as fine as the rows of `weights`.
    """
    count, taps, steps = spectrum.shape[1], weights.shape[1], weights.shape[0] - 1
    lead = taps // 2 - 1
    real, imaginary = np.zeros(count + taps, np.float32), np.zeros(count + taps, np.float32)
    for i in range(len(spectrum)):
        row = spectrum[i]
        for j in range(count):
            real[j + lead], imaginary[j + lead] = row[j].real, row[j].imag
        for j in range(count):
            w = np.sqrt(j * j + lateral[i] ** 2)
            if w > count - 1 or j == 0:
                row[j] = 0
                continue
            tick = int(w * steps + 0.5)
            whole = tick // steps
            share, a, b = weights[tick - whole * steps], np.float32(0), np.float32(0)
            for k in range(taps):
                a += share[k] * real[whole + k]
                b += share[k] * imaginary[whole + k]
            row[j] = np.complex64(complex(a, b)) * turn[tick] * np.float32(j / w)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def kirchhoff(
    fine: Array,
    start_ns: float,
    dt_ns: float,
    first: int,
    time: Array,
    velocity: Array,
    dx_m: float,
    half_m: float,
    period_ns: float,
    out: Array,
) -> None:
    """Sums the traces `fine` along the diffraction curves of antennas `half_m` to each side of their midpoint.

    The output traces start at fine[first].
    """
    last = fine.shape[1] - 1
    for i in range(len(out)):
        here = first + i
        for j in range(len(time)):
            t0, slowness = time[j], 1 / velocity[i, j]
            total = 0.0
            for k in range(max(here + 1, len(fine) - here) if t0 > 0 else 0):
                ahead, behind = (k * dx_m + half_m) * slowness, (k * dx_m - half_m) * slowness
                down = np.sqrt(t0 * t0 / 4 + ahead * ahead)
                t, slope = 2 * down, 2 * ahead * slowness / down
                if half_m:
                    up = np.sqrt(t0 * t0 / 4 + behind * behind)
                    t, slope = down + up, slope / 2 + behind * slowness / up
                place = (t - start_ns) / dt_ns
                # The operator fades out as it steepens to half a period a trace, beyond which it would alias.
                fade = min(4 - 8 * slope * dx_m / period_ns, 8 * (t0 / t - 0.2), 1.0)
                if place >= last or fade <= 0:
                    break
                whole = int(place)
                part, both = place - whole, 0.0
                for row in (here - k, here + k):
                    if 0 <= row < len(fine):
                        both += fine[row, whole] * (1 - part) + fine[row, whole + 1] * part
                total += fade * (both if k else both / 2) * t0 / (t * np.sqrt(t))
            out[i, j] = total * 2 * dx_m * slowness / np.sqrt(2 * np.pi)
