"""Fits each cell's trace as a few copies of one pulse, and measures what one more copy would explain.

A deconvolved trace is y(t) = sum a_k p(t - t_k), with amplitudes a_k and times t_k. The pulse p is also the weight of
the frequency band, so the least-squares fit is the one whose residual r has r(t_k) = 0 and r'(t_k) = 0 at every echo.

Times are in samples, and an empty slot's is NaN. `gprlib.pavement.picking.fitting.EchoFit` describes the arrays.
"""

import numpy as np
from numba import njit

from gprlib.core.table import Array

# Factors on the diagonal of the normal matrix, which keep it solvable where two echoes nearly coincide.
AMPLITUDE_DAMPING = 1.001
TIME_DAMPING = 1.01
MAX_TIME_STEP = 1.0  # samples in one round; over a longer step the linearised pulse would not hold


@njit(cache=True, nogil=True, fastmath=True)
def _add_pulse(trace: Array, shifted_pulses: Array, time: float, amplitude: float) -> None:
    """Add one pulse, with its peak at `time` and this amplitude, to `trace` in place."""
    subsamples, width = shifted_pulses.shape
    position = int(np.floor(time * subsamples + 0.5))
    first = position // subsamples - width // 2  # the trace's sample on which the pulse's row begins
    start, stop = max(first, 0), min(first + width, len(trace))
    if start < stop:
        pulse = shifted_pulses[position % subsamples, start - first : stop - first]
        target = trace[start:stop]
        scale = np.float32(amplitude)
        for index in range(len(target)):
            target[index] += scale * pulse[index]


@njit(cache=True, nogil=True)
def add_echoes(traces: Array, shifted_pulses: Array, times: Array, amplitudes: Array) -> None:
    """Add a pulse for each (cell, slot) echo to the (cell, sample) `traces` in place."""
    for cell in range(len(traces)):
        for slot in range(times.shape[1]):
            if not np.isnan(times[cell, slot]) and amplitudes[cell, slot]:
                _add_pulse(traces[cell], shifted_pulses, times[cell, slot], amplitudes[cell, slot])


@njit(cache=True, nogil=True, fastmath=True)
def _value_and_slope(trace: Array, time: float) -> tuple[float, float]:
    """Return the trace's value and slope at a fractional sample, from the cubic through the four nearest samples."""
    at = min(max(int(time), 1), len(trace) - 3)
    x = time - at
    before, here, after, last = trace[at - 1], trace[at], trace[at + 1], trace[at + 2]
    quadratic = (before + after) / 2 - here
    cubic = (last - before) / 6 + (here - after) / 2
    linear = after - here - quadratic - cubic
    return here + x * (linear + x * (quadratic + x * cubic)), linear + x * (2 * quadratic + 3 * x * cubic)


@njit(cache=True, nogil=True, fastmath=True)
def _solve(matrix: Array, vector: Array, size: int) -> None:
    """Solve the first `size` equations of matrix x = vector by Gaussian elimination, and leave x in `vector`.

    The matrix is overwritten. It must be positive definite, as there is no pivoting.
    """
    for pivot in range(size):
        for row in range(pivot + 1, size):
            factor = matrix[row, pivot] / matrix[pivot, pivot]
            for column in range(pivot + 1, size):
                matrix[row, column] -= factor * matrix[pivot, column]
            vector[row] -= factor * vector[pivot]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            vector[row] -= matrix[row, column] * vector[column]
        vector[row] /= matrix[row, row]


@njit(cache=True, nogil=True, fastmath=True)
def _fill_normal_matrix(matrix: Array, pulse: Array, subsamples: int, times: Array, slots: Array) -> None:
    """Write the least-squares normal matrix for the echoes in `slots` of one cell into `matrix`.

    Unknown 2k is the change of echo k's amplitude, and unknown 2k + 1 is its amplitude times the change of its time.
    The entries for two echoes are the pulse and its first two derivatives at the lag between them.
    """
    for j in range(len(slots)):
        for k in range(len(slots)):
            lag = times[slots[j]] - times[slots[k]]
            index = min(int(abs(lag) * subsamples + 0.5), pulse.shape[1] - 1)
            slope = pulse[1, index] if lag > 0 else -pulse[1, index]
            matrix[2 * j, 2 * k] = pulse[0, index]
            matrix[2 * j, 2 * k + 1] = -slope
            matrix[2 * j + 1, 2 * k] = slope
            matrix[2 * j + 1, 2 * k + 1] = -pulse[2, index]


@njit(cache=True, nogil=True)
def refit(
    residual: Array,
    shifted_pulses: Array,
    pulse: Array,
    times: Array,
    amplitudes: Array,
    anchors: Array,
    anchor_weights: Array,
    cells: Array,
    min_separation: float,
    rounds: int,
) -> None:
    """Improve the times and amplitudes of all echoes in each of `cells` together, by `rounds` Gauss-Newton steps.

    `times`, `amplitudes` and `residual` are updated in place. Each time is drawn towards its anchor by the extra cost
    anchor_weight (time - anchor)^2. An echo does not move if that would bring it nearer to another echo and leave them
    less than `min_separation` samples apart.
    """
    slot_count = times.shape[1]
    matrix = np.empty((2 * slot_count, 2 * slot_count))
    vector = np.empty(2 * slot_count)  # the right-hand side, and after solving the changes
    filled = np.empty(slot_count, np.int64)
    for cell in cells:
        trace, time, amplitude = residual[cell], times[cell], amplitudes[cell]
        count = 0
        for slot in range(slot_count):
            if not np.isnan(time[slot]):
                filled[count] = slot
                count += 1
        slots = filled[:count]

        for _ in range(rounds):
            _fill_normal_matrix(matrix, pulse, len(shifted_pulses), time, slots)
            for j, slot in enumerate(slots):
                vector[2 * j], vector[2 * j + 1] = _value_and_slope(trace, time[slot])
                pull = anchor_weights[cell, slot] / (amplitude[slot] ** 2 + 1e-12)
                matrix[2 * j, 2 * j] *= AMPLITUDE_DAMPING
                matrix[2 * j + 1, 2 * j + 1] = TIME_DAMPING * matrix[2 * j + 1, 2 * j + 1] + pull
                vector[2 * j + 1] += pull * amplitude[slot] * (anchors[cell, slot] - time[slot])
            _solve(matrix, vector, 2 * count)

            for j, slot in enumerate(slots):
                time_step = vector[2 * j + 1] / amplitude[slot] if amplitude[slot] else 0.0
                new_time = time[slot] + min(max(time_step, -MAX_TIME_STEP), MAX_TIME_STEP)
                for other in slots:
                    allowed = min(min_separation, abs(time[slot] - time[other]))
                    if other != slot and abs(new_time - time[other]) < allowed:
                        new_time = time[slot]
                # Give the old pulse back to the residual, and subtract the new one.
                _add_pulse(trace, shifted_pulses, time[slot], amplitude[slot])
                time[slot] = new_time
                amplitude[slot] += vector[2 * j]
                _add_pulse(trace, shifted_pulses, time[slot], -amplitude[slot])


@njit(cache=True, nogil=True, error_model="numpy")
def residual_snr(
    residual: Array,
    noise: Array,
    cell_factor: Array,
    noise_floor: float,
    times: Array,
    leftovers: Array,
    independent_share: Array,
    residual_envelope: Array,
    out: Array,
) -> None:
    """Write into `out` the signed SNR that one more echo would have at each (cell, sample) of the residual.

    SNR = residual / sqrt(sigma^2 share + sum of (leftover envelope)^2), and 0 where the share is 0. Here sigma is
    `noise` at the sample times the cell's factor, and at least `noise_floor`. The sum is over the cell's fitted echoes,
    and the share is the product of their `independent_share`: the fit has absorbed the rest of the noise. Both tables
    are read by the lag from the fitted echo, and are laid out like `shifted_pulses`.
    """
    samples = residual.shape[1]
    subsamples, width = independent_share.shape
    share = np.empty(samples, np.float32)
    leftover_variance = np.empty(samples, np.float32)
    floor = np.float32(noise_floor)
    for cell in range(len(residual)):
        share[:] = 1
        leftover_variance[:] = 0
        for slot in range(times.shape[1]):
            if np.isnan(times[cell, slot]):
                continue
            position = int(times[cell, slot] * subsamples + 0.5)
            first = position // subsamples - width // 2  # the sample on which the tables' row begins
            start, stop = max(first, 0), min(first + width, samples)
            echo_share = independent_share[position % subsamples, start - first :]
            envelope = residual_envelope[position % subsamples, start - first :]
            leftover = np.float32(leftovers[cell, slot])
            near_share, near_variance = share[start:stop], leftover_variance[start:stop]
            for index in range(stop - start):
                near_share[index] *= echo_share[index]
                near_variance[index] += (leftover * envelope[index]) ** 2

        factor, trace, snr = np.float32(cell_factor[cell]), residual[cell], out[cell]
        for sample in range(samples):
            variance = max(factor * noise[sample], floor) ** 2 * share[sample] + leftover_variance[sample]
            snr[sample] = trace[sample] / np.sqrt(variance) if share[sample] > 0 else 0
