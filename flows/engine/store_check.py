"""`verify` on a campaign: checks its store and its results."""

import random
from collections.abc import Callable
from pathlib import Path

from flows.catalog.campaign import load_campaign
from flows.engine.plan import Plan
from flows.engine.results_index import ResultsIndex
from flows.engine.verification import Verification
from gprlib.core.comparing import compare
from tasks.evaluation import Evaluator, StepFailed
from tasks.hashing import FileMemo, content_hash, sha256_of
from tasks.raw_files import raw_source
from tasks.store import FOLDER, RESULTS, Store, locked


def verify_store(root: Path, say: Callable[[str], None], sample: int = 0, tolerance: float = 0.0) -> Verification:
    """Rehashes every object, record and result, and computes `sample` of the catalog's steps again."""
    store, verification = Store(root.absolute()), Verification()
    store.check_version()
    with locked(store, say):
        objects, records = store.objects(), sorted(store.folder.glob("records/*/*.json"))
        damaged = [path for path in objects if store.get(path.stem) is None]
        for path in (*damaged, *(path for path in records if store.record(path.stem) is None)):
            name = Path(FOLDER if store.folder == store.home else store.shown, path.relative_to(store.folder))
            verification.fail(name.as_posix(), "is damaged. Delete it; a run computes it again when it is needed")
        results = _check_results(ResultsIndex(store, FileMemo(store.root)), verification)
        verification.checks.append(
            f"Checked {len(objects)} objects, {len(records)} records and {results} result files."
        )
        if not sample:
            verification.checks.append("The catalog and the raw files were not checked: add --recompute.")
        elif not verification.problems:
            _recompute_some(Plan(load_campaign(root), rehash=True), sample, tolerance, verification)
    return verification


def _check_results(index: ResultsIndex, verification: Verification) -> int:
    """Check each result file against its hash in the index, and return how many there are."""
    if index.is_lost and any(index.store.results.glob("*/*")):
        verification.fail(RESULTS, "has lost its index, so nothing shows what is current. `gprflow run` makes it again")
    results = {
        file: (sha256, entry["stamp"]) for entry in index.entries.values() for file, sha256 in entry["files"].items()
    }
    for file, (sha256, stamp) in results.items():
        path = index.store.root / file
        if stamp is None and sha256 and path.exists():
            verification.fail(file, "is out of date, as it was held open. Close it, and `gprflow run` again")
        elif stamp and (not path.is_file() or sha256_of(path) != sha256):
            verification.fail(file, "is missing or changed. `gprflow run` writes it again")
    return sum(bool(stamp) for _, stamp in results.values())


def _recompute_some(plan: Plan, sample: int, tolerance: float, verification: Verification) -> None:
    """Compute a sample of steps again, each from its stored inputs, and compare.

    One of every kind of step comes first, as a hidden input belongs to a kind.
    """
    for job in (job for job in plan.pending if not any(node in plan.known_errors for node in job.nodes)):
        reason = next(
            (plan.reasons[node] for node in job.nodes if node in plan.reasons),
            "it was made from other files or settings",
        )
        verification.fail(f"{RESULTS}/{job.survey}/{job.line}", f"is not what the catalog now gives ({reason}). Run it")
    readings = {node for node in plan.records if raw_source(node, plan.records.get)}
    nodes = [
        n for n, record in plan.records.items() if n in readings or plan.store.object_path(record.content).exists()
    ]
    random.shuffle(nodes)
    chosen = list(dict.fromkeys([*{node.step: node for node in nodes}.values(), *nodes]))[:sample]
    for node in chosen:
        evaluator = Evaluator(plan.store)
        try:
            again = evaluator.computed_again(node)
        except StepFailed as error:
            verification.fail(node.name, f"cannot be computed again: {error}")
            continue
        if content_hash(again) == plan.records[node].content:
            continue
        if node in readings:  # of which only the hash is kept
            verification.fail(node.name, "is read otherwise now. Delete the store")
        else:
            found = compare(evaluator.value(node), again)
            if found["relative_max"] is None or found["relative_max"] > tolerance:
                verification.fail(node.name, f"comes out otherwise now: {found['differences'][0]}. Delete the store")
    verification.checks.append(f"Computed {len(chosen)} of the {len(nodes)} stored steps again.")
