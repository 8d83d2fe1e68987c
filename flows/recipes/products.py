"""The files that recipes write for a radargram."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from flows.recipes.builder import Inputs, SurveyBuilder
from gprlib.core.errors import ParameterError
from gprlib.io import hdf5, writing
from gprlib.plots.section import section_figure, step_figure
from gprlib.signal.plots import decay_figure, pace_figure, spectrum_figure, trace_figure
from tasks.graph import Node, Output, Writer

PLOTS: dict[str, Writer] = {
    "spectrum": spectrum_figure,
    "trace": trace_figure,
    "decay": decay_figure,
    "pace": pace_figure,
}


def output(
    builder: SurveyBuilder, name: str, writer: Writer, options: dict[str, Any] | None = None, /, **inputs: Inputs | None
) -> Output:
    """Return a file in the survey's folder. `writer` is called with the options and the inputs' values, by keyword."""
    wired = {key: node for key, node in inputs.items() if node is not None}
    return Output(f"{builder.name}/{name}", writer, wired, options or {})


def result(builder: SurveyBuilder, stem: str, node: Node) -> Output:
    """Return the HDF5 file that holds a node's value with its lineage."""
    return output(builder, f"{stem}.h5", hdf5.save, value=node)


def section_outputs(builder: SurveyBuilder, nodes: list[Node], stem: str | None = None) -> list[Output]:
    """Return the result, the picture and the exports of a chain's last node."""
    last = nodes[-1]
    stem = stem or last.line
    caption = " → ".join(node.step for node in nodes[1:])
    options = {"title": f"{builder.name} / {stem}", "look": builder.survey.figure.look, "caption": caption}
    picture = output(builder, f"{stem}.png", section_figure, options, line=last)
    return [result(builder, stem, last), picture, *extras(builder, nodes, stem)]


def extras(builder: SurveyBuilder, nodes: list[Node], stem: str) -> list[Output]:
    """Return the files that the survey asks for beyond the result and its picture."""
    outputs = exports(builder, nodes[-1], stem)
    # Gain would hide the decay, and a line in depth has no spectrum.
    plain = next((before for before, after in pairwise(nodes) if after.step in ("gain", "to_depth")), nodes[-1])
    for plot in dict.fromkeys(builder.survey.figure.plots):
        options = {"title": stem, **({"at": builder.survey.figure.trace_at} if plot == "trace" else {})}
        outputs.append(output(builder, f"{stem}.{plot}.png", PLOTS[plot], options, line=plain))
    for number, (before, after) in enumerate(pairwise(nodes if builder.survey.figure.steps else []), 1):
        name, title = f"{stem}.steps/{number:02d}_{after.step}.png", {"title": f"{stem}, {after.label}"}
        outputs.append(output(builder, name, step_figure, title, before=before, after=after))
    return outputs


def exports(builder: SurveyBuilder, node: Node, stem: str) -> list[Output]:
    """Return a file of the node's radargram in each format of the survey's `exports:`."""
    outputs: dict[str, Output] = {}
    for index, export in enumerate(builder.survey.exports):
        suffix = f".{export.format.lstrip('.')}"
        options = export.model_dump(exclude_unset=True, exclude={"format"})
        try:
            writing.check_options(suffix, options)
        except ParameterError as error:
            raise builder.error(("exports", index), str(error)) from None
        variant = f".{export.style}" if suffix.lower() in writing.PICTURES else ".scaled" if export.scaled else ""
        name = f"{stem}{variant}{suffix}"
        if name.lower() in outputs:
            raise builder.error(("exports", index), f"{export.format} is exported twice in the same way. Keep one.")
        if suffix.lower() != ".h5":  # the result itself
            made = output(builder, name, writing.write, options, line=node)
            outputs[name.lower()] = replace(made, modules=(writing.writers()[suffix.lower()].__module__,))
    return list(outputs.values())
