"""Reads and checks the table of one line's cores, which gives each core's distance along that line."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.table import Table
from gprlib.io.user_tables.selection import known_name
from gprlib.pavement.cores.observations import radar_at_cores, starting_permittivity
from gprlib.pavement.cores.passes import Core, CoredPass, known_or_none
from gprlib.pavement.records import OnRoad

Cores = Annotated[Table, "cores"]

UNITS_PER_METRE = {"millimetres": 1000, "centimetres": 100, "inches": 39.37}
# A core that is the radar's thickness times a unit's factor, to within this range, was written in that unit.
LIKE_A_UNIT = (0.6, 1.6)
THICKEST_M = 3.0  # no layer of a road is thicker


def without_repeats(sheet: Table, suffix: str) -> Table:
    """Return the table without the rows that repeat an earlier one, and warn of each.

    A row is a repeat if its distance and all its columns that end in `suffix` are the same. A core that was entered
    twice must not count as two cores that agree.
    """
    compared = [np.nan_to_num(sheet[name]) for name in sheet if name == "distance_m" or name.endswith(suffix)]
    _, first_rows = np.unique(np.column_stack(compared), axis=0, return_index=True)
    for distance_m in np.delete(sheet["distance_m"], first_rows):
        report.warn(f"The core at {distance_m:g} m is listed twice with the same readings. It was counted once.")
    return sheet.take(np.sort(first_rows))


def thickness_cores(sheet: Table, layers: list[str], sections_m: Sequence[float]) -> list[Core]:
    """Return a core for each row of the table, with its thicknesses. Raises DataError for an unknown layer."""
    columns = {
        known_name(heading.removesuffix("_thickness_m"), layers, "layer"): sheet[heading]
        for heading in sheet
        if heading.endswith("_thickness_m")
    }
    return [
        Core(
            row=row,
            name=_name(sheet, row),
            place_m=distance_m,
            section=int(np.searchsorted(sections_m, distance_m)),
            thickness_m={layer: float(column[row]) for layer, column in columns.items() if np.isfinite(column[row])},
        )
        for row, distance_m in enumerate(sheet["distance_m"].tolist())
    ]


def air_void_cores(sheet: Table) -> list[Core]:
    """Return a core for each row of the table, with its air voids."""
    return [
        Core(row, _name(sheet, row), distance_m, air_voids_percent=known_or_none(sheet["air_voids_percent"][row]))
        for row, distance_m in enumerate(sheet["distance_m"].tolist())
    ]


def _name(sheet: Table, row: int) -> str:
    """Return the name that the table gives a core, or else its number from 1."""
    return str(sheet["core"][row] if "core" in sheet else row + 1)


def line_as_pass(line: Table, cores: list[Core], sections_m: Sequence[float] = ()) -> CoredPass:
    """Return a line's table as the only pass over its cores. Raises DataError if a core lies off the line."""
    distance_m = line["distance_m"]
    spacing_m = OnRoad.of(line).spacing_m
    for core in cores:
        if np.abs(distance_m - core.place_m).min() > spacing_m:
            raise DataError(
                f"The core at {core.place_m:g} m lies off the line, "
                f"which runs from {distance_m.min():g} to {distance_m.max():g} m. "
                "Give cores as distance along the line in metres, not as chainage."
            )
    return CoredPass(line, {core: core.place_m for core in cores}, np.searchsorted(sections_m, distance_m))


def refuse_other_units(line: CoredPass, radius_m: float) -> None:
    """Raise DataError if a core's thickness, beside the radar's, looks like millimetres, centimetres or inches."""
    pavement = line.pavement
    radar = radar_at_cores(line, starting_permittivity(line.table, pavement), radius_m)
    for layer, name in enumerate(pavement.layers):
        for core in line.cores:
            if name not in core.thickness_m:
                continue
            core_m = core.thickness_m[name]
            unit = _apparent_unit(core_m / radar[core].uncalibrated_m()[layer])
            if unit or core_m > THICKEST_M:
                raise DataError(
                    f"The core at {core.place_m:g} m gives {name} as {core_m:g} m, which looks like "
                    f"{unit or 'another unit'}. Give metres, or put the unit in the heading, as in {name}_thickness_mm."
                )


def _apparent_unit(core_over_radar: float) -> str | None:
    """Return the unit that would explain this ratio of a core's figure to the radar's metres, if there is one."""
    low, high = LIKE_A_UNIT
    for unit, per_metre in UNITS_PER_METRE.items():
        if low < core_over_radar / per_metre < high:
            return unit
    return None
