"""Curves that describe a line: its spectrum, one trace, its decay, and its pace."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gprlib.core.errors import ParameterError
from gprlib.core.radargram import Radargram
from gprlib.plots.canvas import COLOURS, literal, new_figure
from gprlib.plots.section import LABELS, along
from gprlib.positions.resampling import require_distance
from gprlib.signal.decay import fit_decay
from gprlib.signal.spectral import mean_spectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STOP_STEPS = 5  # a gap of this many usual steps is no longer the resampling of a slow stretch


def _graph(title: str, x_label: str, y_label: str) -> tuple[Figure, Any]:
    figure = new_figure(9, 4.5)
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, loc="left", **literal())
    axes.grid(alpha=0.3)
    axes.margins(x=0)
    return figure, axes


def spectrum_figure(line: Radargram, title: str = "") -> Figure:
    frequency, amplitude = mean_spectrum(line)
    figure, axes = _graph(f"{title}: mean amplitude spectrum", "Frequency (MHz)", "Amplitude (dB below the peak)")
    axes.plot(frequency, 20 * np.log10(np.maximum(amplitude / (amplitude.max() or 1), 1e-5)), color=COLOURS[0])
    if antenna := line.meta.antenna_mhz:
        axes.axvline(antenna, color=COLOURS[1], linestyle="--", label=f"antenna, {antenna:g} MHz")
        axes.set_xlim(0, min(4 * antenna, frequency[-1]))
        axes.legend()
    axes.set_ylim(-70, 3)
    return figure


def trace_figure(line: Radargram, title: str = "", at: float | None = None) -> Figure:
    """The trace nearest `at` (a distance, or a trace's number if the line has none); by default the middle one."""
    position, label = along(line)
    if at is not None and not position.min() <= at <= position.max():
        raise ParameterError(
            f"figure.trace_at is {at:g}, but the line runs from {position.min():g} to {position.max():g}."
        )
    row = line.trace_count // 2 if at is None else int(np.abs(position - at).argmin())
    where = f"trace {position[row]:g}" if label == "Trace" else f"trace at {position[row]:.2f} m"
    figure, axes = _graph(f"{title}: {where}", LABELS[line.axis.name], "Amplitude (relative)")
    axes.plot(line.axis_values, line.data[row], color=COLOURS[0], linewidth=1)
    return figure


def decay_figure(line: Radargram, title: str = "") -> Figure:
    decay = fit_decay(line)
    figure, axes = _graph(f"{title}: decay", LABELS["time_ns"], "Amplitude (relative)")
    axes.semilogy(line.time_ns, decay.envelope, color=COLOURS[0], label="mean envelope")
    axes.semilogy(line.time_ns, decay.fitted, "--", color=COLOURS[1], label=f"fit, {decay.db_per_ns:.3g} dB/ns")
    axes.legend()
    return figure


def pace_figure(line: Radargram, title: str = "") -> Figure:
    """Distance against the raw file's trace number, which is level where the antenna stood (Cook et al. 2022)."""
    distance, numbers = require_distance(line, "The plot `pace`"), line.traces["trace_number"]
    order = np.argsort(numbers, kind="stable")
    distance, numbers = distance[order], numbers[order]
    figure, axes = _graph(f"{title}: pace", "Trace of the raw file", "Distance (m)")
    axes.plot(numbers, distance, color=COLOURS[0], linewidth=1.2)
    steps = np.diff(numbers, prepend=0)
    gaps = np.flatnonzero(steps > STOP_STEPS * max(float(np.median(steps)), 1))
    if len(gaps):
        spans = list(zip(numbers[gaps] - steps[gaps], steps[gaps], strict=True))
        axes.broken_barh(
            spans, (0, 1), color=COLOURS[1], alpha=0.25, transform=axes.get_xaxis_transform(), label="traces left out"
        )
        axes.legend(loc="upper left")
    return figure
