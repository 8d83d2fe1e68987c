"""The step that removes the slow swell under the echoes."""

from typing import Literal

from gprlib import report
from gprlib.core.declaration import Positive, only_for, step
from gprlib.core.errors import ParameterError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.signal.spectral import (
    butterworth,
    centre_mhz,
    check_below_nyquist,
    filter_line,
    nyquist_mhz,
    odd_samples,
    period_ns,
)


@step
def dewow(
    line: Radargram,
    *,
    method: Literal["running_mean", "highpass"] = "running_mean",
    window_ns: Positive | None = None,
    cutoff_mhz: Positive | None = None,
) -> Radargram:
    """Remove the slow swell, or wow, on which the echoes ride.

    Wow is the receiver's slow recovery from the strong direct wave. It can be removed where it is much slower than the
    antenna's period. A shorter window, or a higher corner, takes away some of the echoes too.

    Args:
        method: Subtract a `running_mean` (Plattner 2020), or apply a zero-phase `highpass` (Bianchini Ciampoli et
            al. 2019, section 4.2).
        window_ns: Length of the running mean. By default, two periods of the antenna.
        cutoff_mhz: Corner of the high-pass. By default 2% of the Nyquist frequency, but at most a quarter of the
            antenna's.

    Returns:
        The line without its wow, with the same axes and columns.

    Examples:
        A swell of 5,000 counts is added. Below the layer, the line then falls back to about its noise of 100 counts.

        >>> from gprlib.synthetic.examples import profile
        >>> line = profile.line()
        >>> swollen = line.with_data(line.data + 5000 * np.exp(-line.time_ns / 40))
        >>> for each in swollen, gprlib.dewow(swollen):
        ...     print(round(profile.rms(each, between=(40, 50)), -2))
        1600.0
        100.0
    """
    from scipy.ndimage import uniform_filter1d

    only_for("dewow", method, running_mean={"window_ns": window_ns}, highpass={"cutoff_mhz": cutoff_mhz})
    if method == "highpass":
        corner = cutoff_mhz or min(0.02 * nyquist_mhz(line), centre_mhz(line) / 4)
        check_below_nyquist(line, "dewow.cutoff_mhz", corner)
        report.used(cutoff_mhz=corner)
        return filter_line(line, lambda frequency: butterworth(frequency, corner, None, 2))
    samples = odd_samples(line, window_ns or 2 * period_ns(line))
    if samples < 3:
        raise ParameterError(
            f"dewow.window_ns must span several samples of {line.dt_ns:.3g} ns. Raise it.", "window_ns"
        )
    report.used(window_ns=samples * line.dt_ns)
    return line.with_data(map_traces(line.data, lambda block: block - uniform_filter1d(block, samples)))
