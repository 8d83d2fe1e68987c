"""The recipe `change`: each line against an earlier survey of the same line."""

from dataclasses import replace

from flows.application import Recipe
from flows.applications.spatial.keys import SpatialLineKeys
from flows.catalog.files import RawLine
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.products import extras, output, result
from gprlib.spatial.export import write_table
from gprlib.spatial.plots import change_figure
from tasks.graph import Job

LINE_STEPS = [
    *optional("repair_traces"),
    *map(Use, ("remove_static", "dewow", "time_zero", "normalize_distance")),
    *optional("truncate"),
    Use("bandpass", {"bandwidth": 1.5}),
    *optional("migrate"),
]
STEPS = [*LINE_STEPS, *map(Use, ("register", "difference", "find_changes"))]


def build(builder: SurveyBuilder) -> list[Job]:
    """Return a job for each line, which processes it and its baseline alike and finds what has changed."""
    uses, jobs = builder.line_steps(LINE_STEPS), []
    for line in builder.lines():
        file = SpatialLineKeys.of(builder.line_keys(line.name)).baseline
        if not file:
            raise builder.error(
                (),
                f"{line.name} has no `baseline:`. Name the earlier survey's file, with {{line}} for the line's name.",
            )
        raw, parts = builder.finder.recording(builder.finder.one(file.replace("{line}", line.name)))
        # Both get the line's own settings, so that no difference comes from the processing.
        earlier = builder.chain([builder.read(RawLine(line.name, raw, line.part if parts else None))], uses)
        baseline = replace(earlier[0], line=f"{line.name} baseline")
        for node in earlier[1:]:
            baseline = replace(node, line=baseline.line, inputs={**node.inputs, "line": baseline})
        nodes = builder.chain(builder.start(line), uses)
        registered = builder.node(line.name, Use("register"), line=nodes[-1], baseline=baseline)
        differences = builder.node(line.name, Use("difference"), registered=registered, baseline=baseline)
        changes = builder.node(line.name, Use("find_changes"), differences=differences, baseline=baseline)
        drawn = {"baseline": baseline, "registered": registered, "differences": differences, "changes": changes}
        outputs = [
            result(builder, line.name, differences),
            result(builder, f"{line.name}.changes", changes),
            output(builder, f"{line.name}.changes.csv", write_table, table=changes),
            output(
                builder,
                f"{line.name}.png",
                change_figure,
                {"title": f"{builder.name} / {line.name}"},
                **drawn,
            ),
            *extras(builder, [*nodes, registered, differences], line.name),
        ]
        jobs.append(builder.job(changes, outputs))
    return jobs


RECIPE = Recipe(
    name="change",
    title="Change since an earlier survey",
    build=build,
    steps=STEPS,
    keys={"files", "positions", "crs", "baseline", "line_recipe"},
    line_steps=LINE_STEPS,
)
