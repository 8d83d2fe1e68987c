"""Picks, surfaces and changes as tables."""

from pathlib import Path

import numpy as np

from gprlib.core.names import safe_name
from gprlib.core.table import Table
from gprlib.io.user_tables.export import write_csv
from gprlib.io.vtk import write_sheet


def write_table(table: Table, path: Path) -> None:
    """Picks, a surface or changes: coordinates must be possible ones, and may be unknown."""
    import pandera.pandas as pa

    from gprlib.io.schemas import check, number

    ranges = {"latitude_deg": (-90, 90), "longitude_deg": (-180, 180), "strength": (0, np.inf)}
    columns = {
        name: number(*ranges.get(name, ()), blank=name not in ("distance_m", "start_m", "end_m"))
        for name in table
        if table[name].dtype.kind == "f"
    }
    write_csv(check(table, pa.DataFrameSchema(columns), f"The table {path.name}"), path)


def write_surfaces(surfaces: Table, path: Path) -> None:
    """The table, and beside it a VTK file for each horizon."""
    write_table(surfaces, path)
    for number, name in enumerate(dict.fromkeys(surfaces["horizon"].tolist()), 1):
        own = surfaces.take(surfaces["horizon"] == name)
        quantity = "z_m" if "z_m" in own else "time_ns"
        points = np.column_stack([own["x_m"], own["y_m"], own[quantity] * (1 if quantity == "z_m" else -1)])
        values = {quantity: own[quantity], "within_picks": own["within_picks"]}
        write_sheet(
            points.reshape(-1, len(np.unique(own["x_m"])), 3),
            values,
            path.with_name(f"surface_{number}_{safe_name(name)}.vts"),
        )
