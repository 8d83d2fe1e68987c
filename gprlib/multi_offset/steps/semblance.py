"""The step that makes velocity spectra."""

from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, only_for, step
from gprlib.core.errors import ParameterError
from gprlib.core.radargram import Radargram
from gprlib.core.volume import Volume
from gprlib.multi_offset.spectra import ALWAYS_NS, Measure, spectra
from gprlib.signal.spectral import period_ns

Trial = Annotated[float, Ge(0.01), Le(0.5)]
TIMES_PER_PERIOD = 10  # at least: a window of one period hides anything finer
COMBINED_LINEAR_PERIODS = 1.5  # the length of the ground wave's wavelet
FEWEST_STEPS = 3  # of trial velocity, so that a peak can lie between two others


@step
def semblance(
    gathers: Radargram,
    *,
    measure: Measure = "semblance",
    moveout: Literal["hyperbolic", "linear", "combined"] = "hyperbolic",
    linear_until_ns: Positive | None = None,
    min_m_per_ns: Trial = 0.033,
    max_m_per_ns: Trial = 0.25,
    step_percent: Annotated[float, Ge(0.1), Le(10)] = 2.0,
    window_ns: Positive | None = None,
    damping: NonNegative = 0.02,
) -> Volume:
    """Measure how well each gather's traces agree along trial moveout curves, by time and velocity.

    With d the samples of N traces on a curve, and sums over a window: semblance = sum (sum d)^2 / (N sum sum d^2)
    (Neidell and Taner 1971). AB semblance lets amplitude change linearly with offset (Sarkar et al. 2002). Stacked
    amplitude is the RMS of sum d / N (Plattner 2020). A hyperbola is the moveout of a flat reflector, at offsets that
    are not much larger than its depth.

    Args:
        measure: What is measured.
        moveout: `hyperbolic`, t = sqrt(t0^2 + (x / v)^2); `linear`, t = t0 + x / v; or `combined`: linear at early
            times, where the ground wave gives the shallowest velocity, if `mute` leaves it in.
        linear_until_ns: For `combined`: where the moveout turns hyperbolic. By default 1.5 periods.
        min_m_per_ns: The lowest trial velocity.
        max_m_per_ns: The highest trial velocity.
        step_percent: From one trial velocity to the next.
        window_ns: Length of the window. By default one period of the antenna.
        damping: This share of a gather's typical energy is added to the denominator, so faint events count for less.

    Returns:
        The velocity spectra: a volume with the axes `distance_m` (each gather's midpoint), `time_ns` (the zero-offset
        time t0) and `velocity_m_per_ns`. Semblance runs from 0 to 1, and stacked amplitude is in the gathers' own
        units.

    Examples:
        The second layer's bottom is at 21 ns, where the true RMS velocity is 0.105 m/ns.

        >>> from gprlib.synthetic.examples import receivers
        >>> spectra = gprlib.semblance(receivers.muted())
        >>> print(f"{receivers.best_velocity(spectra, 21):.2f} m/ns")
        0.11 m/ns
    """
    only_for("semblance", moveout, combined={"linear_until_ns": linear_until_ns})
    if max_m_per_ns < min_m_per_ns * (1 + step_percent / 100) ** FEWEST_STEPS:
        raise ParameterError(
            "semblance.max_m_per_ns must be several steps above min_m_per_ns. Raise it.", "max_m_per_ns"
        )
    period = period_ns(gathers)
    every = max(int(period / TIMES_PER_PERIOD / gathers.dt_ns + 1e-6), 1)
    time_ns = gathers.time_ns[::every]
    if moveout != "linear":
        time_ns = time_ns[time_ns >= 0]
    time_step_ns = time_ns[1] - time_ns[0]
    half_window = round((window_ns or period) / time_step_ns / 2)
    report.used(window_ns=(2 * half_window + 1) * time_step_ns)

    if moveout == "combined":
        linear_until_ns = linear_until_ns or COMBINED_LINEAR_PERIODS * period
        report.used(linear_until_ns=linear_until_ns)
        change_ns = min(linear_until_ns, ALWAYS_NS)
    else:
        change_ns = ALWAYS_NS if moveout == "linear" else -ALWAYS_NS

    count = int(np.log(max_m_per_ns / min_m_per_ns) / np.log1p(step_percent / 100)) + 1
    velocities = np.geomspace(min_m_per_ns, max_m_per_ns, count)
    found = spectra(gathers, time_ns, velocities, measure, half_window, change_ns, damping)
    facts = {"moveout": moveout, "period_ns": period, "linear_until_ns": linear_until_ns}
    return Volume(found.data, found.axes, {**found.facts, **facts})
