"""Keeps each survey's quality sheet. It lies outside the graph, so that no line depends on another."""

from contextlib import suppress
from typing import Any

from flows.engine.plan import Plan
from flows.engine.results_index import SHEET
from flows.engine.summary import Entry
from flows.recipes.surveys import recipe_of
from gprlib import report
from gprlib.core.errors import GprError
from gprlib.io import reading
from gprlib.io.files import replacing
from gprlib.signal import inspection, quality_sheet
from tasks import preloading
from tasks.code import code_of
from tasks.graph import Node
from tasks.hashing import digest, sha256_of, signature
from tasks.store import RESULTS, KeyRecord


def keep_sheets(plan: Plan, keys: dict[str, str]) -> tuple[list[Entry], bool]:
    """Write each survey's quality sheet if it is out of date. Return the warnings, and whether the index changed.

    `keys` are those of the nodes that the run came to.
    """

    def record(node: Node) -> KeyRecord | None:
        return plan.store.record(keys[node.name]) if node.name in keys else plan.records.get(node)

    warnings, changed = [], False
    for survey in plan.surveys:
        nodes = [node for job in plan.jobs if job.survey == survey for node in job.nodes]
        names, name = plan.builders[survey].line_names, f"{survey}/{SHEET}"
        zeros = {
            n.line: found.used.get("time_ns") for n in nodes[::-1] if n.step == "time_zero" and (found := record(n))
        }
        reads = {n: found.content for n in nodes if n.step == "read" and n.line in names and (found := record(n))}
        stamp = digest(
            [code_of(quality_sheet.__name__).hash, [[n.line, c, zeros.get(n.line)] for n, c in reads.items()]]
        )
        if any(output.name == name for job in plan.jobs for output in job.outputs):  # a line of that name
            continue
        if not plan.index.is_current(name, stamp) and (reads or name in plan.index.entries):
            changed = True
            try:
                plan.index.remove(name)
                seen = {n: _inspected(plan, n, zeros.get(n.line)) for n in reads}
                same = [n for n in reads if _is_as_planned(plan, n)]
                if lines := [each for n in same if (each := seen[n])]:
                    lasting = len(same) == len(reads)  # or the next run makes it anew
                    plan.index.add(name, _written(plan, survey, lines) | {"stamp": stamp if lasting else ""})
            except GprError as error:  # held open
                warnings.append({"survey": survey, "line": "", "step": "quality", "warning": str(error)})
        for line, warning in plan.index.entries.get(name, {}).get("odd", ()):
            warnings.append({"survey": survey, "line": line, "step": "quality", "warning": warning})
    return warnings, changed


def _inspected(plan: Plan, node: Node, zero_ns: float | None) -> inspection.Inspection | None:
    """Return the signs of quality in some of a line's traces, or None if it cannot be read."""
    assert node.raw
    with suppress(GprError), report.collect():
        some, traces = reading.read_some(plan.campaign.root / node.raw.name, inspection.MOST_TRACES, **node.params)
        return inspection.inspect(node.line, some, traces, zero_ns)
    return None


def _is_as_planned(plan: Plan, node: Node) -> bool:
    """Return whether the line's raw files are still those that the run processed."""
    assert node.raw
    try:
        return all(plan.memo.sha256(file["path"]) == file["sha256"] for file in node.raw.files.values())
    except OSError:
        return False


def _written(plan: Plan, survey: str, lines: list[inspection.Inspection]) -> dict[str, Any]:
    """Write a survey's sheet and its table, and return their entry for the index of results."""
    if recipe_of(plan.builders[survey].survey).lines_are_alike:
        inspection.mark_outliers(lines)
    preloading.wait()
    picture = plan.store.results / survey / SHEET
    with replacing(picture, plan.store.scratch) as temporary:
        quality_sheet.write_sheet(lines, survey, temporary)
    with replacing(table := picture.with_suffix(".csv"), plan.store.scratch) as temporary:
        quality_sheet.write_signs(lines, temporary)
    files = {f"{RESULTS}/{survey}/{file.name}": [signature(file), sha256_of(file)] for file in (picture, table)}
    return {
        "files": files,
        "warnings": [],
        "odd": [[line.name, text] for line in lines for text in line.odd.values() if text],
    }
