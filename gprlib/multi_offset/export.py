"""The tables that multi-offset recipes write."""

from pathlib import Path

import numpy as np

from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.io.user_tables.export import write_csv


def write_shifts(gathers: Radargram, path: Path) -> None:
    """Write a CSV file with a row for each receiver: its number, the shift added to its times, and its offset."""
    import pandera.pandas as pa

    from gprlib.io.schemas import check, number

    _, rows = np.unique(gathers.traces["receiver"], return_index=True)
    table = Table({name: gathers.traces[name][rows] for name in ("receiver", "shift_ns", "offset_m")})
    schema = pa.DataFrameSchema({"receiver": pa.Column(np.int64), "shift_ns": number(), "offset_m": number(0)})
    write_csv(check(table, schema, "The time shifts"), path)


def write_layers(layers: Table, path: Path) -> None:
    """Write the table of `fit_layers` as CSV, after checking that no figure is negative or missing.

    Only the water content may be empty, since Topp's relation does not cover every permittivity.
    """
    import pandera.pandas as pa

    from gprlib.io.schemas import check, number

    columns = {name: number(0, blank=name.startswith("water")) for name in layers if name != "layer"}
    write_csv(check(layers, pa.DataFrameSchema(columns), "The layers"), path)


def write_events(events: Table, path: Path) -> None:
    """Write the table of `find_events` as CSV, after checking that its figures are within their possible ranges."""
    import pandera.pandas as pa

    from gprlib.io.schemas import check, number

    columns = {
        "time_ns": number(),
        "velocity_m_per_ns": number(0, 0.5),
        "strength": number(0, 1.0001),
        "depth_m": number(0, blank=True),
    }
    write_csv(check(events, pa.DataFrameSchema(columns), "The events"), path)
