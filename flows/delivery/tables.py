"""The package's tables for all lines together."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from flows.delivery.contents import Contents
from flows.delivery.judged import Road, load_table
from flows.delivery.report.blocks import Piece
from flows.delivery.report.omissions import left_out
from flows.delivery.workbook import write_workbook
from gprlib.core.table import Table, rows_of
from gprlib.io import hdf5
from gprlib.io.user_tables.export import write_csv
from gprlib.roads.outputs.tables import HEADINGS, MONEY

MOST_ROWS = 100_000  # of thickness in the workbook; a row for every trace is in the results' own CSV
Rows = list[dict[str, Any]]


def gather_tables(contents: Contents) -> dict[str, Rows]:
    tables = {
        name: contents.road_table(part)
        for name, part in (("lots", "whole"), ("deficient",) * 2, ("gaps",) * 2, ("sublots",) * 2, ("cores",) * 2)
    }
    total_m = sum(float(np.ptp(road.layers["distance_m"])) for road in contents.roads)
    tables["thickness"] = [
        row for road in contents.roads for row in _thickness_rows(road, math.ceil(total_m / MOST_ROWS) or 1)
    ]
    for part in ("lots", "pay", "thickness", *HEADINGS):
        tables[f"road_{part}"] = [{"road": job.name, **row} for job in contents.jobs for row in job.rows(part)]
    for row in tables["road_pay"]:
        row |= {name: float(row[name] or "nan") for name in MONEY}
    for name in ("instrument", "events", "changes"):
        tables[name] = [
            {"survey": survey, "line": lineage["line"], **row}
            for file, lineage in contents.lineages.items()
            if (survey := file.parent.name)
            and f".{file.name}".endswith(f".{name}.h5")
            and hdf5.kind_of(file) == "table"
            for row in rows_of(load_table(file))
        ]
    tables["warnings"] = [
        {
            "survey": survey,
            "line": step["line"],
            "step": step["label"],
            "warning": contents.catalog.worded(survey, warning),
        }
        for survey in contents.folders
        for step in contents.steps(survey)
        for warning in step["warnings"]
    ]
    tables["left_out"] = [
        {"what": each.kind, "where": each.where, "chainage": each.chainage, "detail": each.detail}
        | {"length_m": math.nan if each.length_m is None else round(each.length_m, 2)}
        for each in left_out(contents)
    ]
    tables["omitted"] = [omission.model_dump() for omission in contents.index.omitted]
    tables["raw_files"] = [{"file": name, "sha256": sha256} for name, sha256 in contents.index.raw.items()]
    return {name: rows for name, rows in tables.items() if rows}


def _thickness_rows(road: Road, length_m: int) -> Rows:
    """Each layer's mean over whole metres; empty where less than half of them was measured."""
    distance, place = road.layers["distance_m"], road.pavement.chainage
    starts, bins = np.unique(np.floor(distance / length_m + 1e-9) * length_m, return_inverse=True)
    ends = np.minimum(starts + length_m, distance.max() + road.pavement.spacing_m)
    columns: dict[str, Any] = {"start_m": starts, "end_m": ends}
    columns |= {name: [place.chainage(at) for at in edges] for name, edges in (("from", starts), ("to", ends))}
    names = [f"{layer}_{part}" for layer in road.pavement.layers for part in ("thickness_m", "uncertainty_m")]
    for name in (name for name in (*names, "air_voids_percent", "air_voids_outside_range") if name in road.layers):
        values = road.layers[name]
        known = np.bincount(bins, np.isfinite(values))
        means = np.bincount(bins, np.nan_to_num(values)) / np.maximum(known, 1)
        columns[name] = np.where(2 * known >= np.bincount(bins), means.round(5), np.nan)
    return [{"survey": road.survey, "line": road.line, **row} for row in rows_of(Table(columns))]


def write_tables(contents: Contents, summary: list[Piece], folder: Path) -> None:
    """As CSV files and as one workbook. Lines may have different layers, so a row can lack a column."""
    folder.mkdir(exist_ok=True)
    filled = {}
    for name, rows in gather_tables(contents).items():
        headings = list(dict.fromkeys(key for row in rows for key in row))
        filled[name] = [{key: row.get(key, math.nan) for key in headings} for row in rows]
        write_csv(Table({key: [row[key] for row in filled[name]] for key in headings}), folder / f"{name}.csv")
    write_workbook(summary, filled, contents.in_us_units, folder / "tables.xlsx")
