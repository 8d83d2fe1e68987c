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


@step
def sort_midpoints(
    receivers: list[Radargram],
    *,
    time_zero: Literal["half_period", "first_break", "main_lobe"] = "main_lobe",
    dt_ns: Positive | None = None,
) -> Radargram:
    """Sort the aligned receivers' traces into common-midpoint gathers, finely sampled in time.

    A midpoint lies half an offset from the transmitter, whose first position is distance 0. Where the step does not
    divide the half offsets, traces are interpolated to the nearest receiver's midpoints.

    Args:
        time_zero: Which part of an echo lies at its travel time: its `first_break`, as in Angelis et al. (2022); its
            `main_lobe`; or the point `half_period` after its first break. Only with `main_lobe` does the
            strongest part of an echo lie at its reflector's depth. `fit_layers` allows for the choice.
        dt_ns: The gathers' sample interval. By default a twentieth of the antenna's period, or finer.
    """
    live = {number: line for number, line in enumerate(receivers, 1) if "shift_ns" in line.traces}
    for number in sorted(set(range(1, len(receivers) + 1)) - set(live)):
        report.warn(f"Receiver {number} recorded no signal, and was left out.")
    offsets = {number: float(line.traces["offset_m"][0]) for number, line in live.items()}
    if len(set(offsets.values())) < 2:
        raise DataError("Velocity analysis needs live receivers at two or more offsets. Check `receivers:`.")
    nearest = live[min(offsets, key=offsets.__getitem__)]
    spacing = require_spacing(nearest, "sort_midpoints")
    _check_alike(live, spacing)
    dt_ns = dt_ns or min(period_ns(nearest) / 20, *(line.dt_ns for line in live.values()))
    # The median, because the near field distorts the nearest receivers' pulses.
    lobe = float(np.median([line.meta.main_lobe_delay_ns or 0 for line in live.values()]))
    delay = {"first_break": 0, "half_period": period_ns(nearest) / 2, "main_lobe": lobe}[time_zero]
    report.used(dt_ns=dt_ns, after_first_break_ns=delay)
    parts = []
    for number, line in zip(live, common_axis(list(live.values())), strict=True):
        travelled = np.abs(line.traces["distance_m"] - line.traces["distance_m"][0])
        bins = (travelled + (offsets[number] - min(offsets.values())) / 2) / spacing
        if np.abs(bins - np.rint(bins)).max() > 0.05:
            report.note(f"Receiver {number} was resampled in distance, to the nearest receiver's midpoints.")
            line = resample_traces(line, bins, np.arange(np.ceil(bins[0] - 0.05), bins[-1] + 0.05))
            bins = line.traces["distance_m"]
        columns = {
            name: line.traces[name] for name in KEPT_COLUMNS if all(name in each.traces for each in live.values())
        }
        parts.append((line, columns | {"bin": np.rint(bins), "receiver": np.full(len(bins), number, np.int64)}))
    table = Table({name: np.concatenate([columns[name] for _, columns in parts]) for name in parts[0][1]})
    order = np.lexsort((table["receiver"], table["offset_m"], table["bin"]))
    table = table.assign(distance_m=min(offsets.values()) / 2 + table["bin"] * spacing).drop("bin").take(order)
    first = parts[0][0]
    check_size(len(order), first.time_ns[-1] / dt_ns, "dt_ns")
    places = (np.arange(int((first.time_ns[-1] - delay) / dt_ns) + 1) * dt_ns + delay) / first.dt_ns
    data = read_at(np.concatenate([line.data for line, _ in parts])[order], places)
    gathers = nearest.with_data(data, Axis("time_ns", 0, dt_ns), table)
    return gathers.with_meta(time_zero=time_zero, separation_m=None, main_lobe_delay_ns=lobe - delay)


def _check_alike(live: dict[int, Radargram], spacing_m: float) -> None:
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
