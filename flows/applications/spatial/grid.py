"""The recipe `grid`: each line on its own, then a cube of them all."""

import re

from flows.application import Recipe
from flows.applications.spatial.keys import SpatialKeys, SpatialLineKeys
from flows.applications.spatial.picks import PICK_KEYS, PICK_STEPS, pick_jobs
from flows.catalog.proposals import CampaignFolder, FileGroup, Proposal, ProposedKey
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.products import output, result, section_outputs
from gprlib.io.vtk import write_cube
from gprlib.spatial.coordinates import Point
from gprlib.spatial.slices import write_slices
from tasks.graph import Job

WHOLE = "cube"  # the line that the steps on all lines belong to
FEWEST_LINES = 4  # of a folder that is proposed as a grid
LINE_STEPS = [
    *optional("repair_traces"),
    *map(Use, ("remove_static", "dewow", "time_zero", "normalize_distance")),
    *optional("set_length", "flip", "cut", "truncate"),
    Use("remove_background", {"method": "median"}),
    *optional("bandpass", "gain", "migrate", "to_depth"),
]
STEPS = [*LINE_STEPS, *map(Use, ("place_lines", "build_cube", "slice_cube")), *PICK_STEPS]


def build(builder: SurveyBuilder) -> list[Job]:
    """Return a job for each line, one for the cube and its slices, and those for picks and targets."""
    grid = SpatialKeys.of(builder.survey).grid
    uses = builder.line_steps(LINE_STEPS)
    found, ends = builder.lines(), _ends(builder)
    placed = {line.name for line in found if line.name in ends or grid.get("origin")}
    chains = [builder.chain(builder.start(line, line.name in placed), uses) for line in found]
    if not chains:
        return []
    lines = tuple(nodes[-1] for nodes in chains)
    names = [f"/{name}" if builder.survey.lines.get(name) is False else name for name in builder.line_names]
    given = {**_system(builder, placed), **grid, "names": names, "ends": ends or None}
    layout = Use("place_lines", given, place=(*builder.place, "grid"))
    places = builder.node(WHOLE, layout, lines=lines)
    cube = builder.node(WHOLE, Use("build_cube"), lines=lines, places=places)
    slices = builder.node(WHOLE, Use("slice_cube"), cube=cube)
    outputs = [
        result(builder, "cube", cube),
        result(builder, "slices", slices),
        output(builder, "cube.vti", write_cube, cube=cube),
        output(builder, "slices.png", write_slices, {"title": builder.name}, slices=slices),
    ]
    jobs = [builder.job(nodes[-1], section_outputs(builder, nodes)) for nodes in chains]
    return [*jobs, builder.job(slices, outputs, stage=1), *pick_jobs(builder, lines, stage=2, places=places)]


def _ends(builder: SurveyBuilder) -> dict[str, list[Point]]:
    """Return the first and last point of each line that the catalog places by them."""
    ends = {}
    for name, line in builder.survey.lines.items():
        settings = SpatialLineKeys.of(line) if line else None
        if settings and (settings.start or settings.end):
            if not (settings.start and settings.end):
                raise builder.error(("lines", name), "Give the line both `start:` and `end:`, each as [x, y].")
            ends[name] = [settings.start, settings.end]
    return ends


def _system(builder: SurveyBuilder, placed: set[str]) -> dict[str, str]:
    """Return the `crs:` that holds for the lines which the catalog places, as a parameter of place_lines."""
    own = ([level.crs for level, _ in builder.levels(name) if level.crs] for name in placed)
    systems = {given[-1] for given in own if given}
    if len(systems) > 1:
        message = f"The lines are placed in different systems ({', '.join(sorted(systems))}). Give them one `crs:`."
        raise builder.error(("lines",), message)
    return {"crs": systems.pop()} if systems else {}


def propose(group: FileGroup) -> Proposal | None:
    """Propose `grid` for a folder with that word in its name, or whose files are all named as XLINE00 or YLINE00."""
    named_so = "grid" in group.name.lower() or all(re.match(r"[xy]line", file.name.lower()) for file in group.files)
    if not named_so or len(group.files) < FEWEST_LINES:
        return None
    return Proposal(recipe="grid", files=group.files, reason="These may be a grid, by their names.", is_guess=True)


def _first_keys(folder: CampaignFolder) -> list[ProposedKey]:
    remark = "unless its files or GPS place the lines"
    return [ProposedKey("grid", {"line_spacing_m": None}, remark, must_be_filled_in=True)]


RECIPE = Recipe(
    name="grid",
    title="A grid, as slices",
    hint="slices through a grid; unless its files or GPS place the lines, add  grid: {line_spacing_m: 0.5}",
    build=build,
    steps=STEPS,
    keys={"files", "positions", "crs", "grid", "line_recipe", "start", "end", *PICK_KEYS},
    first_keys=_first_keys,
    line_steps=LINE_STEPS,
)
