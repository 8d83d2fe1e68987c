"""Follows a pulse radar's drift in time and gain by its direct wave, which does not depend on the road."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array
from gprlib.pavement.records import PlateCalibration
from gprlib.signal import echoes

# These are our own choices.
GAIN_TRACES = 31  # gain drifts over minutes, so a median of this many traces takes out noise and interference
TEMPLATE_TRACES = 256  # a median of more traces makes no better template
FOUND_CORRELATION = 0.6  # with less, the direct wave is not found on a trace, and its time is taken from its neighbours
SAME_CORRELATION = 0.95  # two direct waves that were recorded with the same settings correlate at least so well
NOTABLE_GAIN_CHANGE = 0.04  # a warm instrument drifts by a few percent at most
MOST_GAIN_CHANGE = 0.1  # more means another setting, which may act unevenly down the trace
FLAT_TOP_SHARE = 0.985  # of the largest sample: many samples above this are a flat top, left by clipping
UNCLIPPED_SHARE = 0.6  # of a flat top's height: samples under it still follow the gain
REMEDY = "Record the plate again with the survey's settings."


@dataclass(frozen=True)
class Drift:
    """How the direct wave on each trace differs from a template of it."""

    shift: Array  # how many samples later it comes
    gain: Array  # its size over the template's, as a running median
    correlation: Array  # with the template, from 0 to 1


def follow_direct(data: Array, template: Array, start: int, reach: int) -> Drift:
    """Return the drift of each trace in `data` against a template of the direct wave.

    The template begins on the sample `start`, and is sought within `reach` samples of it. Its length is odd, and it
    should hold only the direct wave's leading part, which no echo reaches. Gain is the least-squares scale.
    """
    from scipy.ndimage import median_filter

    middle = start + len(template) // 2
    matched = echoes.Followed(template, *echoes.match(data, template, middle - reach, middle + reach))
    found = matched.likeness >= FOUND_CORRELATION
    shift = (echoes.bridged(matched)[0] if found.any() else matched.centre) - middle

    used = _unclipped(template)
    shape = template[used] - template[used].mean()
    energy = np.sum(shape**2)
    # The correlation's peak is biased where the template is cut off, so the shift is finished by least squares:
    # a trace that is d samples late is about gain * (shape - d * slope). The slope is made orthogonal to the rest.
    slope = np.gradient(template)[used]
    slope -= slope.mean() + shape * np.sum(slope * shape) / energy
    for _ in range(2):
        windows = read_from(data, start + shift, len(template))[:, used]
        gain = np.einsum("ij,j->i", windows, shape) / energy
        late = -np.einsum("ij,j->i", windows, slope) / np.sum(slope**2) / np.where(gain > 0, gain, np.inf)
        shift = shift + np.where(found, np.clip(late, -reach / 2, reach / 2), 0)

    windows = read_from(data, start + shift, len(template))[:, used]
    product = np.einsum("ij,j->i", windows, shape)
    window_norm = windows.std(axis=1) * np.sqrt(len(shape))
    correlation = product / np.linalg.norm(shape) / np.maximum(window_norm, 1e-30)
    return Drift(shift, median_filter(product / energy, GAIN_TRACES, mode="mirror"), correlation.clip(0, 1))


def direct_wave_template(data: Array, start: int, length: int, reach: int) -> Array:
    """Return a template for `follow_direct` from the traces themselves: their median, once they are aligned to it.

    It begins on the sample `start`, and has `length` samples, or one more to make that odd.
    """
    odd_length = length if length % 2 else length + 1
    traces = data[:: math.ceil(len(data) / TEMPLATE_TRACES)]
    traces = traces - traces.mean(axis=1, keepdims=True)
    shift = np.zeros(len(traces))
    for _ in range(2):
        template = np.median(read_from(traces, start + shift, odd_length), axis=0)
        shift = follow_direct(traces, template, start, reach).shift
        shift -= np.median(shift)
    return np.asarray(np.median(read_from(traces, start + shift, odd_length), axis=0), float)


def _unclipped(template: Array) -> Array:
    """Return which samples of a template follow the gain: all, unless clipping has left it a flat top.

    A flat top stays at full scale whatever the gain, so it and its shoulders are left out.
    """
    size = np.abs(template - np.median(template))
    at_top = np.count_nonzero(size > FLAT_TOP_SHARE * size.max())
    if at_top > max(3, 0.1 * len(template)):  # more than a rounded peak has
        return np.asarray(size < UNCLIPPED_SHARE * size.max())
    return np.ones(len(template), bool)


def drift_since_plate(line: Radargram, plate: PlateCalibration) -> Drift:
    """Return a line's drift against the direct wave over the plate. Raises DataError if their settings differed.

    The headers show some settings. The direct wave's shape and size show the rest, such as filters and gain.
    """
    _require_same_header(line, plate)
    reach = round(plate.period_ns / line.dt_ns)
    drift = follow_direct(line.data, np.array(plate.direct_wave), plate.direct_start, reach)
    if np.median(drift.correlation) < SAME_CORRELATION:
        raise DataError(
            "The line's direct wave has another shape or time than the plate's, "
            f"so filters or position differed. {REMEDY}"
        )
    gain = float(np.median(drift.gain))
    if abs(gain - 1) > MOST_GAIN_CHANGE:
        raise DataError(f"The line's direct wave is {gain:.2f} times the plate's, so their gain differed. {REMEDY}")
    if abs(gain - 1) > NOTABLE_GAIN_CHANGE:
        report.warn(
            f"The direct wave differs by {gain - 1:+.1%} between line and plate. Echoes were corrected by as much; "
            "check that the instrument had warmed up."
        )
    # A long run of dead traces has no gain to correct by; its surface is then found missing.
    return replace(drift, gain=np.where(drift.gain > gain / 2, drift.gain, gain))


def _require_same_header(line: Radargram, plate: PlateCalibration) -> None:
    """Raise DataError if the line's sample interval, antenna frequency or full scale is known not to be the plate's."""
    if abs(line.dt_ns / plate.dt_ns - 1) > 1e-4:
        raise DataError(
            f"The plate was recorded at {plate.dt_ns:.4g} ns a sample, the line at {line.dt_ns:.4g}. {REMEDY}"
        )
    for name in ("antenna_mhz", "full_scale"):
        of_plate, of_line = getattr(plate, name), getattr(line.meta, name)
        if of_plate and of_line not in (None, of_plate):
            raise DataError(f"The plate's {name} is {of_plate:g}, the line's {of_line:g}. {REMEDY}")
