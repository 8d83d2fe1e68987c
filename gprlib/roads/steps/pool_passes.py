from dataclasses import replace

import numpy as np

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.table import Array, Table
from gprlib.pavement.cores.air_voids import Curve, void_columns
from gprlib.pavement.cores.matching import named_by_cores
from gprlib.pavement.records import Pavement, VoidCurve
from gprlib.pavement.thickness.layers import Flag
from gprlib.roads.calibration import Driven, Findings, Working, calibrate, core_readings, unseen
from gprlib.roads.geometry.lanes import NO_LANE
from gprlib.roads.geometry.mirroring import warn_of_mirroring
from gprlib.roads.inputs.repairs import cores_show, last_repair, repaired, shows, within
from gprlib.roads.inputs.settings import Repair, Station
from gprlib.roads.inputs.sums import as_one_layer, sums_of
from gprlib.roads.records import Pass, Placement, Pooled, Repaired, RoadCore, RoadLayout, UnusedCore
from gprlib.roads.voids import void_curves

PLACE = ("along_m", "length_m", "offset_m", "track_m", "lane", "run", "distance_m")
PARTS = ("thickness_m", "uncertainty_m", "flag")
WRONG_SYSTEM_M = 30.0  # no GPS is further out; a wrong datum is, by 50 to 300 m
NO_CORES = {"core": str, "along_m": float, "lane": int, "unused": str, "remarks": str}


@step
def pool_passes(
    passes: list[Table],
    road: Table,
    cores: Table | None = None,
    *,
    names: list[str],
    repairs: list[Repair] | None = None,
    sections: list[Station] | None = None,
    radius_m: Positive = 0.5,
    curve: Curve = "exponential",
) -> Table:
    """Calibrate a road's passes by its cores, and gather their readings. A road's `calibration:` sets the parameters.

    The cores of all days scale each layer's velocity together, and each survey's antenna may differ a little. Each sum
    of neighbouring layers is also measured as one layer, and so where the joint between them is not seen.

    Args:
        names: Each pass, as survey/line.
        repairs: Stretches on which later passes supersede the others. A road's `repairs:` sets it.
        sections: Chainages at which the construction changes. Each section is calibrated by its own cores.
        radius_m: The traces this near a core stand for it; at least the nearest one does.
        curve: From permittivity to air voids: `exponential`, Va = A exp(-B e), or `linear`.
    """
    if len(names) != len(passes) or not all("/" in name for name in names):
        raise ParameterError("pool_passes.names needs a name for each pass, such as monday/FILE_001.", "names")
    layout, listed = RoadLayout.of(road), _listed(passes, names)
    _require_a_pass(listed, layout)
    mended = repaired(repairs or [], names, layout)
    sections_m = sorted(layout.stationing.along(text, "calibration.sections") for text in sections or ())
    sheet = Table({name: np.empty(0, kind) for name, kind in NO_CORES.items()}) if cores is None else cores
    sheet = _with_sums(sheet.assign(shows=cores_show(sheet, repairs or [], mended, layout)), passes)
    sheet = sheet.assign(superseded=sheet["shows"] != last_repair(sheet, mended, layout))
    kept = [k for k, each in enumerate(listed) if each.lanes and not each.copy_of]
    driven = [_driven(listed[k], passes[k], sheet, mended, layout) for k in kept]

    layers = list(dict.fromkeys(name for each in driven for name in Pavement.of(each.table).layers))
    driven, findings = _calibrated(driven, layers, sheet, sections_m, radius_m, layout)
    sums = {name: parts for each in driven for name, parts in sums_of(Pavement.of(each.table).layers).items()}
    for name, parts in sums.items():
        driven = _with_sum(driven, name, parts, findings, sheet, sections_m, radius_m, layout)
    curves = void_curves(driven, sheet, curve, radius_m, layout)
    pooled = Pooled(
        layout=layout,
        passes=listed,
        layers=layers,
        measures=[*layers, *sums],
        spacing_m=max(float(each.table["length_m"][0]) for each in driven),
        sections_m=sections_m,
        cores=_all_checks(findings, sheet, driven, layers, list(sums), layout),
        unused_cores=_unused(sheet, driven, layout),
        calibration=findings.calibration,
        uncalibrated=_uncalibrated(driven, findings, cores is not None, layout),
        air_voids=curves,
        repairs=mended,
    )
    parts_of = [_readings(k, each, pooled, curves.get(each.survey)) for k, each in zip(kept, driven, strict=True)]
    readings = Table({name: np.concatenate([part[name] for part in parts_of]) for name in parts_of[0]}, pooled.facts())
    _warn_of_repairs(readings, pooled)
    warn_of_mirroring(readings, pooled)
    return readings


def _listed(passes: list[Table], names: list[str]) -> list[Pass]:
    listed: list[Pass] = []
    first: dict[bytes, str] = {}
    for table, name in zip(passes, names, strict=True):
        survey, line = name.split("/", 1)
        echo = table[f"{Pavement.of(table).layers[0]}_time_ns"]
        identity = b"".join(np.nan_to_num(each).tobytes() for each in (echo, table["along_m"], table["lane"]))
        original = first.setdefault(identity + np.nan_to_num(table["track_m"]).tobytes(), name)
        if original != name:
            report.warn(f"{name} is the same recording as {original}. It was counted once.")
        placement = Placement.model_validate(table.facts["placement"])
        listed.append(Pass(**dict(placement), survey=survey, line=line, copy_of=None if original == name else original))
    return listed


def _require_a_pass(passes: list[Pass], layout: RoadLayout) -> None:
    if any(each.lanes for each in passes):
        return
    nearest = min((each.nearest_m for each in passes if each.nearest_m is not None), default=0)
    raise DataError(
        layout.worded(
            f"No pass comes nearer to the centreline than {nearest:.0f} m, so it seems to be in the wrong coordinate "
            "system. Check the road's `crs:`, and that latitude and longitude, or north and east, are not swapped."
            if nearest > WRONG_SYSTEM_M
            else f"No pass lies in a lane between {layout.between(layout.start_m, layout.end_m)}. Check the lanes' "
            "offset_m, the passes' ties, and the centreline's coordinate system (`crs:`)."
        )
    )


def _with_sums(sheet: Table, passes: list[Table]) -> Table:
    """A core's sum is that of its layers, or else its total."""
    for name, parts in {n: p for table in passes for n, p in sums_of(Pavement.of(table).layers).items()}.items():
        total, *each = core_readings(sheet, [name, *parts], np.arange(sheet.rows))
        sheet = sheet.assign(**{f"{name}_thickness_m": np.where(np.isnan(added := sum(each)), total, added)})
    return sheet


def _driven(listed: Pass, table: Table, sheet: Table, repairs: list[Repaired], layout: RoadLayout) -> Driven:
    """With the cores that lie in its lane, on the road as it then was. They vote on which echo is which layer's."""
    showing, reach, found = shows(table, listed.name, repairs, layout), float(table["length_m"][0]), {}
    assert listed.start_m is not None and listed.end_m is not None
    near = (sheet["along_m"] >= listed.start_m - reach) & (sheet["along_m"] <= listed.end_m + reach)
    for core in np.flatnonzero(near & (sheet["unused"] == "")):
        own = (table["lane"] == sheet["lane"][core]) & (showing == sheet["shows"][core])
        away = np.where(own, np.abs(table["along_m"] - sheet["along_m"][core]), np.inf)
        if away.min() <= reach:
            found[core] = table["distance_m"][away.argmin()]
    driven = Driven(listed.survey, listed.line, table, np.array(list(found), int), np.array(list(found.values())))
    if not found:
        return driven
    road, places = Pavement.of(table), Table({"distance_m": driven.distance_m})
    return replace(driven, table=named_by_cores(table, road, places, core_readings(sheet, road.layers, driven.cores)))


def _calibrated(
    driven: list[Driven], layers: list[str], sheet: Table, sections_m: list[float], radius_m: float, layout: RoadLayout
) -> tuple[list[Driven], Findings]:
    findings = Findings()
    if not any(len(each.cores) for each in driven):
        return driven, findings
    working = [Working(each, sheet, sections_m, radius_m) for each in driven]
    for name in layers:
        found = calibrate(working, name, sheet, layout)
        findings.cores += found.cores
        findings.calibration += found.calibration
    return [replace(work.driven, table=work.finished()) for work in working], findings


def _with_sum(
    driven: list[Driven],
    name: str,
    parts: list[str],
    findings: Findings,
    sheet: Table,
    sections_m: list[float],
    radius_m: float,
    layout: RoadLayout,
) -> list[Driven]:
    """The layers added up where each is measured. Elsewhere, or if only the sum has cores, the sum as one layer."""
    working = {
        each.name: Working(replace(each, table=as_one_layer(each.table, road, parts)[0]), sheet, sections_m, radius_m)
        for each in driven
        if name in sums_of((road := Pavement.of(each.table)).layers)
    }
    found = calibrate(list(working.values()), name, sheet, layout)
    findings.cores += found.cores
    findings.calibration += found.calibration
    cored = {(each.survey, each.layer) for each in findings.calibration}

    def with_sum(each: Driven) -> Driven:
        whole, table = working[each.name].finished(), each.table
        added, bound = (sum(table[f"{part}_{what}"] for part in parts) for what in PARTS[:2])
        flags = np.max([table[f"{part}_flag"] for part in parts], axis=0)
        direct = (each.survey, name) in cored and not all((each.survey, part) in cored for part in parts)
        # Cores that rule a layer out are not got round by its sum, unless they vouch for that.
        barred = np.any([table[f"{part}_flag"] == Flag.cores_disagree for part in parts], axis=0) & (not direct)
        by_parts = (np.isfinite(added) & (not direct)) | barred
        own = (added, np.fmin(bound, whole[f"{name}_uncertainty_m"] + 0 * bound), flags)
        columns = {f"{name}_{p}": np.where(by_parts, v, whole[f"{name}_{p}"]) for p, v in zip(PARTS, own, strict=True)}
        return replace(each, table=table.assign(**columns))

    return [with_sum(each) if each.name in working else each for each in driven]


def _all_checks(
    findings: Findings, sheet: Table, driven: list[Driven], layers: list[str], sums: list[str], layout: RoadLayout
) -> list[RoadCore]:
    """With those that the radar did not see, which still bear on a verdict."""
    checks = list(findings.cores)
    done = {(check.core, check.distance_m, check.layer) for check in checks}
    passed = {core for each in driven for core in each.cores.tolist()}
    for row in np.flatnonzero(sheet["unused"] == "").tolist():
        for name in (*layers, *sums):
            key = (sheet["core"][row], sheet["along_m"][row], name)
            if np.isfinite(core_readings(sheet, [name], row)[0]) and key not in done:
                checks.append(unseen(sheet, row, name, layout))
                if row in passed and name in layers:
                    layout.warn(f"Core {key[0]} was not used for {name}, which the radar does not measure there.")
    named = {check.core for check in checks if check.status == "doubted" and check.layer in layers}
    for check in (c for c in checks if c.status == "doubted" and (c.layer in layers or c.core not in named)):
        layout.warn(
            f"Core {check.core} has {1000 * check.core_m:.0f} mm of {check.layer}, where the other evidence means "
            f"{1000 * (check.calibrated_m or 0):.0f} mm. It is doubted, and was not used. Check its reading, station "
            "and lane; or core again beside it."
        )
    return sorted(checks, key=lambda check: (check.distance_m, check.lane))


def _unused(sheet: Table, driven: list[Driven], layout: RoadLayout) -> list[UnusedCore]:
    passed, found = {core for each in driven for core in each.cores.tolist()}, []
    for row in (row for row in range(sheet.rows) if row not in passed):
        name, along, cause = str(sheet["core"][row]), sheet["along_m"][row], str(sheet["unused"][row])
        if not cause:
            cause = f"no pass drove over it in lane {layout.lanes[sheet['lane'][row]].name}"
            layout.warn(f"Core {name} was not used: {cause}.")
        found.append(UnusedCore(core=name, place="" if np.isnan(along) else layout.label(along), cause=cause))
    return found


def _uncalibrated(
    driven: list[Driven], findings: Findings, has_cores: bool, layout: RoadLayout
) -> dict[str, list[str]]:
    cored, found = {(each.survey, each.layer) for each in findings.calibration}, {}
    for each in driven:
        road = Pavement.of(each.table)
        sources = zip(road.layers, road.velocity_sources, strict=True)
        if lacking := [name for name, source in sources if source != "cores" and (each.survey, name) not in cored]:
            found[each.survey] = lacking
    for survey, lacking in found.items() if has_cores else ():
        layout.warn(f"No core calibrates {', '.join(lacking)} on {survey}.")
    return found


def _readings(number: int, driven: Driven, pooled: Pooled, curve: VoidCurve | None) -> dict[str, Array]:
    table, layout = driven.table, pooled.layout
    blank = np.full(table.rows, np.nan)
    columns = {"pass": np.full(table.rows, number, np.int32), **{name: table[name] for name in PLACE}}
    old = shows(table, driven.name, pooled.repairs, layout) != last_repair(table, pooled.repairs, layout)
    columns["superseded"] = old.astype(np.uint8)
    for name in pooled.measures:
        lacking = (blank, blank, np.full(table.rows, Flag.not_seen, np.uint8))
        columns |= {
            f"{name}_{part}": table.get(f"{name}_{part}", none) for part, none in zip(PARTS, lacking, strict=True)
        }
    columns |= {f"{name}_time_ns": table.get(f"{name}_time_ns", blank).astype(np.float32) for name in pooled.layers}
    if pooled.air_voids:
        none = {"air_voids_percent": blank, "air_voids_outside_range": np.zeros(table.rows, np.uint8)}
        columns |= void_columns(curve, table["surface_permittivity"]) if curve else none
    return {name: column[table["lane"] != NO_LANE] for name, column in columns.items()}


def _warn_of_repairs(readings: Table, pooled: Pooled) -> None:
    for repair in pooled.repairs:
        standing = within(repair, readings, pooled.layout) & (readings["superseded"] == 0)
        for name in repair.lanes:
            if not (standing & (readings["lane"] == pooled.layout.lane(name, "repairs"))).any():
                pooled.layout.warn(
                    f"No pass of the repair from {repair.from_} to {repair.to} drove lane {name}, which is left "
                    "without readings there. Give the repair its `lanes`."
                )
