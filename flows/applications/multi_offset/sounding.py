"""The recipe `sounding`: the velocity analysis of single CMP or WARR gathers."""

import re

from flows.application import Recipe
from flows.applications.multi_offset.keys import MultiOffsetKeys
from flows.catalog.proposals import CampaignFolder, FileGroup, Proposal, ProposedKey
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.products import extras, output, result
from gprlib.multi_offset.export import write_events
from gprlib.multi_offset.plots import sounding_figure
from tasks.graph import Job

PANEL = {"measure": "stacked_amplitude", "max_m_per_ns": 0.36, "step_percent": 0.7}
AFTER_OFFSETS = [
    *optional("cut"),
    Use("dewow"),
    Use("bandpass", {"bandwidth": 1.5}),
    Use("zero_on_air_wave"),
    *optional("truncate", "smooth_time", "normalize_traces"),
    Use("gain", {"method": "agc", "max_db": 40}),
]
PANELS = [Use("semblance", {**PANEL, "moveout": kind}, name=f"{kind}_panel") for kind in ("linear", "hyperbolic")]
STEPS = [Use("set_offsets"), *AFTER_OFFSETS, *PANELS, Use("find_events")]


def build(builder: SurveyBuilder) -> list[Job]:
    """Return a job for each gather, from its offsets to the events that are found in it."""
    jobs = []
    for line in builder.lines():
        read = builder.read(line)
        use = Use("set_offsets", {"first_offset_m": MultiOffsetKeys.of(builder.survey).first_offset_m})
        nodes = builder.chain([read, builder.node(line.name, use, line=read)], AFTER_OFFSETS)
        linear, hyperbolic = (builder.node(line.name, panel, gathers=nodes[-1]) for panel in PANELS)
        panels = {"gather": nodes[-1], "linear": linear, "hyperbolic": hyperbolic}
        plain = next(node for node in reversed(nodes) if node.step != "gain")
        events = builder.node(line.name, Use("find_events"), **panels, plain=plain)
        title = {"title": f"{builder.name} / {line.name}"}
        outputs = [
            result(builder, line.name, nodes[-1]),
            result(builder, f"{line.name}.events", events),
            output(builder, f"{line.name}.events.csv", write_events, events=events),
            output(builder, f"{line.name}.png", sounding_figure, title, **panels, events=events),
            *extras(builder, nodes, line.name),
        ]
        jobs.append(builder.job(events, outputs))
    return jobs


def propose(group: FileGroup) -> Proposal | None:
    """Propose `sounding` for the files whose headers say so, or for all in a folder that is named CMP or WARR."""
    gathers = [file for file, header in group.headers.items() if header.get("survey_mode") == "sounding"]
    if gathers:
        return Proposal(recipe="sounding", files=gathers, reason="These are CMP or WARR soundings, by their headers.")
    if re.search(r"(?<![a-z])(cmp|warr)(?![a-z])", group.name.lower()):
        reason = "These may be CMP or WARR soundings, by their folder's name."
        return Proposal(recipe="sounding", files=group.files, reason=reason, is_guess=True)
    return None


def _first_keys(folder: CampaignFolder) -> list[ProposedKey]:
    return [ProposedKey("first_offset_m", remark="the antennas' separation at the first trace", must_be_filled_in=True)]


RECIPE = Recipe(
    name="sounding",
    title="CMP or WARR soundings",
    hint="velocities from CMP or WARR gathers, which `standard` takes for profiles",
    build=build,
    steps=STEPS,
    keys={"files", "first_offset_m"},
    first_keys=_first_keys,
    lines_are_alike=False,  # its files differ in offset, and so in their first arrival
)
