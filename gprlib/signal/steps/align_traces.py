from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.signal import direct_wave

FAR, MANY = 0.25, 0.05  # of a period, and of the traces: more than an instrument's jitter
UNCLEAR = 0.03  # of the traces: more than a few dead ones


@step
def align_traces(
    line: Radargram,
    *,
    method: Literal["correlation", "largest_amplitude"] = "correlation",
    max_shift_ns: Positive | None = None,
) -> Radargram:
    """Line up the traces on their direct wave, to take out jitter and drift. The median trace stays where it is.

    Args:
        method: `correlation` matches the direct wave's first lobe, to a fraction of a sample. `largest_amplitude` is
            the rule of Plattner (2020), which can jump between lobes of similar height.
        max_shift_ns: No trace moves further. By default, one period.
    """
    period = direct_wave.period_of(line)
    reach = period if max_shift_ns is None else max_shift_ns / line.dt_ns
    report.used(max_shift_ns=reach * line.dt_ns)
    if method == "correlation":
        centre, unclear = direct_wave.follow(line, reach)
        if unclear > UNCLEAR * line.trace_count:
            report.warn(
                f"The direct wave was not found on {unclear} traces, which were moved as their neighbours were. If it "
                "jumps there, raise align_traces.max_shift_ns."
            )
    else:
        peaks = map_traces(line.data, lambda b: np.abs(b - b.mean(axis=1, keepdims=True)).argmax(axis=1)[:, None], 1)
        centre = peaks[:, 0].astype(float)
    shifts = np.clip(centre - np.median(centre), -reach, reach)
    report.note(f"Traces moved by {shifts.std() * line.dt_ns:.3g} ns RMS.")
    if (far := float(np.mean(np.abs(shifts) > FAR * period))) > MANY:
        report.warn(
            f"align_traces moved {far:.0%} of the traces by over {FAR * period * line.dt_ns:.2g} ns. If the antenna "
            "lifted or an echo overlaps the direct wave, that shifts the targets too. Compare with "
            "`align_traces: false`."
        )
    return line.with_data(read_from(line.data, shifts, line.sample_count))
