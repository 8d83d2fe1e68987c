"""How likely it is that noise or clutter alone lines up as well as an event does."""

import numpy as np

from gprlib.core.table import Array
from gprlib.multi_offset.soundings.moveouts import Sounding, semblance_of

FALSE_ALARMS = 0.01  # the share of searches in pure noise that may give an event
BETWEEN_CURVES = 10  # a search also finds the best between two curves, which is worth about ln(1 / chance) more
BESIDE = np.arange(2, 12.1, 0.5)  # lags in periods of the curves that give the background: clear of the wavelet


def chance(semblance: Array | float, independent: Array | float, freedom: float) -> Array:
    """Along one curve. Of n independent traces with k complex values in a window, semblance is Beta(k, k (n - 1))."""
    from scipy.special import betainc

    return np.asarray(betainc(freedom * np.maximum(independent - 1, 1e-6), freedom, 1 - np.minimum(semblance, 1)))


def freedom_of(sounding: Sounding) -> float:
    """The complex values that a window holds, 1 for a narrow band. The strongest pair of patterns sets it."""
    time = sounding.gather.time_ns
    centres = np.linspace(time[0], time[-1], 100)[:, None] * np.ones(sounding.gather.trace_count)
    votes = sounding.votes(centres)
    shares = np.linalg.eigvalsh(np.einsum("tri,trj->ij", votes, votes))
    return float(max(shares.sum() / max(shares[-2:].sum(), 1e-30), 1))


def independent_traces(sounding: Sounding, times: Array) -> float:
    """How many of a curve's n traces are independent. Clutter is alike from trace to trace, and so stacks by chance.

    It is n / (1 + 2 sum r(d)), r being the correlation of traces d apart on the parallel curves before or after this
    one, whichever is higher, up to its first zero. What all the traces share is ringing, and is taken out first.
    """
    known = np.flatnonzero(np.isfinite(times))
    known, alike = known[np.argsort(sounding.offset_m[known], kind="stable")], 1.0
    for side in (-1, 1):
        votes = sounding.votes(times + side * BESIDE[:, None] * sounding.period_ns)[:, known]
        votes = votes[np.count_nonzero(votes.any(axis=-1), axis=-1) > len(known) / 2]
        if len(votes) > len(BESIDE) / 4:
            spectrum = np.fft.rfft(votes - votes.mean(axis=1, keepdims=True), 2 * len(known), axis=1)
            products = np.fft.irfft(np.square(np.abs(spectrum)).sum(axis=(0, 2)))[: len(known)]
            near = products[1 : np.argmax(products <= 0)]
            alike = max(alike, 1 + 2 * float(near.sum() / max(products[0], 1e-30)))
    return len(known) / alike


def chance_of(sounding: Sounding, times: Array, freedom: float) -> float:
    return float(chance(semblance_of(sounding.votes(times)), independent_traces(sounding, times), freedom))


def curves_searched(sounding: Sounding, span_ns: float, slowest_m_per_ns: float) -> float:
    """How many different curves a search tries: they differ by a period at the start, or by half of one in moveout."""
    moveouts = min(np.ptp(sounding.offset_m) / slowest_m_per_ns, np.ptp(sounding.gather.time_ns))
    return float(BETWEEN_CURVES * max(span_ns / sounding.period_ns, 1) * max(2 * moveouts / sounding.period_ns, 1))
