"""What a recording over a metal plate, and one in the air, tell about an air-coupled antenna."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.parallel import fill_traces
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array, hand_over
from gprlib.signal import echoes
from gprlib.signal.arrivals import refine_peaks

WAVELET_PERIODS = 2  # to each side of its peak


@dataclass(frozen=True)
class PlateEcho:
    wavelet: Array  # with its largest peak, of size 1, on the middle sample
    time_ns: Array  # of that peak on each sound trace, on the recording's axis
    direct_ns: Array  # of the direct wave on the same traces
    amplitude: Array
    rows: Array  # of those traces in the recording

    def amplitude_at(self, time_ns: Array) -> Array:
        """Return the plate's amplitude A at other echo times. By spreading, 1 / A is linear in time."""
        return np.asarray(1 / np.polyval(spreading_fit(self.time_ns, self.direct_ns, self.amplitude), time_ns))

    def spectrum(self, length: int) -> Array:
        half = len(self.wavelet) // 2
        return np.fft.rfft(np.roll(np.pad(self.wavelet, (0, length - len(self.wavelet))), -half))


def rocks(time_ns: Array, direct_ns: Array) -> bool:
    """Return whether the antenna's height varied enough to show how amplitude depends on it."""
    return bool(np.ptp(time_ns - direct_ns) > 0.04 * np.median(time_ns - direct_ns))


def spreading_fit(time_ns: Array, direct_ns: Array, amplitude: Array) -> Array:
    """Return the slope and intercept of 1 / A against time. With one height, A is taken as 1 over the travel time."""
    if rocks(time_ns, direct_ns):
        return np.polyfit(time_ns, 1 / amplitude, 1)
    slope = 1 / (amplitude.mean() * np.mean(time_ns - direct_ns))
    return np.array([slope, -slope * direct_ns.mean()])


def check_same_settings(line: Radargram, other: Radargram, what: str) -> None:
    remedy = f"Make the {what} recording again with the survey's settings."
    if other.meta.gain:
        raise DataError(f"The {what} recording has had gain ({other.meta.gain}). Use the raw file.")
    if abs(other.dt_ns / line.dt_ns - 1) > 1e-4:
        raise DataError(
            f"The {what} recording was made at {other.dt_ns:.4g} ns a sample, the line at {line.dt_ns:.4g}. {remedy}"
        )
    for name, ours, theirs in (
        ("antenna frequency", line.meta.antenna_mhz, other.meta.antenna_mhz),
        ("full scale", line.meta.full_scale, other.meta.full_scale),
    ):
        if ours and theirs and ours != theirs:
            raise DataError(
                f"The {what} recording was made with the {name} {theirs:g}, the line with {ours:g}. {remedy}"
            )


def refuse_gain(line: Radargram) -> None:
    if line.meta.gain:
        raise DataError(f"Amplitudes cannot be measured after gain ({line.meta.gain}). Move the gain to the end.")


def check_air(line: Radargram, air: Radargram) -> None:
    check_same_settings(line, air, "air")
    if air.sample_count != line.sample_count or line.meta.time_zero:
        raise DataError(
            f"The air recording has {air.sample_count} samples a trace, and the line {line.sample_count} here. Record "
            "it with the survey's settings, and remove it before time_zero."
        )


def without_air(line: Radargram, air: Radargram) -> Radargram:
    """Return the line less the air recording's mean trace, which is moved to each trace's own direct wave."""
    check_air(line, air)
    period = echoes.period_samples(air)
    direct = echoes.follow_echo(air, echoes.first_echo(air, period), round(period), round(period))
    middle = float(np.median(direct.centre))
    sound = direct.likeness > 0.9 * direct.likeness.max()
    aligned = read_from(air.data, direct.centre - middle, air.sample_count)[sound]
    mean = aligned.mean(axis=0, dtype=float).astype(np.float32)
    # No further, or a low antenna's surface echo would match better.
    low, high = max(round(middle - period), 0), min(round(middle + period), line.sample_count - 1)
    centre, likeness = echoes.match(line.data, direct.wavelet, low, high)
    if np.median(likeness) < 0.8:
        raise DataError(
            "The air recording's direct wave is not found on the line. Record it with the survey's settings."
        )
    shift = np.where(likeness > 0.8, middle - centre, 0)

    def subtract(out: Array, start: int, stop: int) -> None:
        tiled = hand_over(np.tile(mean, (stop - start, 1)))
        np.subtract(line.data[start:stop], read_from(tiled, shift[start:stop], len(mean)), out=out[start:stop])

    return line.with_data(fill_traces(line.data.shape, subtract)).with_meta(direct_wave="removed")


def measure_plate(plate: Radargram, air: Radargram | None = None, after_ns: float | None = None) -> PlateEcho:
    """Return the wavelet of the plate's echo, the strongest after the direct wave, with its times and amplitudes."""
    period = echoes.period_samples(plate)
    half = round(WAVELET_PERIODS * period)
    direct = echoes.follow_echo(plate, echoes.first_echo(plate, period, 0.1), round(period), round(period / 2))
    try:
        found = echoes.follow_surface(plate, period, after_ns)
    except DataError:
        raise DataError(
            "The plate recording shows no echo after its direct wave. Check that it is the right file."
        ) from None
    sound = found.likeness > 0.9
    if sound.mean() < 0.5:
        raise DataError("The plate's echo changes shape from trace to trace. Check that it is the right file.")
    centre = found.centre[sound]
    _refuse_clipping(plate.data[sound], centre, round(period), plate.meta.full_scale)
    data = hand_over((plate if air is None else without_air(plate, air)).data[sound])
    shape = _levelled(read_from(data, centre - half, 2 * half + 1)).mean(axis=0, dtype=float)
    core = np.abs(shape) * (np.abs(np.arange(len(shape)) - half) <= period)
    centre = centre + refine_peaks(core[None], core.argmax(keepdims=True))[0][0] - half
    cut = _levelled(read_from(data, centre - half, 2 * half + 1)).astype(float)
    # Tapered, and blind to the direct wave where a low antenna brings it near.
    lags = np.arange(-half, half + 1)
    taper = np.clip(2 * (half - np.abs(lags)) / period, 0, 1)
    if air is None and after_ns is None:
        after_direct_wave = lags + np.min(centre - direct.centre[sound]) - period
        taper *= np.clip(after_direct_wave / (0.5 * period), 0, 1)
        if not taper[half]:
            raise DataError(
                "The strongest arrival in the plate recording is a part of its direct wave, so the plate's echo was "
                "not found. Check that it is the right file, or use a recording with the antenna nearer the plate."
            )
    wavelet = cut.mean(axis=0) * taper
    wavelet /= np.abs(wavelet[half])
    amplitude = np.einsum("ij,j->i", cut, wavelet) / np.sum(wavelet**2)
    time_ns, direct_ns = plate.axis.start + plate.dt_ns * np.array([centre, direct.centre[sound]])
    return PlateEcho(wavelet, time_ns, direct_ns, amplitude, np.flatnonzero(sound))


def _levelled(windows: Array) -> Array:
    """Return the windows without the straight line between each window's ends, which is offset and wow."""
    ends = max(windows.shape[1] // 16, 1)
    left, right = windows[:, :ends].mean(axis=1), windows[:, -ends:].mean(axis=1)
    return windows - np.linspace(left, right, windows.shape[1], axis=1)


def clipped_near(data: Array, centre: Array, reach: int, full_scale: float | None) -> Array:
    """Return whether each trace touches full scale, or has a flat top, within `reach` samples of `centre`."""
    columns = np.clip(np.rint(centre).astype(int)[:, None] + np.arange(-reach, reach + 1), 0, data.shape[1] - 1)
    window = np.take_along_axis(data, columns, axis=1)
    flat = np.zeros(len(data), bool)
    for extreme in (window.max(axis=1), window.min(axis=1)):
        at_limit = window == extreme[:, None]
        strong = np.abs(extreme - np.median(window, axis=1)) > 0.25 * np.ptp(window, axis=1)
        flat |= strong & (at_limit[:, 2:] & at_limit[:, 1:-1] & at_limit[:, :-2]).any(axis=1)
    return flat | (np.abs(window).max(axis=1) >= 0.9999 * (full_scale or np.inf))


def _refuse_clipping(data: Array, centre: Array, reach: int, full_scale: float | None) -> None:
    clipped = np.count_nonzero(clipped_near(data, centre, reach, full_scale))
    if clipped:
        raise DataError(
            f"The plate's echo is clipped on {clipped} of {len(data)} traces, so its amplitude is unknown. "
            "Lower the instrument's gain, and record the plate and the survey again."
        )
