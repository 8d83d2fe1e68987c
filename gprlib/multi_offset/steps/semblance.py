from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le

from gprlib import report
from gprlib.core.declaration import NonNegative, Positive, only_for, step
from gprlib.core.errors import ParameterError
from gprlib.core.radargram import Radargram
from gprlib.core.volume import Volume
from gprlib.multi_offset.spectra import Measure, spectra
from gprlib.signal.spectral import period_ns

Trial = Annotated[float, Ge(0.01), Le(0.5)]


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
    amplitude is the RMS of sum d / N (Plattner 2020).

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
    """
    only_for("semblance", moveout, combined={"linear_until_ns": linear_until_ns})
    if max_m_per_ns < min_m_per_ns * (1 + step_percent / 100) ** 3:
        raise ParameterError(
            "semblance.max_m_per_ns must be several steps above min_m_per_ns. Raise it.", "max_m_per_ns"
        )
    period = period_ns(gathers)
    time = gathers.time_ns[:: max(int(period / 10 / gathers.dt_ns + 1e-6), 1)]
    time = time if moveout == "linear" else time[time >= 0]
    half = round((window_ns or period) / (time[1] - time[0]) / 2)
    until = {"hyperbolic": -np.inf, "linear": np.inf, "combined": linear_until_ns or 1.5 * period}[moveout]
    report.used(
        window_ns=(2 * half + 1) * (time[1] - time[0]), **({"linear_until_ns": until} if moveout == "combined" else {})
    )
    count = int(np.log(max_m_per_ns / min_m_per_ns) / np.log1p(step_percent / 100)) + 1
    found = spectra(
        gathers,
        time,
        np.geomspace(min_m_per_ns, max_m_per_ns, count),
        measure,
        half,
        float(np.clip(until, -1e9, 1e9)),
        damping,
    )
    facts = {"moveout": moveout, "period_ns": period, "linear_until_ns": until if moveout == "combined" else None}
    return Volume(found.data, found.axes, {**found.facts, **facts})
