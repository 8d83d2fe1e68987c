"""Turns what a format found in a file into a radargram: the one place where every reader's output is checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from gprlib import report
from gprlib.core.declaration import Count, NonNegative, Positive, step
from gprlib.core.errors import DataError, FileError, GprError, suggest
from gprlib.core.file_format import Choice, Format, Recording, Source, sample_count, within
from gprlib.core.parallel import fill_traces
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.table import Array, Table, hand_over
from gprlib.io.formats.text_header import warn_unknown_antenna
from gprlib.io.trace_table import checked_traces

CORRECTED = ("antenna_mhz", "separation_m", "traces_per_second", "mark_spacing_m")
LARGEST_SAMPLE = 1e15  # far above any count or field, and small enough to square in float32


@step
def read(
    kind: Format,
    source: Source,
    *,
    part: str | None = None,
    antenna_mhz: Positive | None = None,
    dt_ns: Positive | None = None,
    spacing_m: Positive | None = None,
    separation_m: NonNegative | None = None,
    traces_per_second: Positive | None = None,
    mark_spacing_m: Positive | None = None,
    samples: Count | None = None,
    drop_invalid: bool = False,
) -> Radargram:
    """Read one line from a radar file, as signed counts. The parameters correct its header.

    In a catalog they go under `header:`.

    Args:
        part: The channel or line to read from a file that holds several. A catalog takes them all.
        antenna_mhz: The antenna's centre frequency.
        dt_ns: Time between samples.
        spacing_m: Distance between traces.
        separation_m: Distance between transmitter and receiver.
        traces_per_second: The recording rate.
        mark_spacing_m: Distance between the operator's marks.
        samples: Samples per trace, for formats whose header is a separate text file.
        drop_invalid: Leave out the traces that the instrument flagged as invalid.
    """
    recording = scan(kind, source, Choice(part, samples, dt_ns, spacing_m))
    given: dict[str, Any] = {"antenna_mhz": antenna_mhz, "separation_m": separation_m, "mark_spacing_m": mark_spacing_m}
    given |= {"dt_ns": dt_ns, "spacing_m": spacing_m, "traces_per_second": traces_per_second}
    if samples and samples != (found := recording.counts.shape[1]):
        raise FileError(f"This format fixes its {found} samples a trace. Remove `samples` from `header:`.")
    return decode(kind, recording, None, drop_invalid=drop_invalid, **given)[0]


def decode(kind: Format, recording: Recording, most: int | None, **given: Any) -> tuple[Radargram, Table]:
    """The line, or `most` traces from all along it; and the table of all. `given` are the parameters of `read`."""
    count, dt_ns, spacing_m = recording.counts.shape[0], given.get("dt_ns"), given.get("spacing_m")
    interval, rows = dt_ns or recording.step, slice(None, None, -(-count // (most or count)))
    if interval is None:
        raise FileError("The file gives no usable sample interval. Give it in the catalog as `header: {dt_ns: ...}`.")
    meta = replace(recording.meta, **{name: given[name] for name in CORRECTED if given.get(name) is not None})
    if dt_ns and recording.step and meta.header_time_zero_ns:
        meta = replace(meta, header_time_zero_ns=meta.header_time_zero_ns * dt_ns / recording.step)
    if meta.antenna_mhz is None and meta.quantity == "amplitude":
        warn_unknown_antenna(meta.antenna_name)
    with _as_damage(kind), np.errstate(all="ignore"):
        columns = {"trace_number": np.arange(1, count + 1, dtype=np.int64), **recording.columns()}
        data = _signed_counts(recording, rows)
    distance = np.arange(count) * spacing_m if spacing_m else recording.distance_m
    if distance is not None:
        columns["distance_m"] = distance
        if spacing_m and count == 1:  # which its distance cannot show, and merge_lines needs
            columns["step_m"] = np.array([spacing_m])
    elif meta.traces_per_second and "clock_s" not in columns:
        columns["clock_s"] = np.arange(count) / meta.traces_per_second
    traces = checked_traces(Table(columns))
    line = Radargram(hand_over(data), Axis(recording.axis, recording.start, interval), traces.take(rows), meta)
    if recording.invalid is not None:
        line = _screened(line, recording.invalid[rows], given.get("drop_invalid", False))
    return line, traces


def _screened(line: Radargram, invalid: Array, drop: bool) -> Radargram:
    if not invalid.any():
        return line
    flagged = f"The instrument flagged {np.count_nonzero(invalid)} of {line.trace_count} traces as invalid."
    if not drop:
        report.warn(f"{flagged} To leave them out, set `header: {{drop_invalid: true}}` in the catalog.")
        return line
    if invalid.all():
        raise DataError(f"{flagged} Remove `drop_invalid` to see them.")
    report.note(f"{flagged} They were left out.")
    return line.take(~invalid)


def list_parts(kind: Format, source: Source) -> list[str]:
    with _as_damage(kind):
        return kind.parts(source)


def scan(kind: Format, source: Source, choice: Choice) -> Recording:
    parts = list_parts(kind, source)
    if choice.part is None and len(parts) == 1:
        choice = replace(choice, part=parts[0])
    if choice.part is None and parts:
        raise DataError(f"The file holds {len(parts)} lines. Choose a part: {', '.join(parts)}.")
    if choice.part is not None and choice.part not in parts:
        raise DataError(f"The file has no part '{choice.part}'. {suggest(choice.part, parts)}")
    try:
        with _as_damage(kind), np.errstate(all="ignore"):
            recording = kind.read(source, choice)
            count, samples = recording.counts.shape
    finally:
        source.release()
    sample_count(samples, "The file")
    if count == 0:
        raise FileError("The file holds no trace. Copy it from the instrument again.")
    recording.step = within(recording.step, 1e-6, 1e5)
    return recording


@contextmanager
def _as_damage(kind: Format) -> Iterator[None]:
    """The libraries that readers lean on (HDF5, zip, XML) meet damaged bytes with errors of every type."""
    try:
        yield
    except (GprError, MemoryError):
        raise
    except Exception as error:
        raise FileError(
            f"The file cannot be read as {kind.title} ({type(error).__name__}: {error!s:.100}). "
            "It is probably damaged: copy it from its source again."
        ) from error


def _signed_counts(recording: Recording, rows: slice) -> Array:
    counts, status = np.asarray(recording.counts)[rows], recording.status_samples
    unusable: list[int] = []

    def convert(out: Array, start: int, stop: int) -> None:
        block = out[start:stop]
        with np.errstate(all="ignore"):
            block[:] = counts[start:stop]
        if recording.zero:
            block -= recording.zero
        if status:
            block[:, :status] = block[:, status : status + 1]
        if (
            counts.dtype.kind == "f"
            and recording.meta.quantity == "amplitude"
            and not (block.min() > -LARGEST_SAMPLE and block.max() < LARGEST_SAMPLE)
        ):
            bad = ~(np.abs(block) < LARGEST_SAMPLE)
            block[bad] = 0
            unusable.append(int(bad.sum()))

    data = fill_traces(counts.shape, convert)
    if unusable:
        report.warn(f"{sum(unusable)} samples are NaN, infinite or impossibly large, and were set to 0.")
    return data
