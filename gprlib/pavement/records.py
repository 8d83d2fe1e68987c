"""What each pavement table knows about the whole line, as typed records.

A table keeps them as its plain `facts`. A field that version 0.1.0 did not write has a default, so its tables open.
"""

from typing import Any, Literal

import numpy as np

from gprlib.acceptance.chainage import Notation, format_chainage
from gprlib.acceptance.records import CoreCheck, Deficiency, Gap, Sublot
from gprlib.acceptance.statistics import PayBand
from gprlib.core.errors import DataError
from gprlib.core.records import Record
from gprlib.core.table import Table

Kind = Literal["plate", "air", "ground"]  # calibrated over a plate; in the air without one; on the ground
VelocitySource = Literal["amplitude", "given", "cores", "none"]


class Wavelet(Record):
    """Of any calibration. The table's column `wavelet` has lag 0 on its middle row."""

    kind: Kind
    dt_ns: float
    period_ns: float
    water_level: float
    surface_samples: tuple[float, float] = (0, 0)  # without a plate: the range in which the surface was found


class PlateCalibration(Wavelet):
    """Its table also has the columns `direct` and `multiple`: see `gprlib.pavement.calibration.antenna`."""

    antenna_mhz: float | None
    full_scale: float | None
    samples: int
    direct_wave: list[float]  # its leading part, by which drift is followed
    direct_start: int = 0  # the sample on which that part begins
    direct_sample: float
    delays_ns: tuple[float, float]  # the range of the plate's echo after the direct wave
    spreading: tuple[float, float]  # slope and intercept of 1 / amplitude against that delay
    noise_percent: float
    stability_percent: float
    traces: int
    ringing_known: bool = False  # whether rocking or a sky shot parted the direct wave's ringing from the echo's
    drift_percent: float | None = None  # of the plate's echo after the survey, against before
    drift_left_percent: float | None = None  # the part of it that the direct wave does not correct


class Place(Record):
    """Where a line lies on the road."""

    start_m: float = 0.0
    sign: int = 1
    notation: Notation = "metric"
    lane: str | None = None

    def chainage(self, distance_m: float) -> str:
        return format_chainage(self.start_m + self.sign * distance_m, self.notation)

    def span(self, start_m: float, end_m: float) -> dict[str, Any]:
        """The fields of a `Span`."""
        ends = {"from": self.chainage(start_m), "to": self.chainage(end_m)}
        return {"start_m": float(start_m), "end_m": float(end_m), **ends}


class CoreCalibration(Record):
    """What the cores of one section did to one layer."""

    layer: str
    section: int
    cores: int
    held_out_error_percent: float | None
    uncertainty: float | None  # 95%, as a share of the thickness
    velocity_factor: float


class VoidCurve(Record):
    curve: str
    slope: float
    level: float
    permittivity_range: tuple[float, float]
    cores: int
    held_out_error_points: float


class EditReason(Record):
    """Why a stretch was picked by hand."""

    layer: str
    start_m: float
    end_m: float
    reason: str


class OnRoad(Record):
    """What judging lots needs to know of a table with a row for each trace."""

    spacing_m: float
    layers: list[str] = []
    chainage: Place = Place()
    cores: list[CoreCheck] = []
    sections_m: list[float] = []

    def require_every_trace(self, layers: Table) -> None:
        """Coverage and gaps are counted by rows, so a row that was taken out would pass for road that was measured."""
        distance = np.sort(layers["distance_m"])
        for k in np.flatnonzero(np.diff(distance) > 1.5 * self.spacing_m)[:1]:
            raise DataError(
                f"The table of layers has no rows from {distance[k]:g} to {distance[k + 1]:g} m. Keep a row for every "
                "trace, with NaN for a thickness that should not count."
            )


class Pavement(OnRoad):
    """Of the table with a row for each trace, which every step from `pick_interfaces` on adds to."""

    kind: Kind
    period_ns: float
    separation_m: float | None
    noise: float
    spreading: tuple[float, float] | None
    designs_m: list[float | None] = []
    pulse: list[float] = []  # at even steps over one period from its peak
    loss_per_ns: float = 0.0  # an echo's absorption, in nepers for each ns of its two-way time
    amplitude_error: float = 0.0  # 95%, relative, from what the plates before and after leave unexplained
    edits: list[str] = []
    edit_reasons: list[EditReason] = []
    # From measure_layers.
    velocities_m_per_ns: list[float | None] = []
    loss_db_per_m: float | None = None
    velocity_sources: list[VelocitySource] = []
    velocity_errors: list[float] = []
    # From the cores.
    calibration: list[CoreCalibration] = []
    air_voids: VoidCurve | None = None


class Assessment(Record):
    """Of the table of lots."""

    chainage: Place
    averaging_m: float
    min_pwl: float | None
    pay: list[PayBand]
    sublots: list[Sublot]
    deficient: list[Deficiency]
    gaps: list[Gap] = []
