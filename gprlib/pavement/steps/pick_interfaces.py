"""Holds the step that finds each layer's bottom. `gprlib.pavement.picking` explains the method."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from annotated_types import MaxLen, MinLen

from gprlib import report
from gprlib.core.declaration import Fraction, NonNegative, Positive, Settings, step
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.pavement.picking.cells import Cells
from gprlib.pavement.picking.constants import PICKER_CONSTANTS, PickerConstants
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.interfaces import interface_table
from gprlib.pavement.picking.picks import assign_layers, layer_columns
from gprlib.pavement.picking.tracking import track_echoes
from gprlib.pavement.records import Pavement, Wavelet
from gprlib.pavement.thickness.layered import rough_depths
from gprlib.positions.resampling import require_spacing
from gprlib.signal.plate import refuse_gain

MAX_LAYERS = 5  # the number of possible assignments grows quickly with more
MIN_SEEN_SHARE = 0.8  # a bottom that is seen, or is unambiguous, on a smaller share of the traces is warned of
STRONG_ECHO_SHARE = 0.5  # a strong echo that no layer claims is warned of if it lies under more of the traces


class Design(Settings):
    name: str
    design_m: Positive | None = None


@step
def pick_interfaces(
    line: Radargram,
    calibration: Table,
    *,
    layers: Annotated[list[Design], MinLen(1), MaxLen(MAX_LAYERS)],
    min_echo: Fraction | None = None,
    averaging_m: NonNegative = 0.1,
    min_length_m: NonNegative = 0.5,
) -> Table:
    """Follow every interface along the line, and decide which of them are the layers' bottoms.

    Each interface is tracked as one best path along the whole line. It may have either polarity, and may be absent in
    places. All are fitted to the waveform together with the surface, which separates echoes a third of a period apart
    after a plate calibration. Interfaces that are no layer's bottom are taken for lifts, and still count for velocity.

    A design thickness only helps to choose between echoes. Where another choice is about as good, or the echo fails a
    quality check, the pick is marked ambiguous and gives no thickness. An echo within 0.9 periods of the surface (about
    25 mm at 2 GHz) may be the surface's texture, and is seldom chosen unless a design asks for it.

    The line must come from `flatten_surface`, with even spacing and no gain. The method holds for layers that are
    nearly flat under the antenna. It is our own: Viterbi's algorithm finds the paths, and least squares fits them.

    Args:
        layers: From the top, each with a name and optionally design_m. A survey's `layers:` sets it.
        min_echo: The weakest echo that counts: a reflection coefficient, or without a plate a share of the first
            arrival. By default 0.004. An echo must also stand out from the noise along its path.
        averaging_m: Traces are averaged over this distance first.
        min_length_m: An echo is ignored unless it can be followed without a break for at least this distance.

    Returns:
        A table with a row for each trace. For each layer it has `<layer>_time_ns`, the two-way time from the surface to
        the layer's bottom, and `<layer>_echo`, that echo's signed amplitude in the unit of `min_echo`; both are NaN
        where the bottom is not seen. `<layer>_ambiguous` is 1 where the echo may be the wrong one. `surface_echo` is
        the surface's amplitude, and `repaired` is 1 on a trace that was filled in. Every interface, counted from the
        top under each trace, has `horizon<n>.number` (the same all along it), `.time_ns`, `.echo` and `.clarity` (its
        signal-to-noise ratio). The line's distances, trace numbers, positions, marks and `delay_ns` are carried over.

    Examples:
        The wearing course is 50 mm thick with a permittivity of 5, so its bottom lies at 0.746 ns.

        >>> from gprlib.synthetic.examples import pavement
        >>> picks = gprlib.pick_interfaces(pavement.flattened(), pavement.calibration(), layers=pavement.DESIGN)
        >>> round(float(np.nanmedian(picks["wearing_time_ns"])), 2)
        0.75
        >>> int(picks["wearing_ambiguous"].sum())
        0
    """
    refuse_gain(line)
    spacing_m = require_spacing(line, "pick_interfaces")
    constants = replace(PICKER_CONSTANTS, min_echo=min_echo) if min_echo else PICKER_CONSTANTS
    names = [layer.name for layer in layers]
    designs_m = [layer.design_m for layer in layers]

    cells = Cells.of(line, Wavelet.of(calibration).period_ns, averaging_m, spacing_m)
    paths = track_echoes(cells, calibration, min_length_m, constants)
    interfaces = interface_table(line, calibration, paths, spacing_m, names, designs_m, constants)
    road = Pavement.of(interfaces)
    report.used(min_echo=constants.min_echo, noise=road.noise, loss_per_ns=road.loss_per_ns)
    picks = assign_layers(interfaces, road, constants=constants)

    _warn_of_unseen_or_ambiguous(picks, road)
    if None in designs_m:
        _warn_of_too_few_interfaces(picks, road)
        _warn_of_unassigned_echo(picks, road, constants)
    return picks


def _warn_of_unseen_or_ambiguous(picks: Table, road: Pavement) -> None:
    """Warn of each layer whose bottom is unseen, or is ambiguous, on more than a fifth of the traces."""
    for name, design_m in zip(road.layers, road.designs_m, strict=True):
        seen_share = np.isfinite(picks[f"{name}_time_ns"]).mean()
        ambiguous_share = picks[f"{name}_ambiguous"].mean()
        if seen_share < MIN_SEEN_SHARE:
            report.warn(f"The bottom of {name} is seen on only {seen_share:.0%} of the traces.")
        if ambiguous_share > 1 - MIN_SEEN_SHARE:
            report.warn(
                f"On {ambiguous_share:.0%} of the traces it is not clear which echo is the bottom of {name}. "
                f"{'Check' if design_m else 'Give'} its design_m, or add cores or a few picks."
            )


def _warn_of_too_few_interfaces(picks: Table, road: Pavement) -> None:
    """Warn if no trace shows the bottoms of all layers: without designs, which one is missing is then a guess."""
    all_seen = np.isfinite(layer_columns(picks, road, "time_ns")).all(axis=0)
    if len(road.layers) > 1 and not all_seen.any():
        report.warn(
            "Fewer interfaces are seen than layers are listed, so they were named from the top. "
            "Give each layer's design_m."
        )


def _warn_of_unassigned_echo(picks: Table, road: Pavement, constants: PickerConstants) -> None:
    """Warn if most traces have an echo that is no layer's bottom, but is stronger than the weakest of the bottoms."""
    horizons = Horizons.of(picks)
    weakest_bottom = np.fmin.reduce(np.abs(layer_columns(picks, road, "echo")))
    is_bottom = (horizons.time_ns[:, None] == layer_columns(picks, road, "time_ns")).any(axis=1)
    strong_unassigned = (np.abs(horizons.echo) > weakest_bottom) & ~is_bottom  # (rank, trace)
    if strong_unassigned.any(axis=0).mean() > STRONG_ECHO_SHARE:
        depth_mm = 1000 * np.median(rough_depths(picks, road, horizons)[strong_unassigned])
        shallow = np.median(horizons.time_ns[strong_unassigned]) < constants.texture_periods * road.period_ns
        report.warn(
            f"A strong echo about {depth_mm:.0f} mm down was taken for "
            f"{'a part of the surface' if shallow else 'no listed layer'}. If it is a layer's bottom, give design_m."
        )
