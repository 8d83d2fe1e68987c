"""The step that lists a sounding's events."""

from typing import NamedTuple

import numpy as np

from gprlib import report
from gprlib.core.declaration import Count, Fraction, Positive, step
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.core.volume import Volume
from gprlib.multi_offset.soundings.air_wave import without_air_wave
from gprlib.multi_offset.soundings.event_search import candidate_events, find_air_wave, significant_events
from gprlib.multi_offset.soundings.false_alarms import window_degrees_of_freedom
from gprlib.multi_offset.soundings.ground_wave import find_ground_wave
from gprlib.multi_offset.soundings.moveouts import Event, Sounding
from gprlib.multi_offset.soundings.ringing import without_ringing
from gprlib.signal.spectral import period_ns


class _ListedEvent(NamedTuple):
    """Holds one row of the result."""

    event: Event
    wave: str  # "air", "ground" or "other"
    strength: float


@step
def find_events(
    gather: Radargram,
    linear: Volume,
    hyperbolic: Volume,
    plain: Radargram | None = None,
    *,
    max_events: Count = 8,
    min_strength: Fraction = 0.1,
    max_ground_m_per_ns: Positive = 0.2,
) -> Table:
    """List a sounding's air wave, its ground wave, and the other straight and hyperbolic events, strongest first.

    The candidates are the peaks of `linear` and `hyperbolic`, the gather's two velocity spectra (Plattner 2020). The
    tests that follow are our own. An event is listed only if its false-alarm probability is under 1% for the whole
    search, in noise as coherent as that beside it, and if no delayed copy of an earlier event fits it as well. Each
    that is taken is muted, so that no arrival is explained twice.

    Reflectors are taken as flat. Hyperbolas are not corrected for the wavelet's phase rotation, so they can be a few
    percent fast.

    Args:
        plain: The gather before its gain, in which an echo's main lobe can be told from its ringing.
        max_events: The most events to list.
        min_strength: Weaker events are not listed.
        max_ground_m_per_ns: Faster hyperbolas get no depth. No soil, rock or ice reaches the default.

    Returns:
        A table with a row for each event:

        - `event`: its number, from 1 for the strongest.
        - `kind`: `linear` or `hyperbolic`.
        - `wave`: `air`, `ground` or `other`.
        - `time_ns` and `velocity_m_per_ns`: the zero-offset time t0 of its main lobe, and its velocity v.
        - `strength`: its semblance, from 0 to 1, with all traces weighted alike.
        - `depth_m`: v t0 / 2 for a hyperbola no faster than `max_ground_m_per_ns`, and otherwise NaN.
        - `first_offset_m` and `last_offset_m`: the offsets over which it was measured. For the ground wave, those at
          which it stands out.

    Examples:
        The ground wave travels at 0.08 m/ns. The echo has 0.09 m/ns, and comes from 4.5 m deep.

        >>> from gprlib.synthetic.examples import sounding
        >>> gained = gprlib.gain(sounding.zeroed(), method="agc", max_db=40)
        >>> search = {"measure": "stacked_amplitude", "max_m_per_ns": 0.36, "step_percent": 0.7}
        >>> linear = gprlib.semblance(gained, moveout="linear", **search)
        >>> hyperbolic = gprlib.semblance(gained, moveout="hyperbolic", **search)
        >>> events = gprlib.find_events(gained, linear, hyperbolic, sounding.zeroed())
        >>> for wave, velocity, depth in sorted(zip(events["wave"], events["velocity_m_per_ns"], events["depth_m"])):
        ...     print(f"{wave}: {velocity:.2f} m/ns, depth {depth:.1f} m")
        air: 0.30 m/ns, depth nan m
        ground: 0.08 m/ns, depth nan m
        other: 0.09 m/ns, depth 4.5 m
    """
    period = period_ns(gather)
    gained = Sounding(gather, period)
    ungained = Sounding(plain or gather, period)
    degrees_of_freedom = window_degrees_of_freedom(gained)
    velocities = linear.axes["velocity_m_per_ns"]
    hyperbolas = candidate_events("hyperbolic", hyperbolic, gained)
    candidates = [*candidate_events("linear", linear, gained), *hyperbolas]

    listed = []
    air = find_air_wave(gained, candidates, degrees_of_freedom)
    if air is not None:
        listed.append(_listed(air, "air", gained))

    gained_without_air = Sounding(without_air_wave(gained.gather), period)
    ungained_without_air = Sounding(without_air_wave(ungained.gather), period)
    ground_velocities = velocities[velocities <= max_ground_m_per_ns]
    ground = find_ground_wave(
        gained_without_air, ungained_without_air, ground_velocities, hyperbolas, degrees_of_freedom
    )
    if ground is not None:
        listed.append(_listed(ground, "ground", gained_without_air))

    direct = [row.event for row in listed]
    others = significant_events(gained, candidates, direct, degrees_of_freedom, velocities[0])
    listed += [_listed(event, "other", gained) for event in without_ringing(gained, ungained, others, direct)]

    strong = [row for row in listed if row.strength >= min_strength]
    strongest = sorted(strong, key=lambda row: -row.strength)[:max_events]
    if not strongest:
        report.warn("No event stands out from the noise. Check the offsets and the picture.")
    elif ground is None:
        report.note("No ground wave stands out.")
    return _table(strongest, gained, max_ground_m_per_ns)


def _listed(event: Event, wave: str, sounding: Sounding) -> _ListedEvent:
    return _ListedEvent(event, wave, strength=sounding.semblance(sounding.times(event)))


def _table(rows: list[_ListedEvent], sounding: Sounding, max_ground_m_per_ns: float) -> Table:
    """Return the step's table, and warn of hyperbolas that are too fast to have come through the ground."""
    kinds = np.array([row.event.kind for row in rows], str)
    time_ns = np.array([row.event.time_ns for row in rows], float)
    velocity = np.array([row.event.velocity_m_per_ns for row in rows], float)
    numbers = np.arange(1, len(rows) + 1)
    offsets_m = [sounding.offset_m[np.isfinite(sounding.times(row.event))] for row in rows]
    is_echo = kinds == "hyperbolic"
    is_too_fast = is_echo & (velocity > max_ground_m_per_ns)
    if is_too_fast.any():
        report.warn(
            f"Hyperbolas faster than {max_ground_m_per_ns:g} m/ns get no depth (event "
            f"{', '.join(map(str, numbers[is_too_fast]))}): they are "
            "probably echoes through the air. On dry snow, raise find_events.max_ground_m_per_ns."
        )
    return Table(
        {
            "kind": kinds,
            "time_ns": time_ns,
            "velocity_m_per_ns": velocity,
            "strength": np.array([row.strength for row in rows], float),
            "depth_m": np.where(is_echo & ~is_too_fast, velocity * time_ns / 2, np.nan),
            "event": numbers,
            "wave": np.array([row.wave for row in rows], str),
            "first_offset_m": np.array([each.min() for each in offsets_m], float),
            "last_offset_m": np.array([each.max() for each in offsets_m], float),
        }
    )
