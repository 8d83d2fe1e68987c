"""The pavement tables as users get them, each checked against its schema."""

from pathlib import Path
from typing import Any

import numpy as np

from gprlib.core.table import Table
from gprlib.io.user_tables.export import write_csv
from gprlib.pavement.records import Assessment, OnRoad
from gprlib.pavement.thickness.layers import Flag

_SPAN = ("start_m", "end_m", "from", "to")
DETAILS = {
    "sublots": ("lot", "layer", *_SPAN, "unit", "mean", "coverage_percent"),
    "deficient": ("layer", *_SPAN, "unit", "side", "limit", "worst"),
    "gaps": ("layer", *_SPAN, "cause"),
    "cores": (
        *("core", "distance_m", "chainage", "layer"),
        *("core_m", "uncalibrated_m", "calibrated_m", "held_out_m", "status"),
    ),
}
TEXT = ("layer", "unit", "from", "to", "side", "core", "chainage", "cause", "status")
DECIMALS = {"thickness_m": 5, "permittivity": 3, "uncertainty_m": 5, "time_ns": 4}


def checked(table: Table, what: str) -> Table:
    import pandera.pandas as pa

    from gprlib.io.schemas import check, number

    ranges = {
        "thickness_m": (0, 50),
        "uncertainty_m": (0, np.inf),
        "permittivity": (1, 81),
        **dict.fromkeys(("pwl", "pwl_low", "pwl_high", "pwl_if_gaps_fail"), (0, 100)),
        "_error_percent": (-np.inf, np.inf),
        "_percent": (0, np.inf),
    }
    # A quality index is infinite where a lot has no spread.
    numeric = (name for name, column in table.items() if column.dtype.kind == "f" and not name.startswith("q_"))
    columns = {
        n: number(
            *next((r for end, r in ranges.items() if n.endswith(end)), ()),
            blank=not n.endswith(("distance_m", "start_m")),
        )
        for n in numeric
    }
    if "verdict" in table and table.rows:
        columns["verdict"] = pa.Column(
            str, pa.Check.isin(["accept", "reject", "not assessed", "excluded", "pass", "fail", "no limit"])
        )
    return check(table, pa.DataFrameSchema(columns), f"The table of {what}")


def layers_table(layers: Table) -> Table:
    """A row for each trace. Flags are words, and empty where all is well."""
    columns: dict[str, Any] = {
        name: layers[name]
        for name in ("distance_m", "chainage_m", "latitude_deg", "longitude_deg", "x_m", "y_m")
        if name in layers
    }
    words = np.array(["" if flag is Flag.ok else flag.name for flag in Flag])
    for name in OnRoad.of(layers).layers:
        columns |= {f"{name}_{part}": layers[f"{name}_{part}"].round(decimals) for part, decimals in DECIMALS.items()}
        columns[f"{name}_flag"] = words[layers[f"{name}_flag"]]
    columns |= {n: layers[n].round(3) for n in ("surface_permittivity", "air_voids_percent") if n in layers}
    columns |= {n: layers[n] for n in ("air_voids_outside_range", "repaired", "trace_number") if n in layers}
    return checked(Table(columns), "layers")


def part_of(table: Table, part: str) -> Table:
    """`layers`, the table as it is (`whole`), or one of the `DETAILS` that its record holds."""
    if part == "layers":
        return layers_table(table)
    if part == "cores":
        road = OnRoad.of(table)
        rows = [core.facts() | {"chainage": road.chainage.chainage(core.distance_m)} for core in road.cores]
    elif part in DETAILS:
        rows = [span.facts() for span in getattr(Assessment.of(table), part)]
    else:
        return checked(table, part)
    kinds = {name: str if name in TEXT else int if name == "lot" else float for name in DETAILS[part]}
    return checked(Table({name: np.array([row[name] for row in rows], kind) for name, kind in kinds.items()}), part)


def write_part(table: Table, path: Path, part: str) -> None:
    write_csv(part_of(table, part), path)
