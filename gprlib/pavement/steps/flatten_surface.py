import numpy as np

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Axis, Radargram
from gprlib.core.shifting import read_from
from gprlib.core.table import Array, Table, hand_over
from gprlib.pavement.calibration.pulse import pulse_at
from gprlib.pavement.calibration.surface import reflectivity, uncalibrated
from gprlib.pavement.records import PlateCalibration, Wavelet
from gprlib.pavement.thickness.layered import ground_wave_ns
from gprlib.signal.plate import refuse_gain
from gprlib.signal.spectral import spread_traces
from gprlib.signal.steps.repair_traces import interpolate_rows

LEAST_SAMPLES_A_PERIOD = 6
CLEAR_PERIODS = (0.8, 0.4)  # after the air wave and after the ground wave, from which an echo's phase can be read


@step
def flatten_surface(line: Radargram, calibration: Table, air: Radargram | None = None) -> Radargram:
    """Free the line of its antenna, make each echo a short symmetric pulse, and put the surface at 0 ns.

    With a plate, drift in time and gain is corrected by the direct wave; the direct wave, the ringing and the
    antenna's multiple are removed; and each trace is divided by the plate's amplitude at its own height, so that the
    samples are reflection coefficients. On the ground, 0 ns is the direct wave's centre, held steady along the line.
    Traces whose surface echo is clipped or missing are flagged as `repaired`.
    """
    refuse_gain(line)
    known = Wavelet.of(calibration)
    if (period := known.period_ns / line.dt_ns) < LEAST_SAMPLES_A_PERIOD:
        raise DataError(
            f"The wavelet has only {period:.1f} samples a period, too few to time echoes. Record with a shorter window."
        )
    found = (reflectivity if known.kind == "plate" else uncalibrated)(line, calibration, air)
    sound = found.sample[~found.bad]
    before = min(round(2 * period), int(sound.min()))
    flat = read_from(found.sharp, found.sample - before, before + int(line.sample_count - sound.max()))
    flat *= found.scale.astype(np.float32)[:, None]
    interpolate_rows(flat, found.bad)
    flattened = line.with_data(hand_over(flat), Axis("time_ns", -before * line.dt_ns, line.dt_ns))
    if found.delay_ns is not None:
        _check_height(found.delay_ns[~found.bad], PlateCalibration.of(calibration))
        flattened = flattened.with_columns(delay_ns=found.delay_ns)
    if known.kind == "ground":
        flattened = _with_symmetric_echoes(flattened, calibration, before)
    return flattened.with_columns(repaired=found.bad.astype(np.uint8)).with_meta(
        time_zero="surface largest_peak", phase="zero", full_scale=None, header_time_zero_ns=None
    )


def _check_height(delay_ns: Array, known: PlateCalibration) -> None:
    shortest, longest = known.delays_ns
    if (outside := np.mean((delay_ns < 0.92 * shortest) | (delay_ns > 1.08 * longest))) > 0.05:
        report.warn(f"On {outside:.0%} of the traces the antenna is higher or lower than it ever was over the plate.")


def _with_symmetric_echoes(line: Radargram, calibration: Table, zero: int) -> Radargram:
    """On the ground, the direct wave has another phase than the echoes, so they are turned by their own.

    With z the analytic signal at the peak of each trace's strongest echo, that phase is arg(sum z^2) / 2, whatever
    the echo's polarity. An echo's largest lobe then lies at its envelope's peak, which no change of phase moves.
    """
    from scipy.signal import hilbert

    period_ns = Wavelet.of(calibration).period_ns
    lag, clear = line.time_ns / period_ns, ground_wave_ns(line.meta.separation_m) / period_ns + CLEAR_PERIODS[1]
    pulse, length = pulse_at(calibration, lag).astype(np.float32), 2 * line.sample_count

    def analytic(block: Array) -> Array:
        return np.asarray(hilbert(block - block[:, zero, None] * pulse, length)[:, : line.sample_count])

    some = analytic(spread_traces(line))
    size = np.abs(some)
    peaks = (
        (size >= np.roll(size, 1, axis=1)) & (size >= np.roll(size, -1, axis=1)) & (lag >= max(CLEAR_PERIODS[0], clear))
    )
    phase = float(np.angle(np.sum(some[np.arange(len(some)), (size * peaks).argmax(axis=1)] ** 2)) / 2)
    report.used(echo_phase_deg=np.degrees(phase))
    turn = np.complex64(np.exp(-1j * phase))
    return line.with_data(map_traces(line.data, lambda b: (analytic(b) * turn).real + b[:, zero, None] * pulse))
