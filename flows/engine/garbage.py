"""Frees the disk that a campaign's store takes."""

import time
from dataclasses import dataclass, field

from flows.engine.plan import Plan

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
    """Delete stored objects that no result is made from, and return the bytes held and freed.

    Unused objects go first, then intermediates, the oldest first. Records stay, so every lineage stays whole.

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
