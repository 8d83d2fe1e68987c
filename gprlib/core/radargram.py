"""The one immutable radargram type that every step takes and gives."""

from __future__ import annotations

import importlib
import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gprlib.core.errors import DataError
from gprlib.core.memory import new_array
from gprlib.core.table import Array, Table, frozen, hand_over

# Instruments store positions as float32 or as rounded text, so even steps differ a little.
EVEN_SPACING_TOLERANCE = 0.02


@dataclass(frozen=True)
class Axis:
    """The vertical axis: sample i lies at `start + i * step`."""

    name: Literal["time_ns", "depth_m"]
    start: float
    step: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", float(self.start) + 0.0)
        object.__setattr__(self, "step", float(self.step))
        if not (math.isfinite(self.start) and 0 < self.step < math.inf):
            raise DataError(f"The sample interval must be a positive number, not {self.step}.")


@dataclass(frozen=True)
class Meta:
    """What is known of the whole line. What is unknown is None."""

    antenna_mhz: float | None = None
    antenna_name: str | None = None
    separation_m: float | None = None
    traces_per_second: float | None = None
    mark_spacing_m: float | None = None
    header_time_zero_ns: float | None = None
    instrument: str | None = None
    survey_mode: str | None = None  # "sounding" where the header says that the file is a CMP or WARR gather
    recorded_at: str | None = None  # ISO 8601, on the instrument's own clock
    full_scale: float | None = None  # the largest count that the instrument can store
    crs: str | None = None  # of the columns x_m and y_m
    time_zero: str | None = None  # the feature of the wavelet that was put at 0 ns
    gain: str | None = None  # set once amplitudes are no longer proportional to the field
    direct_wave: str | None = None  # "removed" once an air recording has been subtracted
    phase: str | None = None  # "zero" once the wavelet has been made symmetric
    velocity_m_per_ns: float | None = None  # the one velocity that a step found or used
    velocity_source: str | None = None  # "given", "layers", "cores", "field", or the step that measured it
    main_lobe_delay_ns: float | None = None  # from an arrival's travel time to its strongest part
    linear_until_ns: float | None = None  # of a velocity field whose early part is of linear moveout
    datum_elevation_m: float | None = None  # elevation of depth 0, once topography is applied
    quantity: str = "amplitude"
    zero_to_centre_ns: float | None = None  # from 0 ns to the middle of the wavelet, which is where an echo is read
    recorded_zero_ns: float | None = None  # the recorded time that is now 0 ns, unless times were stretched since
    header_velocity_m_per_ns: float | None = None  # as the operator set it on the instrument: assumed, not measured
    crossing_ns: float | None = None  # set by correct_separation: t is then hypot(t, this) after recorded_zero_ns


@dataclass(frozen=True, eq=False)
class Radargram:
    """Samples as read-only float32 `(trace, sample)`, with a table that has one row for each trace.

    The table always holds `trace_number` (in the raw file, from 1); `gprlib.io.trace_table` lists the other columns.
    """

    data: Array
    axis: Axis
    traces: Table = field(default_factory=lambda: Table({}))
    meta: Meta = Meta()

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", frozen(self.data, np.float32))
        if self.data.ndim != 2 or 0 in self.data.shape:
            raise DataError(f"A radargram needs a (trace, sample) array, not one of shape {self.data.shape}.")
        if self.traces and self.traces.rows != self.trace_count:
            raise DataError(f"The trace table has {self.traces.rows} rows for {self.trace_count} traces.")
        if "trace_number" not in self.traces:
            numbers = np.arange(1, self.trace_count + 1, dtype=np.int64)
            object.__setattr__(self, "traces", self.traces.assign(trace_number=numbers))

    @classmethod
    def from_array(cls, data: ArrayLike, *, dt_ns: float, spacing_m: float | None = None, **meta: Any) -> Radargram:
        """A radargram from a `(trace, sample)` array, which is copied. Other keywords are fields of `Meta`."""
        line = cls(hand_over(np.array(data, np.float32, order="C")), Axis("time_ns", 0.0, dt_ns), meta=Meta(**meta))
        if not np.isfinite(line.data).all():
            raise DataError("The array holds NaN or infinity. Replace those samples first.")
        if spacing_m is None:
            return line
        if not 0 < spacing_m < math.inf:
            raise DataError(f"spacing_m must be a positive number, not {spacing_m}.")
        return line.with_columns(distance_m=np.arange(line.trace_count) * float(spacing_m))

    def __repr__(self) -> str:
        return f"Radargram({self.trace_count} traces x {self.sample_count} samples, {self.axis})"

    @classmethod
    def from_xarray(cls, array: Any) -> Radargram:
        """From a DataArray such as `to_xarray` gives, which may have been cut or computed with."""
        return notebook().from_xarray(array)

    def to_xarray(self) -> Any:
        """A DataArray with the table's columns as coordinates, and what is known of the line as attributes."""
        return notebook().to_xarray(self)

    def plot(self, axes: Any = None, **look: Any) -> Any:
        """Draw on matplotlib axes, by default new ones, and return them. Takes style, clip_percent and display_gain."""
        return notebook().plot(self, axes, look)

    def _repr_png_(self) -> bytes:
        return notebook().picture(self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.data, dtype, copy=copy)

    def __getitem__(self, rows: int | slice | ArrayLike) -> Radargram:
        """The chosen traces as a line."""
        if isinstance(rows, tuple):
            raise TypeError("A line is indexed by trace alone. For samples, use line.data, or gprlib.truncate.")
        return self.take(rows if isinstance(rows, slice) else np.atleast_1d(rows))

    @property
    def trace_count(self) -> int:
        return int(self.data.shape[0])

    @property
    def sample_count(self) -> int:
        return int(self.data.shape[1])

    @property
    def axis_values(self) -> Array:
        return self.axis.start + self.axis.step * np.arange(self.sample_count)

    @property
    def dt_ns(self) -> float:
        if self.axis.name != "time_ns":
            raise DataError("This needs a line in time, but it is already in depth. Move it before `to_depth`.")
        return self.axis.step

    @property
    def time_ns(self) -> Array:
        return self.axis.start + self.dt_ns * np.arange(self.sample_count)

    @property
    def holds_echoes(self) -> bool:
        """As opposed to a property of the ground, which can be NaN where it is unknown."""
        return self.meta.quantity in ("amplitude", "envelope")

    @property
    def distance_m(self) -> Array | None:
        return self.traces.get("distance_m")

    @property
    def spacing_m(self) -> float | None:
        """The distance between traces, or None where it is unknown or uneven."""
        return even_spacing(self.distance_m)

    def with_data(self, data: Array, axis: Axis | None = None, traces: Table | None = None) -> Radargram:
        """This line with new samples. `data` is frozen, not copied: the caller gives it up."""
        return Radargram(hand_over(data), axis or self.axis, self.traces if traces is None else traces, self.meta)

    def with_columns(self, **columns: ArrayLike) -> Radargram:
        return replace(self, traces=self.traces.assign(**columns))

    def with_meta(self, **changes: Any) -> Radargram:
        return replace(self, meta=replace(self.meta, **changes))

    def take(self, rows: Array | slice) -> Radargram:
        """The chosen traces, with their rows of the table."""
        if isinstance(rows, slice) and rows.step in (None, 1):
            return self.with_data(self.data[rows], traces=self.traces.take(rows))
        index = np.arange(self.trace_count)[rows]
        data = np.take(self.data, index, axis=0, out=new_array((len(index), self.sample_count)), mode="clip")
        return self.with_data(data, traces=self.traces.take(rows))


def notebook() -> Any:
    """Found by name, so that drawing is no part of a step's code."""
    return importlib.import_module("gprlib.notebook")


def even_spacing(distance_m: Array | None) -> float | None:
    """The size of the step between positions, if they lie on an even grid."""
    if distance_m is None or len(distance_m) < 2:
        return None
    grid = np.linspace(distance_m[0], distance_m[-1], len(distance_m))
    step = abs(float(grid[-1] - grid[0])) / (len(grid) - 1)
    allowed = EVEN_SPACING_TOLERANCE * step + 2e-7 * np.abs(grid).max()
    return step if step > 0 and np.abs(distance_m - grid).max() <= allowed else None
