"""The step that amplifies late echoes."""

from typing import Annotated, Literal

import numpy as np
from annotated_types import Gt, Le, MinLen

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, only_for, step
from gprlib.core.errors import ParameterError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.signal.decay import fit_decay
from gprlib.signal.spectral import odd_samples, period_ns


@step
def gain(
    line: Radargram,
    *,
    method: Literal["power", "linear", "exponential", "sec", "agc", "inverse_decay", "curve"] = "power",
    power: NonNegative | None = None,
    per_ns: NonNegative | None = None,
    db_per_ns: NonNegative | None = None,
    window_ns: Positive | None = None,
    curve: Annotated[list[tuple[float, float]], MinLen(2)] | None = None,
    max_db: Annotated[float, Gt(0), Le(160)] = 80.0,
) -> Radargram:
    """Amplify late echoes, for the eye. No amplitude can be measured afterwards.

    With t the time after zero and T the antenna's period, the gain is: `power`, (t / T)^power but at least 1; `linear`,
    1 + per_ns t; `exponential`, 10^(db_per_ns t / 20); `sec`, the product of power 1 and exponential; `inverse_decay`,
    1 over an exponential fitted to the mean envelope; `agc`, 1 over each trace's running RMS; `curve`, your own. After
    Bianchini Ciampoli et al. (2019), section 4.4, and Plattner (2020). Time zero must have been set, and wow removed.

    Args:
        method: The form of the gain.
        power: For `power`. By default 1.
        per_ns: For `linear`. By default 1 / T.
        db_per_ns: For `exponential` and `sec`. By default, fitted to the line's decay.
        window_ns: For `agc`. By default five periods.
        curve: For `curve`: pairs of [time in ns, gain in dB], joined by straight lines.
        max_db: The most that a sample is amplified.

    Returns:
        The amplified line, with the same axes and columns. It is marked as having a gain, so that steps which measure
        amplitudes refuse it.

    Examples:
        The layer's echo is at 30 ns, which is 12 periods of 2.5 ns.

        >>> from gprlib.synthetic.examples import profile
        >>> _, before = profile.peak(profile.line(), at_m=0, between=(28, 32))
        >>> _, after = profile.peak(gprlib.gain(profile.line()), at_m=0, between=(28, 32))
        >>> print(f"{after / before:.0f} times")
        12 times
    """
    rate = {"db_per_ns": db_per_ns}
    only_for(
        "gain", method, power={"power": power}, linear={"per_ns": per_ns}, exponential=rate, sec=rate,
        agc={"window_ns": window_ns}, curve={"curve": curve},
    )  # fmt: skip
    if method == "agc":
        gained = _agc(line, window_ns or 5 * period_ns(line), max_db)
    else:
        decibels = _decibels(line, method, power, per_ns, db_per_ns, curve)
        factors = (10 ** (np.minimum(decibels, max_db) / 20)).astype(np.float32)
        gained = map_traces(line.data, lambda block: block * factors)
    return line.with_data(gained).with_meta(gain=method, full_scale=None)


def _decibels(
    line: Radargram,
    method: str,
    power: float | None,
    per_ns: float | None,
    db_per_ns: float | None,
    curve: list[tuple[float, float]] | None,
) -> Array:
    """Return the gain in dB at each sample, for any method but `agc`."""
    time = np.maximum(line.time_ns, 0)
    if method == "curve":
        if curve is None or (np.diff(np.array(curve)[:, 0]) <= 0).any():
            raise ParameterError("gain.curve needs pairs of [time_ns, dB] at rising times.", "curve")
        return np.interp(line.time_ns, *np.array(curve).T)
    if method == "inverse_decay":
        decay = fit_decay(line)
        report.used(fitted_db_per_ns=decay.db_per_ns)
        return 20 * np.log10(decay.fitted[0] / decay.fitted)
    if method == "linear":
        per_ns = 1 / period_ns(line) if per_ns is None else per_ns
        report.used(per_ns=per_ns)
        return 20 * np.log10(1 + per_ns * time)
    spreading = np.ones(len(time)) if method == "exponential" else np.maximum(time / period_ns(line), 1)
    if method == "power":
        power = 1.0 if power is None else power
        report.used(power=power)
        return 20 * power * np.log10(spreading)
    db_per_ns = fit_decay(line, spreading).db_per_ns if db_per_ns is None else db_per_ns
    report.used(db_per_ns=db_per_ns)
    return 20 * np.log10(spreading) + db_per_ns * time


def _agc(line: Radargram, window_ns: float, max_db: float) -> Array:
    """Return each trace divided by its running RMS, which is held to at most `max_db` below its highest."""
    from scipy.ndimage import uniform_filter1d

    samples = odd_samples(line, window_ns)
    report.used(window_ns=samples * line.dt_ns)

    def levelled(block: Array) -> Array:
        energy = uniform_filter1d(block * block, samples)
        floor = np.maximum(energy.max(axis=1, keepdims=True) * np.float32(10 ** (-max_db / 10)), np.float32(1e-36))
        return block / np.sqrt(np.maximum(energy, floor, out=energy), out=energy)

    return map_traces(line.data, levelled)
