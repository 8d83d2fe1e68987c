"""Surveys in which each line goes through a list of steps on its own."""

from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use
from flows.recipes.products import section_outputs
from tasks.graph import Job


def build(builder: SurveyBuilder, uses: list[Use]) -> list[Job]:
    jobs = []
    for line in builder.lines():
        nodes = builder.chain(builder.start(line), uses)
        jobs.append(Job(builder.name, line.name, (nodes[-1],), tuple(section_outputs(builder, nodes))))
    return jobs
