"""Builds a line's table of interfaces from its tracked paths, ready for the layers to be assigned."""

from collections.abc import Sequence

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.pavement.calibration.pulse import pulse_at
from gprlib.pavement.picking.absorption import loss_per_ns
from gprlib.pavement.picking.constants import PickerConstants
from gprlib.pavement.picking.refining import refine_paths
from gprlib.pavement.picking.tracking import Paths
from gprlib.pavement.records import Pavement, PlateCalibration, Wavelet

# The line's own columns that go into the table, where it has them.
CARRIED = ("distance_m", "trace_number", "latitude_deg", "longitude_deg", "x_m", "y_m", "delay_ns", "fix", "mark")
PULSE_POINTS = 33  # over one period: the pulse's shape, as the table keeps it for later steps


def interface_table(
    line: Radargram,
    calibration: Table,
    paths: Paths,
    spacing_m: float,
    names: Sequence[str],
    designs_m: Sequence[float | None],
    constants: PickerConstants,
) -> Table:
    """Return a table with a row for each trace: its position, its surface echo and the horizons under it.

    The table's facts are a `Pavement` record, for layers with these names and designs. A repaired trace is no
    measurement, and gets neither a surface echo nor horizons. Refining changes the fit in `paths`.
    """
    wavelet = Wavelet.of(calibration)
    horizons = refine_paths(paths, wavelet, line.meta.separation_m, constants)
    surface_echo = paths.fit.amplitudes[paths.fit.cells.cell_of_trace, 0]
    repaired = line.traces.get("repaired", np.zeros(line.trace_count)) != 0
    columns = {name: line.traces[name] for name in CARRIED if name in line.traces}
    columns["repaired"] = repaired.astype(np.uint8)
    columns["surface_echo"] = np.where(repaired, np.nan, surface_echo)
    columns |= horizons.only(~repaired).columns()

    plate = PlateCalibration.of(calibration) if wavelet.kind == "plate" else None
    road = Pavement(
        layers=list(names),
        designs_m=list(designs_m),
        kind=wavelet.kind,
        period_ns=wavelet.period_ns,
        spacing_m=spacing_m,
        separation_m=line.meta.separation_m,
        noise=paths.typical_noise,
        spreading=plate.spreading if plate else None,
        pulse=pulse_at(calibration, np.linspace(0, 1, PULSE_POINTS)).round(6).tolist(),
        loss_per_ns=loss_per_ns(paths, calibration, wavelet.period_ns) if plate else 0,
        amplitude_error=abs(plate.drift_left_percent or 0) / 100 if plate else 0,
    )
    return Table(columns, road.facts())
