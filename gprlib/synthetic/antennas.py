"""Antennas with the faults of real ones, recording the roads of `gprlib.synthetic.layered`.

Amplitudes are in the unit of `to_counts`, where 1 is 20,000 counts.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gprlib.core.errors import ParameterError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.synthetic import layered
from gprlib.synthetic.layered import Course
from gprlib.synthetic.profiles import to_counts

BLOCK_TRACES = 64  # keeps the working arrays in the processor's cache, however long the line
BAND_FLOOR = 1e-4  # of a spectrum's peak; what lies above the band would be about one count
LEAD_PERIODS = 2.5  # before the direct wave, so that its onset is recorded
SINES = 8  # in a wandering curve: enough that it does not visibly repeat
BOUNCE_M = (2.0, 25.0)  # wavelengths, from wheel hop to the sway of the body
DRIFT_LINES = (0.7, 4.0)  # wavelengths in lengths of the recording, as warming up is slow
ROCK_TRACES = 27.3  # one rock of the vehicle; not a whole number, so that heights do not repeat
TEXTURE_SPREAD = 0.25  # relative, from one footprint to the next
FOOTPRINT_AVERAGING = 0.2  # the share of the texture that is left in the mean height of a footprint
RADIO_GHZ = (0.7, 2.7)  # mobile telephones and wireless networks
WOW_NS = 6.0  # the receiver's recovery from the direct wave
CART_RANGE_M = 0.15  # the depth at which a cart's `echo` is stated
COUPLING_M = (0.5, 8.0)  # wavelengths of the changes in a skid's contact with the road
ROAD, PLATE, AIR = range(3)  # random streams, so that no two recordings share their noise

Spectra = Callable[[slice, Array], Array]


@dataclass(frozen=True)
class Pulse:
    """A wavelet with spectrum u^m exp(-m u^2 / 2) exp(j phase - j chirp (u - 1)^2), u = f / peak, and its ringing.

    An order m of 2 with no phase is Ricker's wavelet; a higher order has more cycles. The ringing is the wavelet
    passed through a resonance, whose gain is `ringing` and whose tail falls by e in `ringing_periods`.
    """

    pitch: float = 1.0  # the spectrum's peak over the antenna's nominal frequency
    order: float = 2.0
    phase_rad: float = 0.0
    chirp_rad: float = 0.0
    ringing: float = 0.25
    ringing_pitch: float = 0.8
    ringing_periods: float = 2.0

    def spectrum(self, frequency_ghz: Array, antenna_mhz: float) -> Array:
        """In ns. Without chirp and ringing, the wavelet's envelope peaks at 1, at time 0."""
        peak_ghz, half = self.pitch * antenna_mhz / 1000, self.order / 2
        u = frequency_ghz / peak_ghz
        area = peak_ghz * math.gamma(half + 0.5) / half ** (half + 0.5)
        wavelet = u**self.order * np.exp(-half * u**2 + 1j * (self.phase_rad - self.chirp_rad * (u - 1) ** 2)) / area
        v = u / self.ringing_pitch
        resonance = 1 / (1 + 1j * np.pi * self.ringing_periods * (v - 1 / v))
        return wavelet * (1 + self.ringing * resonance * _delay(0.5 / peak_ghz, frequency_ghz))


@dataclass(frozen=True)
class Faults:
    """What the electronics add. Drift, jitter and noise are standard deviations."""

    gain_drift: float = 0.01
    time_drift_ns: float = 0.02
    jitter_ns: float = 0.003
    radio_share: float = 0.02  # of the traces
    radio: float = 0.02
    wow: float = 0.01
    noise: float = 0.002


NO_FAULTS = Faults(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class _Radar:
    antenna_mhz: float = 2000.0
    samples: int = 512
    window_ns: float = 16.0
    polarity: int = 1
    pulse: Pulse = Pulse()
    direct_pulse: Pulse = Pulse(pitch=0.8, phase_rad=1.0)
    faults: Faults = Faults()

    @property
    def time_zero_ns(self) -> float:
        """When the pulse leaves, from the first sample. The recordings do not state it."""
        return LEAD_PERIODS * 1000 / self.antenna_mhz

    def _record(
        self, spectra: Spectra, traces: int, rng: np.random.Generator, latest_ns: float = 0.0, gain: float = 1.0
    ) -> Array:
        """Counts, from a function that gives the spectra of some rows at the given frequencies."""
        dt_ns = self.window_ns / self.samples
        # Whole windows of padding, so that neither late echoes nor their multiples wrap round.
        length = self.samples * max(2, math.ceil(2 * (self.time_zero_ns + latest_ns) / self.window_ns))
        frequency = self._band(np.fft.rfftfreq(length, dt_ns)[1:])
        gains, starts = self._drift(traces, rng)
        counts = np.empty((traces, self.samples), np.float32)
        for first in range(0, traces, BLOCK_TRACES):
            rows = slice(first, min(first + BLOCK_TRACES, traces))
            shifted = spectra(rows, frequency) * _delay(starts[rows, None], frequency)
            data = np.fft.irfft(np.pad(shifted, ((0, 0), (1, 0))), length)[:, : self.samples] / dt_ns
            data = self.polarity * gains[rows, None] * data + self._disturbance(len(data), rng)
            counts[rows] = to_counts(gain * data, gain * self.faults.noise, int(rng.integers(2**32)))
        return counts

    def _band(self, frequency_ghz: Array) -> Array:
        """The frequencies up to the last at which the antenna sends anything."""
        level = sum(np.abs(p.spectrum(frequency_ghz, self.antenna_mhz)) for p in (self.pulse, self.direct_pulse))
        return frequency_ghz[: np.flatnonzero(level > BAND_FLOOR * np.max(level))[-1] + 1]

    def _drift(self, traces: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Each trace's gain, and its time zero in ns."""
        faults, progress = self.faults, np.linspace(0, 1, traces)
        gains = 1 + faults.gain_drift * wander(progress, DRIFT_LINES, rng)
        late = faults.time_drift_ns * wander(progress, DRIFT_LINES, rng) + rng.normal(0, faults.jitter_ns, traces)
        return gains, self.time_zero_ns + late

    def _disturbance(self, traces: int, rng: np.random.Generator) -> Array:
        """Wow on every trace, and a radio's carrier on a few."""
        time = np.arange(self.samples) * self.window_ns / self.samples
        since = np.maximum(time - self.time_zero_ns, 0) / WOW_NS
        added = self.faults.wow * rng.normal(1, 0.1, (traces, 1)) * since * np.exp(1 - since)
        hit = rng.random(traces) < self.faults.radio_share
        shape = (int(hit.sum()), 1)
        cycles = rng.uniform(*RADIO_GHZ, shape) * time + rng.random(shape)
        added[hit] += self.faults.radio * rng.uniform(0.5, 1.5, shape) * np.sin(2 * np.pi * cycles)
        return added

    def _line(self, counts: Array, spacing_m: float | None = None, separation_m: float | None = None) -> Radargram:
        return Radargram.from_array(
            counts,
            dt_ns=self.window_ns / self.samples,
            spacing_m=spacing_m,
            antenna_mhz=float(self.antenna_mhz),
            separation_m=separation_m,
            full_scale=32768.0,
        )


@dataclass(frozen=True, kw_only=True)
class RingingHorn(_Radar):
    """An antenna in the air that records R = D + H G / (1 - F G), where G is the ground's response.

    D is the direct wave, H the pulse, and F the horn's own reflection, which sends an echo down to the road again.
    """

    height_m: float = 0.45
    bounce_m: float = 0.012  # standard deviation
    echo: float = 0.6  # of a plate at `height_m`
    direct: float = 0.4
    clutter: float = 0.03  # the mount's echo, over `echo`; it is in D, and arrives among the road's echoes
    clutter_ns: float = 3.7
    multiple: float = 0.1  # a plate's second echo over its first, at the nominal frequency
    multiple_delay_ns: float = 0.3  # spent inside the horn, on top of 2 h / c

    def transfer(self, frequency_ghz: Array) -> tuple[Array, Array, Array]:
        """D (ns), H (ns m) and F (m), with time counted from `time_zero_ns`."""
        pulse = self.pulse.spectrum(frequency_ghz, self.antenna_mhz)
        d = self.direct * self.direct_pulse.spectrum(frequency_ghz, self.antenna_mhz)
        d = d + self.clutter * self.echo * pulse * _delay(self.clutter_ns, frequency_ghz)
        u = 1000 * frequency_ghz / self.antenna_mhz
        mismatch = 1 / (1 + 0.5j * (u - 1 / u))  # a broad, causal band-pass, so the multiple is not the echo's copy
        f = self.multiple * self.height_m * mismatch * _delay(self.multiple_delay_ns, frequency_ghz)
        return d, -self.echo * self.height_m * pulse, f  # the minus gives a plate's echo the pulse's own sign

    def road(
        self, courses: Sequence[Course], traces: int, spacing_m: float, seed: int = 0, texture_m: float = 0.0
    ) -> Radargram:
        """A line over `courses`, whose surface has an rms roughness of `texture_m`."""
        layered.check_courses(courses, traces)
        rng = np.random.default_rng([seed, ROAD])
        height = self.height_m + self.bounce_m * wander(np.arange(traces) * spacing_m, BOUNCE_M, rng)
        height += FOOTPRINT_AVERAGING * texture_m * rng.standard_normal(traces)
        texture = texture_m * rng.normal(1, TEXTURE_SPREAD, traces)

        def spectra(rows: slice, frequency: Array) -> Array:
            ground = layered.response(_under(courses, rows, rng), height[rows], frequency, texture[rows])
            return self._received(ground, frequency)

        latest_ns = 2 * self.height_m / LIGHT_M_PER_NS + layered.two_way_ns(courses)
        return self._line(self._record(spectra, traces, rng, latest_ns), spacing_m)

    def plate(self, traces: int = 80, rock_m: float = 0.05, gain: float = 1.0, seed: int = 0) -> Radargram:
        """Over a metal plate, rocking by `rock_m` each way (0 to stand still), at `gain` times the road's gain."""
        if not 0 <= rock_m < self.height_m:
            raise ParameterError(f"rock_m must be from 0 to below the height, {self.height_m} m.", "rock_m")
        height = self.height_m + rock_m * np.sin(2 * np.pi * np.arange(traces) / ROCK_TRACES)

        def spectra(rows: slice, frequency: Array) -> Array:
            return self._received(layered.plate_response(height[rows], frequency), frequency)

        return self._line(self._record(spectra, traces, np.random.default_rng([seed, PLATE]), gain=gain))

    def air(self, traces: int = 40, seed: int = 0) -> Radargram:
        """Pointing at the sky, where R = D."""
        rng = np.random.default_rng([seed, AIR])
        return self._line(self._record(lambda _, frequency: self.transfer(frequency)[0], traces, rng))

    def _received(self, ground: Array, frequency_ghz: Array) -> Array:
        d, h, f = self.transfer(frequency_ghz)
        return d + h * ground / (1 - f * ground)


@dataclass(frozen=True, kw_only=True)
class Cart(_Radar):
    """Two antennas on the ground, a separation x apart.

    The direct wave has a wavelet of its own, `direct_pulse`. It comes through the air, at x / c, and through the top
    of the road, at x sqrt(eps) / c. Its size is independent of the echoes', and can be the smaller.
    """

    antenna_mhz: float = 1500.0
    separation_m: float = 0.1
    echo: float = 1.0  # of a total reflection 0.15 m down, without loss or separation
    direct: float = 0.3  # through the road
    air_wave: float = 0.5  # over `direct`
    coupling: float = 0.04  # relative standard deviation of what enters the road

    def road(
        self, courses: Sequence[Course], traces: int, spacing_m: float, seed: int = 0, texture_m: float = 0.0
    ) -> Radargram:
        """A line over `courses`. The skid rides on the texture, and the gap under it delays what enters the road."""
        layered.check_courses(courses, traces)
        rng = np.random.default_rng([seed, ROAD])
        contact = 1 + self.coupling * wander(np.arange(traces) * spacing_m, COUPLING_M, rng)
        gap_ns = 2 * texture_m * np.abs(rng.standard_normal(traces)) / LIGHT_M_PER_NS

        def spectra(rows: slice, frequency: Array) -> Array:
            entering = contact[rows, None] * _delay(gap_ns[rows, None], frequency)
            echoes = layered.ground_response(_under(courses, rows, rng), self.separation_m, frequency)
            echoes *= -self.echo * CART_RANGE_M * self.pulse.spectrum(frequency, self.antenna_mhz)
            return entering * echoes + self._direct_wave([c.take(rows) for c in courses], entering, frequency)

        counts = self._record(spectra, traces, rng, layered.two_way_ns(courses))
        return self._line(counts, spacing_m, self.separation_m)

    def _direct_wave(self, courses: Sequence[Course], entering: Array, frequency_ghz: Array) -> Array:
        index = courses[-1].index(frequency_ghz)
        for course in reversed(courses[:-1]):  # ends at the top course that is present
            index = np.where(np.reshape(course.thickness_m, (-1, 1)) > 0, course.index(frequency_ghz), index)
        across_ns = self.separation_m / LIGHT_M_PER_NS
        waves = entering * _delay(across_ns * index, frequency_ghz) - self.air_wave * _delay(across_ns, frequency_ghz)
        return self.direct * self.direct_pulse.spectrum(frequency_ghz, self.antenna_mhz) * waves


def wander(position: Array, wavelengths: tuple[float, float], rng: np.random.Generator) -> Array:
    """A smooth random curve of mean 0 and standard deviation 1 in the long run: sines within the two wavelengths."""
    lengths = np.exp(rng.uniform(math.log(wavelengths[0]), math.log(wavelengths[1]), (SINES, 1)))
    return np.sqrt(2 / SINES) * np.sin(2 * np.pi * (position / lengths + rng.random((SINES, 1)))).sum(axis=0)


def _under(courses: Sequence[Course], rows: slice, rng: np.random.Generator) -> list[Course]:
    return layered.with_grain([course.take(rows) for course in courses], rows.stop - rows.start, rng)


def _delay(time_ns: Array | float, frequency_ghz: Array) -> Array:
    return np.exp(-2j * np.pi * frequency_ghz * time_ns)
