"""What a plan or a run came to, in the form that `--json` prints."""

from dataclasses import dataclass, field

from flows.engine.plan import Plan
from tasks.evaluation import Outcome
from tasks.graph import Job, Node
from tasks.store import RESULTS

Entry = dict[str, str]


@dataclass
class Summary:
    """The steps that were computed, cached or failed, the warnings, and the files written and removed."""

    computed: list[Entry] = field(default_factory=list)
    cached: list[Entry] = field(default_factory=list)
    failed: list[Entry] = field(default_factory=list)
    warnings: list[Entry] = field(default_factory=list)
    written: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    results: str = ""

    def of_surveys(self, surveys: list[str]) -> "Summary":
        parts = (self.computed, self.cached, self.failed, self.warnings)
        computed, cached, failed, warnings = ([e for e in part if e["survey"] in ("", *surveys)] for part in parts)
        return Summary(computed, cached, failed, warnings, results=self.results)


def summarise(plan: Plan, outcomes: list[tuple[Job, Outcome]] | None = None) -> Summary:
    """Return the summary of the run that gave `outcomes`, or without them of the run that the plan foresees."""
    summary = Summary(failed=list(plan.failures), removed=plan.dropped, results=str(plan.campaign.root / RESULTS))
    summary.warnings += [
        {"survey": "", "line": "", "step": "catalog", "warning": w} for w in plan.campaign.document.warnings
    ]
    keys = {name: key for _, outcome in outcomes or () for name, key in outcome.keys.items()}
    done = {name for _, outcome in outcomes or () for name in outcome.computed}
    for node in dict.fromkeys(node for job in plan.jobs for node in job.nodes):
        record = plan.store.record(keys[node.name]) if node.name in keys else plan.records.get(node)
        if node in plan.reasons if outcomes is None else node.name in done:
            summary.computed.append(
                _entry(node, reason=plan.reasons.get(node, "its stored result is missing or damaged"))
            )
        elif record:
            summary.cached.append(_entry(node, reason="unchanged"))
        summary.warnings += [_entry(node, warning=text) for text in (record.warnings if record else ())]
    for job, outcome in outcomes or ():
        summary.failed += [failure for failure in outcome.failures if failure not in summary.failed]
        summary.warnings += [_job_entry(job, "store", text) for text in outcome.warnings]
        summary.written += outcome.published
    if outcomes is None:
        summary.written = [output.name for job in plan.pending for output in job.outputs]
    for job in plan.jobs:
        for output in job.outputs:
            said = plan.index.entries.get(output.name, {}).get("warnings", ())
            summary.warnings += [_job_entry(job, "write", text) for text in said]
    for entry in summary.warnings:
        entry["warning"] = plan.campaign.catalog.worded(entry["survey"], entry["warning"])
    return summary


def _entry(node: Node, **more: str) -> Entry:
    return {"survey": node.survey, "line": node.line, "step": node.step, "label": node.label, **more}


def _job_entry(job: Job, step: str, warning: str) -> Entry:
    return {"survey": job.survey, "line": job.line, "step": step, "warning": warning}
