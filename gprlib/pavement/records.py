"""What each pavement table knows about the whole line, as typed records.

A table keeps them as its plain `facts`, so the fields' names are a stored format. A field that version 0.1.0 did not
write has a default, so that its tables still open.
"""

from typing import Any, Literal

import numpy as np

from gprlib.acceptance.chainage import Notation, format_chainage
from gprlib.acceptance.contract import SampleKind
from gprlib.acceptance.records import CoreCheck, Deficiency, Gap, Sublot
from gprlib.acceptance.statistics import PayBand
from gprlib.core.errors import DataError
from gprlib.core.records import Record
from gprlib.core.table import Table

Kind = Literal["plate", "air", "ground"]  # the antenna was calibrated over a plate; in the air without; on the ground
VelocitySource = Literal["amplitude", "given", "cores", "none"]
MISSING_ROW_SPACINGS = 1.5  # rows that lie further apart than this many trace spacings have lost one between them


class Wavelet(Record):
    """Describes any calibration of an antenna. The table's column `wavelet` has lag 0 on its middle row."""

    kind: Kind
    dt_ns: float  # between samples
    period_ns: float  # one over the wavelet's mean frequency
    water_level: float  # of the deconvolution: see `gprlib.pavement.calibration.pulse`
    surface_samples: tuple[float, float] = (0, 0)  # without a plate: the range in which the surface was found


class PlateCalibration(Wavelet):
    """Describes a calibration over a metal plate.

    Its table also has the columns `direct` and `multiple`: see `gprlib.pavement.calibration.antenna`.
    """

    # The instrument's settings, which a line must share.
    antenna_mhz: float | None
    full_scale: float | None
    samples: int
    direct_wave: list[float]  # its leading part, by which drift is followed
    direct_start: int = 0  # the sample on which that part begins
    direct_sample: float  # on which the direct wave peaks
    delays_ns: tuple[float, float]  # the range of the plate's echo after the direct wave
    spreading: tuple[float, float]  # slope and intercept of 1 / amplitude against that delay
    noise_percent: float  # of the plate's amplitude
    stability_percent: float  # the range of that amplitude, once the antenna's height is allowed for
    traces: int  # of the plate recording, that were sound
    ringing_known: bool = False  # whether rocking or a sky shot parted the direct wave's ringing from the echo's
    drift_percent: float | None = None  # of the plate's echo after the survey, against before
    drift_left_percent: float | None = None  # the part of it that the direct wave does not correct


class Place(Record):
    """Says where a line lies on the road: chainage = start_m + sign * distance along the line."""

    start_m: float = 0.0
    sign: int = 1
    notation: Notation = "metric"
    lane: str | None = None

    def chainage(self, distance_m: float) -> str:
        """Return the chainage at a distance along the line, as it is written on the road."""
        return format_chainage(self.start_m + self.sign * distance_m, self.notation)

    def span(self, start_m: float, end_m: float) -> dict[str, Any]:
        """Return the fields of a `Span` between two distances along the line: those, and their chainages."""
        ends = {"from": self.chainage(start_m), "to": self.chainage(end_m)}
        return {"start_m": float(start_m), "end_m": float(end_m), **ends}


class CoreCalibration(Record):
    """Says what the cores of one section did to one layer."""

    layer: str
    section: int  # counted from 1
    cores: int  # that were used
    held_out_error_percent: float | None  # the mean miss at a core, when calibrated by the others; None with one core
    uncertainty: float | None  # 95%, as a share of the thickness
    velocity_factor: float


class VoidCurve(Record):
    """Gives air voids in percent as level + slope * permittivity, or as the exponential of that."""

    curve: str  # `linear` or `exponential`
    slope: float
    level: float
    permittivity_range: tuple[float, float]  # that the cores cover
    cores: int
    held_out_error_points: float  # the mean miss at a core, by a curve through the others, in percentage points


class EditReason(Record):
    """Says why a stretch was picked by hand."""

    layer: str
    start_m: float
    end_m: float
    reason: str


class OnRoad(Record):
    """Holds what judging lots needs to know of a table with a row for each trace."""

    spacing_m: float  # between traces
    layers: list[str] = []  # their names, from the top
    chainage: Place = Place()
    cores: list[CoreCheck] = []
    sections_m: list[float] = []  # the distances at which the construction changes

    def require_every_trace(self, layers: Table) -> None:
        """Raise DataError if rows were taken out of the table.

        Coverage and gaps are counted by rows, so a missing row would pass for road that was measured.
        """
        distance_m = np.sort(layers["distance_m"])
        before_holes = np.flatnonzero(np.diff(distance_m) > MISSING_ROW_SPACINGS * self.spacing_m)
        if len(before_holes):
            row = before_holes[0]
            raise DataError(
                f"The table of layers has no rows from {distance_m[row]:g} to {distance_m[row + 1]:g} m. Keep a row "
                "for every trace, with NaN for a thickness that should not count."
            )


class Pavement(OnRoad):
    """Describes one line's table with a row for each trace, which every step from `pick_interfaces` on adds to.

    Lists of designs and velocities have an entry for each layer.
    """

    # From pick_interfaces.
    kind: Kind
    period_ns: float  # of the wavelet
    separation_m: float | None  # between transmitter and receiver
    noise: float  # its typical size, in the unit of the echoes
    spreading: tuple[float, float] | None  # as in `PlateCalibration`
    designs_m: list[float | None] = []
    pulse: list[float] = []  # the shape of an echo, at even steps over one period from its peak
    loss_per_ns: float = 0.0  # an echo's absorption, in nepers for each ns of its two-way time
    amplitude_error: float = 0.0  # 95%, relative, from what the plates before and after leave unexplained
    # From edit_picks.
    edits: list[str] = []
    edit_reasons: list[EditReason] = []
    # From measure_layers.
    velocities_m_per_ns: list[float | None] = []  # those that the user gave
    loss_db_per_m: float | None = None  # if the user gave it, in place of `loss_per_ns`
    velocity_sources: list[VelocitySource] = []
    velocity_errors: list[float] = []  # 95%, relative: assumed for a velocity that no core has checked
    # From the cores.
    calibration: list[CoreCalibration] = []
    air_voids: VoidCurve | None = None

    def given_velocity(self, layer: str) -> float | None:
        """Return the velocity in m/ns that the user gave for a layer, or None."""
        return dict(zip(self.layers, self.velocities_m_per_ns, strict=False)).get(layer)

    def own_velocity_source(self, layer: str) -> VelocitySource:
        """Return where a layer's velocity comes from before any core: `given`, `amplitude` or `none`."""
        if self.given_velocity(layer):
            return "given"
        return "amplitude" if self.kind == "plate" else "none"

    def has_own_velocity(self, layer: str) -> bool:
        """Return whether a layer has a velocity without cores, from the user or from the echoes' amplitudes."""
        return self.own_velocity_source(layer) != "none"


class Assessment(Record):
    """Describes one line's table of lots: the terms that they were judged on, and the stretches within them."""

    chainage: Place
    averaging_m: float
    sample: SampleKind = "readings"
    min_pwl: float | None
    pay: list[PayBand]
    sublots: list[Sublot]
    deficient: list[Deficiency]
    gaps: list[Gap] = []
