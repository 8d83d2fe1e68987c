"""Makes the pavement tables as users get them, each checked against a schema."""

from pathlib import Path
from typing import Any

import numpy as np

from gprlib.core.table import Table
from gprlib.io.user_tables.export import write_csv
from gprlib.pavement.records import Assessment, OnRoad
from gprlib.pavement.thickness.layers import Flag

_SPAN = ("start_m", "end_m", "from", "to")
_THICKNESSES = ("core_m", "uncalibrated_m", "calibrated_m", "held_out_m")
# The columns of each table that is made from a list in another table's facts.
LISTING_COLUMNS = {
    "sublots": ("lot", "layer", *_SPAN, "unit", "mean", "coverage_percent"),
    "deficient": ("layer", *_SPAN, "unit", "side", "limit", "worst"),
    "gaps": ("layer", *_SPAN, "cause"),
    "cores": ("core", "distance_m", "chainage", "layer", *_THICKNESSES, "status"),
}
TEXT_COLUMNS = ("layer", "unit", "from", "to", "side", "core", "chainage", "cause", "status")
PLACE_COLUMNS = ("distance_m", "chainage_m", "latitude_deg", "longitude_deg", "x_m", "y_m")
LAYER_DECIMALS = {"thickness_m": 5, "permittivity": 3, "uncertainty_m": 5, "time_ns": 4}  # well under their errors
# The range that a column may hold, by the end of its name. The first that matches applies.
RANGES = {
    "thickness_m": (0, 50),
    "uncertainty_m": (0, np.inf),
    "permittivity": (1, 81),  # from air to water
    "pwl": (0, 100),
    "pwl_low": (0, 100),
    "pwl_high": (0, 100),
    "pwl_if_gaps_fail": (0, 100),
    "_error_percent": (-np.inf, np.inf),
    "_percent": (0, np.inf),
}
VERDICTS = ["accept", "reject", "not assessed", "excluded", "pass", "fail", "no limit"]


def checked(table: Table, what: str) -> Table:
    """Return a table of results, after checking that its numbers are finite and in range, and its verdicts known.

    Any number but a place may be empty. `what` names the table in the error.
    """
    import pandera.pandas as pa

    from gprlib.io.schemas import check, number

    columns = {}
    for name, values in table.items():
        # A quality index, `q_`, is infinite where a lot has no spread.
        if values.dtype.kind == "f" and not name.startswith("q_"):
            low, high = next((limits for end, limits in RANGES.items() if name.endswith(end)), (-np.inf, np.inf))
            is_place = name.endswith(("distance_m", "start_m"))
            columns[name] = number(low, high, blank=not is_place)
    if "verdict" in table and table.rows:
        columns["verdict"] = pa.Column(str, pa.Check.isin(VERDICTS))
    return check(table, pa.DataFrameSchema(columns), f"The table of {what}")


def layers_table(layers: Table) -> Table:
    """Return a line's results for the user: a row for each trace, rounded, with flags as words and `ok` as empty."""
    columns: dict[str, Any] = {name: layers[name] for name in PLACE_COLUMNS if name in layers}
    flag_words = np.array(["" if flag is Flag.ok else flag.name for flag in Flag])
    for layer in OnRoad.of(layers).layers:
        for quantity, decimals in LAYER_DECIMALS.items():
            columns[f"{layer}_{quantity}"] = layers[f"{layer}_{quantity}"].round(decimals)
        columns[f"{layer}_flag"] = flag_words[layers[f"{layer}_flag"]]
    for name in ("surface_permittivity", "air_voids_percent"):
        if name in layers:
            columns[name] = layers[name].round(3)
    for name in ("air_voids_outside_range", "repaired", "trace_number"):
        if name in layers:
            columns[name] = layers[name]
    return checked(Table(columns), "layers")


def part_of(table: Table, part: str) -> Table:
    """Return one of the user's tables, checked, from a step's result.

    `layers` and `cores` come from a line's table of layers; `sublots`, `deficient` and `gaps` from its table of lots.
    Any other `part` gives the table as it is.
    """
    if part == "layers":
        return layers_table(table)
    if part not in LISTING_COLUMNS:
        return checked(table, part)
    if part == "cores":
        line = OnRoad.of(table)
        rows = [core.facts() | {"chainage": line.chainage.chainage(core.distance_m)} for core in line.cores]
    else:
        rows = [span.facts() for span in getattr(Assessment.of(table), part)]
    listing = Table({name: np.array([row[name] for row in rows], _type_of(name)) for name in LISTING_COLUMNS[part]})
    return checked(listing, part)


def _type_of(column: str) -> type:
    """Return the type of a listing's column, which cannot be told from its values when it has no rows."""
    if column in TEXT_COLUMNS:
        return str
    return int if column == "lot" else float


def write_part(table: Table, path: Path, part: str) -> None:
    """Write the table that `part_of` gives as a CSV file."""
    write_csv(part_of(table, part), path)
