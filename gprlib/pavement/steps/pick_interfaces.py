from functools import partial
from typing import Annotated

import numpy as np
from annotated_types import MaxLen, MinLen

from gprlib import report
from gprlib.declaration import Fraction, NonNegative, Positive, Settings, step
from gprlib.parallel import fill_traces, for_blocks
from gprlib.pavement.labelling import Stretch, name_horizons, stretches_of, typical_thicknesses
from gprlib.pavement.pulse import pulse_table
from gprlib.plate import refuse_gain
from gprlib.radargram import Radargram
from gprlib.resampling import require_spacing
from gprlib.table import Array, Table
from gprlib.units import LIGHT_M_PER_NS

MOST_LAYERS = 5
NOISE_SIGMAS = 4
LEAST_ECHO = 0.01  # as a reflection coefficient
CARRIED = ("trace_number", "latitude_deg", "longitude_deg", "x_m", "y_m", "delay_ns")


class Design(Settings):
    name: str
    design_m: Positive | None = None


@step
def pick_interfaces(
    line: Radargram,
    calibration: Table,
    *,
    layers: Annotated[list[Design], MinLen(1), MaxLen(MOST_LAYERS)],
    min_echo: Fraction | None = None,
    averaging_m: NonNegative = 0.1,
    min_length_m: NonNegative = 0.5,
) -> Table:
    """Find the bottom of each layer along the line, of either polarity and to a fraction of a sample.

    Each trace is fitted with copies of the pulse, the surface's among them, so that overlapping echoes separate.
    Echoes that run on from trace to trace form horizons, which are named from the top. A design thickness only helps
    to choose between horizons; an echo more than about three times as deep is not taken for that layer's bottom.
    An echo within a period of the surface (25 mm at 2 GHz) may be its texture, and is named last unless designed.

    Args:
        layers: From the top, each with a name and optionally design_m. A survey's `layers:` sets it.
        min_echo: The weakest echo that counts: a reflection coefficient, or without a plate a share of the first
            arrival. By default 0.01, or four times the noise if that is more.
        averaging_m: Traces are averaged over this distance first.
        min_length_m: Shorter horizons are ignored, as are those of fewer than three traces.
    """
    from gprlib.kernels.echo_fit import FINER, link_echoes

    refuse_gain(line)
    spacing, facts = require_spacing(line, "pick_interfaces"), calibration.facts
    period, half = facts["period_ns"] / line.dt_ns, int(averaging_m / spacing / 2)
    noise = _noise(line) / np.sqrt(2 * half + 1)
    threshold = min_echo or max(LEAST_ECHO, NOISE_SIGMAS * noise)
    report.used(min_echo=threshold, noise=noise)
    times, sizes = _fit(line, calibration, half, threshold, len(layers) + 4)
    bad = line.traces.get("repaired", np.zeros(line.trace_count)) != 0
    surface, times, sizes = sizes[:, 0], times[:, 1:] - times[:, :1], sizes[:, 1:] * ~bad[:, None]
    sizes[(times < 0.4 * period) | (np.abs(sizes) < threshold / 2)] = 0
    horizon = np.full(times.shape, -1, np.int64)
    link_echoes(times, sizes, 0.6 * period, max(round(0.3 / spacing), 2), horizon)
    lasting = np.bincount(horizon[horizon >= 0], minlength=1) >= max(min_length_m / spacing, 3)
    horizon[~lasting[horizon]] = -1

    r = float(np.clip(np.median(surface[~bad]), 0.25, 0.6))
    velocity = (
        LIGHT_M_PER_NS * (1 - r) / (1 + r) if facts["kind"] == "plate" else 0.12
    )  # only to compare with the design
    resolved_m = (0.9 if facts["kind"] == "plate" else 1.3) * facts["period_ns"] * velocity / 2
    stretches = stretches_of(horizon, times * line.dt_ns * velocity / 2, sizes, spacing, resolved_m)
    design = np.array([layer.design_m for layer in layers], float)
    expected = np.where(np.isnan(design), typical_thicknesses(stretches, len(layers)), design)
    named = np.full((line.trace_count, len(layers)), -1)
    for stretch, chosen in zip(stretches, name_horizons(stretches, expected, np.isfinite(design)), strict=True):
        named[stretch.rows] = chosen
    _mention_thin_echo(stretches, named, design[0])
    # What lies just under the surface and is no layer's bottom belongs to the surface echo.
    texture = (times * line.dt_ns * velocity / 2 < resolved_m) & ((horizon != named[:, :1]) | (horizon < 0))
    pulse = pulse_table(calibration, FINER)
    surface = surface + np.sum(texture * sizes * np.interp(np.abs(times) * FINER, np.arange(len(pulse)), pulse), axis=1)
    if np.isnan(expected).any() and len(layers) > 1:
        report.warn(
            "Fewer interfaces are seen than layers are listed, so they were named from the top. "
            "Give each layer's design_m."
        )

    columns = {
        "distance_m": line.traces["distance_m"],
        **{name: line.traces[name] for name in CARRIED if name in line.traces},
    }
    columns |= {"repaired": bad.astype(np.uint8), "surface_echo": np.where(bad, np.nan, surface)}
    rows = np.arange(line.trace_count)
    for layer, wanted in zip(layers, named.T, strict=True):
        matches = (horizon == wanted[:, None]) & (horizon >= 0)
        slot, seen = matches.argmax(axis=1), matches.any(axis=1)
        columns[f"{layer.name}_time_ns"] = np.where(seen, times[rows, slot] * line.dt_ns, np.nan)
        columns[f"{layer.name}_echo"] = np.where(seen, sizes[rows, slot], np.nan)
        if seen.mean() < 0.8:
            report.warn(f"The bottom of {layer.name} is seen on only {seen.mean():.0%} of the traces.")
    known = {
        "layers": [layer.name for layer in layers],
        "noise": noise,
        "separation_m": line.meta.separation_m,
        "spacing_m": spacing,
    }
    return Table(columns, known | {name: facts.get(name) for name in ("kind", "period_ns", "spreading")})


def _mention_thin_echo(stretches: list[Stretch], named: Array, design_m: float) -> None:
    """An unnamed echo just under the surface is either its texture or a layer too thin to tell from that."""
    passed = [s for s in stretches if len(s.horizons) > 1 and s.doubtful[0] and s.horizons[0] != named[s.rows.start, 0]]
    if np.isnan(design_m) and sum(s.length_m for s in passed) > 0.5 * sum(s.length_m for s in stretches):
        depth_mm = 1000 * np.median([s.depths_m[0] for s in passed])
        say = report.warn if np.median([s.strengths[0] / s.strengths[1] for s in passed]) > 1 else report.note
        say(
            f"An echo about {depth_mm:.0f} mm down was taken for a part of the surface's. If it is a layer, "
            "give its design_m."
        )


def _noise(line: Radargram) -> float:
    """From the differences of neighbouring traces, in which layers cancel; the quieter half of the times is used."""
    rows = np.arange(0, line.trace_count - 1, -(-line.trace_count // 500))
    spread = np.median(np.abs(line.data[rows + 1] - line.data[rows]), axis=0)[line.time_ns > 0] / (0.6745 * np.sqrt(2))
    return float(np.median(spread))


def _fit(line: Radargram, calibration: Table, half: int, threshold: float, most: int) -> tuple[Array, Array]:
    from gprlib.kernels.echo_fit import FINER, fit_echoes
    from gprlib.kernels.running import running_mean

    data = fill_traces(line.data.shape, partial(running_mean, line.data, half))
    times, sizes = np.zeros((2, line.trace_count, most))
    pulse, zero, period = (
        pulse_table(calibration, FINER),
        int(np.abs(line.time_ns).argmin()),
        calibration.facts["period_ns"] / line.dt_ns,
    )
    shares = np.array([0.04 if calibration.facts["kind"] == "plate" else 0.08, 0.3])
    for_blocks(
        len(data),
        512,
        lambda a, b: fit_echoes(data[a:b], pulse, zero, period, threshold, shares, times[a:b], sizes[a:b]),
    )
    return times, sizes
