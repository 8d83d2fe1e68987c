"""Velocity from diffraction hyperbolas: by fitting points on one, or by finding the migration that focuses them."""

from dataclasses import dataclass

import numpy as np

from gprlib.echoes import period_samples
from gprlib.errors import DataError
from gprlib.migration import stolt
from gprlib.parallel import map_traces
from gprlib.radargram import Radargram
from gprlib.spectral import envelope_of
from gprlib.table import Array
from gprlib.velocities import FASTEST, SLOWEST

MOST_TRACES = 2000
LEAST_CONTRAST = 1.25  # of the best focus over the worse end of the range


@dataclass(frozen=True)
class Hyperbola:
    velocity_m_per_ns: float
    apex_m: float
    apex_ns: float
    misfit_ns: float


def fit_points(distance_m: Array, time_ns: Array) -> Hyperbola:
    """Least squares on t^2 = t0^2 + 4 (x - x0)^2 / v^2, which is a parabola in x."""
    if len(np.unique(distance_m)) < 3 or (time_ns <= 0).any():
        raise DataError("A hyperbola needs three points at different distances, all after time zero. Add more.")
    centre = distance_m.mean()
    curve, slope, level = np.polyfit(distance_m - centre, time_ns**2, 2, w=1 / time_ns)
    if not 4 / FASTEST**2 / 1.1 <= curve <= 4 / SLOWEST**2 or level - slope**2 / (4 * curve) <= 0:
        raise DataError(
            "The points do not lie on a diffraction hyperbola of any ground. Pick along one, on both flanks."
        )
    fitted = np.sqrt(np.polyval([curve, slope, level], distance_m - centre))
    apex = (float(centre - slope / (2 * curve)), float(np.sqrt(level - slope**2 / (4 * curve))))
    return Hyperbola(float(2 / np.sqrt(curve)), *apex, float(np.sqrt(np.mean((fitted - time_ns) ** 2))))


def best_focus(line: Radargram, spacing_m: float, low: float, high: float, window: Array) -> float:
    """The velocity whose migration has the spikiest envelope e in the samples `window`: sum e^4 / (sum e^2)^2."""
    data, background = line.data, np.median(line.data[:: -(-line.trace_count // 500)], axis=0)
    if line.trace_count > MOST_TRACES:  # the stretch that holds most of what is not flat
        energy = map_traces(data, lambda block: np.square(block - background)[:, window].sum(axis=1, keepdims=True), 1)
        data = data[np.convolve(energy[:, 0], np.ones(MOST_TRACES), "valid").argmax() :][:MOST_TRACES]
    data = np.where(data.any(axis=1, keepdims=True), data - background, 0)  # a dead trace stays dead
    if len(data) < 16 or not data[:, window].any():
        raise DataError("The line is too short or too flat to show a diffraction. Give the velocity instead.")
    # What is left of the direct wave is strong and focuses at no velocity.
    data = data * np.clip(line.time_ns / (period_samples(line) * line.dt_ns) - 0.5, 0, 1)
    varying = Radargram(data / (np.abs(data).max() or 1), line.axis)

    def focus(velocity: float) -> float:
        power = envelope_of(stolt(varying, spacing_m, velocity))[:, window].astype(float) ** 2
        return float(np.sum(power**2) / max(np.sum(power) ** 2, 1e-300))

    velocities = np.geomspace(low, high, max(int(np.log(high / low) / 0.05), 8))
    scores = np.array([focus(velocity) for velocity in velocities])
    best = int(scores.argmax())
    if best in (0, len(scores) - 1) or scores[best] < LEAST_CONTRAST * max(scores[:best].min(), scores[best:].min()):
        raise DataError(
            f"No velocity from {low:g} to {high:g} m/ns focuses the line clearly. Give the velocity, or point "
            "focus_velocity at one hyperbola with start_m, end_m, start_ns and end_ns."
        )
    finer = np.linspace(velocities[best - 1], velocities[best + 1], 11)
    return round(float(max(finer, key=focus)), 4)
