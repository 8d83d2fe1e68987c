from typing import Annotated

from annotated_types import Ge, Le

from gprlib import report
from gprlib.declaration import NonNegative, Positive, step
from gprlib.errors import ParameterError
from gprlib.radargram import Radargram
from gprlib.spectral import butterworth, centre_mhz, check_below_nyquist, filter_line, nyquist_mhz


@step
def bandpass(
    line: Radargram,
    *,
    low_mhz: NonNegative | None = None,
    high_mhz: Positive | None = None,
    order: Annotated[int, Ge(1), Le(16)] = 4,
) -> Radargram:
    """Keep a band of frequencies, without moving any echo in time.

    H(f) = 1 / (1 + (low / f)^(2 order)) / (1 + (f / high)^(2 order)), a Butterworth filter run forward and
    back, so each corner passes half the amplitude. The default band is that of Cook et al. (2022), section 2.4.

    Args:
        low_mhz: Lower corner; 0 for none. By default half the antenna frequency.
        high_mhz: Upper corner. By default 1.5 times the antenna frequency.
        order: Steepness of the flanks. Higher orders ring more.
    """
    if low_mhz is None:
        low_mhz = 0.5 * centre_mhz(line)
    if high_mhz is None:
        high_mhz = 1.5 * centre_mhz(line)
        if high_mhz >= nyquist_mhz(line):
            high_mhz = 0.9 * nyquist_mhz(line)
            report.warn(f"The samples are too far apart for this antenna, so the band ends at {high_mhz:.0f} MHz.")
    check_below_nyquist(line, "bandpass.low_mhz", low_mhz)
    check_below_nyquist(line, "bandpass.high_mhz", high_mhz)
    if low_mhz >= high_mhz:
        raise ParameterError(
            f"bandpass.low_mhz ({low_mhz:g}) must be below bandpass.high_mhz ({high_mhz:g}). Set both.",
            "low_mhz",
        )
    report.used(low_mhz=low_mhz, high_mhz=high_mhz)
    return filter_line(line, lambda frequency: butterworth(frequency, low_mhz, high_mhz, order))
