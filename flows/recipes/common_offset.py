"""Surveys in which each line goes through a list of steps on its own, or up to a step that merges them."""

from flows.application import applications
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import MERGE
from flows.recipes.products import section_outputs
from tasks.graph import Job, Node


def build(builder: SurveyBuilder) -> list[Job]:
    """Return a job for each line, one for the merged line if there is one, and what the applications add."""
    uses = builder.listed_steps()
    shared = builder.calibration_files("plate", "air")
    split = next((index for index, use in enumerate(uses) if use.step == MERGE), len(uses))
    chains = [builder.chain(builder.start(line), uses[:split], **shared) for line in builder.lines()]
    if split == len(uses) or not chains:
        jobs = [builder.job(nodes[-1], section_outputs(builder, nodes)) for nodes in chains]
        return jobs + _added_jobs(builder, [nodes[-1] for nodes in chains], stage=1)
    if again := next((use for use in uses[split + 1 :] if use.step == MERGE), None):
        raise builder.campaign.document.error(again.place, "The lines have been merged already. Remove this step.")
    merged = builder.node("merged", uses[split], lines=tuple(nodes[-1] for nodes in chains))
    whole = builder.chain([merged], uses[split + 1 :], **shared)
    return [
        *(builder.job(nodes[-1]) for nodes in chains),
        builder.job(whole[-1], section_outputs(builder, whole), stage=1),
        *_added_jobs(builder, whole[-1:], stage=2),
    ]


def _added_jobs(builder: SurveyBuilder, lines: list[Node], stage: int) -> list[Job]:
    extensions = [each.list_extension for each in applications() if each.list_extension]
    return [job for extension in extensions for job in extension.build(builder, lines, stage)]
