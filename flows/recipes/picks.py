"""Picks, surfaces and targets, for any survey whose lines end as radargrams."""

from collections.abc import Sequence

from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.products import output, result
from gprlib.core.declaration import Input
from tasks.graph import Job, Node

WHOLE, TARGETS = "picks", "targets"  # the lines that the steps on all lines belong to
PICK_STEPS = optional("locate_targets", "join_targets", "locate_picks", "merge_picks", "fit_surface")


def pick_jobs(builder: SurveyBuilder, lines: Sequence[Node], places: Node | None, stage: int) -> list[Job]:
    return [*_horizon_jobs(builder, lines, places, stage), *_target_jobs(builder, lines, places, stage)]


def _target_jobs(builder: SurveyBuilder, lines: Sequence[Node], places: Node | None, stage: int) -> list[Job]:
    located = []
    for line in lines:
        if targets := [each.model_dump() for level, _ in builder.levels(line.line) for each in level.targets]:
            use = Use("locate_targets", {"name": line.line, "targets": targets})
            located.append(builder.node(line.line, use, line=line, places=places))
    if not located:
        return []
    joined = builder.node(TARGETS, Use("join_targets"), targets=tuple(located))
    outputs = [
        result(builder, TARGETS, joined),
        output(builder, "targets.csv", "spatial.export:write_table", table=joined),
        *(output(builder, f"targets.{e}", "spatial.target_maps:write_map", targets=joined) for e in ("dxf", "gpkg")),
    ]
    return [builder.job(joined, outputs, stage)]


def _horizon_jobs(builder: SurveyBuilder, lines: Sequence[Node], places: Node | None, stage: int) -> list[Job]:
    located = []
    for line in lines:
        table = builder.line_table(line.line, [each.line for each in lines], Input("picks", False, "picks"))
        horizons = [seed.model_dump() for level, _ in builder.levels(line.line) for seed in level.horizons]
        if table or horizons:
            use = Use("locate_picks", {"name": line.line, "horizons": horizons or None})
            located.append(builder.node(line.line, use, line=line, picks=table, places=places))
    if not located:
        if builder.survey.params.get("fit_surface"):
            raise builder.error(
                ("params", "fit_surface"), "fit_surface needs picks. Give the survey `picks:` or `horizons:`."
            )
        return []
    picks = builder.node(WHOLE, Use("merge_picks"), picks=tuple(located))
    outputs = [result(builder, "picks", picks), output(builder, "picks.csv", "spatial.export:write_table", table=picks)]
    for node in located:
        look = {"title": f"{builder.name} / {node.line}", "look": builder.survey.figure.look}
        drawn = {"line": node.inputs["line"], "picks": node}
        outputs.append(output(builder, f"{node.line}.picks.png", "spatial.plots:horizons_figure", look, **drawn))
    if surfaces := builder.optional_node(WHOLE, PICK_STEPS[-1], picks=picks):
        outputs += [
            result(builder, "surface", surfaces),
            output(builder, "surface.csv", "spatial.export:write_surfaces", surfaces=surfaces),
        ]
    return [builder.job(picks, outputs, stage)]
