"""The step that lines up the traces on their direct wave."""

from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array
from gprlib.signal import direct_wave

FAR = 0.25  # of a period: a longer shift is more than an instrument's jitter
MANY = 0.05  # of the traces: if more are moved that far, the cause is not jitter
UNCLEAR = 0.03  # of the traces: more than a few dead ones


@step
def align_traces(
    line: Radargram,
    *,
    method: Literal["correlation", "largest_amplitude"] = "correlation",
    max_shift_ns: Positive | None = None,
) -> Radargram:
    """Line up the traces on their direct wave, to take out jitter and drift. The median trace stays where it is.

    It holds for an antenna that stays on the ground, whose direct wave should come at one time on every trace. If the
    antenna lifts, or an echo overlaps the direct wave, the targets are moved too. After Plattner (2020); the
    correlation is our own.

    Args:
        method: `correlation` matches the direct wave's first lobe, to a fraction of a sample. `largest_amplitude` is
            the rule of Plattner (2020), which can jump between lobes of similar height.
        max_shift_ns: No trace moves further. By default, one period.

    Returns:
        The line with each trace shifted in time, and the same axes and columns.

    Examples:
        Each trace is first delayed by up to four samples, or 0.5 ns.

        >>> from gprlib.synthetic.examples import profile
        >>> line = profile.raw()
        >>> jittery = line.with_data(np.array([np.roll(trace, row % 5) for row, trace in enumerate(line.data)]))
        >>> for each in jittery, gprlib.align_traces(jittery):
        ...     print(f"{np.ptp(each.time_ns[each.data.argmax(axis=1)]):.1f} ns")
        0.5 ns
        0.0 ns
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
        centre = map_traces(line.data, _largest_sample, 1)[:, 0].astype(float)
    shifts = np.clip(centre - np.median(centre), -reach, reach)
    report.note(f"Traces moved by {shifts.std() * line.dt_ns:.3g} ns RMS.")
    far = float(np.mean(np.abs(shifts) > FAR * period))
    if far > MANY:
        report.warn(
            f"align_traces moved {far:.0%} of the traces by over {FAR * period * line.dt_ns:.2g} ns. If the antenna "
            "lifted or an echo overlaps the direct wave, that shifts the targets too. Compare with "
            "`align_traces: false`."
        )
    return line.with_data(read_from(line.data, shifts, line.sample_count))


def _largest_sample(traces: Array) -> Array:
    """Return the index of each trace's largest departure from its mean, as (trace, 1)."""
    return np.abs(traces - traces.mean(axis=1, keepdims=True)).argmax(axis=1)[:, None]
