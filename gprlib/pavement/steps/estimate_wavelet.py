"""Takes a wavelet from the line itself, where there is no plate."""

from typing import Literal

from gprlib import report
from gprlib.core.declaration import Fraction, step
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.pavement.calibration.ricker import MEAN_OVER_NOMINAL_FREQUENCY, fit_to_direct_wave, fit_to_surface_echo
from gprlib.pavement.records import Wavelet
from gprlib.signal.spectral import dominant_mhz


@step
def estimate_wavelet(
    line: Radargram, *, antenna: Literal["ground", "air"] = "ground", water_level: Fraction = 0.4
) -> Table:
    """Without a plate, fit a phase-rotated Ricker wavelet to the line's direct wave, or to its surface echo.

    On the ground only the leading part of the first arrival is fitted, as a shallow echo may overlap the rest and be
    the stronger. The fit holds for an antenna whose pulse is short and rings little. Amplitudes then give no
    permittivity, so velocities must come from cores or be given. The way of fitting is our own.

    Args:
        antenna: Whether it was on the `ground` or in the `air`. A survey's `antenna:` sets it.
        water_level: How hard echoes will be sharpened. Lower resolves thinner layers, and lets in more noise.

    Returns:
        The calibration that `flatten_surface` and `pick_interfaces` take. Its one column, `wavelet` (counts), has a
        row for each sample, with the wavelet's centre in the middle. Its facts include `period_ns`, which is one over
        the wavelet's mean frequency, and `surface_samples`, the range in which the surface lies.

    Examples:
        This line was recorded with a 2 GHz horn, whose period is 0.5 ns.

        >>> from gprlib.synthetic.examples import pavement
        >>> round(gprlib.estimate_wavelet(pavement.line(), antenna="air").facts["period_ns"], 1)
        0.5
    """
    period_guess = 1000 / dominant_mhz(line) / line.dt_ns
    fit = fit_to_surface_echo(line, period_guess) if antenna == "air" else fit_to_direct_wave(line, period_guess)
    nominal_period_ns = fit.period * line.dt_ns
    report.used(frequency_mhz=1000 / nominal_period_ns)
    record = Wavelet(
        kind=antenna,
        dt_ns=line.dt_ns,
        period_ns=nominal_period_ns / MEAN_OVER_NOMINAL_FREQUENCY,
        water_level=water_level,
        surface_samples=fit.surface_samples,
    )
    return Table({"wavelet": fit.wavelet}, record.facts())
