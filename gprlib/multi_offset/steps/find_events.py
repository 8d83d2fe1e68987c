import numpy as np

from gprlib import report
from gprlib.core.declaration import Count, Fraction, Positive, step
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.core.volume import Volume
from gprlib.multi_offset.soundings.air_wave import without_air_wave
from gprlib.multi_offset.soundings.event_search import air_wave, beyond_chance, peaks
from gprlib.multi_offset.soundings.false_alarms import freedom_of
from gprlib.multi_offset.soundings.ground_wave import find_ground_wave
from gprlib.multi_offset.soundings.moveouts import Event, Sounding, semblance_of
from gprlib.multi_offset.soundings.ringing import without_ringing
from gprlib.signal.spectral import period_ns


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

    An event is listed only if noise, as coherent as that beside it, would give it in under 1% of such searches, and if
    no delayed copy of an earlier event fits it as well. Each that is taken is cut out of the gather, so that no arrival
    is explained twice. The ground wave is measured from `first_offset_m` to `last_offset_m`, where it stands out.
    Strength is semblance, with all traces weighted alike. A hyperbola's depth is v t0 / 2.

    Args:
        plain: The gather before its gain, in which an echo's main lobe can be told from its ringing.
        max_events: The most events to list.
        min_strength: Weaker events are not listed.
        max_ground_m_per_ns: Faster hyperbolas get no depth. No soil, rock or ice reaches the default.
    """
    sounding = Sounding(gather, period_ns(gather))
    ungained, freedom = Sounding(plain or gather, sounding.period_ns), freedom_of(sounding)
    velocities = linear.axes["velocity_m_per_ns"]
    hyperbolas = peaks("hyperbolic", hyperbolic, sounding)
    candidates = [*peaks("linear", linear, sounding), *hyperbolas]
    quiet, quiet_ungained = (Sounding(without_air_wave(each.gather), each.period_ns) for each in (sounding, ungained))
    air = air_wave(sounding, candidates, freedom)
    ground = find_ground_wave(quiet, quiet_ungained, velocities[velocities <= max_ground_m_per_ns], hyperbolas, freedom)
    direct = [event for event in (air, ground) if event]
    others = beyond_chance(sounding, candidates, direct, freedom, velocities[0])
    rows = [(wave, name, own) for wave, name, own in ((air, "air", sounding), (ground, "ground", quiet)) if wave]
    rows += [(event, "other", sounding) for event in without_ringing(sounding, ungained, others, direct)]
    found = [(event, name, float(semblance_of(own.votes(own.times(event))))) for event, name, own in rows]
    found = sorted((row for row in found if row[2] >= min_strength), key=lambda row: -row[2])[:max_events]
    if not found:
        report.warn("No event stands out from the noise. Check the offsets and the picture.")
    elif ground is None:
        report.note("No ground wave stands out.")
    return _table(found, sounding, max_ground_m_per_ns)


def _table(found: list[tuple[Event, str, float]], sounding: Sounding, max_ground_m_per_ns: float) -> Table:
    events = [event for event, _, _ in found]
    kinds, numbering = np.array([event.kind for event in events], str), np.arange(1, len(events) + 1)
    time, velocity = np.array([(event.time_ns, event.velocity_m_per_ns) for event in events]).reshape(-1, 2).T
    offsets = [sounding.offset_m[np.isfinite(sounding.times(event))] for event in events]
    reflected = kinds == "hyperbolic"
    depth = np.where(reflected & (velocity <= max_ground_m_per_ns), velocity * time / 2, np.nan)
    if len(fast := numbering[reflected & np.isnan(depth)]):
        report.warn(
            f"Hyperbolas faster than {max_ground_m_per_ns:g} m/ns get no depth (event "
            f"{', '.join(map(str, fast))}): they are "
            "probably echoes through the air. On dry snow, raise find_events.max_ground_m_per_ns."
        )
    return Table(
        {
            "kind": kinds,
            "time_ns": time,
            "velocity_m_per_ns": velocity,
            "strength": np.array([strength for _, _, strength in found], float),
            "depth_m": depth,
            "event": numbering,
            "wave": np.array([name for _, name, _ in found], str),
            "first_offset_m": np.array([each.min() for each in offsets], float),
            "last_offset_m": np.array([each.max() for each in offsets], float),
        }
    )
