from typing import Any

import numpy as np

from gprlib import echoes, report
from gprlib.arrivals import refine_peaks
from gprlib.declaration import step
from gprlib.errors import DataError
from gprlib.pavement.pulse import sharpening
from gprlib.plate import clipped_near, direct_size, refuse_gain, without_air
from gprlib.radargram import Axis, Radargram
from gprlib.shifting import read_from
from gprlib.spectral import convolve_line
from gprlib.steps.remove_dc import remove_dc
from gprlib.steps.repair_traces import interpolate_rows
from gprlib.table import Array, Table, hand_over

LEAST_SAMPLES_A_PERIOD = 6
REMEDY = "Record the plate again with the survey's settings."


@step
def flatten_surface(line: Radargram, calibration: Table, air: Radargram | None = None) -> Radargram:
    """Subtract the air recording, deconvolve by the wavelet, and put each trace's surface echo at 0 ns.

    With a plate, each trace is divided by the plate's amplitude at its own height, so that the samples are
    reflection coefficients. Traces whose surface echo is clipped or missing are flagged as `repaired`.
    """
    refuse_gain(line)
    facts = calibration.facts
    period = facts["period_ns"] / line.dt_ns
    direct = _direct_wave(line, facts) if facts["kind"] == "plate" else None
    if period < LEAST_SAMPLES_A_PERIOD:
        raise DataError(
            f"The wavelet has only {period:.1f} samples a period, too few to time echoes. Record with a shorter window."
        )
    clean = remove_dc(line) if air is None else without_air(line, air)
    sharp = convolve_line(clean, lambda length: sharpening(calibration, length)[0], 2 * calibration.rows).data
    del clean
    if direct is None:
        low, high = facts["surface_samples"][0] - period / 2, facts["surface_samples"][1] + period / 2
    else:
        shortest, longest = np.array(facts["delays_ns"]) / line.dt_ns
        low, high = np.median(direct) + max(0.6 * shortest, 1.5 * period), np.median(direct) + 1.4 * longest
    window = sharp[:, max(int(low), 0) : int(high) + 2]
    place, size = refine_peaks(window, window.argmax(axis=1))
    bad = (
        (line.traces.get("repaired", 0) != 0)
        | (size < 0.3 * np.median(size))
        | (place < 1)
        | (place > window.shape[1] - 2)
    )
    surface = max(int(low), 0) + place
    columns, scale = {}, np.full(len(size), 1 / max(float(np.median(size)), 1e-30))
    if direct is not None:
        clipped = clipped_near(line.data, surface, round(period), line.meta.full_scale) & ~bad
        if clipped.any():
            report.warn(f"The surface echo is clipped on {np.count_nonzero(clipped)} traces, which were not measured.")
        bad |= clipped
        columns["delay_ns"] = (surface - direct) * line.dt_ns
        scale = np.polyval(facts["spreading"], columns["delay_ns"])
    if bad.mean() > 0.5:
        raise DataError(
            "The surface echo is clipped or missing on most traces. Check the gain, "
            "and the antenna's height against the plate's."
        )
    if direct is not None:
        _check_height(columns["delay_ns"][~bad], facts)
    before = min(round(2 * period), int(surface[~bad].min()))
    flat = read_from(sharp, surface - before, before + int(line.sample_count - surface[~bad].max()))
    flat *= scale.astype(np.float32)[:, None]
    interpolate_rows(flat, bad)
    flattened = line.with_data(hand_over(flat), Axis("time_ns", -before * line.dt_ns, line.dt_ns))
    flattened = flattened.with_columns(**columns, repaired=bad.astype(np.uint8))
    return flattened.with_meta(
        time_zero="surface largest_peak", phase="zero", full_scale=None, header_time_zero_ns=None
    )


def _direct_wave(line: Radargram, facts: dict[str, Any]) -> Array:
    """Its sample on each trace.

    It does not depend on the ground, so it also shows whether the settings were the same.
    """
    if abs(line.dt_ns / facts["dt_ns"] - 1) > 1e-4:
        raise DataError(
            f"The plate was recorded at {facts['dt_ns']:.4g} ns a sample, the line at {line.dt_ns:.4g}. {REMEDY}"
        )
    for name in ("antenna_mhz", "full_scale"):
        if facts[name] and getattr(line.meta, name) not in (None, facts[name]):
            raise DataError(f"The plate's {name} is {facts[name]:g}, the line's {getattr(line.meta, name):g}. {REMEDY}")
    wavelet, near = np.array(facts["direct_wave"]), round(facts["direct_sample"])
    found = echoes.Followed(
        wavelet, *echoes.match(line.data, wavelet, max(near - len(wavelet), 0), near + len(wavelet))
    )
    if np.median(found.likeness) < 0.95:
        raise DataError(
            "The line's direct wave has another shape or time than the plate's, "
            f"so filters or position differed. {REMEDY}"
        )
    ratio = direct_size(line, found)
    if abs(ratio - 1) > 0.05:
        raise DataError(f"The line's direct wave is {ratio:.2f} times the plate's, so their gain differed. {REMEDY}")
    if abs(ratio - 1) > 0.015:
        report.warn(
            f"The direct wave differs by {ratio - 1:+.1%} between line and plate. "
            "Uncalibrated thicknesses err by as much."
        )
    return echoes.bridged(found)[0]


def _check_height(delay_ns: Array, facts: dict[str, Any]) -> None:
    shortest, longest = facts["delays_ns"]
    if (outside := np.mean((delay_ns < 0.92 * shortest) | (delay_ns > 1.08 * longest))) > 0.05:
        report.warn(f"On {outside:.0%} of the traces the antenna is higher or lower than it ever was over the plate.")
