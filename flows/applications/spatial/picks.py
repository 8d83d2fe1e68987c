"""Picks, surfaces and targets, for any survey whose lines end as radargrams."""

from collections.abc import Sequence

from flows.application import ListExtension
from flows.applications.spatial.keys import SpatialLineKeys
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.products import output, result
from gprlib.core.declaration import Input
from gprlib.spatial.export import write_surfaces, write_table
from gprlib.spatial.plots import horizons_figure
from gprlib.spatial.target_maps import write_map
from tasks.graph import Job, Node

WHOLE, TARGETS = "picks", "targets"  # the lines that the steps on all lines belong to
PICK_KEYS = {"picks", "horizons", "targets"}
PICK_STEPS = optional("locate_targets", "join_targets", "locate_picks", "merge_picks", "fit_surface")


def pick_jobs(builder: SurveyBuilder, lines: Sequence[Node], stage: int, places: Node | None = None) -> list[Job]:
    """Return the jobs for the horizons and the targets of these lines. `places` is a grid's layout."""
    return [*_horizon_jobs(builder, lines, places, stage), *_target_jobs(builder, lines, places, stage)]


def _target_jobs(builder: SurveyBuilder, lines: Sequence[Node], places: Node | None, stage: int) -> list[Job]:
    """Return the job that locates, joins and maps the marked targets, if there are any."""
    located = []
    for line in lines:
        targets = [each.model_dump() for level in _levels(builder, line) for each in level.targets]
        if targets:
            use = Use("locate_targets", {"name": line.line, "targets": targets})
            located.append(builder.node(line.line, use, line=line, places=places))
    if not located:
        return []
    joined = builder.node(TARGETS, Use("join_targets"), targets=tuple(located))
    outputs = [
        result(builder, TARGETS, joined),
        output(builder, "targets.csv", write_table, table=joined),
        *(output(builder, f"targets.{e}", write_map, targets=joined) for e in ("dxf", "gpkg")),
    ]
    return [builder.job(joined, outputs, stage)]


def _horizon_jobs(builder: SurveyBuilder, lines: Sequence[Node], places: Node | None, stage: int) -> list[Job]:
    """Return the job that locates the picks and horizons, and fits surfaces to them if asked, if there are any."""
    located = []
    for line in lines:
        table = builder.line_table(line.line, [each.line for each in lines], Input("picks", False, "picks"))
        horizons = [seed.model_dump() for level in _levels(builder, line) for seed in level.horizons]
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
    outputs = [result(builder, "picks", picks), output(builder, "picks.csv", write_table, table=picks)]
    for node in located:
        look = {"title": f"{builder.name} / {node.line}", "look": builder.survey.figure.look}
        drawn = {"line": node.inputs["line"], "picks": node}
        outputs.append(output(builder, f"{node.line}.picks.png", horizons_figure, look, **drawn))
    if surfaces := builder.optional_node(WHOLE, PICK_STEPS[-1], picks=picks):
        outputs += [
            result(builder, "surface", surfaces),
            output(builder, "surface.csv", write_surfaces, surfaces=surfaces),
        ]
    return [builder.job(picks, outputs, stage)]


def _levels(builder: SurveyBuilder, line: Node) -> list[SpatialLineKeys]:
    return [SpatialLineKeys.of(level) for level, _ in builder.levels(line.line)]


AFTER_A_LIST = ListExtension(keys=PICK_KEYS, build=pick_jobs)
