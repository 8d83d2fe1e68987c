"""All that was left out or overruled, with its chainage and length."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from flows.delivery.contents import Contents
from flows.delivery.judged import Job
from flows.delivery.lines import Line
from gprlib.core.masks import true_runs
from gprlib.core.table import Array
from gprlib.pavement.records import Pavement

LEAST_EXTRAPOLATED_M = 1.0


@dataclass(frozen=True)
class LeftOut:
    kind: str
    where: str
    chainage: str = ""
    length_m: float | None = None
    detail: str = ""
    folder: str = ""  # the survey or road whose units it is read in


def left_out(contents: Contents) -> list[LeftOut]:
    found = [*_whole_lines(contents)]
    for line in contents.lines:
        found += [*_cuts(line), *_edits(line)]
    found += [
        LeftOut("Verdict changed by an edit", text.rpartition(": ")[0], detail=text.rpartition(": ")[2])
        for text in contents.index.changed_verdicts
    ]
    for job in contents.jobs:
        found += [*_of_job(job), *_of_passes(job, contents.jobs)]
    for road in contents.roads:
        place, where = road.pavement.chainage, f"{road.survey}/{road.line}"
        for core in (core for core in road.pavement.cores if core.status != "used"):
            found.append(LeftOut("Core not used", where, place.chainage(core.distance_m), None, _core_cause(core)))
        judged = road.layers["distance_m"] if "%" in road.lots["unit"] else None
        if judged is not None:
            beyond = road.layers["air_voids_outside_range"] > 0
            found += _extrapolated(judged, beyond, road.pavement.spacing_m, place.chainage, where, road.survey)
        for gap in (gap for gap in road.assessment.gaps if gap.layer in road.lots["layer"]):
            span = f"{gap.from_} to {gap.to}"
            found.append(
                LeftOut("Not measured", where, span, gap.end_m - gap.start_m, f"{gap.layer}: {gap.cause}", road.survey)
            )
    return found


def _whole_lines(contents: Contents) -> Iterator[LeftOut]:
    """Lines that are turned off come from the catalog, which is checked; the index only adds where they lie."""
    index = contents.index
    known = {(each.survey, each.line): each for each in index.unused}
    failed = {(each.survey, each.line): each.error for each in index.omitted}
    off = [
        (name, line) for name, own in contents.catalog.surveys.items() for line, on in own.lines.items() if on is False
    ]
    for survey, line in dict.fromkeys([*off, *failed]):
        file = known.get((survey, line))
        kind = "Line failed" if (survey, line) in failed else "Line turned off"
        place = (file.chainage or "", file.length_m) if file else ("", None)
        yield LeftOut(kind, f"{survey}/{line or 'all lines'}", *place, failed.get((survey, line), ""), survey)
    folder = next(iter(contents.catalog.roads), "")
    for file in (each for each in index.unused if each.survey is None):
        yield LeftOut("Radar file in no survey", file.file, file.chainage or "", file.length_m, folder=folder)
    yield from (LeftOut("Not in this package", name) for name in index.not_delivered)


def _cuts(line: Line) -> Iterator[LeftOut]:
    for step in (step for step in line.steps if step["step"] == "cut"):
        for start, end in step["used"].get("removed_m", ()):
            yield LeftOut("Cut from a line", line.name, line.between(start, end), end - start, folder=line.survey)
        if "removed_m" not in step["used"]:
            yield LeftOut("Cut from a line", line.name, detail=" ".join(step["notes"]))


def _edits(line: Line) -> Iterator[LeftOut]:
    if line.layers is None:
        return
    layers, distance, spacing = line.layers, line.layers["distance_m"], line.layers.facts["spacing_m"]
    reasons = Pavement.of(layers).edit_reasons
    for name in (name for name in layers.facts["layers"] if f"{name}_manual" in layers):
        for first, stop in true_runs(layers[f"{name}_manual"] > 0):
            # An erased stretch may touch one that was picked. A bad trace has no pick in either.
            sound = first + np.flatnonzero(layers["repaired"][first:stop] == 0)
            erased = np.isnan(layers[f"{name}_time_ns"][sound])
            for kind, rows in (("Picks erased", erased), ("Picks edited", ~erased)):
                for a, b in true_runs(rows):
                    start, end = distance[sound[a]], distance[sound[b - 1]] + spacing
                    own = (r for r in reasons if r.layer == name and r.start_m < end - spacing and r.end_m > start)
                    detail = ": ".join(filter(None, [name, "; ".join(dict.fromkeys(r.reason for r in own))]))
                    yield LeftOut(kind, line.name, line.between(start, end), end - start, detail, line.survey)


def _core_cause(core: Any) -> str:
    cause = "it disagrees with the radar" if core.status == "doubted" else "the radar measured nothing there"
    return f"core {core.core}, {core.layer}: {cause}"


def _of_job(job: Job) -> Iterator[LeftOut]:
    pooled, layout = job.pooled, job.pooled.layout

    def stretch(kind: str, lanes: str, start: float, end: float, detail: str) -> LeftOut:
        return LeftOut(kind, f"{job.name}, lane {lanes}", layout.between(start, end), end - start, detail, job.name)

    for each in job.judged.exclusions:
        yield stretch("Excluded", " and ".join(each.lanes), each.start_m, each.end_m, each.reason)
    for repair in pooled.repairs:
        detail = f"{repair.reason}; now read by {', '.join(repair.by)}"
        yield stretch("Superseded by a repair", " and ".join(repair.lanes), repair.start_m, repair.end_m, detail)
    for lane in layout.lane_names:
        own = job.pay.take(job.pay["lane"] == lane)
        edges = [layout.start_m, *np.column_stack([own["start_m"], own["end_m"]]).ravel().tolist(), layout.end_m]
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            if end - start > 1:
                yield stretch("In no lot, or under no limit", lane, start, end, "")
    for core in pooled.unused_cores:
        yield LeftOut("Core not used", job.name, core.place, None, f"core {core.core}: {core.cause}")
    for check in (c for c in pooled.cores if c.status != "used" and c.layer in pooled.layers):
        yield LeftOut(
            "Core not used", f"{job.name}, lane {check.lane}", layout.label(check.distance_m), None, _core_cause(check)
        )
    for k, lane in enumerate(layout.lane_names):
        if "%" in job.lots["unit"][job.lots["lane"] == lane] and "air_voids_outside_range" in job.readings:
            rows = job.readings.take((job.readings["lane"] == k) & (job.readings["superseded"] == 0))
            rows = rows.take(np.argsort(rows["along_m"], kind="stable"))
            step = np.ptp(rows["along_m"]) / rows.rows if rows.rows else 0
            beyond, where = rows["air_voids_outside_range"] > 0, f"{job.name}, lane {lane}"
            yield from _extrapolated(rows["along_m"], beyond, step, layout.label, where, job.name)
    for gap in job.judged.gaps:
        yield stretch("Not measured", gap.lane, gap.start_m, gap.end_m, f"{gap.layer}: {gap.cause}")


def _of_passes(job: Job, jobs: list[Job]) -> Iterator[LeftOut]:
    """What another road judges of a pass is not left out."""
    layout, beyond = job.pooled.layout, []
    for one in (one for one in job.pooled.passes if not one.copy_of):
        uses = [each for other in jobs for each in other.pooled.passes if each.name == one.name and each.lanes]
        if not uses:
            yield LeftOut("Pass off the job", one.name, "", one.driven_m, f"it lies in no lane of {job.name}", job.name)
        for how in one.overruled if one.start_m is not None and one.end_m is not None else ():
            ends = one.start_m or 0, one.end_m or 0
            yield LeftOut("GPS overruled", one.name, layout.between(*ends), ends[1] - ends[0], how, job.name)
        beyond += one.beyond_m
    surveys = {one.survey for one in job.pooled.passes}
    others = [other.pooled.layout for other in jobs if surveys & {one.survey for one in other.pooled.passes}]
    edges = np.unique([*np.ravel(beyond), *(end for other in others for end in (other.start_m, other.end_m))])
    middles = (edges[1:] + edges[:-1]) / 2
    driven = [
        any(a < at < b for a, b in beyond) and not any(o.start_m < at < o.end_m for o in others) for at in middles
    ]
    for first, stop in true_runs(np.array(driven, bool)):
        ends = edges[first], edges[stop]
        why = "it lies outside the road's from and to"
        yield LeftOut("Driven, but not judged", job.name, layout.between(*ends), ends[1] - ends[0], why, job.name)


def _extrapolated(
    at: Array, beyond: Array, step_m: float, label: Callable[[float], str], where: str, folder: str
) -> Iterator[LeftOut]:
    if (length := float(beyond.sum() * step_m)) >= LEAST_EXTRAPOLATED_M:
        span = f"within {label(at[beyond].min())} to {label(at[beyond].max())}"
        yield LeftOut("Air voids extrapolated", where, span, length, "beyond the range of the cores", folder)
