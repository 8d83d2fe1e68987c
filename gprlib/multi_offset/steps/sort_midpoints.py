"""The step that sorts the receivers' lines into gathers."""

from typing import Literal

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_at
from gprlib.core.table import Table
from gprlib.positions.resampling import check_size, common_axis, require_spacing, resample_traces
from gprlib.signal.spectral import period_ns

KEPT_COLUMNS = ("trace_number", "offset_m", "shift_ns", "air_recorded")
SAMPLES_PER_PERIOD = 20  # so that linear interpolation along a moveout curve loses about 1% of an amplitude at most
BIN_TOLERANCE = 0.05  # of the trace spacing: a midpoint this close to a bin is not worth resampling


@step
def sort_midpoints(
    receivers: list[Radargram],
    *,
    time_zero: Literal["half_period", "first_break", "main_lobe"] = "main_lobe",
    dt_ns: Positive | None = None,
) -> Radargram:
    """Sort the aligned receivers' traces into common-midpoint gathers, finely sampled in time.

    A midpoint lies half an offset from the transmitter, whose first position is distance 0. Where the step does not
    divide the half offsets, traces are interpolated to the nearest receiver's midpoints. The lines must be evenly
    spaced, and start at the same shot. After Angelis et al. (2022).

    Args:
        time_zero: Which part of an echo lies at its travel time: its `first_break`, as in Angelis et al. (2022); its
            `main_lobe`; or the point `half_period` after its first break. Only with `main_lobe` does the
            strongest part of an echo lie at its reflector's depth. `fit_layers` allows for the choice.
        dt_ns: The gathers' sample interval. By default a twentieth of the antenna's period, or finer.

    Returns:
        One radargram of all the traces, in order of midpoint and then of offset, with these columns:

        - `distance_m`: the midpoint.
        - `receiver`: its place in the list, from 1.
        - `trace_number`, `offset_m`, `shift_ns` and `air_recorded`: as on that receiver's line.

    Examples:
        Seven receivers, 0.25 m apart, recorded 40 shots 0.0625 m apart.

        >>> from gprlib.synthetic.examples import receivers
        >>> gathers = gprlib.sort_midpoints(receivers.aligned())
        >>> midpoints, fold = np.unique(gathers.traces["distance_m"], return_counts=True)
        >>> print(f"{len(midpoints)} midpoints from {midpoints[0]} m, of which {np.sum(fold == 7)} have all offsets")
        52 midpoints from 0.125 m, of which 28 have all offsets
    """
    live = {number: line for number, line in enumerate(receivers, 1) if "shift_ns" in line.traces}
    for number in sorted(set(range(1, len(receivers) + 1)) - set(live)):
        report.warn(f"Receiver {number} recorded no signal, and was left out.")
    offsets_m = {number: float(line.traces["offset_m"][0]) for number, line in live.items()}
    if len(set(offsets_m.values())) < 2:
        raise DataError("Velocity analysis needs live receivers at two or more offsets. Check `receivers:`.")
    nearest_number = min(live, key=lambda number: offsets_m[number])
    nearest, nearest_m = live[nearest_number], offsets_m[nearest_number]
    spacing_m = require_spacing(nearest, "sort_midpoints")
    _check_alike(live, spacing_m)

    dt_ns = dt_ns or min(period_ns(nearest) / SAMPLES_PER_PERIOD, *(line.dt_ns for line in live.values()))
    # The median, because the near field distorts the nearest receivers' pulses.
    main_lobe_ns = float(np.median([line.meta.main_lobe_delay_ns or 0 for line in live.values()]))
    zero_ns = {"first_break": 0, "half_period": period_ns(nearest) / 2, "main_lobe": main_lobe_ns}[time_zero]
    report.used(dt_ns=dt_ns, after_first_break_ns=zero_ns)

    on_one_axis = common_axis(list(live.values()))
    binned = [
        _in_bins(line, number, offsets_m[number] - nearest_m, spacing_m)
        for number, line in zip(live, on_one_axis, strict=True)
    ]
    shared_columns = [name for name in KEPT_COLUMNS if all(name in line.traces for line in live.values())]
    names = [*shared_columns, "bin", "receiver"]
    table = Table({name: np.concatenate([line.traces[name] for line in binned]) for name in names})
    order = np.lexsort((table["receiver"], table["offset_m"], table["bin"]))
    table = table.assign(distance_m=nearest_m / 2 + table["bin"] * spacing_m).drop("bin").take(order)

    last_ns, old_dt_ns = binned[0].time_ns[-1], binned[0].dt_ns
    check_size(len(order), last_ns / dt_ns, "dt_ns")
    time_ns = np.arange(int((last_ns - zero_ns) / dt_ns) + 1) * dt_ns
    data = read_at(np.concatenate([line.data for line in binned])[order], (time_ns + zero_ns) / old_dt_ns)
    gathers = nearest.with_data(data, Axis("time_ns", 0, dt_ns), table)
    return gathers.with_meta(time_zero=time_zero, separation_m=None, main_lobe_delay_ns=main_lobe_ns - zero_ns)


def _in_bins(line: Radargram, receiver: int, beyond_nearest_m: float, spacing_m: float) -> Radargram:
    """Return one receiver's line with the columns `receiver` and `bin`, resampled if its midpoints lie between bins.

    The bins are the nearest receiver's midpoints, counted from 0. This receiver is `beyond_nearest_m` further out.
    """
    travelled_m = np.abs(line.traces["distance_m"] - line.traces["distance_m"][0])
    bins = (travelled_m + beyond_nearest_m / 2) / spacing_m
    if np.abs(bins - np.rint(bins)).max() > BIN_TOLERANCE:
        report.note(f"Receiver {receiver} was resampled in distance, to the nearest receiver's midpoints.")
        whole_bins = np.arange(np.ceil(bins[0] - BIN_TOLERANCE), bins[-1] + BIN_TOLERANCE)
        line = resample_traces(line, bins, whole_bins)
        bins = line.traces["distance_m"]
    return line.with_columns(bin=np.rint(bins), receiver=np.full(len(bins), receiver, np.int64))


def _check_alike(live: dict[int, Radargram], spacing_m: float) -> None:
    """Refuse lines that cannot be of one survey, and warn of smaller differences in length or sampling."""
    counts = {number: line.trace_count for number, line in live.items()}
    lengths = [require_spacing(line, "sort_midpoints") * (line.trace_count - 1) for line in live.values()]
    listed = ", ".join(f"receiver {number}: {count}" for number, count in counts.items())
    if min(lengths) < 0.5 * max(lengths):
        raise DataError(
            f"The receivers' lines differ widely in length (traces of {listed}). Check that they are of one survey."
        )
    if max(lengths) - min(lengths) > spacing_m / 2 or len(set(counts.values())) > 1:
        report.warn(
            f"The receivers' trace counts or lengths differ ({listed}). They were taken to start at the same shot; "
            "traces dropped on the way would put a receiver out of step."
        )
    if len({round(line.dt_ns, 6) for line in live.values()}) > 1:
        report.warn("The receivers' sample intervals differ, so they were resampled to the finest.")
