"""What the report says of cores, for a single line and for a road alike."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from flows.delivery.entries import LeftOut, Row
from flows.delivery.lots.record import JudgedLots
from flows.delivery.report.blocks import Heading, Piece, TextTable
from flows.delivery.units import DisplayUnits, number
from gprlib.acceptance.records import CoreCheck
from gprlib.core.table import Array

LEAST_EXTRAPOLATED_M = 1.0  # a few traces beyond the cores' range are not worth a row on page 1
THICKNESS_HEADINGS = {
    "core_m": "Core",
    "uncalibrated_m": "Radar before calibration",
    "calibrated_m": "Radar after calibration",
    "held_out_m": "Radar with this core held out",
}


@dataclass(frozen=True, kw_only=True)
class CoredLots(JudgedLots):
    """Lots of pavement, whose thicknesses cores can calibrate and check."""

    @abstractmethod
    def core_rows(self) -> list[Row]:
        """Return a row for each core and layer, as the results' own table of cores has them."""

    @abstractmethod
    def calibration_rows(self) -> list[Row]:
        """Return a row for each layer and section that cores calibrated, and on a road for each survey."""

    @abstractmethod
    def uncalibrated(self) -> dict[str, list[str]]:
        """Return the layers that no core calibrates, by the name of the line or survey."""

    @abstractmethod
    def checked_by_cores(self) -> list[bool]:
        """Return for the line, or for each of a road's surveys, whether cores check its thicknesses."""


def cores_against_radar(lots: CoredLots, units: DisplayUnits) -> Iterator[Piece]:
    """Tabulate each core beside the radar's thickness, if there are any cores."""
    unit = units.thickness
    rows = [
        [
            row["core"],
            row["chainage"],
            row.get("lane", ""),
            row["layer"],
            *(unit.figure(row[name]) for name in THICKNESS_HEADINGS),
            row["status"],
        ]
        for row in lots.core_rows()
    ]
    thicknesses = {f"{heading} ({unit.name})": 1.7 for heading in THICKNESS_HEADINGS.values()}
    if rows:
        yield Heading(f"{lots.title}: cores against radar", 3)
        yield TextTable.of({"Core": 1.2, "Chainage": 1.6, "Lane": 0.9, "Layer": 2.4, **thicknesses, "Status": 2}, rows)


def calibration_by_cores(lots: CoredLots) -> Iterator[Piece]:
    """Tabulate what the cores did to each layer's velocity, if they did anything."""
    rows = [
        [
            *(str(row.get(name, "")) for name in ("survey", "layer", "section", "cores", "own_cores")),
            number(row["velocity_factor"], 4),
            number(row["held_out_error_percent"], 2),
        ]
        for row in lots.calibration_rows()
    ]
    columns = {
        "Survey": 2,
        "Layer": 2.5,
        "Section": 1.2,
        "Cores": 1,
        "Under its own passes": 2,
        "Velocity multiplied by": 2,
        "Mean held-out error (%)": 2.2,
    }
    if rows:
        yield Heading(f"{lots.title}: calibration by cores", 3)
        yield TextTable.of(columns, rows)


def core_not_used(core: CoreCheck, where: str, chainage: str) -> LeftOut:
    """Return the omission of a core that was doubted, or at which the radar saw nothing."""
    cause = "it disagrees with the radar" if core.status == "doubted" else "the radar measured nothing there"
    return LeftOut("Core not used", where, chainage, detail=f"core {core.core}, {core.layer}: {cause}")


def voids_extrapolated(
    places_m: Array, trace_length_m: float, chainage: Callable[[float], str], where: str, folder: str
) -> Iterator[LeftOut]:
    """Give the extent of the traces at `places_m`, whose air voids lie beyond the range of the cores."""
    length_m = float(len(places_m) * trace_length_m)
    if length_m >= LEAST_EXTRAPOLATED_M:
        extent = f"within {chainage(places_m.min())} to {chainage(places_m.max())}"
        yield LeftOut("Air voids extrapolated", where, extent, length_m, "beyond the range of the cores", folder)
