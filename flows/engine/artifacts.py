"""What a flow run shows on Prefect's page: a summary, and the lots. Results never depend on either."""

import math
import re
from collections import Counter
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact, create_table_artifact

from flows.engine.summary import Summary
from flows.engine.work import Work
from gprlib.core.table import Table, rows_of
from tasks.evaluation import Evaluator, StepFailed

MOST_REMARKS, MOST_LOTS = 100, 1000
LOT_COLUMNS = ("lot", "layer", "from", "to", "pwl", "pay_factor", "verdict", "reason")


def publish_artifacts(work: Work, flow: str) -> None:
    """Put a flow run's summary, and its lots if it judged any, on Prefect's page."""
    if work.summarise is None:
        return
    summary, slug = work.summarise(flow), re.sub(r"[^a-z0-9]+", "-", f"{work.title} {flow}".lower()).strip("-")[:200]
    headline = f"{len(summary.computed)} steps computed, {len(summary.cached)} cached, {len(summary.failed)} failed."
    get_run_logger().info(headline)
    create_markdown_artifact(_markdown(work.title, headline, summary), f"summary-{slug}", f"Summary of {work.title}")
    if lots := _lots(work, flow, summary):
        cut = f": the first {MOST_LOTS} of {len(lots)}" if len(lots) > MOST_LOTS else ""
        create_table_artifact(lots[:MOST_LOTS], f"lots-{slug}", f"Lots of {work.title}{cut}")


def _markdown(title: str, headline: str, summary: Summary) -> str:
    parts = (summary.computed, summary.cached, summary.failed, summary.warnings)
    counts = [Counter(entry["survey"] for entry in entries) for entries in parts]
    lines = [f"# {title}", "", f"{headline} Results are in `{summary.results}`.", ""]
    lines += ["| Survey | Computed | Cached | Failed | Warnings |", "|---|---|---|---|---|"]
    lines += [
        f"| {name} | {' | '.join(str(each[name]) for each in counts)} |" for name in sum(counts, Counter()) if name
    ]
    for heading, entries, text in (("Failed", summary.failed, "error"), ("Warnings", summary.warnings, "warning")):
        remarks = [f"- {entry['survey']}/{entry['line']}: {entry[text]}" for entry in entries]
        more = [f"- and {len(remarks) - MOST_REMARKS} more"] if len(remarks) > MOST_REMARKS else []
        lines += ["", f"## {heading}", "", *remarks[:MOST_REMARKS], *more] if remarks else []
    return "\n".join(lines)


def _lots(work: Work, flow: str, summary: Summary) -> list[dict[str, Any]]:
    """Return a row for each lot that the flow's jobs judged, now or before."""
    failed, rows = {(entry["survey"], entry["line"]) for entry in summary.failed}, []
    for job in (job for job in work.judged if job.flow == flow and (job.survey, job.line) not in failed):
        try:
            lots = Evaluator(work.store).value(job.targets[0])
        except StepFailed:  # a file has changed since; the next run will say so
            continue
        assert isinstance(lots, Table)
        rows += [
            {"survey": job.survey, "line": f"lane {row['lane']}" if "lane" in row else job.line}
            | {name: _shown(row[name]) for name in LOT_COLUMNS}
            for row in rows_of(lots)
        ]
    return rows


def _shown(value: Any) -> Any:
    return ("" if math.isnan(value) else round(value, 4)) if isinstance(value, float) else value
