"""The recipe `grid`: each line on its own, then a cube of them all."""

from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.picks import PICK_STEPS, pick_jobs
from flows.recipes.products import output, result, section_outputs
from gprlib.spatial.coordinates import Point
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
    found, ends = builder.lines(), _ends(builder)
    placed = {line.name for line in found if line.name in ends or builder.survey.grid.get("origin")}
    chains = [builder.chain(builder.start(line, line.name in placed), uses) for line in found]
    if not chains:
        return []
    lines = tuple(nodes[-1] for nodes in chains)
    names = [f"/{name}" if builder.survey.lines.get(name) is False else name for name in builder.line_names]
    given = {**_system(builder, placed), **builder.survey.grid, "names": names, "ends": ends or None}
    layout = Use("place_lines", given, place=(*builder.place, "grid"))
    places = builder.node(WHOLE, layout, lines=lines)
    cube = builder.node(WHOLE, Use("build_cube"), lines=lines, places=places)
    slices = builder.node(WHOLE, Use("slice_cube"), cube=cube)
    outputs = [
        result(builder, "cube", cube),
        result(builder, "slices", slices),
        output(builder, "cube.vti", "io.vtk:write_cube", cube=cube),
        output(builder, "slices.png", "spatial.slices:write_slices", {"title": builder.name}, slices=slices),
    ]
    jobs = [builder.job(nodes[-1], section_outputs(builder, nodes)) for nodes in chains]
    return [*jobs, builder.job(slices, outputs, stage=1), *pick_jobs(builder, lines, places, stage=2)]


def _ends(builder: SurveyBuilder) -> dict[str, list[Point]]:
    ends = {}
    for name, settings in builder.survey.lines.items():
        if settings and (settings.start or settings.end):
            if not (settings.start and settings.end):
                raise builder.error(("lines", name), "Give the line both `start:` and `end:`, each as [x, y].")
            ends[name] = [settings.start, settings.end]
    return ends


def _system(builder: SurveyBuilder, placed: set[str]) -> dict[str, str]:
    """The `crs:` that holds for the lines which the catalog places, as a parameter of place_lines."""
    own = ([level.crs for level, _ in builder.levels(name) if level.crs] for name in placed)
    systems = {given[-1] for given in own if given}
    if len(systems) > 1:
        message = f"The lines are placed in different systems ({', '.join(sorted(systems))}). Give them one `crs:`."
        raise builder.error(("lines",), message)
    return {"crs": systems.pop()} if systems else {}
