"""Velocity from diffraction hyperbolas: by fitting points on one, or by finding them on the line.

A point at depth z under x0 answers antennas that stand s apart after t = (r(x - s/2) + r(x + s/2)) / v, where
r(x) = sqrt(z^2 + (x - x0)^2). Times here are whole travel times, from the transmitter's pulse.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.parallel import for_blocks, map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.imaging.velocities import FASTEST, SLOWEST
from gprlib.signal.spectral import butterworth, dominant_mhz, filter_line, spread_traces

MOST_TRACES, MOST_PERIODS = 2000, 40  # that are searched
FEWEST_TRACES = 4  # on a flank
FLANK_PERIODS, FLANK_SHARE = 0.8, 0.12  # a flank is followed until it has fallen by the larger: of the apex's time
CHANCE_COHERENCE = 0.75  # which a search finds anywhere
# Evidence is a hyperbola's height over the usual level at its time, times its coherence beyond chance. Noise gives up
# to 1, and a row of bars, which sets that level itself, little more. So many must agree as have so much:
ENOUGH = ((1, 2.5), (2, 1.0), (4, 0.5))
MOST_EVIDENCE = 4.0
AGREEING = 0.08  # between velocities
FAINT = 0.3  # of the strongest, after spreading: ringing and multiples, which are too slow
QUIETEST = 0.02  # of the strongest echo, after spreading: below it lie the tails of filters
ZERO_DOUBT = 0.25  # periods by which the middle of an echo's wavelet may differ from the direct wave's
FLANK_DOUBT = 1 / 12  # periods at a flank's end, where the wavelet's phase has turned
USUAL_SEPARATION_M_PER_NS = 0.1  # times the period: a third of a wavelength in air, as in shielded antennas
SAMPLES_A_PERIOD = 12
LONGER = np.array([1.5, 2.2])  # times the first moveout
TARGET_DOUBT = 0.05  # for a target's own size, and the line's slant across it
NEARBY = np.geomspace(0.9, 1.1, 11)  # velocities: real flanks bend a little away from the best fit
FLAT_M_PER_NS = 1.0  # times the period: ten wavelengths, over which what stays level is taken out


@dataclass(frozen=True)
class Hyperbola:
    velocity_m_per_ns: float
    apex_m: float
    apex_ns: float
    misfit_ns: float


@dataclass(frozen=True)
class Found:
    """A hyperbola on the line. `doubt` is of its velocity, from its own sharpness, time zero and the separation."""

    velocity_m_per_ns: float
    doubt: float
    apex_m: float
    apex_ns: float
    evidence: float
    strength: float  # its height times its time


def fit_points(distance_m: Array, time_ns: Array, separation_m: float = 0.0) -> Hyperbola:
    """Least squares, from the answer for s = 0, for which t^2 is a parabola in x."""
    from scipy.optimize import least_squares

    if len(np.unique(distance_m)) < 3 or (time_ns <= 0).any():
        raise DataError("A hyperbola needs three points at different distances, all after time zero. Add more.")
    centre = distance_m.mean()
    curve, slope, level = np.polyfit(distance_m - centre, time_ns**2, 2, w=1 / time_ns)
    refusal = DataError(
        "The points do not lie on a diffraction hyperbola of any ground. Pick along one, on both flanks."
    )
    if curve <= 0 or (apex := level - slope**2 / (4 * curve)) <= 0:
        raise refusal

    def times(x: Array | float, velocity: float, apex_m: float, depth_m: float) -> Array:
        return np.add(*(np.hypot(depth_m, x - apex_m + side * separation_m / 2) for side in (-1, 1))) / velocity

    first = (2 / np.sqrt(curve), centre - slope / (2 * curve), np.sqrt(apex / curve))
    fit = least_squares(lambda guess: times(distance_m, *guess) - time_ns, first, x_scale="jac")
    if not SLOWEST <= fit.x[0] <= 1.05 * FASTEST:
        raise refusal
    return Hyperbola(
        float(fit.x[0]), float(fit.x[1]), float(times(fit.x[1], *fit.x)), float(np.mean(fit.fun**2) ** 0.5)
    )


class Search:
    """For hyperbolas whose phase holds along the apex and both flanks. Amplitude alone proves nothing, as on a clipped
    line. `line` has travel times, and `window` marks the samples at which an apex may lie.
    """

    def __init__(self, line: Radargram, spacing_m: float, window: Array) -> None:
        from scipy.signal import hilbert

        varying = _what_varies(line, window)
        self.period = 1000 / dominant_mhz(varying)
        centre, dt = 1000 / self.period, self.period / SAMPLES_A_PERIOD
        varying = filter_line(varying, lambda frequency: butterworth(frequency, centre / 2.5, 2.5 * centre, 2))
        data = read_at(varying.data, np.arange(0, line.sample_count - 1, dt / line.dt_ns))
        signal = hilbert(data, 2 * data.shape[1])[:, : data.shape[1]].astype(np.complex64)
        self.signal = _without_flat_echoes(signal, int(FLAT_M_PER_NS * self.period / spacing_m) + 15)
        self.geometry = np.array([line.axis.start, dt, spacing_m, (line.meta.separation_m or 0) / 2])
        self.distance, self.spacing = varying.traces["distance_m"], spacing_m
        self.knows_separation = line.meta.separation_m is not None
        first, last = max(line.time_ns[window][0], self.period / 2), line.time_ns[window][-1]
        self.times = np.arange(first, min(last, first + MOST_PERIODS * self.period), self.period / 4)
        envelope = np.abs(self.signal[:: -(-len(data) // 300)])
        time = line.axis.start + dt * np.arange(envelope.shape[1])
        spreading = np.maximum(time, self.period) ** 2
        quietest = QUIETEST * (envelope * spreading)[:, time <= self.times.max(initial=first)].max() / spreading
        self.level = np.interp(self.times, time, np.maximum(np.median(envelope, axis=0), quietest))

    def moveout(self, time_ns: Array | float) -> Array:
        return np.asarray(np.maximum(FLANK_PERIODS * self.period, FLANK_SHARE * time_ns))

    def find(self, low: float, high: float) -> list[Found]:
        """The clearest first. None if nothing bears them out."""
        from scipy.ndimage import maximum_filter

        from gprlib.imaging.kernels.hyperbolas import scan

        stride = max(int(np.sqrt(low * high) * self.period / 8 / self.spacing), 1)
        apexes, velocities = (
            np.arange(0, len(self.signal), stride),
            np.geomspace(low, high, int(np.log(high / low) / 0.07) + 3),
        )
        out, moveouts = np.empty((len(apexes), len(self.times), 3)), self.moveout(self.times)
        for_blocks(
            len(apexes),
            16,
            lambda a, b: scan(self.signal, self.geometry, apexes[a:b], self.times, velocities, moveouts, out[a:b]),
        )
        score = out[..., 0] / self.level * np.maximum(out[..., 1] - 0.6, 0)
        peaks = np.argwhere((score == maximum_filter(score, (9, 9))) & (score > 0))
        peaks = peaks[np.argsort(-score[tuple(peaks.T)], kind="stable")][:40]
        refined = (self._refined(apexes[i], self.times[j], out[i, j, 2], stride) for i, j in peaks)
        found = sorted((f for f in refined if f and low < f.velocity_m_per_ns < high), key=lambda f: -f.evidence)
        found = [f for k, f in enumerate(found) if not any(self._same(f, other) for other in found[:k])]
        found = [each for each in found if each.strength > FAINT * max(other.strength for other in found)]
        return _borne_out(found) if found else []

    def _same(self, one: Found, other: Found) -> bool:
        near = abs(one.apex_m - other.apex_m) < other.velocity_m_per_ns * self.period / 2 + 2 * self.spacing
        return near and abs(one.apex_ns - other.apex_ns) < 1.5 * self.period

    def _fitted(self, rows: Array, apexes: Array, times: Array, velocities: Array, geometry: Array) -> Array:
        """The (apex, time, velocity) whose stack of these traces is highest.

        The traces are fixed, or a steeper curve would win by keeping nearer to the bright apex.
        """
        start, dt, spacing, half = geometry
        apex, time, velocity = (each[..., None] for each in np.meshgrid(apexes, times, velocities, indexing="ij"))
        depth2, x = np.maximum((velocity * time / 2) ** 2 - half**2, 0), (rows - apex) * spacing
        place = (sum(np.sqrt(depth2 + (x + side) ** 2) for side in (-half, half)) / velocity - start) / dt
        whole = (place := np.clip(place, 0, self.signal.shape[1] - 1.001)).astype(int)
        # The carrier is turned and only the envelope interpolated, as a chord's sag would outweigh the fit.
        turn, part = 2j * np.pi / SAMPLES_A_PERIOD, place - whole
        values = self.signal[rows, whole] * (1 - part) + self.signal[rows, whole + 1] * np.exp(-turn) * part
        values *= np.abs(rows - rows.mean()) / (np.abs(values) + 1e-30) ** 0.75  # the faint flanks tell the velocity
        best = np.abs((values * np.exp(turn * part)).sum(axis=-1)).argmax()
        return np.array([each.ravel()[best] for each in (apex, time, velocity)])

    def _evidence(self, apex: int, time: float, velocity: float, moveout: float) -> tuple[float, float, float]:
        """With the height and the coherence behind it."""
        from gprlib.imaging.kernels.hyperbolas import stack_along

        curves = itertools.product(time + self.period * np.linspace(-0.5, 0.5, 5), velocity * NEARBY)
        size, coherence = np.array([stack_along(self.signal, self.geometry, apex, t, v, moveout) for t, v in curves]).T
        level = np.interp(time, self.times, self.level)
        evidence = size / level * (coherence - CHANCE_COHERENCE) / (1 - CHANCE_COHERENCE)
        return evidence.max(), size[evidence.argmax()], coherence[evidence.argmax()]

    def _refined(self, apex: int, time: float, velocity: float, stride: int) -> Found | None:
        """Fitted as far down its flanks as they hold: near the apex, a thick pipe looks fast."""
        moveout, first = float(self.moveout(time)), velocity
        evidence, size, _ = self._evidence(apex, time, velocity, moveout)
        if evidence < ENOUGH[-1][1] or len(rows := self._flanks(apex, time, velocity, moveout)) <= 2 * FEWEST_TRACES:
            return None
        near = apex + np.linspace(-stride, stride, 5), time + self.period * np.linspace(-0.4, 0.4, 9)
        row, time, velocity = self._fitted(rows, *near, velocity * np.geomspace(0.8, 1.25, 23), self.geometry)

        def fitted(rows: Array, later_ns: float = 0.0, separation_m: float = 0.0) -> float:
            geometry, trials = self.geometry + np.array([later_ns, 0, 0, separation_m / 2]), np.geomspace(0.7, 1.4, 281)
            return float(
                self._fitted(rows, np.array([row]), np.array([time + later_ns]), velocity * trials, geometry)[2]
            )

        for longer in moveout * LONGER:
            rival = fitted(wider := self._flanks(round(row), time, velocity, longer))
            if self._evidence(round(row), time, rival, longer)[2] >= CHANCE_COHERENCE:
                rows, velocity, moveout = wider, rival, longer
        velocity, end, usual = fitted(rows), time + moveout, USUAL_SEPARATION_M_PER_NS * self.period
        doubts = [max(abs(fitted(rows, side * ZERO_DOUBT * self.period) - velocity) for side in (-1, 1))]
        doubts += [0 if self.knows_separation else fitted(rows, usual / LIGHT_M_PER_NS, usual) - velocity]
        doubts += [velocity * FLANK_DOUBT * self.period * end / (end**2 - time**2), velocity * TARGET_DOUBT]
        doubts += [(velocity - first) / 2]
        apex_m = float(np.interp(row, np.arange(len(self.distance)), self.distance))
        return Found(velocity, float(np.linalg.norm(doubts)), apex_m, time, evidence, size * time)

    def _flanks(self, apex: int, time: float, velocity: float, moveout: float) -> Array:
        reach = int(velocity / 2 * np.sqrt((time + moveout) ** 2 - time**2) / self.spacing)
        rows = np.linspace(apex - reach, apex + reach, 41).round().astype(int)
        return np.unique(np.clip(rows, 0, len(self.signal) - 1))


def _borne_out(found: list[Found]) -> list[Found]:
    """Those about as deep as one whose velocity most of them share. Deeper ground may have another."""
    velocity, doubt, time, evidence = np.array([(f.velocity_m_per_ns, f.doubt, f.apex_ns, f.evidence) for f in found]).T
    level = np.abs(np.log(time[:, None] / time)) < np.log(2)
    agree = level & (np.abs(velocity[:, None] - velocity) < np.maximum(AGREEING * velocity, doubt))
    enough = np.any([(agree & (evidence > least)).sum(axis=1) >= count for count, least in ENOUGH], axis=0)
    kept = level[enough & (2 * (agree @ evidence**2) > level @ evidence**2)].any(axis=0)
    return [each for each, keep in zip(found, kept, strict=True) if keep]


def summed_up(found: list[Found]) -> tuple[float, float, float]:
    """The median by evidence, and a range for the scatter between hyperbolas and their own doubt together."""
    velocities, doubts, evidence, strength = np.array(
        [(f.velocity_m_per_ns, f.doubt, f.evidence, f.strength) for f in found]
    ).T
    weights = np.minimum(evidence, MOST_EVIDENCE) ** 2 * strength
    low, middle, high = np.percentile(velocities, [15, 50, 85], weights=weights, method="inverted_cdf")
    own = np.average(doubts, weights=weights)
    ends = middle - np.hypot(middle - low, own), middle + np.hypot(high - middle, own)
    return round(float(middle), 4), round(float(ends[0]), 4), round(float(ends[1]), 4)


def _without_flat_echoes(signal: Array, traces: int) -> Array:
    """Less a running mean in which outliers count little. A plain one would take the apexes off a row of bars."""
    from scipy.ndimage import uniform_filter1d

    weights = np.ones(signal.shape, np.float32)
    for _ in range(6):
        mean = uniform_filter1d(weights, traces, axis=0)
        rest = signal - uniform_filter1d(weights * signal, traces, axis=0) / mean
        power = np.abs(rest) ** 2
        weights = 1 / (1 + power / (0.1 * uniform_filter1d(weights * power, traces, axis=0) / mean + 1e-12))
    return np.asarray(rest, np.complex64)


def _what_varies(line: Radargram, window: Array) -> Radargram:
    """The stretch that holds most of what is not flat, without what is."""
    background = np.median(spread_traces(line, 500), axis=0).astype(np.float32)
    if line.trace_count > MOST_TRACES:
        energy = map_traces(line.data, lambda b: np.square(b - background)[:, window].sum(axis=1, keepdims=True), 1)
        first = int(np.convolve(energy[:, 0], np.ones(MOST_TRACES), "valid").argmax())
        line = line.take(slice(first, first + MOST_TRACES))
    data = np.where(line.data.any(axis=1, keepdims=True), line.data - background, 0)  # a dead trace stays dead
    if len(data) < 16 or not data[:, window].any():
        raise DataError("The line is too short or too flat to show a diffraction. Give the velocity instead.")
    return line.with_data(data / np.abs(data).max())
