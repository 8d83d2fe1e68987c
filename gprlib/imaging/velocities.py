"""Velocity models, in the forms that users give them, as functions of distance and two-way time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from gprlib import report
from gprlib.core.declaration import Positive, Settings
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.table import Array, Table
from gprlib.positions.resampling import require_distance, rising

SLOWEST = 0.02  # m/ns: below the velocity in water
FASTEST = 0.3  # m/ns: the velocity in air
STACKING_VELOCITY, INTERVAL_VELOCITY = "rms_velocity_m_per_ns", "interval_velocity_m_per_ns"  # quantities
Velocity = Annotated[float, Ge(SLOWEST), Le(FASTEST)]


class VelocityLayer(Settings):
    """A layer is given by any two of these three. The last may have a velocity alone, and goes on down."""

    velocity_m_per_ns: Velocity | None = None
    bottom_m: Positive | None = None
    bottom_ns: Positive | None = None


@dataclass(frozen=True)
class Model:
    """Describes the velocity under a line. `interval(rows)` gives it in m/ns at each sample of those traces.

    Where all traces are alike, that and the methods give one row.
    """

    interval: Callable[[slice], Array]
    time_ns: Array
    source: str
    constant: float | None = None
    given_rms: Callable[[slice], Array] | None = None

    def depth_m(self, rows: slice) -> Array:
        """Return the depth of each sample of these traces."""
        return self._integral(self.interval(rows)) / 2

    def rms(self, rows: slice) -> Array:
        """Return the RMS velocity in m/ns from the surface down to each sample of these traces."""
        if self.given_rms:
            return self.given_rms(rows)
        interval = self.interval(rows)
        late = self.time_ns > 0
        return np.where(late, np.sqrt(np.abs(self._integral(interval**2)) / np.where(late, self.time_ns, 1)), interval)

    def _integral(self, values: Array) -> Array:
        """Return the integral over time from zero. Each value holds from the sample before to its own."""
        return np.cumsum(values * np.diff(self.time_ns, prepend=0), axis=1)


def require_time_zero(line: Radargram) -> None:
    if line.meta.time_zero is None:
        report.warn(
            "No time_zero step has run, so times count from the start of the recording. Add one before this step."
        )


def centred(line: Radargram) -> Radargram:
    """Return the line with times counted from the middle of the direct wave, whichever feature was put at zero."""
    delay = line.meta.zero_to_centre_ns
    if not delay:
        return line
    axis = Axis("time_ns", line.axis.start - delay, line.dt_ns)
    return line.with_data(line.data, axis).with_meta(zero_to_centre_ns=None)


def _earlier(layers: list[VelocityLayer], line: Radargram) -> list[VelocityLayer]:
    """Return the layers with their times, which were read off the line's own axis, moved to that of `centred`."""
    delay = line.meta.zero_to_centre_ns or 0
    return [each.model_copy(update={"bottom_ns": each.bottom_ns and each.bottom_ns - delay}) for each in layers]


def require_quantity(field: Radargram, quantity: str, source: str) -> None:
    if field.meta.quantity != quantity:
        raise DataError(f"This needs a field of {quantity}, not of {field.meta.quantity}. Take it from {source}.")


def one_velocity(line: Radargram, given: float | None, step: str) -> tuple[float, str]:
    """Return the velocity that was given, or else the line's own, and where it first came from."""
    velocity = given or line.meta.velocity_m_per_ns
    if velocity is None:
        raise DataError(f"{step} needs a velocity. Set {step}.velocity_m_per_ns, or put focus_velocity before it.")
    source = "given" if given else line.meta.velocity_source or "unknown"
    report.used(velocity_m_per_ns=velocity, **({} if given else {"velocity_source": f"an earlier step ({source})"}))
    return velocity, source


def choose_model(
    line: Radargram,
    step: str,
    velocity: float | None,
    layers: list[VelocityLayer] | None,
    cores: Table | None,
    field: Radargram | None,
) -> Model:
    """Return the velocity model from whichever of these was given, or else from the line's own velocity."""
    if sum(given is not None for given in (velocity, layers, cores)) > 1:
        raise ParameterError(f"Give {step} only one of velocity_m_per_ns, layers and cores.")
    require_time_zero(line)
    time = centred(line).time_ns
    if layers:
        bottoms, velocities = layer_velocities(_earlier(layers, line))
        report.used(layer_velocities_m_per_ns=velocities)
        profile = _stepped(time, bottoms[None], velocities[None])
        return Model(lambda rows: profile, time, "layers")
    if cores is not None:
        return _from_cores(line, cores, step)
    if field is not None and velocity is None:
        return _from_field(centred(line), field, step)
    constant, source = one_velocity(line, velocity, step)
    return Model(lambda rows: np.full((1, len(time)), constant), time, source, constant)


def layer_velocities(layers: list[VelocityLayer]) -> tuple[Array, Array]:
    """Return each layer's bottom time and velocity, v = 2 (z - z_above) / (t - t_above)."""
    depth = time = 0.0
    found = []
    for number, layer in enumerate(layers, 1):
        velocity, bottom_m, bottom_ns = layer.velocity_m_per_ns, layer.bottom_m, layer.bottom_ns
        given = sum(value is not None for value in (velocity, bottom_m, bottom_ns))
        if given != 2 and not (given == 1 and velocity and number == len(layers)):
            raise ParameterError(f"Layer {number} needs two of velocity_m_per_ns, bottom_m and bottom_ns.", "layers")
        if (bottom_m or np.inf) <= depth or (bottom_ns or np.inf) <= max(time, 0):
            raise ParameterError(f"Layer {number} ends above the layer before it. List them from the top.", "layers")
        velocity = velocity or 2 * ((bottom_m or 0) - depth) / ((bottom_ns or 0) - time)
        if not SLOWEST <= velocity <= FASTEST:
            raise ParameterError(
                f"Layer {number} would have {velocity:.3g} m/ns, which no ground has. Check its units.", "layers"
            )
        bottom_ns = bottom_ns or time + 2 * ((bottom_m or np.inf) - depth) / velocity
        depth, time = depth + velocity * (bottom_ns - time) / 2, bottom_ns
        found.append((time, velocity))
    return np.array(found)[:, 0], np.array(found)[:, 1]


def _stepped(time: Array, bottoms: Array, velocities: Array) -> Array:
    """Return the mean velocity over each sample, so that depths are exact there. The last layer goes on down."""
    dt = time[1] - time[0] if len(time) > 1 else 1.0
    profile = np.repeat(velocities[:, :1], len(time), axis=1)
    for k in range(1, velocities.shape[1]):
        share_below = np.clip((time - bottoms[:, k - 1, None]) / dt, 0, 1)
        profile += (velocities[:, k] - velocities[:, k - 1])[:, None] * share_below
    return profile


def _from_cores(line: Radargram, cores: Table, step: str) -> Model:
    """Return a model whose layers have the cores' times and velocities, interpolated along the line."""
    distance, places = require_distance(line, step), np.unique(cores["distance_m"])
    margin = 0.01 * np.ptp(distance) + 1e-9
    if places[0] < distance.min() - margin or places[-1] > distance.max() + margin:
        raise DataError(
            f"A core lies off the line, which runs from {distance.min():g} to {distance.max():g} m. Check its distance."
        )
    found = []
    for place in places:
        rows = sorted(zip(*(cores[name][cores["distance_m"] == place] for name in ("depth_m", "time_ns")), strict=True))
        try:
            found.append(layer_velocities(_earlier([VelocityLayer(bottom_m=z, bottom_ns=t) for z, t in rows], line)))
        except ParameterError as error:
            raise DataError(f"The core at {place:g} m: {error}") from None
    if len({len(bottoms) for bottoms, _ in found}) > 1:
        raise DataError("The cores have different numbers of layers. Give each the same interfaces.")
    bottoms, velocities = np.array(found).transpose(1, 2, 0)
    report.used(layer_velocities_m_per_ns=velocities.T)

    time = centred(line).time_ns

    def interval(rows: slice) -> Array:
        spread = (
            np.column_stack([np.interp(distance[rows], places, layer) for layer in v]) for v in (bottoms, velocities)
        )
        return _stepped(time, *spread)

    return Model(interval, time, "cores")


def dix(rms: Array, time_ns: Array, reach: int = 0) -> Array:
    """Return interval velocities, v^2 = (V2^2 t2 - V1^2 t1) / (t2 - t1) (Dix 1955), from `rms[trace, sample]`.

    Each is taken over `reach` samples to each side, or without a reach over its sample and the one before. It is NaN
    where the result is no velocity of any ground.
    """
    index = np.arange(len(time_ns))
    above, below = np.maximum(index - max(reach, 1), 0), np.minimum(index + reach, len(index) - 1)
    time = np.maximum(time_ns, 0)
    moment, span = rms.astype(float) ** 2 * time, time[below] - time[above]
    squared = np.where(span > 0, (moment[:, below] - moment[:, above]) / np.where(span > 0, span, 1), rms**2)
    return np.sqrt(np.where((squared >= SLOWEST**2) & (squared <= FASTEST**2 * 1.0001), squared, np.nan))


def _from_field(line: Radargram, field: Radargram, step: str) -> Model:
    """Return a model from a field of stacking velocities, interpolated to the line's traces and times."""
    require_quantity(field, STACKING_VELOCITY, "a multi-receiver survey's velocity.h5")
    field = rising(field)
    distance, known = require_distance(line, step), require_distance(field, step)
    if distance.min() < known[0] - 0.1 * np.ptp(known) or distance.max() > known[-1] + 0.1 * np.ptp(known):
        raise DataError(f"The velocity field covers {known[0]:g} to {known[-1]:g} m, less than the line. Cut the line.")
    columns = np.array([np.interp(line.time_ns, field.time_ns, trace) for trace in field.data], np.float32)
    place = np.interp(distance, known, np.arange(len(known)))

    def rms(rows: slice) -> Array:
        left = place[rows].astype(int)
        share = (place[rows] - left)[:, None]
        return columns[left] * (1 - share) + columns[np.minimum(left + 1, len(known) - 1)] * share

    def interval(rows: slice) -> Array:
        stacking = rms(rows)
        found = dix(stacking, line.time_ns)
        return np.where(np.isnan(found), stacking, found)

    impossible = np.isnan(dix(columns[:: -(-len(columns) // 200)], line.time_ns)).mean()
    if impossible > 0.01:
        report.warn(
            f"Dix's formula fails on {impossible:.0%} of the velocity field; the stacking velocity stands in there."
        )
    return Model(interval, line.time_ns, "field", given_rms=rms)
