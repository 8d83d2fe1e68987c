"""Calibrates a horn antenna over a metal plate, and checks the instrument."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import Fraction, Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.pavement.calibration.plate import calibration_over_plate
from gprlib.pavement.calibration.surface import deconvolve_with_plate
from gprlib.pavement.records import PlateCalibration
from gprlib.signal.plate import check_air, refuse_gain, rocks

NOTABLE_DRIFT_PERCENT = 2.0  # a third of the default uncertainty of a velocity
MOST_DRIFT_PERCENT = 25.0  # no instrument drifts so far, and no road reflects so nearly as much as a plate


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

    This holds for a horn in its far field, over a flat plate that is wider than the antenna is high, recorded with the
    survey's settings. Normalising by a plate follows Bianchini Ciampoli et al. (2019). The antenna's model is that of
    far-field full-wave calibration, and the way of fitting it is our own.

    Args:
        water_level: How hard echoes will be sharpened. Lower resolves thinner layers, and lets in more noise.

    Returns:
        The calibration that `flatten_surface` and `pick_interfaces` take. It has a row for each sample of lag, with
        lag 0 in the middle, and the columns `direct` (counts), `wavelet` (with a peak of about 1) and `multiple`
        (1 / counts). Its facts include `period_ns`, `delays_ns`, `spreading`, `noise_percent`, `stability_percent`
        and, with a second plate, `drift_percent`.

    Examples:
        A second plate recording that is 3% stronger shows as drift, all of which the direct wave corrects.

        >>> from gprlib.synthetic.examples import pavement
        >>> plate = pavement.plate()
        >>> facts = gprlib.calibrate_plate(plate, pavement.air(), plate.with_data(1.03 * plate.data)).facts
        >>> round(facts["drift_percent"]), round(facts["drift_left_percent"])
        (3, 0)
    """
    refuse_gain(plate)
    if air is not None:
        check_air(plate, air)
    calibration = calibration_over_plate(plate, air, water_level)
    record = PlateCalibration.of(calibration)
    _warn_of_stillness(record)
    if plate_after is not None:
        record = _with_drift(calibration, plate_after)
    report.used(**record.model_dump(mode="json", include={"noise_percent", "stability_percent", "delays_ns"}))
    return Table(calibration, record.facts())


def _warn_of_stillness(record: PlateCalibration) -> None:
    """Warn if the antenna moved too little over the plate to show its ringing, or how amplitude falls with height."""
    if not record.ringing_known:
        report.warn(
            "The antenna hardly moved over the plate and there is no air recording, so some of its ringing stays in "
            "the data and can pose as a layer. Rock it by 5 cm or more over the plate."
        )
    if not rocks(np.array(record.delays_ns), np.zeros(2)):
        report.warn("The antenna's height hardly varied over the plate, so amplitude is assumed to fall as 1 / height.")


def _with_drift(calibration: Table, plate_after: Radargram) -> PlateCalibration:
    """Return the calibration's record, with the drift that a second plate recording shows.

    That recording is measured as a road is, and should then reflect exactly 1.
    """
    try:
        refuse_gain(plate_after)
        measured = deconvolve_with_plate(plate_after, calibration)
    except DataError as error:
        raise DataError(f"The plate recording after the survey cannot be compared with the first. {error}") from None
    sound = ~measured.surface.bad
    reflection = (measured.surface.height * measured.scale)[sound]
    left_percent = 100 * (float(np.median(reflection)) - 1)
    whole_percent = 100 * (float(np.median(reflection * measured.gain[sound])) - 1)
    if abs(left_percent) > MOST_DRIFT_PERCENT:
        raise DataError(
            f"The plate recording after the survey reflects {100 + left_percent:.0f}% as much as the first, "
            "so one of them is not of a metal plate. Check `plate:` and `plate_after:`."
        )
    report.used(drift_percent=whole_percent, drift_left_percent=left_percent)
    tell = report.warn if abs(left_percent) > NOTABLE_DRIFT_PERCENT else report.note
    tell(
        f"The plate's echo changed by {whole_percent:+.1f}% over the survey, and by {left_percent:+.1f}% once "
        "corrected by the direct wave. The uncertainty of thicknesses without cores includes that."
    )
    return PlateCalibration.of(calibration).but(drift_percent=whole_percent, drift_left_percent=left_percent)


@step
def check_instrument(
    calibration: Table,
    *,
    max_noise_percent: Positive | None = None,
    max_stability_percent: Positive | None = None,
    max_drift_percent: Positive | None = None,
) -> Table:
    """Compare the plate recordings' noise, stability and drift with the contract's limits. A failure is a warning.

    The figures are those that `calibrate_plate` measured, by our own definitions. They are like the system tests that
    road agencies ask for, but follow no standard, and no limit is assumed.

    Args:
        max_noise_percent: The contract's limit on noise, as a share of the plate's amplitude.
        max_stability_percent: Its limit on the range of the plate's amplitude.
        max_drift_percent: Its limit on the change of that amplitude from `plate:` to `plate_after:`.

    Returns:
        A row for each `check` (`noise`, `stability` and, with a second plate, `drift`), with its `value_percent`,
        `limit_percent` and `verdict`: `pass`, `fail` or `no limit`.

    Examples:
        >>> from gprlib.synthetic.examples import pavement
        >>> checks = gprlib.check_instrument(pavement.calibration(), max_noise_percent=5)
        >>> dict(zip(checks["check"].tolist(), checks["verdict"].tolist()))
        {'noise': 'pass', 'stability': 'no limit'}
    """
    record = PlateCalibration.of(calibration)
    values = {"noise": record.noise_percent, "stability": record.stability_percent}
    limits = {"noise": max_noise_percent, "stability": max_stability_percent, "drift": max_drift_percent}
    if record.drift_percent is not None:
        values["drift"] = abs(record.drift_percent)
    elif max_drift_percent is not None:
        raise DataError("The contract limits drift, which needs a second plate recording. Add `plate_after:`.")
    return Table(
        {
            "check": list(values),
            "value_percent": list(values.values()),
            "limit_percent": np.array([limits[name] for name in values], float),
            "verdict": [_verdict(name, value, limits[name]) for name, value in values.items()],
        }
    )


def _verdict(check: str, value_percent: float, limit_percent: float | None) -> str:
    """Return `pass`, `fail` or `no limit` for one check of the instrument, and warn of a failure."""
    if limit_percent is None:
        return "no limit"
    if value_percent <= limit_percent:
        return "pass"
    report.warn(
        f"The instrument fails the contract's {check} check: {value_percent:.2f}% against a limit of "
        f"{limit_percent:g}%."
    )
    return "fail"
