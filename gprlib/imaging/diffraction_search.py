"""Measures velocity from the diffraction hyperbolas that a search finds on a line.

1. Level echoes are taken out, and the traces are made analytic.
2. A scan stacks along a hyperbola at every apex, time and velocity. Its highest peaks are the candidates.
3. Each candidate is fitted as far down its flanks as its phase holds, and gets an uncertainty.
4. Candidates are kept only if enough others at about their depth agree with their velocity.

`diffractions` gives the travel time. Times here are whole travel times, from the transmitter's pulse. The search and
its constants are our own.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.parallel import for_blocks, map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.signal.spectral import butterworth, dominant_mhz, filter_line, spread_traces

# These four bound the time that a search takes.
MOST_TRACES = 2000
MOST_PERIODS = 40
MOST_CANDIDATES = 40
SAMPLES_A_PERIOD = 12

FLAT_M_PER_NS = 1.0  # times the period: ten wavelengths, over which what stays level is taken out
QUIETEST = 0.02  # of the strongest echo, after spreading: below it lie the tails of filters
FEWEST_TRACES = 4  # on a flank
FLANK_PERIODS = 0.8  # a flank is followed until it has fallen by this
FLANK_SHARE = 0.12  # or by this share of the apex's time, if that is more
LONGER_FLANKS = np.array([1.5, 2.2])  # times that first moveout, tried in turn
NEARBY_VELOCITIES = np.geomspace(0.9, 1.1, 11)  # as factors: real flanks bend a little away from the best fit
SCAN_COHERENCE = 0.6  # a candidate needs this much on the scan's coarse grid
NOISE_COHERENCE = 0.75  # which a search finds anywhere

# Evidence is a hyperbola's height over the usual level at its time, times its coherence beyond that of noise. Noise
# gives up to 1, and a row of bars, which sets that level itself, little more. Each pair is a number of hyperbolas that
# must agree, and the evidence that each of them needs.
ENOUGH = ((1, 2.5), (2, 1.0), (4, 0.5))
LEAST_EVIDENCE = ENOUGH[-1][1]
MOST_EVIDENCE = 4.0  # that counts in the median, so that one bright target does not decide it
AGREEING = 0.08  # relative difference within which two velocities agree
FAINT = 0.3  # of the strongest, after spreading: ringing and multiples, which are too slow

ZERO_ERROR_PERIODS = 0.25  # by which the middle of an echo's wavelet may differ from the direct wave's
FLANK_ERROR_PERIODS = 1 / 12  # at a flank's end, where the wavelet's phase is rotated
TARGET_ERROR = 0.05  # of the velocity: for a target's own size, and the line's slant across it
USUAL_SEPARATION_M_PER_NS = 0.1  # times the period: a third of a wavelength in air, as in shielded antennas


@dataclass(frozen=True)
class Diffraction:
    """Describes a hyperbola that was found on the line."""

    velocity_m_per_ns: float
    uncertainty_m_per_ns: float
    apex_m: float
    apex_ns: float
    evidence: float
    strength: float  # its height times its time, which allows for spreading


class _TrialHyperbola(NamedTuple):
    """Describes a hyperbola in the search's own units."""

    row: float  # of the apex
    time_ns: float
    velocity: float


class _Support(NamedTuple):
    """Says how well the traces bear a hyperbola out."""

    evidence: float
    height: float
    coherence: float


class DiffractionSearch:
    """Searches a line for hyperbolas whose phase holds along the apex and both flanks.

    Amplitude alone proves nothing, as a clipped line shows. `line` has travel times, and `window` marks the samples at
    which an apex may lie.
    """

    def __init__(self, line: Radargram, spacing_m: float, window: Array) -> None:
        from scipy.signal import hilbert

        varying = _what_varies(line, window)
        self.period = 1000 / dominant_mhz(varying)
        self.distance = varying.traces["distance_m"]
        self.spacing = spacing_m
        self.knows_separation = line.meta.separation_m is not None

        centre_mhz = 1000 / self.period
        dt_ns = self.period / SAMPLES_A_PERIOD
        varying = filter_line(varying, lambda frequency: butterworth(frequency, centre_mhz / 2.5, 2.5 * centre_mhz, 2))
        data = read_at(varying.data, np.arange(0, line.sample_count - 1, dt_ns / line.dt_ns))
        analytic = hilbert(data, 2 * data.shape[1])[:, : data.shape[1]].astype(np.complex64)
        self.signal = _without_flat_echoes(analytic, int(FLAT_M_PER_NS * self.period / spacing_m) + 15)
        # As the kernels take it: the first time, the sample interval, the trace spacing, and half the separation.
        self.geometry = np.array([line.axis.start, dt_ns, spacing_m, (line.meta.separation_m or 0) / 2])

        first_ns = max(line.time_ns[window][0], self.period / 2)
        last_ns = min(line.time_ns[window][-1], first_ns + MOST_PERIODS * self.period)
        self.times = np.arange(first_ns, last_ns, self.period / 4)

        # The usual level at each of those times is the median envelope, but no less than the tails of filters.
        envelope = np.abs(self.signal[:: math.ceil(len(data) / 300)])
        time_ns = line.axis.start + dt_ns * np.arange(envelope.shape[1])
        spreading = np.maximum(time_ns, self.period) ** 2
        searched = time_ns <= self.times.max(initial=first_ns)
        quietest = QUIETEST * (envelope * spreading)[:, searched].max() / spreading
        self.level = np.interp(self.times, time_ns, np.maximum(np.median(envelope, axis=0), quietest))

    def find(self, low: float, high: float) -> list[Diffraction]:
        """Return the hyperbolas that others bear out, with velocities from `low` to `high` m/ns, clearest first."""
        from scipy.ndimage import maximum_filter

        from gprlib.imaging.kernels.hyperbolas import scan

        stride = max(int(np.sqrt(low * high) * self.period / 8 / self.spacing), 1)  # an eighth of a wavelength
        apexes = np.arange(0, len(self.signal), stride)
        velocities = np.geomspace(low, high, int(np.log(high / low) / 0.07) + 3)
        moveouts = self._first_moveout_ns(self.times)
        scanned = np.empty((len(apexes), len(self.times), 3))

        def scan_block(start: int, stop: int) -> None:
            scan(self.signal, self.geometry, apexes[start:stop], self.times, velocities, moveouts, scanned[start:stop])

        for_blocks(len(apexes), 16, scan_block)
        height, coherence, best_velocity = np.moveaxis(scanned, 2, 0)
        score = height / self.level * np.maximum(coherence - SCAN_COHERENCE, 0)
        is_peak = (score == maximum_filter(score, (9, 9))) & (score > 0)
        peaks = np.argwhere(is_peak)[np.argsort(-score[is_peak], kind="stable")][:MOST_CANDIDATES]

        refined = (self._refined(apexes[i], self.times[j], best_velocity[i, j], stride) for i, j in peaks)
        in_range = [each for each in refined if each and low < each.velocity_m_per_ns < high]
        ranked = sorted(in_range, key=lambda each: -each.evidence)
        distinct = [each for k, each in enumerate(ranked) if not any(self._same(each, other) for other in ranked[:k])]
        if not distinct:
            return []
        strongest = max(each.strength for each in distinct)
        return _borne_out([each for each in distinct if each.strength > FAINT * strongest])

    def _first_moveout_ns(self, time_ns: Array | float) -> Array:
        """Return how far below an apex at this time its flanks are followed at first."""
        return np.asarray(np.maximum(FLANK_PERIODS * self.period, FLANK_SHARE * time_ns))

    def _same(self, one: Diffraction, other: Diffraction) -> bool:
        """Return whether two apexes lie so close that they are one target."""
        near = abs(one.apex_m - other.apex_m) < other.velocity_m_per_ns * self.period / 2 + 2 * self.spacing
        return near and abs(one.apex_ns - other.apex_ns) < 1.5 * self.period

    def _refined(self, apex: int, time_ns: float, scanned_velocity: float, stride: int) -> Diffraction | None:
        """Return a candidate fitted as far down its flanks as they hold, or None if it is too weak or too narrow.

        Long flanks matter, because near its apex a thick pipe looks fast.
        """
        moveout_ns = float(self._first_moveout_ns(time_ns))
        support = self._support(apex, time_ns, scanned_velocity, moveout_ns)
        rows = self._flank_rows(apex, time_ns, scanned_velocity, moveout_ns)
        if support.evidence < LEAST_EVIDENCE or len(rows) <= 2 * FEWEST_TRACES:
            return None
        best = self._best_stack(
            rows,
            apexes=apex + np.linspace(-stride, stride, 5),
            times_ns=time_ns + self.period * np.linspace(-0.4, 0.4, 9),
            velocities=scanned_velocity * np.geomspace(0.8, 1.25, 23),
            geometry=self.geometry,
        )
        for longer_ns in moveout_ns * LONGER_FLANKS:
            wider = self._flank_rows(round(best.row), best.time_ns, best.velocity, longer_ns)
            alternative = self._fitted_velocity(wider, best)
            if self._support(round(best.row), best.time_ns, alternative, longer_ns).coherence >= NOISE_COHERENCE:
                rows, best, moveout_ns = wider, best._replace(velocity=alternative), longer_ns
        best = best._replace(velocity=self._fitted_velocity(rows, best))
        return Diffraction(
            velocity_m_per_ns=best.velocity,
            uncertainty_m_per_ns=self._uncertainty(rows, best, moveout_ns, scanned_velocity),
            apex_m=float(np.interp(best.row, np.arange(len(self.distance)), self.distance)),
            apex_ns=best.time_ns,
            evidence=support.evidence,
            strength=support.height * best.time_ns,
        )

    def _uncertainty(self, rows: Array, best: _TrialHyperbola, moveout_ns: float, scanned_velocity: float) -> float:
        """Return the uncertainty of a fitted velocity in m/ns, from five causes that add in squares."""
        zero_ns = ZERO_ERROR_PERIODS * self.period
        from_zero = max(abs(self._fitted_velocity(rows, best, later) - best.velocity) for later in (-zero_ns, zero_ns))
        from_separation = 0.0
        if not self.knows_separation:
            usual_m = USUAL_SEPARATION_M_PER_NS * self.period
            from_separation = self._fitted_velocity(rows, best, usual_m / LIGHT_M_PER_NS, usual_m) - best.velocity
        end_ns = best.time_ns + moveout_ns
        from_flanks = best.velocity * FLANK_ERROR_PERIODS * self.period * end_ns / (end_ns**2 - best.time_ns**2)
        from_target = best.velocity * TARGET_ERROR
        from_refining = (best.velocity - scanned_velocity) / 2
        return float(np.linalg.norm([from_zero, from_separation, from_flanks, from_target, from_refining]))

    def _fitted_velocity(
        self, rows: Array, start: _TrialHyperbola, later_ns: float = 0.0, separation_m: float = 0.0
    ) -> float:
        """Return the velocity that stacks these traces best at a fixed apex, with more time or separation if given."""
        geometry = self.geometry + np.array([later_ns, 0, 0, separation_m / 2])
        velocities = start.velocity * np.geomspace(0.7, 1.4, 281)
        best = self._best_stack(rows, np.array([start.row]), np.array([start.time_ns + later_ns]), velocities, geometry)
        return float(best.velocity)

    def _best_stack(
        self, rows: Array, apexes: Array, times_ns: Array, velocities: Array, geometry: Array
    ) -> _TrialHyperbola:
        """Return the combination of apex, time and velocity along which the traces `rows` stack highest.

        The traces are fixed, or a steeper curve would win by keeping nearer to the bright apex.
        """
        start_ns, dt_ns, spacing_m, half_separation_m = geometry
        grids = np.meshgrid(apexes, times_ns, velocities, indexing="ij")
        apex, time_ns, velocity = (grid[..., None] for grid in grids)  # the last axis is for the traces
        squared_depth = np.maximum((velocity * time_ns / 2) ** 2 - half_separation_m**2, 0)
        x = (rows - apex) * spacing_m
        down_m = np.sqrt(squared_depth + (x - half_separation_m) ** 2)
        up_m = np.sqrt(squared_depth + (x + half_separation_m) ** 2)
        place = np.clip(((down_m + up_m) / velocity - start_ns) / dt_ns, 0, self.signal.shape[1] - 1.001)
        sample = place.astype(int)
        fraction = place - sample

        # The carrier's phase is taken out, and only the envelope interpolated, as a chord's sag would outweigh the fit.
        phase_step = 2j * np.pi / SAMPLES_A_PERIOD
        before, after = self.signal[rows, sample], self.signal[rows, sample + 1]
        values = before * (1 - fraction) + after * np.exp(-phase_step) * fraction
        values *= np.abs(rows - rows.mean()) / (np.abs(values) + 1e-30) ** 0.75  # the faint flanks tell the velocity
        best = np.abs((values * np.exp(phase_step * fraction)).sum(axis=-1)).argmax()
        return _TrialHyperbola(*(grid.ravel()[best] for grid in grids))

    def _support(self, apex: int, time_ns: float, velocity: float, moveout_ns: float) -> _Support:
        """Return the highest evidence for a hyperbola near this one, with the height and the coherence behind it."""
        from gprlib.imaging.kernels.hyperbolas import stack_along

        curves = itertools.product(time_ns + self.period * np.linspace(-0.5, 0.5, 5), velocity * NEARBY_VELOCITIES)
        stacks = [stack_along(self.signal, self.geometry, apex, t, v, moveout_ns) for t, v in curves]
        height, coherence = np.array(stacks).T
        level = np.interp(time_ns, self.times, self.level)
        evidence = height / level * (coherence - NOISE_COHERENCE) / (1 - NOISE_COHERENCE)
        best = evidence.argmax()
        return _Support(evidence[best], height[best], coherence[best])

    def _flank_rows(self, apex: int, time_ns: float, velocity: float, moveout_ns: float) -> Array:
        """Return up to 41 traces across a hyperbola, out to where it has fallen by `moveout_ns`."""
        reach = int(velocity / 2 * np.sqrt((time_ns + moveout_ns) ** 2 - time_ns**2) / self.spacing)
        rows = np.linspace(apex - reach, apex + reach, 41).round().astype(int)
        return np.unique(np.clip(rows, 0, len(self.signal) - 1))


def _borne_out(found: list[Diffraction]) -> list[Diffraction]:
    """Return the hyperbolas that are about as deep as one whose velocity most of those share.

    Only hyperbolas within a factor of two in time are compared, since deeper ground may have another velocity.
    """
    velocity = np.array([each.velocity_m_per_ns for each in found])
    uncertainty = np.array([each.uncertainty_m_per_ns for each in found])
    time_ns = np.array([each.apex_ns for each in found])
    evidence = np.array([each.evidence for each in found])
    # Both are (hyperbola, other hyperbola).
    as_deep = np.abs(np.log(time_ns[:, None] / time_ns)) < np.log(2)
    agree = as_deep & (np.abs(velocity[:, None] - velocity) < np.maximum(AGREEING * velocity, uncertainty))
    has_enough = np.any([(agree & (evidence > least)).sum(axis=1) >= count for count, least in ENOUGH], axis=0)
    has_majority = 2 * (agree @ evidence**2) > as_deep @ evidence**2
    kept = as_deep[has_enough & has_majority].any(axis=0)
    return list(itertools.compress(found, kept))


def velocity_and_range(found: list[Diffraction]) -> tuple[float, float, float]:
    """Return the hyperbolas' median velocity in m/ns, weighted by evidence, and the low and high ends of its range.

    The range joins the scatter between the hyperbolas with their own mean uncertainty.
    """
    velocities = np.array([each.velocity_m_per_ns for each in found])
    weights = np.array([min(each.evidence, MOST_EVIDENCE) ** 2 * each.strength for each in found])
    low, middle, high = np.percentile(velocities, [15, 50, 85], weights=weights, method="inverted_cdf")
    own = np.average([each.uncertainty_m_per_ns for each in found], weights=weights)
    lowest = middle - np.hypot(middle - low, own)
    highest = middle + np.hypot(high - middle, own)
    return round(float(middle), 4), round(float(lowest), 4), round(float(highest), 4)


def _without_flat_echoes(signal: Array, traces: int) -> Array:
    """Return the signal less a running mean over `traces`, in which outliers count little.

    A plain mean would take the apexes off a row of bars.
    """
    from scipy.ndimage import uniform_filter1d

    weights = np.ones(signal.shape, np.float32)
    for _ in range(6):
        mean_weight = uniform_filter1d(weights, traces, axis=0)
        residual = signal - uniform_filter1d(weights * signal, traces, axis=0) / mean_weight
        power = np.abs(residual) ** 2
        usual_power = 0.1 * uniform_filter1d(weights * power, traces, axis=0) / mean_weight
        weights = 1 / (1 + power / (usual_power + 1e-12))
    return np.asarray(residual, np.complex64)


def _what_varies(line: Radargram, window: Array) -> Radargram:
    """Return the line less its median trace, scaled to 1. Of a long line, only the stretch that varies most is kept."""
    background = np.median(spread_traces(line, 500), axis=0).astype(np.float32)

    def energy_of(traces: Array) -> Array:
        return np.asarray(np.square(traces - background)[:, window].sum(axis=1, keepdims=True))

    if line.trace_count > MOST_TRACES:
        energy = map_traces(line.data, energy_of, 1)[:, 0]
        first = int(np.convolve(energy, np.ones(MOST_TRACES), "valid").argmax())
        line = line.take(slice(first, first + MOST_TRACES))
    data = np.where(line.data.any(axis=1, keepdims=True), line.data - background, 0)  # a dead trace stays dead
    if len(data) < 16 or not data[:, window].any():
        raise DataError("The line is too short or too flat to show a diffraction. Give the velocity instead.")
    return line.with_data(data / np.abs(data).max())
