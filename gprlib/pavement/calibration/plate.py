"""Prepares the recordings over a metal plate and under the sky, fits the antenna to them, and rates the instrument.

Times here are in samples, unless a name says otherwise.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array, Table
from gprlib.pavement.calibration.antenna import LEAST_ROCK_PERIODS, MAIN_LOBES_PERIODS, PlateFit, fit_antenna
from gprlib.pavement.calibration.drift import (
    MOST_GAIN_CHANGE,
    SAME_CORRELATION,
    Drift,
    direct_wave_template,
    follow_direct,
)
from gprlib.pavement.records import PlateCalibration
from gprlib.signal import echoes
from gprlib.signal.plate import PlateEcho, measure_plate, spreading_fit

# These are our own choices.
MOST_TRACES = 200  # of a plate or air recording; more would add time and no accuracy
DIRECT_WAVE_SHARE = 0.1  # the direct wave is the first arrival with at least this share of the plate's echo
ECHO_LEAD_PERIODS = 1.7  # an echo begins this long before its peak
MOST_MISFIT = 0.12  # of the echo's RMS; noise leaves a few percent


@dataclass(frozen=True)
class DirectWave:
    """The direct wave over the plate, by which each trace's drift is followed."""

    peak: int  # its sample
    start: int  # the sample on which the template begins
    template: Array  # its leading part
    reach: int  # how many samples it may drift

    def align(self, data: Array) -> tuple[Array, Drift]:
        """Return the traces as `fit_antenna` takes them, and their drift.

        They are freed of their mean and drift, padded to twice their length, and rolled so that this wave is at lag 0.
        """
        samples = data.shape[1]
        drift = follow_direct(data, self.template, self.start, self.reach)
        shifted = read_from(data - data.mean(axis=1, keepdims=True), drift.shift, samples)
        padded = np.pad(shifted / np.maximum(drift.gain, 1e-6)[:, None], ((0, 0), (0, samples)))
        return np.roll(padded, -self.peak, axis=1), drift


def calibration_over_plate(plate: Radargram, air: Radargram | None, water_level: float) -> Table:
    """Return the antenna's terms as a table against lag, with a `PlateCalibration` as its facts."""
    echo = measure_plate(plate)
    period = echoes.period_samples(plate)
    direct = _direct_wave(plate, echo, period)
    fit, gain = _checked_fit(plate, air, echo, direct, period)

    delay_ns = fit.delay * plate.dt_ns
    spreading = spreading_fit(delay_ns, np.zeros(len(delay_ns)), fit.amplitude)
    # As recorded, with the instrument's drift in gain, over what the antenna's height explains.
    relative_amplitude = fit.amplitude * gain * np.polyval(spreading, delay_ns)
    record = PlateCalibration(
        kind="plate",
        dt_ns=plate.dt_ns,
        period_ns=_mean_period_ns(echo, plate.dt_ns),
        water_level=water_level,
        antenna_mhz=plate.meta.antenna_mhz,
        full_scale=plate.meta.full_scale,
        samples=plate.sample_count,
        direct_wave=direct.template.tolist(),
        direct_start=direct.start,
        direct_sample=direct.peak,
        delays_ns=(delay_ns.min(), delay_ns.max()),
        spreading=(spreading[0], spreading[1]),
        noise_percent=100 * _noise_share(fit, plate.sample_count - direct.peak, period),
        stability_percent=100 * float(np.ptp(relative_amplitude) / relative_amplitude.mean()),
        traces=len(echo.rows),
        ringing_known=air is not None or bool(np.ptp(fit.delay) >= LEAST_ROCK_PERIODS * period),
    )
    terms = {"direct": fit.antenna.direct, "wavelet": fit.antenna.wavelet, "multiple": fit.antenna.multiple}
    return Table({name: np.fft.fftshift(term) for name, term in terms.items()}, record.facts())


def _direct_wave(plate: Radargram, echo: PlateEcho, period: float) -> DirectWave:
    """Return the plate recording's direct wave.

    Its template runs from a period before its peak to a period after it. It ends sooner if the plate's echo begins
    there, but always takes in the peak.
    """
    peak = echoes.first_echo(plate, period, DIRECT_WAVE_SHARE)
    echo_begins = (echo.time_ns.min() - plate.axis.start) / plate.dt_ns - ECHO_LEAD_PERIODS * period
    start = max(round(peak - period), 0)
    end = np.clip(echo_begins, peak + period / 5, peak + period)
    reach = round(period / 2)
    return DirectWave(peak, start, direct_wave_template(plate.data, start, round(end - start), reach), reach)


def _checked_fit(
    plate: Radargram, air: Radargram | None, echo: PlateEcho, direct: DirectWave, period: float
) -> tuple[PlateFit, Array]:
    """Return the antenna's fit, and the instrument's gain on each plate trace that it used.

    Raises DataError if the model does not explain the plate's echo.
    """
    chosen = slice(None, None, math.ceil(len(echo.rows) / MOST_TRACES))
    traces, drift = direct.align(plate.data[echo.rows[chosen]])
    delay = (echo.time_ns[chosen] - plate.axis.start) / plate.dt_ns - direct.peak - drift.shift
    sky = traces[:0] if air is None else _aligned_sky(air, direct)
    fit = fit_antenna(traces, sky, delay, echo.amplitude[chosen] / drift.gain, period)

    in_echo = np.abs(np.arange(traces.shape[1]) - delay[:, None]) < period
    misfit_energy = np.sum(fit.misfit**2, axis=1, where=in_echo)
    echo_energy = np.sum(traces**2, axis=1, where=in_echo)
    misfit = np.median(np.sqrt(misfit_energy / echo_energy))
    if np.isnan(misfit) or misfit >= MOST_MISFIT or fit.amplitude.min() <= 0:
        raise DataError(
            f"A flat plate at changing heights leaves {misfit:.0%} of this recording's echo unexplained. Check that "
            "the plate lay flat, was wider than the antenna's height, and stayed under it; and record it again."
        )
    return fit, drift.gain


def _aligned_sky(air: Radargram, direct: DirectWave) -> Array:
    """Return the sky's sound traces as `fit_antenna` takes them. Raises DataError if its settings were another's."""
    chosen = air.data[:: math.ceil(air.trace_count / MOST_TRACES)]
    traces, drift = replace(direct, reach=2 * direct.reach).align(chosen)  # it was recorded at another time
    if np.median(drift.correlation) < SAME_CORRELATION:
        raise DataError("The air recording's direct wave is not the plate's. Record both with the survey's settings.")
    gain = float(np.median(drift.gain))
    if abs(gain - 1) > MOST_GAIN_CHANGE:
        raise DataError(
            f"The air recording's direct wave is {gain:.2f} times the plate's. Record both with the survey's gain."
        )
    return traces[drift.correlation >= SAME_CORRELATION]


def _mean_period_ns(echo: PlateEcho, dt_ns: float) -> float:
    """Return one over the mean frequency of the plate's echo, weighted by its power spectrum."""
    length = 16 * len(echo.wavelet)  # padded, for a finely sampled spectrum
    power = np.abs(echo.spectrum(length)) ** 2
    return 1 / float(np.average(np.fft.rfftfreq(length, dt_ns), weights=power))


def _noise_share(fit: PlateFit, recorded_lags: int, period: float) -> float:
    """Return a typical trace's largest random misfit after the plate's echo, as a share of that echo.

    `recorded_lags` is the number of samples that were recorded from the direct wave on.
    """
    end = recorded_lags - round(period)  # shifting blurs the last samples
    start = min(int(fit.delay.max() + MAIN_LOBES_PERIODS * period), end - 1)
    random_misfit = fit.misfit - fit.misfit.mean(axis=0)
    return float(np.median(np.abs(random_misfit[:, start:end]).max(axis=1) / fit.amplitude))
