"""A horn antenna as a whole: its direct wave, its wavelet and its multiple, from a plate under it at many heights.

In the far field, at each frequency, the antenna records

    R = D + W G / (1 - F G) = D + W G + (W F) G^2 + (W F^2) G^3 + ...

D is what it records with nothing under it, W its wavelet, and F its own reflection, which sends each echo down again.
G is the ground's response. For a plate G = a exp(-2 pi i f tau), with tau the echo's delay after the direct wave and
a its spreading; for the sky G = 0. So R is linear in D, W and M = W F, and a plate that rocks tells them apart, as D
stays still, W moves with the plate, and M moves twice as far. The model is that of far-field full-wave calibration.

Times here are in samples, and lag 0 is the direct wave's peak.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gprlib.core.table import Array
from gprlib.signal.plate import spreading_fit

# Low frequencies hardly change as the plate rocks, so each term is also told how large it can be at each lag.
TERM_SIZES = (1.0, 1.0, 0.15, 0.03)  # of D, W and two multiples, as shares of the plate's echo
MAIN_PERIODS = 2.5  # a wavelet's main lobes lie this near to its peak
RINGING, RINGING_PERIODS, LATE_RINGING = 0.05, 4.0, 0.003  # its tail's size, decay time, and floor
MISFIT = 0.005  # of a sample, as a share of the plate's echo: the noise of a sound instrument
WOW_SHARE = 1 / 6  # of the centre frequency; what is slower differs from trace to trace
FEEDBACK_LEVEL = 0.05  # of the wavelet's spectral peak; where it is weaker, F cannot be measured
LEAST_ROCK_PERIODS = 0.3  # the echo must move this far to be told from ringing that stays still
TREND_SIZE = 0.1  # how wrong the first guesses of amplitude and delay may be, for each period of height
ROUNDS, SOLVER_STEPS = 4, 100


@dataclass(frozen=True)
class Antenna:
    """D, W and M against lag, with lag 0 on the first sample and negative lags wrapped to the end."""

    direct: Array  # in counts
    wavelet: Array  # with a peak of about 1, so that G is in counts
    multiple: Array  # in 1 / counts

    def feedback(self) -> Array:
        """K = M / W^2 = F / W, as a spectrum. With Y = R - D, the echoes without their multiples are Y / (1 + K Y)."""
        wavelet = np.fft.rfft(self.wavelet)
        inverse = wavelet.conj() / (np.abs(wavelet) ** 2 + (FEEDBACK_LEVEL * np.abs(wavelet).max()) ** 2)
        return np.asarray(np.fft.rfft(self.multiple) * inverse**2)


@dataclass(frozen=True)
class PlateFit:
    antenna: Antenna
    delay: Array  # of the echo on each plate trace, in samples
    amplitude: Array  # of that echo, in counts
    misfit: Array  # (trace, lag): what the model leaves, in counts


def fit_antenna(plate: Array, sky: Array, delay: Array, amplitude: Array, period: float) -> PlateFit:
    """Fits the terms, and each plate trace's delay and amplitude, in turn.

    `plate` and `sky` are (trace, lag), padded with zeros to twice their length. `delay` and `amplitude` are guesses.
    """
    length, unit = plate.shape[1], float(np.median(amplitude))
    spectra, frequency = np.fft.rfft(np.vstack([plate, sky]) / unit), np.fft.rfftfreq(length)
    weight = frequency**4 / (frequency**4 + (WOW_SHARE / period) ** 4)
    sizes, amplitude, own = _prior_sizes(length, period), amplitude / unit, slice(len(plate))
    for number in range(ROUNDS):
        ground = np.zeros(spectra.shape, complex)
        spread = 1 / np.polyval(spreading_fit(delay, 0 * delay, amplitude), delay)
        ground[own] = spread[:, None] * np.exp(-2j * np.pi * frequency * delay[:, None])
        powers = np.array([np.ones(ground.shape), ground, ground**2, ground**3])
        solve = partial(_solve_terms, powers=powers, weight=weight, sizes=sizes)
        terms, left = solve(spectra)
        scale, later = _scale_and_shift(left[own], np.fft.rfft(terms[1]) * ground[own], frequency, weight)
        if np.ptp(delay) > LEAST_ROCK_PERIODS * period / 3 and number < ROUNDS - 1:
            moving = np.einsum("k,kf,kif->if", np.arange(len(terms)), np.fft.rfft(terms), powers)
            trend = _trends(left, moving, (delay - delay.mean()) / period, solve, frequency * period, weight)
            scale, later = scale * np.exp(trend[0]), later + period * trend[1]
        amplitude, delay = spread * scale, delay + later
    # The wow that all traces share was given no weight, and belongs to D.
    antenna = Antenna((terms[0] + np.fft.irfft(left.mean(axis=0), length)) * unit, terms[1], terms[2] / unit)
    return PlateFit(antenna, delay, amplitude * unit, np.fft.irfft(left[own], length) * unit)


def _prior_sizes(length: int, period: float) -> Array:
    """(term, lag). Nothing comes before a wavelet's main lobes, but for the direct wave's baseline."""
    lag = np.fft.fftfreq(length, 1 / length) / period
    tail = LATE_RINGING + RINGING * np.exp(-np.maximum(lag - MAIN_PERIODS, 0) / RINGING_PERIODS)
    main = np.exp(-np.minimum((lag / (0.7 * MAIN_PERIODS)) ** 4, 50))
    sizes = np.outer(TERM_SIZES, main + tail * (lag > 0))
    sizes[0] += RINGING * (lag <= 0)
    return sizes


def _solve_terms(spectra: Array, powers: Array, weight: Array, sizes: Array) -> tuple[Array, Array]:
    """Minimises sum(weight |R - sum_k term_k G^k|^2) + MISFIT^2 sum((term / size)^2), by conjugate gradients.

    Gives the terms, and what they leave of R. Written out, as SciPy's solver sums through BLAS, whose last bit
    changes with the number of threads.
    """
    length = sizes.shape[1]
    gram = np.einsum("kif,lif->klf", powers.conj(), powers) * weight

    def normal(scaled: Array) -> Array:
        mixed = np.einsum("klf,lf->kf", gram, np.fft.rfft(sizes * scaled))
        return np.asarray(sizes * np.fft.irfft(mixed, length) + MISFIT**2 * scaled)

    # Dividing by the diagonal lets the small tails converge as fast as the main lobes.
    diagonal = sizes**2 * np.einsum("kkf->k", gram).real[:, None] / len(weight) + MISFIT**2
    left = sizes * np.fft.irfft(np.einsum("kif,if->kf", powers.conj(), spectra) * weight, length)
    solution, direction, before = np.zeros(sizes.shape), np.zeros(sizes.shape), 1.0
    for _ in range(SOLVER_STEPS):
        if (now := float(np.sum(left**2 / diagonal))) < 1e-24:
            break
        direction = left / diagonal + now / before * direction
        response = normal(direction)
        stride, before = now / np.sum(direction * response), now
        solution, left = solution + stride * direction, left - stride * response
    return sizes * solution, spectra - np.einsum("kf,kif->if", np.fft.rfft(sizes * solution), powers)


def _trends(
    left: Array,
    moving: Array,
    height: Array,
    solve: Callable[[Array], tuple[Array, Array]],
    frequency: Array,
    weight: Array,
) -> tuple[Array, Array]:
    """Corrections to ln(amplitude) and to delay that are smooth in `height`. Height and time are in periods here.

    The terms can nearly mimic such errors, so that fitting in turn would take dozens of rounds to remove them. Each is
    therefore fitted by the part of its effect that the terms cannot mimic (variable projection). `moving` is
    G dR/dG.
    """
    shapes = np.pad(np.array([height, height, height**2]), ((0, 0), (0, len(moving) - len(height))))
    turn = -2j * np.pi * frequency
    effects = np.array(
        [solve(moving * k * shape[:, None])[1] for k, shape in zip((1, turn, turn), shapes, strict=True)]
    )
    normal = np.einsum("kif,lif,f->kl", effects.conj(), effects, weight).real / len(weight)
    side = np.einsum("kif,if,f->k", effects.conj(), left, weight).real / len(weight)
    slope, stretch, bend = np.linalg.solve(normal + (MISFIT / TREND_SIZE) ** 2 * np.eye(3), side)
    return slope * height, stretch * height + bend * height**2


def _scale_and_shift(left: Array, echo: Array, frequency: Array, weight: Array) -> tuple[Array, Array]:
    """To first order, an echo E that is s times as large and d samples later leaves E (s - 1 - 2 pi i f d)."""
    product, power, turn = weight * left * echo.conj(), weight * np.abs(echo) ** 2, 2 * np.pi * frequency
    scale = 1 + product.real.sum(axis=1) / power.sum(axis=1)
    return scale, -(turn * product.imag).sum(axis=1) / (turn**2 * power).sum(axis=1)
