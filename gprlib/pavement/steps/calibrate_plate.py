"""Calibrates a horn antenna over a metal plate, and checks the instrument."""

from dataclasses import dataclass, replace

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array, Table
from gprlib.pavement.calibration.antenna import LEAST_ROCK_PERIODS, MAIN_PERIODS, PlateFit, fit_antenna
from gprlib.pavement.calibration.drift import Drift, follow_direct, leading_part
from gprlib.pavement.calibration.surface import LEAST_LIKENESS, MOST_GAIN, reflectivity
from gprlib.pavement.records import PlateCalibration
from gprlib.signal import echoes
from gprlib.signal.plate import PlateEcho, check_air, measure_plate, refuse_gain, rocks, spreading_fit

MOST_TRACES = 200  # of a plate or air recording; more would add time and no accuracy
ECHO_LEAD_PERIODS = 1.7  # an echo begins this long before its peak
MOST_MISFIT = 0.12  # of the echo's RMS; noise leaves a few percent
NOTABLE_DRIFT_PERCENT = 2.0  # a third of the default uncertainty of a velocity


@step
def calibrate_plate(
    plate: Radargram,
    air: Radargram | None = None,
    plate_after: Radargram | None = None,
    *,
    water_level: Fraction = 0.15,
) -> Table:
    """Measure the antenna's direct wave, wavelet and multiple over a metal plate, and its spreading with height.

    Rock the antenna over the plate: that parts the three, and no air recording is needed. With A the echo's
    amplitude, 1 / A is fitted as a straight line in its delay after the direct wave. Noise is the largest late misfit
    of a typical trace over A; stability is the range of A about the fit, over its mean. A second plate recording,
    made after the survey, shows the drift, and what the direct wave cannot correct of it joins the uncertainty.

    Args:
        water_level: How hard echoes will be sharpened. Lower resolves thinner layers, and lets in more noise.
    """
    refuse_gain(plate)
    if air is not None:
        check_air(plate, air)
    echo, period = measure_plate(plate), echoes.period_samples(plate)
    direct = _direct_wave(plate, echo, period)
    fit, gain = _fit(plate, air, echo, direct, period)
    middle = direct.middle
    delay_ns = fit.delay * plate.dt_ns
    spreading = spreading_fit(delay_ns, 0 * delay_ns, fit.amplitude)
    relative = fit.amplitude * gain * np.polyval(spreading, delay_ns)
    end = plate.sample_count - middle - round(period)  # shifting blurs the last samples
    late = (fit.misfit - fit.misfit.mean(axis=0))[:, min(int(fit.delay.max() + MAIN_PERIODS * period), end - 1) : end]
    power = np.abs(echo.spectrum(length := 16 * len(echo.wavelet))) ** 2
    known = PlateCalibration(
        kind="plate",
        dt_ns=plate.dt_ns,
        period_ns=1 / float(np.average(np.fft.rfftfreq(length, plate.dt_ns), weights=power)),
        water_level=water_level,
        antenna_mhz=plate.meta.antenna_mhz,
        full_scale=plate.meta.full_scale,
        samples=plate.sample_count,
        direct_wave=direct.template.tolist(),
        direct_start=direct.start,
        direct_sample=middle,
        delays_ns=(delay_ns.min(), delay_ns.max()),
        spreading=(spreading[0], spreading[1]),
        noise_percent=100 * float(np.median(np.abs(late).max(axis=1) / fit.amplitude)),
        stability_percent=100 * float(np.ptp(relative) / relative.mean()),
        traces=len(echo.rows),
        ringing_known=air is not None or bool(np.ptp(fit.delay) >= LEAST_ROCK_PERIODS * period),
    )
    _warn_of_stillness(known, rocks(delay_ns, 0 * delay_ns))
    columns = {name: np.fft.fftshift(term) for name, term in vars(fit.antenna).items()}
    if plate_after is not None:
        known = _with_drift(known, Table(columns, known.facts()), plate_after)
    report.used(**known.model_dump(mode="json", include={"noise_percent", "stability_percent", "delays_ns"}))
    return Table(columns, known.facts())


@dataclass(frozen=True)
class DirectWave:
    """Over the plate, in samples."""

    middle: int
    start: int
    template: Array
    reach: int

    def steadied(self, data: Array) -> tuple[Array, Drift]:
        """Without offset and drift, padded to twice the length, and rolled so that the direct wave is at lag 0."""
        drift = follow_direct(data, self.template, self.start, self.reach)
        level = read_from(data - data.mean(axis=1, keepdims=True), drift.shift, data.shape[1])
        steady = np.pad(level / np.maximum(drift.gain, 1e-6)[:, None], ((0, 0), (0, data.shape[1])))
        return np.roll(steady, -self.middle, axis=1), drift


def _direct_wave(plate: Radargram, echo: PlateEcho, period: float) -> DirectWave:
    middle = echoes.first_echo(plate, period, 0.1)
    earliest_echo = (echo.time_ns.min() - plate.axis.start) / plate.dt_ns - ECHO_LEAD_PERIODS * period
    start, end = max(round(middle - period), 0), np.clip(earliest_echo, middle + period / 5, middle + period)
    reach = round(period / 2)
    return DirectWave(middle, start, leading_part(plate.data, start, round(end - start), reach), reach)


def _fit(
    plate: Radargram, air: Radargram | None, echo: PlateEcho, direct: DirectWave, period: float
) -> tuple[PlateFit, Array]:
    """The antenna, and the gain of each plate trace that was used."""
    some = slice(None, None, -(-len(echo.rows) // MOST_TRACES))
    steady, drift = direct.steadied(plate.data[echo.rows[some]])
    delay = (echo.time_ns[some] - plate.axis.start) / plate.dt_ns - direct.middle - drift.shift
    sky = steady[:0] if air is None else _sky(air, direct)
    fit = fit_antenna(steady, sky, delay, echo.amplitude[some] / drift.gain, period)
    near = np.abs(np.arange(steady.shape[1]) - delay[:, None]) < period
    misfit = np.median(np.sqrt(np.sum(near * fit.misfit**2, axis=1) / np.sum(near * steady**2, axis=1)))
    if not misfit < MOST_MISFIT or fit.amplitude.min() <= 0:
        raise DataError(
            f"A flat plate at changing heights leaves {misfit:.0%} of this recording's echo unexplained. Check that "
            "the plate lay flat, was wider than the antenna's height, and stayed under it; and record it again."
        )
    return fit, drift.gain


def _sky(air: Radargram, direct: DirectWave) -> Array:
    steady, drift = replace(direct, reach=2 * direct.reach).steadied(air.data[:: -(-air.trace_count // MOST_TRACES)])
    if np.median(drift.likeness) < LEAST_LIKENESS:
        raise DataError("The air recording's direct wave is not the plate's. Record both with the survey's settings.")
    if abs((ratio := float(np.median(drift.gain))) - 1) > MOST_GAIN:
        raise DataError(
            f"The air recording's direct wave is {ratio:.2f} times the plate's. Record both with the survey's gain."
        )
    return steady[drift.likeness >= LEAST_LIKENESS]


def _warn_of_stillness(known: PlateCalibration, rocked: bool) -> None:
    if not known.ringing_known:
        report.warn(
            "The antenna hardly moved over the plate and there is no air recording, so some of its ringing stays in "
            "the data and can pose as a layer. Rock it by 5 cm or more over the plate."
        )
    if not rocked:
        report.warn("The antenna's height hardly varied over the plate, so amplitude is assumed to fall as 1 / height.")


def _with_drift(known: PlateCalibration, calibration: Table, after: Radargram) -> PlateCalibration:
    """Measured as a road is, the second plate should reflect exactly 1."""
    try:
        refuse_gain(after)
        found = reflectivity(after, calibration)
    except DataError as error:
        raise DataError(f"The plate recording after the survey cannot be compared with the first. {error}") from None
    size = (found.size * found.scale)[~found.bad]
    left, whole = 100 * (float(np.median(size)) - 1), 100 * (float(np.median(size * found.gain[~found.bad])) - 1)
    if abs(left) > 25:
        raise DataError(
            f"The plate recording after the survey reflects {100 + left:.0f}% as much as the first, "
            "so one of them is not of a metal plate. Check `plate:` and `plate_after:`."
        )
    report.used(drift_percent=whole, drift_left_percent=left)
    say = report.warn if abs(left) > NOTABLE_DRIFT_PERCENT else report.note
    say(
        f"The plate's echo changed by {whole:+.1f}% over the survey, and by {left:+.1f}% once corrected by the direct "
        "wave. The uncertainty of thicknesses without cores includes that."
    )
    return known.but(drift_percent=whole, drift_left_percent=left)


@step
def check_instrument(
    calibration: Table,
    *,
    max_noise_percent: Positive | None = None,
    max_stability_percent: Positive | None = None,
    max_drift_percent: Positive | None = None,
) -> Table:
    """Compare the plate recordings' noise, stability and drift with the contract's limits. A failure is a warning.

    Args:
        max_noise_percent: The contract's limit on noise, as a share of the plate's amplitude.
        max_stability_percent: Its limit on the range of the plate's amplitude.
        max_drift_percent: Its limit on the change of that amplitude from `plate:` to `plate_after:`.
    """
    known = PlateCalibration.of(calibration)
    checks = [
        ("noise", known.noise_percent, max_noise_percent),
        ("stability", known.stability_percent, max_stability_percent),
    ]
    if known.drift_percent is not None:
        checks.append(("drift", abs(known.drift_percent), max_drift_percent))
    elif max_drift_percent is not None:
        raise DataError("The contract limits drift, which needs a second plate recording. Add `plate_after:`.")
    verdicts = ["no limit" if limit is None else "pass" if value <= limit else "fail" for _, value, limit in checks]
    for (name, value, limit), verdict in zip(checks, verdicts, strict=True):
        if verdict == "fail":
            report.warn(
                f"The instrument fails the contract's {name} check: {value:.2f}% against a limit of {limit:g}%."
            )
    names, values, limits = zip(*checks, strict=True)
    columns = {"check": names, "value_percent": values, "limit_percent": np.array(limits, float), "verdict": verdicts}
    return Table({name: np.array(column) for name, column in columns.items()})
