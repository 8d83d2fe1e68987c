"""Random roads under random antennas, each with its answer, to try a thickness method on hundreds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from gprlib.core.errors import ParameterError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.synthetic.antennas import Cart, Faults, Pulse, RingingHorn, wander
from gprlib.synthetic.layered import Course, two_way_ns

KINDS = ("new", "one mix", "on concrete", "old", "thin overlay", "cart")
ANTENNAS_MHZ = (1000.0, 1500.0, 2000.0, 2500.0)
CORES = 4
DESIGN_ERROR = 0.1  # the most by which the drawing differs from the mean of what was built
PAVING_M = (8.0, 70.0)  # wavelengths of thickness and compaction: a screed smooths out shorter ones
THIN_SHARE = (0.12, 0.25)  # of the line's length, tapers included
THIN_LOSS = (0.15, 0.3)  # of the thickness, in the middle of the thin stretch
TAIL_PERIODS = 6.0  # of window beyond the deepest echo, for the lead-in and the wavelet

Range = tuple[float, float]


@dataclass(frozen=True, eq=False)
class RandomRoad:
    """A survey and its answer. `layers` names the layers to be measured, from the top, with their design thickness."""

    kind: str
    line: Radargram
    plate: Radargram | None
    air: Radargram | None
    layers: list[dict[str, Any]]
    truth: Table
    cores: Table
    antenna: RingingHorn | Cart  # this and the courses are for finding out why a method failed
    courses: tuple[Course, ...]


@dataclass(frozen=True)
class _Material:
    """The ranges that a course is drawn from."""

    permittivity: Range
    conductivity_s_per_m: Range
    loss_tangent: Range
    grain: Range
    variation: Range = (0.01, 0.03)  # of the permittivity along the road, as a relative standard deviation


_ASPHALT = _Material((4.5, 7.0), (0.0005, 0.005), (0.003, 0.02), (0.01, 0.04))
_OLD_ASPHALT = _Material((4.5, 7.5), (0.004, 0.015), (0.015, 0.04), (0.02, 0.06), (0.02, 0.05))
_GRANULAR = _Material((6.5, 12.0), (0.003, 0.015), (0.01, 0.04), (0.03, 0.07), (0.02, 0.06))
_CONCRETE = _Material((7.0, 11.0), (0.01, 0.04), (0.03, 0.07), (0.02, 0.05))
_SOIL = _Material((10.0, 22.0), (0.01, 0.05), (0.03, 0.08), (0.01, 0.04), (0.03, 0.08))


@dataclass(frozen=True)
class _Lift:
    """A course as planned. Lifts of one name make one layer, and a lift without a name is not asked for."""

    name: str | None
    thickness_m: float
    material: _Material
    permittivity: float


def random_road(seed: int, kind: str | None = None, traces: int = 300, spacing_m: float = 0.2) -> RandomRoad:
    """The road that `seed` stands for. Without a `kind`, seeds go through `KINDS` in turn."""
    kind = KINDS[seed % len(KINDS)] if kind is None else kind
    if kind not in KINDS:
        raise ParameterError(f"There is no kind of road {kind!r}. Choose from {', '.join(KINDS)}.", "kind")
    if traces < CORES:
        raise ParameterError(f"A road needs at least {CORES} traces, one for each core.", "traces")
    rng = np.random.default_rng([seed, KINDS.index(kind), len(KINDS)])  # apart from the antenna's own streams
    distance = np.arange(traces) * float(spacing_m)
    lifts = _plan(kind, rng)
    courses = _build(lifts, distance, rng)
    antenna = _cart(courses, rng) if kind == "cart" else _horn(courses, rng)
    line = antenna.road(courses, traces, spacing_m, seed, texture_m=rng.uniform(0.0003, 0.0018))
    plate = air = None
    if isinstance(antenna, RingingHorn):
        plate = antenna.plate(rock_m=rng.uniform(0.03, 0.06), seed=seed)
        air = antenna.air(seed=seed) if (seed + seed // len(KINDS)) % 2 else None  # half of every kind
    built = _as_built(lifts, courses)
    layers = [{"name": name, "design_m": _design_m(thickness, rng)} for name, thickness in built.items()]
    truth = Table({"distance_m": distance, **{f"{name}_thickness_m": values for name, values in built.items()}})
    return RandomRoad(kind, line, plate, air, layers, truth, _cores(truth, rng), antenna, courses)


def _plan(kind: str, rng: Generator) -> list[_Lift]:
    """The bound layers of a kind of road, then what they lie on, then the soil."""
    top = rng.uniform(*_ASPHALT.permittivity)
    if kind in ("new", "thin overlay"):
        lifts = _two_mixes(kind == "new", top, rng)
    elif kind == "old":
        lifts = _lifts(rng.uniform(0.14, 0.3), rng.integers(3, 6), _OLD_ASPHALT, top, 0.12, rng)
    elif kind == "on concrete":
        lifts = _lifts(rng.uniform(0.06, 0.15), 1, _ASPHALT, top, 0.0, rng)
    else:
        lifts = _lifts(rng.uniform(0.11, 0.26), rng.integers(2, 4), _ASPHALT, top, 0.03, rng)
    name = "base" if kind in ("new", "one mix") else None
    base = _under(lifts[-1], name, rng.uniform(0.15, 0.3), _CONCRETE if kind == "on concrete" else _GRANULAR, rng)
    return [*lifts, base, _under(base, None, np.inf, _SOIL, rng)]


def _two_mixes(new: bool, permittivity: float, rng: Generator) -> list[_Lift]:
    """A surface course on a binder course whose permittivity is 10 to 30% away from its own, mostly above it."""
    name, thickness = ("wearing", (0.04, 0.065)) if new else ("overlay", (0.028, 0.043))
    below = permittivity * rng.uniform(1.1, 1.3) ** rng.choice([1, 1, -1])
    return [
        _Lift(name, rng.uniform(*thickness), _ASPHALT, permittivity),
        _Lift("binder", rng.uniform(0.06, 0.14), _ASPHALT if new else _OLD_ASPHALT, below),
    ]


def _lifts(
    total_m: float, count: int | np.integer, material: _Material, permittivity: float, unlike: float, rng: Generator
) -> list[_Lift]:
    """Asphalt in lifts whose permittivities differ by a relative standard deviation of `unlike`."""
    shares = rng.uniform(0.7, 1.3, count)
    return [
        _Lift("asphalt", total_m * share, material, permittivity * rng.lognormal(0, unlike))
        for share in shares / shares.sum()
    ]


def _under(above: _Lift, name: str | None, thickness_m: float, material: _Material, rng: Generator) -> _Lift:
    """A lift with enough contrast to the one above to give an echo at all: 4% of the field or more."""
    permittivity = max(rng.uniform(*material.permittivity), above.permittivity * rng.uniform(1.18, 1.35))
    return _Lift(name, thickness_m, material, permittivity)


def _build(lifts: list[_Lift], distance_m: Array, rng: Generator) -> tuple[Course, ...]:
    """The lifts as laid: uneven, and with the top layer too thin over one stretch."""
    thin = _thin_stretch(len(distance_m), rng)
    courses = []
    for lift in lifts:
        material = lift.material
        uneven = 1 + rng.uniform(0.03, 0.07) * wander(distance_m, PAVING_M, rng)
        uneven *= thin if lift.name == lifts[0].name else 1
        compaction = 1 + rng.uniform(*material.variation) * wander(distance_m, PAVING_M, rng)
        rest = (rng.uniform(*span) for span in (material.conductivity_s_per_m, material.loss_tangent, material.grain))
        courses.append(Course(lift.thickness_m * uneven / uneven.mean(), lift.permittivity * compaction, *rest))
    return tuple(courses)


def _thin_stretch(traces: int, rng: Generator) -> Array:
    """A factor on thickness: 1, but for one dip with a flat floor and smooth sides."""
    across = (np.linspace(0, 1, traces) - rng.uniform(0.2, 0.8)) / (rng.uniform(*THIN_SHARE) / 2)
    return 1 - rng.uniform(*THIN_LOSS) * np.sin(np.pi * np.clip(1 - np.abs(across), 0, 0.5)) ** 2


def _as_built(lifts: list[_Lift], courses: tuple[Course, ...]) -> dict[str, Array]:
    built: dict[str, Array] = {}
    for lift, course in zip(lifts, courses, strict=True):
        if lift.name:
            built[lift.name] = built.get(lift.name, 0) + np.asarray(course.thickness_m)
    return built


def _design_m(thickness_m: Array, rng: Generator) -> float:
    return round(float(thickness_m.mean() * (1 + rng.uniform(-DESIGN_ERROR, DESIGN_ERROR))), 3)


def _cores(truth: Table, rng: Generator) -> Table:
    """One core from each quarter of the line, read to a millimetre."""
    cores = truth.take(np.array([rng.choice(part) for part in np.array_split(np.arange(truth.rows), CORES)]))
    return cores.assign(**{name: np.round(cores[name], 3) for name in cores if name != "distance_m"})


def _horn(courses: tuple[Course, ...], rng: Generator) -> RingingHorn:
    height = rng.uniform(0.32, 0.55)
    return RingingHorn(
        **_radar(2 * height / LIGHT_M_PER_NS + two_way_ns(courses), rng),
        height_m=height,
        bounce_m=rng.uniform(0.006, 0.018),
        echo=rng.uniform(0.65, 0.95),
        direct=rng.uniform(0.15, 0.7),
        clutter=_mostly_low(0.005, 0.06, rng),
        clutter_ns=rng.uniform(1.5, 6.0),
        multiple=rng.uniform(0.04, 0.16) * rng.choice([-1, 1]),
        multiple_delay_ns=rng.uniform(0.1, 0.8),
    )


def _cart(courses: tuple[Course, ...], rng: Generator) -> Cart:
    return Cart(
        **_radar(two_way_ns(courses), rng),
        separation_m=round(rng.uniform(0.04, 0.16), 2),
        echo=rng.uniform(1.8, 3.6),
        direct=_mostly_low(0.08, 0.8, rng),
        air_wave=rng.uniform(0.2, 0.9),
        coupling=rng.uniform(0.02, 0.06),
    )


def _radar(deepest_ns: float, rng: Generator) -> dict[str, Any]:
    """What horns and carts have in common, with a window that holds the deepest echo."""
    mhz, pulse = float(rng.choice(ANTENNAS_MHZ)), _pulse(rng)
    other = {"pitch": pulse.pitch * rng.uniform(0.65, 0.9), "phase_rad": pulse.phase_rad + rng.uniform(0.5, 2.5)}
    return {
        "antenna_mhz": mhz,
        "window_ns": float(np.ceil(deepest_ns + TAIL_PERIODS * 1000 / mhz + rng.uniform(1, 4))),
        "polarity": int(rng.choice([-1, 1])),
        "pulse": pulse,
        "direct_pulse": replace(_pulse(rng), **other),
        "faults": _faults(rng),
    }


def _pulse(rng: Generator) -> Pulse:
    return Pulse(
        pitch=rng.uniform(0.8, 1.1),
        order=rng.uniform(1.5, 4.0),
        phase_rad=rng.uniform(-np.pi / 2, np.pi / 2),  # polarity gives the other half of the circle
        chirp_rad=rng.uniform(-0.5, 0.5),
        ringing=_mostly_low(0.08, 0.6, rng),
        ringing_pitch=rng.uniform(0.6, 1.2),
        ringing_periods=rng.uniform(1.0, 3.0),
    )


def _faults(rng: Generator) -> Faults:
    return Faults(
        gain_drift=rng.uniform(0.003, 0.015),
        time_drift_ns=rng.uniform(0.005, 0.04),
        jitter_ns=rng.uniform(0.001, 0.006),
        radio_share=rng.uniform(0.01, 0.05),
        radio=_mostly_low(0.008, 0.05, rng),
        wow=rng.uniform(-0.02, 0.02),
        noise=_mostly_low(0.001, 0.006, rng),
    )


def _mostly_low(low: float, high: float, rng: Generator) -> float:
    """Uniform in the logarithm, so that the top of the range is the occasional case."""
    return low * (high / low) ** rng.random()
