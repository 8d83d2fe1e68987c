"""Looking after a campaign's store: checking it, and freeing its disk."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from flows.planning import Plan
from flows.results_index import ResultsIndex
from flows.verdict import Verdict
from tasks.hashing import FileMemo, sha256_of
from tasks.store import Store, locked

DAY_S = 86_400
KINDS = ("results", "intermediate", "unused")


@dataclass
class Usage:
    """Bytes by kind: what the catalog's result files are made from, its other steps, and what it no longer asks for."""

    held: dict[str, int] = field(default_factory=lambda: dict.fromkeys(KINDS, 0))
    freed: dict[str, int] = field(default_factory=lambda: dict.fromkeys(KINDS, 0))


def collect_garbage(
    plan: Plan,
    *,
    max_bytes: float | None = None,
    older_than_days: float | None = None,
    unused: bool = False,
    dry_run: bool = False,
) -> Usage:
    """Unused objects go first, then intermediates, the oldest first. Records stay, so every lineage stays whole.

    The caller holds the campaign's lock, and `plan` covers all surveys.
    """
    kinds = {record.content: "intermediate" for record in plan.records.values()}
    sources = (node for job in plan.jobs for output in job.outputs for node in output.parents)
    kinds |= {plan.records[node].content: "results" for node in sources if node in plan.records}
    objects = [(kinds.get(path.stem, "unused"), path.stat(), path.stem) for path in plan.store.objects()]
    usage = Usage()
    for kind, status, _ in objects:
        usage.held[kind] += status.st_size
    total = sum(usage.held.values())
    for kind, status, content in sorted(objects, key=lambda each: (each[0] != "unused", each[1].st_mtime)):
        old = older_than_days is not None and time.time() - status.st_mtime >= older_than_days * DAY_S
        if kind != "results" and (
            old or (unused and kind == "unused") or (max_bytes is not None and total > max_bytes)
        ):
            if not dry_run:
                plan.store.discard(content)
                plan.memo.known.pop(plan.store.object_name(content), None)
            usage.freed[kind] += status.st_size
            total -= status.st_size
    return usage


def verify_store(root: Path, say: Callable[[str], None]) -> Verdict:
    """Rehashes every object, record and result. It changes nothing."""
    store, verdict = Store(root.absolute()), Verdict()
    store.check_version()
    with locked(store, say):
        objects, records = store.objects(), sorted(store.folder.glob("records/*/*.json"))
        damaged = [path for path in objects if store.get(path.stem) is None] + [
            p for p in records if store.record(p.stem) is None
        ]
        for path in damaged:
            verdict.fail(
                path.relative_to(store.root).as_posix(),
                "is damaged. Delete it; a run computes it again when it is needed",
            )
        entries = ResultsIndex(store, FileMemo(store.root)).entries.values()
        results = {file: sha256 for entry in entries for file, sha256 in entry["files"].items() if sha256}
        for file, sha256 in results.items():
            if not (root / file).is_file() or sha256_of(root / file) != sha256:
                verdict.fail(file, "is missing or changed. `gprflow run` writes it again")
    verdict.checks.append(f"Checked {len(objects)} objects, {len(records)} records and {len(results)} result files.")
    return verdict
