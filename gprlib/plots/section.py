"""A radargram as a picture with true axes."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from annotated_types import Gt, Le
from pydantic import Field

from gprlib.core.declaration import Settings
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.text import velocity_in_words
from gprlib.plots.canvas import COLOURS, literal, new_figure
from gprlib.plots.noise import noise_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_COLUMNS = 1400  # about the picture's width in pixels
MOST_ROWS = 500  # a little under its height
MOST_WIGGLES = 120
MOST_DISPLAY_GAIN = 300
USUAL_M_PER_NS = 0.1  # most ground lies within half of it
DIMMED = 0.3
LABELS = {"time_ns": "Two-way time (ns)", "depth_m": "Depth (m)"}


class Look(Settings):
    """How a radargram is drawn. None of it changes the data."""

    style: Literal["grey", "colour", "wiggle"] = Field(default="grey", description="`grey`, `colour` or `wiggle`.")
    clip_percent: Annotated[float, Gt(50), Le(100)] = Field(
        default=99.0, description="The percentile of the amplitudes at which the scale ends."
    )
    display_gain: bool = Field(default=True, description="Brighten late echoes, in the picture only.")


def section_figure(line: Radargram, title: str = "", look: Look | None = None, caption: str = "") -> Figure:
    """The line alone. Its layout is fixed, which takes half the time of working one out."""
    figure = new_figure(12, 6, layout=None)
    velocity, basis = _depth_scale(line)
    axes = figure.add_axes((0.07, 0.125, 0.87 if velocity else 0.91, 0.805))
    remark = draw_section(axes, line, look, dim_noise=True)
    if velocity:
        late = line.meta.zero_to_centre_ns or 0
        scales = (lambda ns: np.subtract(ns, late) * velocity / 2, lambda m: np.divide(m, velocity / 2) + late)
        depth = axes.secondary_yaxis("right", functions=scales)
        assumed = line.meta.velocity_m_per_ns is None
        depth.set_ylabel(f"{'Assumed depth' if assumed else 'Depth'} (m) at {velocity:.3g} m/ns")
    axes.set_title(title, loc="left", y=1.015, **literal())
    text = "  ·  ".join(filter(None, [f"{line.trace_count:,} traces", caption, remark, basis]))
    figure.text(0.07, 0.008, textwrap.fill(text, 190), va="bottom", fontsize=7.5, color="0.35", **literal())
    return figure


def _depth_scale(line: Radargram) -> tuple[float | None, str]:
    """The velocity for a second axis, if it gets one, and what the depths rest on."""
    meta = line.meta
    known = f"depth from {velocity_in_words(meta.velocity_m_per_ns, meta.velocity_source)}"
    if line.axis.name == "depth_m":
        return None, known
    if not meta.time_zero or not line.holds_echoes or (meta.velocity_source and not meta.velocity_m_per_ns):
        return None, ""
    if meta.velocity_m_per_ns:
        return meta.velocity_m_per_ns, known
    if meta.header_velocity_m_per_ns:
        return meta.header_velocity_m_per_ns, "depth assumed from the operator's setting in the header, not measured"
    return USUAL_M_PER_NS, "depth assumed for ordinary ground, not measured"


def step_figure(before: Radargram, after: Radargram, title: str = "") -> Figure:
    """Before, after and difference, on one amplitude scale unless the step changed that scale."""
    from gprlib.core.comparing import on_grid_of

    figure = new_figure(12, 10)
    top, middle, bottom = figure.subplots(3)
    plain = Look(display_gain=False)
    limits = [_limit(_levelled(shown_traces(line)[1]), plain) for line in (before, after)]
    same_scale = 0.1 < limits[0] / limits[1] < 10
    draw_section(top, before, plain, limits[0])
    draw_section(middle, after, plain, limits[0] if same_scale else None)
    top.set_title(f"{title}: before", loc="left", **literal())
    middle.set_title("after" if same_scale else "after (on its own scale)", loc="left")
    moved = on_grid_of(before, after)
    if moved is None:
        bottom.axis("off")
        bottom.text(0.5, 0.5, "No difference can be taken: the step changed the kind of axis.", ha="center")
        return figure
    difference = after.with_data(after.data - moved)
    draw_section(bottom, difference, plain)
    share = np.linalg.norm(difference.data) / max(float(np.linalg.norm(moved)), 1e-30)
    bottom.set_title(f"after minus before, on its own scale (RMS {share:.1%} of before)", loc="left")
    return figure


def along(line: Radargram) -> tuple[Array, str]:
    """Each trace's horizontal coordinate, and its label."""
    distance = line.distance_m
    if distance is not None and ((np.diff(distance) >= 0).all() or (np.diff(distance) <= 0).all()):
        return distance, "Midpoint (m)" if "fold" in line.traces else "Distance (m)"
    return np.arange(1.0, line.trace_count + 1), "Trace"


def shown_traces(line: Radargram, most: int = MOST_COLUMNS) -> tuple[Array, Array]:
    """Evenly spaced coordinates, and the nearest trace to each."""
    position = along(line)[0]
    even = line.spacing_m is not None or position is not line.distance_m
    x = np.linspace(position.min(), position.max(), min(line.trace_count, most) if even else most)
    order = np.argsort(position, kind="stable")
    return x, line.data[order[np.searchsorted((position[order][1:] + position[order][:-1]) / 2, x)]]


def draw_section(
    axes: Axes, line: Radargram, look: Look | None = None, limit: float | None = None, dim_noise: bool = False
) -> str:
    """Draw the line, and return a remark on what was done to it for display."""
    look = look or Look()
    x, image = shown_traces(line, MOST_WIGGLES if look.style == "wiggle" else MOST_COLUMNS)
    image = np.nan_to_num(image)
    y = line.axis_values
    datum = line.meta.datum_elevation_m
    if datum is not None:
        y = datum - y
    dx, dy = (x[-1] - x[0]) / max(len(x) - 1, 1) or 1.0, line.axis.step * (1 if datum is None else -1)
    extent = (x[0] - dx / 2, x[-1] + dx / 2, y[-1] + dy / 2, y[0] - dy / 2)
    signed = line.meta.quantity == "amplitude"
    # A gain of t^n makes up for spreading alone, and leaves the deep echoes too faint to see.
    gained = look.display_gain and line.meta.gain in (None, "power") and line.holds_echoes
    if signed and datum is None:
        image = _levelled(image)
    if gained:
        image = image * (display_gain(image, bool(line.meta.gain)) if datum is None else _gain_from_the_ground(image))
    quiet = noise_from(line) if dim_noise and look.display_gain else line.sample_count
    if quiet < line.sample_count:
        image = image * np.where(np.arange(line.sample_count) < quiet, 1, DIMMED)
        axes.axhline(y[quiet], color="white", linestyle=":", linewidth=0.8)
    if signed and look.style != "wiggle":
        image = _without_cancelling(image)
    limit = limit or _limit(image, look)
    if look.style == "wiggle":
        draw_wiggles(axes, x, y, np.clip(image / limit, -1.5, 1.5) * dx)
    else:
        colours = "gray" if look.style == "grey" else "RdBu_r" if signed else "viridis"
        options: dict[str, Any] = {
            "aspect": "auto",
            "interpolation": "bilinear",
            "interpolation_stage": "data",
        }
        axes.imshow(image.T, colours, extent=extent, vmin=-limit if signed else 0, vmax=limit, **options)
    position, label = along(line)
    if datum is not None and "elevation_m" in line.traces:
        axes.fill_between(position, line.traces["elevation_m"], max(extent[2:]), color="white", linewidth=0)
        axes.plot(position, line.traces["elevation_m"], color=COLOURS[1], linewidth=1.2)
    marks = position[line.traces["mark"] != 0] if "mark" in line.traces else position[:0]
    if 0 < len(marks) <= 200:
        top = axes.get_xaxis_transform()
        axes.plot(marks, np.ones(len(marks)), "v", color=COLOURS[1], ms=5, transform=top, clip_on=False)
    axes.set(xlim=extent[:2], ylim=extent[2:], xlabel=label)
    axes.set_ylabel(LABELS[line.axis.name] if datum is None else "Elevation (m)")
    axes.ticklabel_format(useOffset=False, style="plain")
    remarks = ["gain for display only"] * gained + ["dimmed below the dots, where it seems only noise"] * (
        quiet < len(y)
    )
    return "  ·  ".join(remarks + (["▼ marks"] if 0 < len(marks) <= 200 else []))


def _without_cancelling(image: Array) -> Array:
    """Wavelets finer than the pixels would average to grey. Then each pixel's strongest row is shown alone."""
    size = image.shape[1] / MOST_ROWS
    if size < 2:
        return image
    starts = (np.arange(MOST_ROWS) * size).astype(int)
    some = image[:: -(-len(image) // 100)]
    if np.abs(np.add.reduceat(some, starts, axis=1)).sum() > 0.7 * np.abs(some).sum():
        return image
    strengths = np.split(np.abs(some).sum(axis=0), starts[1:])
    return image[:, starts + [strength.argmax() for strength in strengths]]


def display_gain(image: Array, may_fall: bool = False) -> Array:
    """A smooth gain down the trace that evens out most of the decay, and leaves the direct wave strongest."""
    level = np.percentile(np.abs(image[:: -(-len(image) // 200)]), 80, axis=0)
    half = max(len(level) // 25, 1)
    window = np.hanning(2 * half + 3)
    level = np.convolve(np.pad(level, half + 1, mode="edge"), window / window.sum(), "valid")
    if not level.any():
        return np.ones(len(level), np.float32)
    if not may_fall:  # so that quiet bands stay quiet; but a line that has had a gain may have had too much
        level = np.maximum.accumulate(level[::-1])[::-1]
    return ((level.max() / np.maximum(level, level.max() / MOST_DISPLAY_GAIN)) ** 0.75).astype(np.float32)


def _gain_from_the_ground(image: Array) -> Array:
    """For traces that hang from their elevations, with zeros above."""
    samples = image.shape[1]
    below = np.arange(samples) - (image != 0).argmax(axis=1)[:, None]
    level = np.take_along_axis(image, (2 * np.arange(samples) - below) % samples, axis=1)
    deepest = max(int(np.median((image != 0).sum(axis=1))), 2)
    return display_gain(level[:, :deepest])[np.clip(below, 0, deepest - 1)]


def _levelled(image: Array) -> Array:
    """Raw counts can sit on an offset many times the signal."""
    return image - np.median(image[:: -(-len(image) // 50)])


def _limit(image: Array, look: Look) -> float:
    sizes = np.abs(image[:: -(-len(image) // 300)])
    return float(np.percentile(sizes, look.clip_percent)) or float(np.abs(image).max()) or 1.0


def draw_wiggles(axes: Axes, x: Array, y: Array, swings: Array) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    fine = np.linspace(y[0], y[-1], max(len(y), 1000))
    rows = np.linspace(0, len(y) - 1, len(fine))
    swings = np.array([np.interp(rows, np.arange(len(y)), swing) for swing in swings])
    lines = [np.column_stack([at + swing, fine]) for at, swing in zip(x, swings, strict=True)]
    closed = np.concatenate([fine[:1], fine, fine[-1:]])
    lobes = [np.column_stack([at + np.pad(np.maximum(s, 0), 1), closed]) for at, s in zip(x, swings, strict=True)]
    axes.add_collection(PolyCollection(lobes, facecolors="black", linewidths=0))
    axes.add_collection(LineCollection(lines, colors="black", linewidths=0.3))
