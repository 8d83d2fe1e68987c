"""Applies an antenna's calibration to a line, and puts the road's surface at time zero."""

import numpy as np

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array, Table, hand_over
from gprlib.pavement.calibration.phase import with_symmetric_echoes
from gprlib.pavement.calibration.surface import deconvolve_with_plate, deconvolve_without_plate
from gprlib.pavement.records import PlateCalibration, Wavelet
from gprlib.signal.plate import refuse_gain
from gprlib.signal.steps.repair_traces import interpolate_rows

# These are our own choices.
LEAST_SAMPLES_A_PERIOD = 6  # with fewer, the sharpened pulse, whose band is twice as high, is not sampled well enough
PERIODS_ABOVE_SURFACE = 2  # this much is kept before time zero, so that the surface's pulse is whole
HEIGHT_MARGIN = 0.08  # the plate's amplitude may be extrapolated by this share beyond the delays that were measured
MOST_BEYOND_HEIGHTS = 0.05  # of the traces: bumps may take the antenna further on this share without a warning


@step
def flatten_surface(line: Radargram, calibration: Table, air: Radargram | None = None) -> Radargram:
    """Free the line of its antenna, make each echo a short symmetric pulse, and put the surface at 0 ns.

    With a plate, drift in time and gain is corrected by the direct wave; the direct wave, the ringing and the
    antenna's multiple are removed; and each trace is divided by the plate's amplitude at its own height, so that the
    samples are reflection coefficients. On the ground, 0 ns is the direct wave's centre, held steady along the line.
    Traces whose surface echo is clipped or missing are flagged as `repaired`.

    `air` is an optional recording of the sky, which shows the direct wave alone. The line must have had no gain, and
    must share the plate's settings and about its heights. Normalising and deconvolving by the plate's echo follow
    Bianchini Ciampoli et al. (2019); the rest is our own.

    Returns:
        The line on a time axis that has the surface at 0 ns, and begins up to two periods before it. With a plate its
        samples are reflection coefficients, positive for the plate's polarity; without one they are shares of the usual
        surface echo. The traces gain the column `repaired`, and with a plate `delay_ns`, the time from the direct wave
        to the surface echo.

    Examples:
        A surface of permittivity 5 reflects (sqrt(5) - 1) / (sqrt(5) + 1) = 0.38 of the wave.

        >>> from gprlib.synthetic.examples import pavement
        >>> flat = gprlib.flatten_surface(pavement.line(), pavement.calibration())
        >>> round(float(np.median(flat.data[:, np.abs(flat.time_ns).argmin()])), 2)
        0.38
    """
    refuse_gain(line)
    wavelet = Wavelet.of(calibration)
    period = wavelet.period_ns / line.dt_ns
    if period < LEAST_SAMPLES_A_PERIOD:
        raise DataError(
            f"The wavelet has only {period:.1f} samples a period, too few to time echoes. Record with a shorter window."
        )
    deconvolve = deconvolve_with_plate if wavelet.kind == "plate" else deconvolve_without_plate
    deconvolved = deconvolve(line, calibration, air)
    surface = deconvolved.surface

    # Keep only as many samples before and after the surface as every sound trace has.
    sound_samples = surface.sample[~surface.bad]
    before = min(round(PERIODS_ABOVE_SURFACE * period), int(sound_samples.min()))
    after = int(line.sample_count - sound_samples.max())
    data = read_from(deconvolved.data, surface.sample - before, before + after)
    data *= deconvolved.scale.astype(np.float32)[:, None]
    interpolate_rows(data, surface.bad)
    flat = line.with_data(hand_over(data), Axis("time_ns", -before * line.dt_ns, line.dt_ns))

    if deconvolved.delay_ns is not None:
        _warn_of_heights(deconvolved.delay_ns[~surface.bad], PlateCalibration.of(calibration))
        flat = flat.with_columns(delay_ns=deconvolved.delay_ns)
    if wavelet.kind == "ground":
        flat = with_symmetric_echoes(flat, calibration, zero_sample=before)
    flat = flat.with_columns(repaired=surface.bad.astype(np.uint8))
    return flat.with_meta(time_zero="surface largest_peak", phase="zero", full_scale=None, header_time_zero_ns=None)


def _warn_of_heights(delay_ns: Array, plate: PlateCalibration) -> None:
    """Warn if the antenna often rode outside the heights at which the plate's amplitude was measured."""
    shortest_ns, longest_ns = plate.delays_ns
    too_low = delay_ns < (1 - HEIGHT_MARGIN) * shortest_ns
    too_high = delay_ns > (1 + HEIGHT_MARGIN) * longest_ns
    share = np.mean(too_low | too_high)
    if share > MOST_BEYOND_HEIGHTS:
        report.warn(f"On {share:.0%} of the traces the antenna is higher or lower than it ever was over the plate.")
