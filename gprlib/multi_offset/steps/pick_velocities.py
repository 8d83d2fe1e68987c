import numpy as np

from gprlib import report
from gprlib.core.declaration import Count, Fraction, Positive, step
from gprlib.core.errors import DataError
from gprlib.core.masks import true_runs
from gprlib.core.parallel import for_blocks
from gprlib.core.radargram import Axis, Meta, Radargram
from gprlib.core.table import Array, Table, hand_over
from gprlib.core.volume import Volume
from gprlib.imaging.velocities import STACKING_VELOCITY
from gprlib.multi_offset.gathers import has_enough_fold
from gprlib.multi_offset.receivers.echo_times import echo_columns
from gprlib.signal.arrivals import refine_peaks

CORRIDOR = 0.15  # how far, relative to the regularised velocity, the next round looks for a peak
ECHO_PERIODS = 4  # over which one echo raises semblance: its wavelet, and the window
DIRECT_PERIODS = 2.5  # within which a peak is more likely what the mute left of the ground wave
SETTLED = 0.001  # RMS change of the picks, relative


@step
def pick_velocities(
    spectra: Volume,
    *,
    semblance_threshold: Fraction = 0.5,
    velocity_threshold_m_per_ns: Positive = 0.05,
    smoothing_ns: Positive | None = None,
    iterations: Count = 5,
) -> Radargram:
    """Pick a stacking velocity at every time of every gather, by reweighted regularisation.

    The picks p start at each time's highest semblance s. Each round minimises sum w^2 (v - p)^2 + e^2 sum (dv)^2 with
    w = s (1 - |p - trend| / velocity threshold), the trend being a weighted straight line (Angelis et al. 2022,
    equations 3 to 5). The next round picks the peaks nearest that result, so that smoothing does not pile up. Between
    echoes the velocity is interpolated, and beyond them it stays level. Gathers with too low a fold or no usable peak
    take their neighbours' velocities, and have 0 in the column `picked`. The columns `echo_1_ns` and so on
    give the times at which a gather of full fold was measured.

    Args:
        semblance_threshold: Peaks lower than this have no weight.
        velocity_threshold_m_per_ns: Peaks this far from the trend have no weight.
        smoothing_ns: The time over which picks are smoothed. By default a quarter of the antenna's period.
        iterations: The most rounds. Fewer are made once the picks have settled.
    """
    distance, time, velocities = spectra.axes.values()
    smoothing_ns = smoothing_ns or spectra.facts["period_ns"] / 4
    report.used(smoothing_ns=smoothing_ns)
    field, picked = np.empty(spectra.data.shape[:2], np.float32), np.empty(len(distance), bool)
    echoes: list[list[float]] = [[] for _ in distance]
    stiffness = (smoothing_ns / (time[1] - time[0])) ** 2

    def work(start: int, stop: int) -> None:
        panels = spectra.data[start:stop]
        if spectra.facts["measure"] == "stacked_amplitude":
            panels = panels / np.maximum(panels.max(axis=(1, 2), keepdims=True), 1e-30)
        limits = (semblance_threshold, velocity_threshold_m_per_ns)
        field[start:stop], trusted = _pick(panels, time, velocities, limits, stiffness, iterations)
        picked[start:stop] = trusted.any(axis=1)
        echoes[start:stop] = [_echoes(row, time, spectra.facts["period_ns"]) for row in trusted]

    for_blocks(len(distance), 64, work)
    fold = np.array(spectra.facts["fold"], np.int64)
    enough = has_enough_fold(fold)
    picked &= enough
    if not picked.any():
        raise DataError(
            f"No gather has a peak above {semblance_threshold:g}. Check the offsets and time_shifts.png, or lower "
            "pick_velocities.semblance_threshold."
        )
    if (missed := 1 - picked[enough].mean()) > 0.1:
        report.warn(f"{missed:.0%} of the gathers have no usable peak, so their velocities come from their neighbours.")
    if fold.max() < 4:
        report.warn(f"With only {fold.max()} offsets, chance agreement is common and the velocities are uncertain.")
    for column in field.T:
        column[~picked] = np.interp(distance[~picked], distance[picked], column[picked])
    traces = Table(
        {
            "distance_m": distance,
            "fold": fold,
            "picked": picked.astype(np.uint8),
            **echo_columns([found if full else [] for found, full in zip(echoes, fold == fold.max(), strict=True)]),
        }
    )
    meta = Meta(quantity=STACKING_VELOCITY, linear_until_ns=spectra.facts["linear_until_ns"])
    return Radargram(hand_over(field), Axis("time_ns", time[0], time[1] - time[0]), traces, meta)


def _pick(
    panels: Array, time: Array, velocities: Array, limits: tuple[float, float], stiffness: float, rounds: int
) -> tuple[Array, Array]:
    from scipy.linalg import solveh_banded

    rows, trials = panels.reshape(-1, len(velocities)), np.arange(len(velocities))
    corridor = np.arange(-(reach := max(int(CORRIDOR / np.log(velocities[1] / velocities[0])), 1)), reach + 1)
    coupling = np.tile(np.append(np.full(len(time) - 1, -stiffness), 0), len(panels))
    smooth = np.zeros(panels.shape[:2])
    best, on_edge = rows.argmax(axis=1), np.zeros(len(rows), bool)
    for _ in range(rounds):
        place, height = refine_peaks(rows, best)
        picks = np.interp(place, trials, velocities).reshape(smooth.shape)
        # A maximum on the edge of the range is no peak: the velocity lies beyond, or the event is not a reflection.
        is_peak = (best > 0) & (best < trials[-1]) & ~on_edge
        strength = (height * (height >= limits[0]) * is_peak).reshape(smooth.shape)
        weight = (strength * np.maximum(1 - np.abs(picks - _trend(picks, time, strength)) / limits[1], 0)) ** 2
        usable = weight.any(axis=1)
        trusted = weight > 0
        weight[~usable] = 1e6  # keeps such a gather's picks as they are, and the system solvable
        diagonal = weight.ravel() - coupling - np.roll(coupling, 1)
        before, smooth = (
            smooth,
            solveh_banded([diagonal, coupling], (weight * picks).ravel(), lower=True).reshape(picks.shape),
        )
        if np.sqrt(np.mean((before / smooth - 1) ** 2, axis=1)).max() < SETTLED:
            break
        nearby = np.clip(
            np.rint(np.interp(smooth.ravel(), velocities, trials)).astype(int)[:, None] + corridor, 0, trials[-1]
        )
        choice = np.take_along_axis(rows, nearby, axis=1).argmax(axis=1)
        best, on_edge = nearby[np.arange(len(rows)), choice], np.abs(corridor[choice]) == reach
    return smooth, trusted


def _echoes(trusted: Array, time: Array, period_ns: float) -> list[float]:
    """The times of a gather's echoes, each in the middle of a run of weighted picks.

    Noise gives runs shorter than the semblance window. A run of many periods is several echoes.
    """
    edges = true_runs(trusted)
    found: list[float] = []
    for first, last in zip(time[edges[:, 0]], time[edges[:, 1] - 1], strict=True):
        if last - first >= period_ns:
            count = max(round((last - first) / (ECHO_PERIODS * period_ns)), 1)
            found += [first + (last - first) * (k + 0.5) / count for k in range(count)]
    return [at for at in found if at > DIRECT_PERIODS * period_ns]


def _trend(picks: Array, time: Array, weight: Array) -> Array:
    """A weighted straight line through each row, refitted so that outliers lose their pull on it."""
    spread = (np.ptp(time) / 20) ** 2  # holds the slope level where one echo is all there is
    trust, line = weight, picks
    for _ in range(6):
        total = np.maximum(trust.sum(axis=1, keepdims=True), 1e-30)
        centred = time - (trust * time).sum(axis=1, keepdims=True) / total
        slope = (trust * centred * picks).sum(axis=1, keepdims=True) / (
            (trust * centred**2).sum(axis=1, keepdims=True) + spread * total
        )
        line = (trust * picks).sum(axis=1, keepdims=True) / total + slope * centred
        trust = weight / np.maximum(np.abs(picks - line), 0.005)
    return line
