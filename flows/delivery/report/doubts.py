"""What the first page must say against its own figures."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from flows.delivery.contents import Contents
from flows.delivery.report.blocks import Piece, Text
from flows.delivery.units import some
from gprlib.core.table import Table, rows_of
from gprlib.pavement.overlaps import JudgedExtent, conflicts
from tasks.graph import all_steps

MOST_NAMED = 4
# Settings that move a thickness or a place, by step. The contract's own stand under the criteria.
BY_HAND = {
    "read": ("spacing_m", "dt_ns", "separation_m"),
    "set_length": ("length_m",),
    "pick_interfaces": ("min_echo", "averaging_m", "min_length_m"),
    "measure_layers": ("velocities_m_per_ns", "loss_db_per_m", "velocity_error_percent"),
    "place_pass": ("antenna_ahead_m", "antenna_right_m"),
    **dict.fromkeys(("assess_lots", "assess_road"), ("sample", "min_coverage_percent", "max_gap_m", "rounding")),
}


def doubts(contents: Contents) -> Iterator[Piece]:
    steps = [step for name in contents.folders for step in contents.steps(name)]
    judged = [road for road in contents.roads if road.lots.rows]
    close = [text for job in contents.jobs for text in _close_calls(job.name, job.lots, job.judged.min_pwl)]
    close += [text for road in judged for text in _close_calls(road.place, road.lots, road.assessment.min_pwl)]
    lines = [JudgedExtent.of(road.survey, road.line, road.pavement.chainage, road.layers) for road in judged]
    said = {
        "Verdicts that an error within the thickness's 95% uncertainty would turn": close,
        "No core calibrates the thickness": list(_uncalibrated(contents)),
        "Lines that do not fit together": [f"{own.line}: {text.split('. ')[0]}" for own, text in conflicts(lines)],
        "Instrument": [w.removesuffix(".") for s in steps if s["step"] == "check_instrument" for w in s["warnings"]],
        "Set by hand": list(dict.fromkeys(_set_by_hand(steps, contents))) if contents.roads or contents.jobs else [],
    }
    for opening, names in said.items():
        if names:
            yield Text(f"{opening}: {some(names, MOST_NAMED)}.", strong=opening != "Set by hand")
    warnings = sum(len(step["warnings"]) for step in steps)
    yield Text(
        f"Warnings from the processing, which an annex lists: {warnings}."
        if warnings
        else "The processing gave no warning."
    )


def _close_calls(place: str, lots: Table, least: float | None) -> Iterator[str]:
    for row in rows_of(lots):
        if row["verdict"] in ("accept", "reject") and row["pwl_low"] < (least or 0) <= row["pwl_high"]:
            lane = f", lane {row['lane']}" if "lane" in row else ""
            yield f"{place}{lane}, lot {row['lot']}, {row['layer']} (PWL {row['pwl_low']:.0f} to {row['pwl_high']:.0f})"


def _uncalibrated(contents: Contents) -> Iterator[str]:
    places: dict[str, list[str]] = defaultdict(list)
    for job in contents.jobs:
        for survey, layers in job.pooled.uncalibrated.items():
            places[", ".join(layers)].append(survey)
    for road in contents.roads:
        sources = zip(road.pavement.layers, road.pavement.velocity_sources, strict=True)
        if layers := [name for name, source in sources if source != "cores"]:
            places[", ".join(layers)].append(road.place)
    return (f"{layers} on {some(names, MOST_NAMED)}" for layers, names in places.items())


def _set_by_hand(steps: list[dict[str, Any]], contents: Contents) -> Iterator[str]:
    paved = {*contents.catalog.roads, *(name for name, survey in contents.catalog.surveys.items() if survey.layers)}
    for step in (step for step in steps if step["step"] in BY_HAND and step["id"].split("/")[0] in paved):
        fields = all_steps()[step["step"]].model.model_fields
        for name in (name for name in BY_HAND[step["step"]] if name in fields):
            value = step["params"].get(name)
            if value != fields[name].default and (not isinstance(value, list) or any(value)):
                yield f"{name} = {value} on {step['id'].split('/')[0]}"
