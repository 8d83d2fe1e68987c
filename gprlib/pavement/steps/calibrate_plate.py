"""The antenna's wavelet and amplitude, from a metal plate or, failing that, from the line itself."""

from typing import Literal

import numpy as np

from gprlib import echoes, report
from gprlib.declaration import Fraction, Positive, step
from gprlib.errors import DataError
from gprlib.plate import direct_size, measure_plate, refuse_gain, rocks, spreading_fit
from gprlib.radargram import Radargram
from gprlib.spectral import dominant_mhz
from gprlib.table import Table


@step
def calibrate_plate(plate: Radargram, air: Radargram | None = None, *, water_level: Fraction = 0.15) -> Table:
    """Measure the metal plate's wavelet, and how its amplitude falls with the antenna's height.

    With A the amplitude, 1 / A is fitted as a straight line in the echo's delay after the direct wave. Noise is the
    largest late sample of a typical trace over A; stability is the range of A about the fit, over its mean.

    Args:
        water_level: How hard echoes will be sharpened. Lower resolves thinner layers, and lets in more noise.
    """
    refuse_gain(plate)
    echo = measure_plate(plate, air)
    period = echoes.period_samples(plate)
    direct = echoes.follow_echo(plate, echoes.first_echo(plate, period, 0.1), round(period), round(period))
    if air is None:
        report.warn(
            "There is no air recording, so the antenna's own ringing stays in the data and can pose as a layer."
        )
    elif abs((ratio := direct_size(air, direct)) - 1) > 0.05:
        raise DataError(
            f"The air recording's direct wave is {ratio:.2f} times the plate's. Record both with the survey's gain."
        )
    delay = echo.time_ns - echo.direct_ns
    if not rocks(echo.time_ns, echo.direct_ns):
        report.warn("The antenna's height hardly varied over the plate, so amplitude is assumed to fall as 1 / height.")
    fit = spreading_fit(delay, 0 * delay, echo.amplitude)
    relative = echo.amplitude * np.polyval(fit, delay)
    spectrum = np.abs(echo.spectrum(length := 16 * len(echo.wavelet))) ** 2
    facts = {
        "kind": "plate",
        "dt_ns": plate.dt_ns,
        "period_ns": 1 / float(np.average(np.fft.rfftfreq(length, plate.dt_ns), weights=spectrum)),
        "water_level": water_level,
        "antenna_mhz": plate.meta.antenna_mhz,
        "full_scale": plate.meta.full_scale,
        "samples": plate.sample_count,
        "direct_wave": direct.wavelet.tolist(),
        "direct_sample": float(np.median(direct.centre)),
        "delays_ns": [float(delay.min()), float(delay.max())],
        "spreading": fit.tolist(),
        "noise_percent": 100 * float(np.median(echo.noise / echo.amplitude)),
        "stability_percent": 100 * float(np.ptp(relative) / relative.mean()),
        "traces": len(delay),
    }
    report.used(**{name: facts[name] for name in ("noise_percent", "stability_percent", "delays_ns")})
    return Table({"wavelet": echo.wavelet}, facts)


@step
def check_instrument(
    calibration: Table, *, max_noise_percent: Positive | None = None, max_stability_percent: Positive | None = None
) -> Table:
    """Compare the plate recording's noise and stability with the contract's limits. A failure is a warning.

    Args:
        max_noise_percent: The contract's limit on noise, as a share of the plate's amplitude.
        max_stability_percent: Its limit on the range of the plate's amplitude.
    """
    names, limits = ("noise", "stability"), (max_noise_percent, max_stability_percent)
    values = [calibration.facts[f"{name}_percent"] for name in names]
    verdicts = [
        "no limit" if limit is None else "pass" if value <= limit else "fail"
        for value, limit in zip(values, limits, strict=True)
    ]
    for name, value, limit, verdict in zip(names, values, limits, verdicts, strict=True):
        if verdict == "fail":
            report.warn(
                f"The instrument fails the contract's {name} check: {value:.2f}% against a limit of {limit:g}%."
            )
    columns = {"check": names, "value_percent": values, "limit_percent": np.array(limits, float), "verdict": verdicts}
    return Table({name: np.array(column) for name, column in columns.items()})


@step
def estimate_wavelet(
    line: Radargram, *, antenna: Literal["ground", "air"] = "ground", water_level: Fraction = 0.4
) -> Table:
    """Without a plate, fit a phase-rotated Ricker wavelet to the line's direct wave, or to its surface echo.

    Amplitudes then mean nothing, and velocities must come from cores or be given.

    Args:
        antenna: Whether it was on the `ground` or in the `air`. A survey's `antenna:` sets it.
        water_level: How hard echoes will be sharpened. Lower resolves thinner layers, and lets in more noise.
    """
    from scipy.signal import hilbert

    period = echoes.period_samples(line)
    first = echoes.first_echo(line, period)
    found = (
        echoes.follow_surface(line, period)
        if antenna == "air"
        else echoes.follow_echo(line, first, round(period), round(period))
    )
    measured, half = found.wavelet - found.wavelet.mean(), len(found.wavelet) // 2
    taper = np.hanning(len(measured) + 2)[1:-1] ** 0.25
    lags = np.arange(-round(2.5 * period), round(2.5 * period) + 1)
    trials = []
    for mhz in dominant_mhz(line) * np.geomspace(0.6, 1.5, 60):
        for shift in np.linspace(-0.3, 0.3, 25) * period:
            a = (np.pi * mhz / 1000 * line.dt_ns * (lags - shift)) ** 2
            analytic = hilbert((1 - 2 * a) * np.exp(-a))
            basis = np.column_stack([analytic.real, analytic.imag, np.ones(len(lags))])
            weights, misfit, *_ = np.linalg.lstsq(basis[np.abs(lags) <= half] * taper[:, None], measured * taper)
            trials.append((float(misfit.sum()), mhz, basis[:, :2] @ weights[:2]))
    _, mhz, wavelet = min(trials, key=lambda trial: trial[0])
    report.used(frequency_mhz=mhz)
    facts = {"kind": antenna, "dt_ns": line.dt_ns, "period_ns": 1000 / (1.06 * mhz), "water_level": water_level}
    return Table({"wavelet": wavelet}, facts | {"surface_samples": np.percentile(found.centre, [0, 100]).tolist()})
