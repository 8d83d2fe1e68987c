from typing import Annotated

import numpy as np
from annotated_types import MaxLen, MinLen

from gprlib import report
from gprlib.core.declaration import Fraction, NonNegative, Positive, Settings, step
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.pavement.calibration.pulse import pulse_at
from gprlib.pavement.picking.absorption import loss_per_ns
from gprlib.pavement.picking.assignment import TEXTURE_PERIODS
from gprlib.pavement.picking.cells import Cells
from gprlib.pavement.picking.horizons import Horizons
from gprlib.pavement.picking.picks import assign_layers, layer_columns
from gprlib.pavement.picking.refining import horizons_of
from gprlib.pavement.picking.tracking import SHADOWS, track
from gprlib.pavement.records import Pavement, PlateCalibration, Wavelet
from gprlib.pavement.thickness.layered import rough_depths
from gprlib.positions.resampling import require_spacing
from gprlib.signal.plate import refuse_gain

MOST_LAYERS = 5
LEAST_ECHO = 0.004  # as a reflection coefficient: it means 2% in permittivity, which any one mix varies by
LEAST_SEEN = 0.8  # of the traces, below which a layer is warned of
CARRIED = ("distance_m", "trace_number", "latitude_deg", "longitude_deg", "x_m", "y_m", "delay_ns", "fix", "mark")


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
    """Follow every interface along the line, and name those that are the layers' bottoms.

    Each interface is one best path along the whole line, of either polarity, which may also be absent. All are fitted
    to the waveform together, the surface among them, so that echoes a third of a period apart separate. Those that
    no layer claims are lifts, and still count for velocity. A design thickness only helps to choose between echoes.
    Where another choice is about as good, the pick is marked `ambiguous` and gives no thickness. An echo within a
    period of the surface (25 mm at 2 GHz) may be its texture, and is named last unless designed.

    Args:
        layers: From the top, each with a name and optionally design_m. A survey's `layers:` sets it.
        min_echo: The weakest echo that counts: a reflection coefficient, or without a plate a share of the first
            arrival. By default 0.004. An echo must also stand out from the noise along its path.
        averaging_m: Traces are averaged over this distance first.
        min_length_m: Shorter horizons are ignored, as are those of fewer than three averaged traces.
    """
    refuse_gain(line)
    spacing, known = require_spacing(line, "pick_interfaces"), Wavelet.of(calibration)
    plate = PlateCalibration.of(calibration) if known.kind == "plate" else None
    cells = Cells.of(line, known.period_ns, averaging_m, spacing)
    shadows = SHADOWS["air" if plate and not plate.ringing_known else known.kind]
    paths = track(cells, calibration, shadows, min_echo or LEAST_ECHO, min_length_m)
    horizons, surface = horizons_of(paths, known.period_ns, known.kind, line.meta.separation_m)
    road = Pavement(
        layers=[layer.name for layer in layers],
        designs_m=[layer.design_m for layer in layers],
        kind=known.kind,
        period_ns=known.period_ns,
        spacing_m=spacing,
        separation_m=line.meta.separation_m,
        noise=paths.typical_noise,
        spreading=plate.spreading if plate else None,
        pulse=pulse_at(calibration, np.linspace(0, 1, 33)).round(6).tolist(),
        loss_per_ns=loss_per_ns(paths, calibration, known.period_ns) if plate else 0,
        amplitude_error=abs(plate.drift_left_percent or 0) / 100 if plate else 0,
    )
    report.used(min_echo=min_echo or LEAST_ECHO, noise=road.noise, loss_per_ns=road.loss_per_ns)
    bad = line.traces.get("repaired", np.zeros(line.trace_count)) != 0
    columns = {name: line.traces[name] for name in CARRIED if name in line.traces}
    columns |= {"repaired": bad.astype(np.uint8), "surface_echo": np.where(bad, np.nan, surface)}
    table = assign_layers(Table(columns | horizons.only(~bad).columns(), road.facts()), road)
    _warn_of_doubt(table, road)
    return table


def _warn_of_doubt(table: Table, road: Pavement) -> None:
    times, ambiguous = layer_columns(table, road, "time_ns"), layer_columns(table, road, "ambiguous")
    for name, design, seen, unsure in zip(road.layers, road.designs_m, np.isfinite(times), ambiguous, strict=True):
        if seen.mean() < LEAST_SEEN:
            report.warn(f"The bottom of {name} is seen on only {seen.mean():.0%} of the traces.")
        if unsure.mean() > 1 - LEAST_SEEN:
            report.warn(
                f"On {unsure.mean():.0%} of the traces it is not clear which echo is the bottom of {name}. "
                f"{'Check' if design else 'Give'} its design_m, or add cores or a few picks."
            )
    if None in road.designs_m:
        _warn_of_guesses(table, road)


def _warn_of_guesses(table: Table, road: Pavement) -> None:
    """Without designs, names rest on the order of the echoes. Say where that order leaves a choice."""
    horizons, times = Horizons.of(table), layer_columns(table, road, "time_ns")
    if len(road.layers) > 1 and not np.isfinite(times).all(axis=0).any():
        report.warn(
            "Fewer interfaces are seen than layers are listed, so they were named from the top. "
            "Give each layer's design_m."
        )
    weakest = np.fmin.reduce(np.abs(layer_columns(table, road, "echo")))
    rival = (np.abs(horizons.echo) > weakest) & ~(horizons.time_ns[:, None] == times).any(axis=1)
    if rival.any(axis=0).mean() > 0.5:
        depth_mm = 1000 * np.median(rough_depths(table, road, horizons)[rival])
        shallow = np.median(horizons.time_ns[rival]) < TEXTURE_PERIODS * road.period_ns
        report.warn(
            f"A strong echo about {depth_mm:.0f} mm down was taken for "
            f"{'a part of the surface' if shallow else 'no listed layer'}. If it is a layer's bottom, give design_m."
        )
