"""The recipe `sounding`: the velocity analysis of single CMP or WARR gathers."""

from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.products import extras, output, result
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
    jobs = []
    for line in builder.lines():
        read = builder.read(line)
        use = Use("set_offsets", {"first_offset_m": builder.survey.first_offset_m})
        nodes = builder.chain([read, builder.node(line.name, use, line=read)], AFTER_OFFSETS)
        linear, hyperbolic = (builder.node(line.name, panel, gathers=nodes[-1]) for panel in PANELS)
        panels = {"gather": nodes[-1], "linear": linear, "hyperbolic": hyperbolic}
        plain = next(node for node in reversed(nodes) if node.step != "gain")
        events = builder.node(line.name, Use("find_events"), **panels, plain=plain)
        title = {"title": f"{builder.name} / {line.name}"}
        outputs = [
            result(builder, line.name, nodes[-1]),
            result(builder, f"{line.name}.events", events),
            output(builder, f"{line.name}.events.csv", "multi_offset.export:write_events", events=events),
            output(builder, f"{line.name}.png", "multi_offset.plots:sounding_figure", title, **panels, events=events),
            *extras(builder, nodes, line.name),
        ]
        jobs.append(builder.job(events, outputs))
    return jobs
