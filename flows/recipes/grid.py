"""The recipe `grid`: each line on its own, then a cube of them all."""

from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.picks import PICK_STEPS, pick_jobs
from flows.recipes.products import output, result, section_outputs
from tasks.graph import Job

WHOLE = "cube"  # the line that the steps on all lines belong to
LINE_STEPS = [
    *optional("repair_traces"),
    *map(Use, ("remove_static", "dewow", "time_zero", "normalize_distance")),
    *optional("set_length", "flip", "cut", "truncate"),
    Use("remove_background", {"method": "median"}),
    *optional("bandpass", "gain", "migrate", "to_depth"),
]
STEPS = [*LINE_STEPS, *map(Use, ("place_lines", "build_cube", "slice_cube")), *PICK_STEPS]


def build(builder: SurveyBuilder) -> list[Job]:
    uses = builder.line_steps(LINE_STEPS)
    chains = [builder.chain(builder.start(line), uses) for line in builder.lines()]
    if not chains:
        return []
    lines = tuple(nodes[-1] for nodes in chains)
    ends = {}
    for name, settings in builder.survey.lines.items():
        if settings and (settings.start or settings.end):
            if not (settings.start and settings.end):
                raise builder.error(("lines", name), "Give the line both `start:` and `end:`, each as [x, y].")
            ends[name] = [settings.start, settings.end]
    names = [f"/{name}" if builder.survey.lines.get(name) is False else name for name in builder.line_names]
    layout = Use(
        "place_lines", {**builder.survey.grid, "names": names, "ends": ends or None}, place=(*builder.place, "grid")
    )
    places = builder.node(WHOLE, layout, lines=lines)
    cube = builder.node(WHOLE, Use("build_cube"), lines=lines, places=places)
    slices = builder.node(WHOLE, Use("slice_cube"), cube=cube)
    outputs = [
        result(builder, "cube", cube),
        result(builder, "slices", slices),
        output(builder, "cube.vti", "spatial.vtk:write_cube", cube=cube),
        output(builder, "slices.png", "spatial.slices:write_slices", {"title": builder.name}, slices=slices),
    ]
    jobs = [builder.job(nodes[-1], section_outputs(builder, nodes)) for nodes in chains]
    return [*jobs, builder.job(slices, outputs, stage=1), *pick_jobs(builder, lines, places, stage=2)]
