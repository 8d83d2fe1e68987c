"""What flat, lossy layers send back to an antenna above them or on them, frequency by frequency.

Fields vary as exp(+j w t), so a delay t is exp(-j w t) and a lossy permittivity has a negative imaginary part.
Responses are `(trace, frequency)` arrays in 1/m: a metal plate at a height h gives -exp(-2jkh) / h.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gprlib.core.errors import ParameterError
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS

VACUUM_NF_PER_M = 8.8541878128e-3  # in nF/m, to go with frequencies in GHz
REFERENCE_GHZ = 1.0  # loss makes permittivity depend on frequency, so it has to be stated at one
STONE_M = 0.016  # the usual size of coarse aggregate, and so of a sublayer
GRAINY_DEPTH_M = 0.1  # of the half space; grain below that returns too little to be worth its cost
SPREADING_NODES = 4  # 1/L to 0.1% while the layers add no more to L than the height does
PATTERN_POWER = 3  # of the cosine, for both antennas; ray theory overstates what thin layers return at grazing angles
RAY_STEPS = 6  # of Newton's method, which starts close and converges from one side


@dataclass(frozen=True, eq=False)
class Course:
    """One layer. Thickness and permittivity are one number, or one for each trace.

    A thickness of 0 means that the layer is absent; the last course is the half space, of thickness inf.
    `permittivity` is the real part at 1 GHz, and `grain` its relative standard deviation from stone to stone.
    """

    thickness_m: Array | float
    permittivity: Array | float
    conductivity_s_per_m: float = 0.0
    loss_tangent: float = 0.0
    grain: float = 0.0

    def __post_init__(self) -> None:
        least = {"thickness_m": 0, "permittivity": 1, "conductivity_s_per_m": 0, "loss_tangent": 0, "grain": 0}
        for name, bound in least.items():
            if not np.all(np.asarray(getattr(self, name)) >= bound):
                raise ParameterError(f"A course's {name} must be a number of at least {bound}.", name)

    def index(self, frequency_ghz: Array) -> Array:
        """The complex refractive index, `(trace, frequency)`, at frequencies above 0.

        n^2 = eps (j f / 1 GHz)^(-2 delta / pi) / cos(delta) - j sigma / (w eps0). The power law is the causal form
        of a constant loss tangent, tan(delta): high frequencies travel a little faster.
        """
        delta = math.atan(self.loss_tangent)
        relaxation = (1j * frequency_ghz / REFERENCE_GHZ) ** (-2 * delta / np.pi) / math.cos(delta)
        conduction = self.conductivity_s_per_m / (2 * np.pi * frequency_ghz * VACUUM_NF_PER_M)
        permittivity = _column(self.permittivity).astype(np.float32)
        return _sqrt(permittivity * relaxation.astype(np.complex64) - 1j * conduction.astype(np.float32))

    def take(self, rows: slice) -> "Course":
        """The course under some of the traces."""
        both = np.asarray(self.thickness_m), np.asarray(self.permittivity)
        thickness, permittivity = (v[rows] if np.ndim(v) else v for v in both)
        return replace(self, thickness_m=thickness, permittivity=permittivity)


def check_courses(courses: Sequence[Course], traces: int) -> None:
    """Refuse a stack that has no half space, or that does not fit the number of traces."""
    if not courses or not np.isinf(courses[-1].thickness_m).all():
        raise ParameterError("The last course is the half space. Give it a thickness of inf.", "courses")
    if any(np.isinf(course.thickness_m).any() for course in courses[:-1]):
        raise ParameterError("Only the last course can have a thickness of inf.", "courses")
    if any(np.shape(v) not in ((), (traces,)) for course in courses for v in (course.thickness_m, course.permittivity)):
        raise ParameterError(f"Give each thickness and permittivity as one number or as {traces}.", "courses")


def two_way_ns(courses: Sequence[Course]) -> float:
    """The longest vertical travel time, sum of 2 d sqrt(eps) / c, from the surface to the half space and back."""
    path_m = sum(course.thickness_m * np.sqrt(course.permittivity) for course in courses[:-1])
    return float(2 * np.max(path_m) / LIGHT_M_PER_NS)


def with_grain(courses: Sequence[Course], traces: int, rng: np.random.Generator) -> list[Course]:
    """The same road, with each grainy course cut into random sublayers that differ from trace to trace."""
    *layers, below = courses
    if below.grain:
        layers.append(replace(below, thickness_m=GRAINY_DEPTH_M))
    cut = [part for layer in layers for part in (_sublayers(layer, traces, rng) if layer.grain else [layer])]
    return [*cut, replace(below, grain=0.0)]


def plate_response(height_m: Array | float, frequency_ghz: Array) -> Array:
    """G = -exp(-2jkh) / h."""
    height = _column(height_m)
    return -np.exp(-2j * _wavenumber(frequency_ghz) * height) / height


def response(
    courses: Sequence[Course], height_m: Array | float, frequency_ghz: Array, texture_m: Array | float = 0.0
) -> Array:
    """G under an antenna in the air, with every internal multiple. Grain counts only after `with_grain`.

    A ray that crosses thicknesses d down and up spreads as 1/L, with L = h + sum(d / n) by refraction. Since
    1/L = integral of exp(-s L) ds, that is a sum over s of plane-wave responses in which each layer also damps by
    exp(-s d / n); Gauss-Laguerre quadrature in s h does the sum for all rays at once.
    A surface of rms roughness `texture_m` keeps exp(-2 (k texture)^2) of its own echo.
    """
    k, height = _wavenumber(frequency_ghz), _column(height_m)
    nodes, weights = np.polynomial.laguerre.laggauss(SPREADING_NODES)
    s = nodes[:, None, None] / height
    below = courses[-1].index(frequency_ghz)
    returned: Array = np.zeros((SPREADING_NODES, 1, 1), np.complex64)
    for course in reversed(courses[:-1]):
        thickness = _column(course.thickness_m)
        index = np.where(thickness > 0, course.index(frequency_ghz), below)
        spreading = np.exp(-s * thickness / np.sqrt(_column(course.permittivity))).astype(np.float32)
        crossing = _exp(-2j * (k * thickness).astype(np.float32) * index)
        returned = _seen_through(_fresnel(index, below), returned) * (crossing * spreading)
        below = index
    surface = _fresnel(np.ones(1), below)
    scattered = surface * (1 - np.exp(-2 * (k * _column(texture_m)) ** 2))
    reflection = (weights[:, None, None] * _seen_through(surface, returned)).sum(axis=0) - scattered
    return -reflection * plate_response(height_m, frequency_ghz)


def ground_response(courses: Sequence[Course], separation_m: float, frequency_ghz: Array) -> Array:
    """G between two antennas that lie on the surface, `separation_m` apart and broadside to each other.

    Each interface answers along the ray that Snell's law allows, with the transverse-electric Fresnel coefficients,
    and once more by way of the surface. The antennas favour steep rays. The direct waves and head waves are left out.
    """
    shape = np.broadcast_shapes((1,), *(np.shape(v) for c in courses for v in (c.thickness_m, c.permittivity)))
    total = np.zeros((*shape, len(frequency_ghz)), complex)
    if len(courses) == 1:
        return total
    thickness = np.array([np.broadcast_to(course.thickness_m, shape) for course in courses[:-1]], float)
    index = np.array([np.broadcast_to(np.sqrt(course.permittivity), shape) for course in courses])
    for layer in reversed(range(len(thickness))):
        index[layer] = np.where(thickness[layer] > 0, index[layer], index[layer + 1])
    # What loss and dispersion add to the lossless index, which alone bends the rays.
    excess = [course.index(frequency_ghz) - np.sqrt(_column(course.permittivity)) for course in courses[:-1]]
    k, excess_m = _wavenumber(frequency_ghz), np.zeros_like(total)
    for count in range(1, len(courses)):
        excess_m += excess[count - 1] * thickness[count - 1, :, None]
        for trips in (1, 2):
            size, path_m, slant = _ray(thickness[:count], index[: count + 1], separation_m, trips)
            total += _column(size) * _exp(-1j * k * (_column(path_m) + _column(slant) * excess_m))
    return total


def _ray(thickness: Array, index: Array, separation_m: float, trips: int) -> tuple[Array, Array, Array]:
    """Size (1/m), optical path (m), and length over depth, of the ray that visits the last interface `trips` times.

    `thickness` is `(layer, trace)`; `index` has one row more, for what lies below.
    """
    present = thickness.sum(axis=0) > 0
    vertical = 2 * trips * np.where(present, thickness, 1.0)  # any depth will do where the size is set to 0
    p = _ray_parameter(vertical, index[:-1], separation_m)
    q = np.sqrt(index**2 - p**2 + 0j).conj()  # n cos(angle); past the critical angle the field decays downwards
    r, legs = _fresnel(q[:-1], q[1:]), vertical / q[:-1].real
    surface = _fresnel(q[0], np.sqrt(1 - p**2 + 0j).conj())
    size = (r[-1] * np.prod(1 - r[:-1] ** 2, axis=0)) ** trips * surface ** (trips - 1)
    # The wavefront's two radii, across the plane of the ray and in it.
    radius = q[0].real * np.sqrt(legs.sum(axis=0) * (legs * (index[:-1] / q[:-1].real) ** 2).sum(axis=0))
    length = legs * index[:-1]
    cosine = vertical.sum(axis=0) / length.sum(axis=0)
    return present * 2 * size * cosine**PATTERN_POWER / radius, (length * index[:-1]).sum(axis=0), 2 * trips / cosine


def _ray_parameter(vertical_m: Array, index: Array, separation_m: float) -> Array:
    """p = n sin(angle) such that sum(d tan(angle)) is the separation, solved for the tangent in the fastest layer."""
    fastest = index.min(axis=0)
    tangent = separation_m / vertical_m.sum(axis=0)
    for _ in range(RAY_STEPS):
        root = np.sqrt(index**2 + (index**2 - fastest**2) * tangent**2)
        reach = (vertical_m * fastest * tangent / root).sum(axis=0)
        tangent = tangent + (separation_m - reach) / (vertical_m * fastest * index**2 / root**3).sum(axis=0)
    return fastest * tangent / np.hypot(1, tangent)


def _sublayers(course: Course, traces: int, rng: np.random.Generator) -> list[Course]:
    count = max(1, round(float(np.mean(course.thickness_m)) / STONE_M))
    shares = rng.uniform(0.5, 1.5, (count, traces))  # uneven, or the stack would be a grating with one colour
    shares /= shares.sum(axis=0)
    # It is the index that scatters evenly, so that grain leaves the mean travel time as it was.
    factors = (1 + course.grain / 2 * rng.standard_normal((count, traces))) ** 2
    return [
        replace(course, thickness_m=course.thickness_m * share, permittivity=permittivity, grain=0.0)
        for share, permittivity in zip(shares, np.maximum(course.permittivity * factors, 1), strict=True)
    ]


def _fresnel(above: Array, below: Array) -> Array:
    return ((above - below) / (above + below)).astype(np.complex64)


def _seen_through(r: Array, returned: Array) -> Array:
    """The reflection of an interface together with all that comes back from beneath it."""
    return (r + returned) / (1 + r * returned)


def _sqrt(z: Array) -> Array:
    """The root of a number with a positive real part, from real functions, for the same reason as `_exp`."""
    real = np.sqrt((np.abs(z) + z.real) / 2)
    return real + 0.5j * (z.imag / real)


def _exp(z: Array) -> Array:
    """exp(z) in single precision, from real functions, which NumPy vectorises as it does not the complex one."""
    phase = z.imag.astype(np.float32)
    return np.exp(z.real.astype(np.float32)) * (np.cos(phase) + 1j * np.sin(phase))


def _wavenumber(frequency_ghz: Array) -> Array:
    return 2 * np.pi * frequency_ghz / LIGHT_M_PER_NS


def _column(values: Array | float) -> Array:
    return np.reshape(values, (-1, 1))
