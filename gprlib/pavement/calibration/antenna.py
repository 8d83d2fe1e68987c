"""Fits a horn antenna's direct wave, wavelet and multiple to recordings of a plate under it at many heights.

In the far field, at each frequency, the antenna records

    R = D + W G / (1 - F G) = D + W G + (W F) G^2 + (W F^2) G^3 + ...

D is what it records with nothing under it, W its wavelet, and F its own reflection, which sends each echo down again.
G is the ground's response. For a plate G = a exp(-2 pi i f tau), with tau the echo's delay after the direct wave and
a its spreading; for the sky G = 0. So R is linear in the "terms" D, W, M = W F and W F^2, and a plate that rocks tells
them apart: D stays still, W moves with the plate, and M moves twice as far.

The model is that of far-field full-wave calibration; the way of fitting it, and its constants, are our own. Times here
are in samples, frequencies in cycles a sample, and lag 0 is the direct wave's peak.
"""

from dataclasses import dataclass

import numpy as np

from gprlib.core.table import Array
from gprlib.signal.plate import spreading_fit

# Low frequencies hardly change as the plate rocks, so each term is also told how large it can be at each lag.
TERM_SIZES = (1.0, 1.0, 0.15, 0.03)  # of D, W and two multiples, as shares of the plate's echo
MAIN_LOBES_PERIODS = 2.5  # a wavelet's main lobes lie this near to its peak
RINGING_SIZE = 0.05  # of its tail just after them, as a share of its peak
RINGING_DECAY_PERIODS = 4.0  # the time in which that tail falls by a factor e
LATE_RINGING_SIZE = 0.003  # the share under which the tail is never expected to fall
NOISE_SIZE = 0.005  # of a sample from a sound instrument, as a share of the plate's echo

WOW_SHARE = 1 / 6  # of the centre frequency; what is slower differs from trace to trace, and gets no weight
FEEDBACK_WATER_LEVEL = 0.05  # of the wavelet's spectral peak; where it is weaker, F cannot be measured
LEAST_ROCK_PERIODS = 0.3  # the echo must move this far to be told from ringing that stays still
TREND_SIZE = 0.1  # how wrong the first guesses of amplitude and delay may be, for each period of height
ROUNDS = 4  # of fitting the terms and the plate's echoes in turn
SOLVER_STEPS = 100  # of conjugate gradients in each solution, at most


@dataclass(frozen=True)
class Antenna:
    """The terms D, W and M against lag, with lag 0 on the first sample and negative lags wrapped to the end."""

    direct: Array  # in counts
    wavelet: Array  # with a peak of about 1, so that G is in counts
    multiple: Array  # in 1 / counts

    def feedback(self) -> Array:
        """Return the spectrum K = M / W^2 = F / W. With Y = R - D, the echoes without multiples are Y / (1 + K Y)."""
        wavelet = np.fft.rfft(self.wavelet)
        water_level = FEEDBACK_WATER_LEVEL * np.abs(wavelet).max()
        inverse = wavelet.conj() / (np.abs(wavelet) ** 2 + water_level**2)
        return np.asarray(np.fft.rfft(self.multiple) * inverse**2)


@dataclass(frozen=True)
class PlateFit:
    """The fitted antenna, and the plate's echo on each trace of the plate recording."""

    antenna: Antenna
    delay: Array  # of the echo after the direct wave, in samples
    amplitude: Array  # of the echo, in counts
    misfit: Array  # (trace, lag): what the model leaves unexplained, in counts


def fit_antenna(plate: Array, sky: Array, delay: Array, amplitude: Array, period: float) -> PlateFit:
    """Fit the antenna's terms, and each plate trace's delay and amplitude, in turn.

    `plate` and `sky` are (trace, lag), padded with zeros to twice their length; `sky` may have no traces. `delay` and
    `amplitude` are first guesses for each plate trace, and `period` is the wavelet's.
    """
    length = plate.shape[1]
    unit = float(np.median(amplitude))  # the fit works in shares of the plate's echo
    spectra = np.fft.rfft(np.vstack([plate, sky]) / unit)
    amplitude = amplitude / unit
    over_plate = slice(len(plate))
    frequency = np.fft.rfftfreq(length)
    weight = frequency**4 / (frequency**4 + (WOW_SHARE / period) ** 4)
    sizes = _prior_sizes(length, period)

    for round_number in range(1, ROUNDS + 1):
        # First the terms, with the plate's echo where it is now thought to be.
        spreading = 1 / np.polyval(spreading_fit(delay, np.zeros(len(delay)), amplitude), delay)
        ground = np.zeros(spectra.shape, complex)
        ground[over_plate] = spreading[:, None] * np.exp(-2j * np.pi * frequency * delay[:, None])
        solver = _TermSolver(np.array([np.ones(ground.shape), ground, ground**2, ground**3]), weight, sizes)
        terms, residual = solver.solve(spectra)

        # Then each trace's own echo, from what the terms leave unexplained.
        echo = np.fft.rfft(terms[1]) * ground[over_plate]
        scale, shift = _scale_and_shift(residual[over_plate], echo, frequency, weight)
        height_varies = np.ptp(delay) > LEAST_ROCK_PERIODS * period / 3
        if height_varies and round_number < ROUNDS:
            height = (delay - delay.mean()) / period
            log_scale, shift_periods = _height_trends(solver, terms, residual, height, frequency * period)
            scale = scale * np.exp(log_scale)
            shift = shift + period * shift_periods
        amplitude = spreading * scale
        delay = delay + shift

    # The wow that all traces share was given no weight, and belongs to D.
    shared_wow = np.fft.irfft(residual.mean(axis=0), length)
    antenna = Antenna(direct=(terms[0] + shared_wow) * unit, wavelet=terms[1], multiple=terms[2] / unit)
    return PlateFit(antenna, delay, amplitude * unit, np.fft.irfft(residual[over_plate], length) * unit)


def _prior_sizes(length: int, period: float) -> Array:
    """Return how large each term is expected to be at each lag, as (term, lag), in shares of the plate's echo.

    Each is a wavelet: main lobes about lag 0, then a tail that rings down. Nothing comes before the main lobes, but
    for the direct wave's baseline.
    """
    lag_periods = np.fft.fftfreq(length, 1 / length) / period
    main_lobes = np.exp(-np.minimum((lag_periods / (0.7 * MAIN_LOBES_PERIODS)) ** 4, 50))  # a box with soft edges
    after_main_lobes = np.maximum(lag_periods - MAIN_LOBES_PERIODS, 0)
    tail = LATE_RINGING_SIZE + RINGING_SIZE * np.exp(-after_main_lobes / RINGING_DECAY_PERIODS)
    sizes = np.outer(TERM_SIZES, main_lobes + np.where(lag_periods > 0, tail, 0))
    sizes[0, lag_periods <= 0] += RINGING_SIZE
    return sizes


@dataclass(frozen=True)
class _TermSolver:
    """Finds the terms by damped least squares, for a known ground response G under each trace.

    It minimises sum(weight |R - sum_k term_k G^k|^2) + NOISE_SIZE^2 sum((term / size)^2). The first sum runs over
    traces and frequencies, and the second over terms and lags. In the subscripts below, k and l are terms, i is the
    trace and f the frequency.
    """

    powers: Array  # (term, trace, frequency): G^k
    weight: Array  # for each frequency
    sizes: Array  # (term, lag): see `_prior_sizes`

    def solve(self, spectra: Array) -> tuple[Array, Array]:
        """Return the terms as (term, lag), and the residual that they leave of `spectra`, as (trace, frequency).

        The unknowns are the terms over their sizes, and the method is preconditioned conjugate gradients. It is written
        out, because SciPy's solver sums through BLAS, whose last bit changes with the number of threads.
        """
        sizes, length = self.sizes, self.sizes.shape[1]
        gram = np.einsum("kif,lif->klf", self.powers.conj(), self.powers) * self.weight

        def apply_normal_matrix(unknowns: Array) -> Array:
            """Return the left side of the normal equations for these values of the unknowns."""
            mixed = np.einsum("klf,lf->kf", gram, np.fft.rfft(sizes * unknowns))
            return np.asarray(sizes * np.fft.irfft(mixed, length) + NOISE_SIZE**2 * unknowns)

        # Dividing by the diagonal lets the small tails converge as fast as the main lobes.
        diagonal = sizes**2 * np.einsum("kkf->k", gram).real[:, None] / len(self.weight) + NOISE_SIZE**2
        correlation = np.einsum("kif,if->kf", self.powers.conj(), spectra) * self.weight
        gradient = sizes * np.fft.irfft(correlation, length)
        solution = np.zeros(sizes.shape)
        direction = np.zeros(sizes.shape)
        previous_norm = 1.0
        for _ in range(SOLVER_STEPS):
            norm = float(np.sum(gradient**2 / diagonal))
            if norm < 1e-24:
                break
            direction = gradient / diagonal + norm / previous_norm * direction
            response = apply_normal_matrix(direction)
            stride = norm / np.sum(direction * response)
            solution = solution + stride * direction
            gradient = gradient - stride * response
            previous_norm = norm

        terms = sizes * solution
        return terms, spectra - np.einsum("kf,kif->if", np.fft.rfft(terms), self.powers)


def _height_trends(
    solver: _TermSolver, terms: Array, residual: Array, height: Array, frequency: Array
) -> tuple[Array, Array]:
    """Return corrections to each plate trace's ln(amplitude) and delay that are smooth in the antenna's height.

    The first is linear in `height`, and the second quadratic. The terms can nearly mimic such errors, so that fitting
    in turn would take dozens of rounds to remove them. Each is therefore fitted by the part of its effect that the
    terms cannot mimic (variable projection). Height is the echo's delay from its mean. It and the correction to the
    delay are in periods, and `frequency` is in cycles a period.
    """
    # G dR/dG: how the recording changes with ln(G).
    sensitivity = np.einsum("k,kf,kif->if", np.arange(len(terms)), np.fft.rfft(terms), solver.powers)
    delay_sensitivity = sensitivity * (-2j * np.pi * frequency)
    sky_traces = len(sensitivity) - len(height)
    heights = np.pad(height, (0, sky_traces))[:, None]
    effects = (sensitivity * heights, delay_sensitivity * heights, delay_sensitivity * heights**2)
    not_mimicked = np.array([solver.solve(effect)[1] for effect in effects])

    weight = solver.weight
    normal_matrix = np.einsum("kif,lif,f->kl", not_mimicked.conj(), not_mimicked, weight).real / len(weight)
    right_side = np.einsum("kif,if,f->k", not_mimicked.conj(), residual, weight).real / len(weight)
    damping = (NOISE_SIZE / TREND_SIZE) ** 2 * np.eye(len(effects))
    amplitude_slope, delay_slope, delay_curvature = np.linalg.solve(normal_matrix + damping, right_side)
    return amplitude_slope * height, delay_slope * height + delay_curvature * height**2


def _scale_and_shift(residual: Array, echo: Array, frequency: Array, weight: Array) -> tuple[Array, Array]:
    """Return by what factor s each trace's echo is larger than modelled, and by how many samples d it is later.

    To first order, such an echo E leaves the residual E (s - 1 - 2 pi i f d), which is solved by weighted least
    squares. `residual` and `echo` are spectra, as (trace, frequency).
    """
    cross_spectrum = weight * residual * echo.conj()
    power = weight * np.abs(echo) ** 2
    angular_frequency = 2 * np.pi * frequency
    scale = 1 + cross_spectrum.real.sum(axis=1) / power.sum(axis=1)
    shift = -(angular_frequency * cross_spectrum.imag).sum(axis=1) / (angular_frequency**2 * power).sum(axis=1)
    return scale, shift
