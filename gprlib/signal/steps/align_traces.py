from typing import Literal

import numpy as np

from gprlib import echoes, report
from gprlib.declaration import Positive, step
from gprlib.parallel import map_traces
from gprlib.radargram import Radargram
from gprlib.shifting import read_from


@step
def align_traces(
    line: Radargram,
    *,
    method: Literal["correlation", "largest_amplitude"] = "correlation",
    max_shift_ns: Positive | None = None,
) -> Radargram:
    """Line up the traces on their direct wave, to take out jitter and drift. The median trace stays where it is.

    Args:
        method: `correlation` matches the direct wave's mean shape, to a fraction of a sample. `largest_amplitude` is
            the rule of Plattner (2020), which can jump between lobes of similar height.
        max_shift_ns: No trace moves further. By default, one period.
    """
    period = echoes.period_samples(line)
    reach = period if max_shift_ns is None else max_shift_ns / line.dt_ns
    report.used(max_shift_ns=reach * line.dt_ns)
    if method == "correlation":
        found = echoes.follow_echo(line, echoes.first_echo(line, period), round(period), int(np.ceil(reach)))
        centre, _ = echoes.bridged(found)
    else:
        peaks = map_traces(line.data, lambda b: np.abs(b - b.mean(axis=1, keepdims=True)).argmax(axis=1)[:, None], 1)
        centre = peaks[:, 0].astype(float)
    shifts = np.clip(centre - np.median(centre), -reach, reach)
    report.note(f"Traces moved by {shifts.std() * line.dt_ns:.3g} ns RMS.")
    return line.with_data(read_from(line.data, shifts, line.sample_count))
