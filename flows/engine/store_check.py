"""`verify` on a campaign: checks its store and its results."""

from collections.abc import Callable
from pathlib import Path

from flows.results_index import ResultsIndex
from flows.verification import Verification
from tasks.hashing import FileMemo, sha256_of
from tasks.store import Store, locked


def verify_store(root: Path, say: Callable[[str], None]) -> Verification:
    """Rehashes every object, record and result. It changes nothing."""
    store, verification = Store(root.absolute()), Verification()
    store.check_version()
    with locked(store, say):
        objects, records = store.objects(), sorted(store.folder.glob("records/*/*.json"))
        damaged = [path for path in objects if store.get(path.stem) is None] + [
            p for p in records if store.record(p.stem) is None
        ]
        for path in damaged:
            verification.fail(
                path.relative_to(store.root).as_posix(),
                "is damaged. Delete it; a run computes it again when it is needed",
            )
        entries = ResultsIndex(store, FileMemo(store.root)).entries.values()
        results = {file: sha256 for entry in entries for file, sha256 in entry["files"].items() if sha256}
        for file, sha256 in results.items():
            if not (root / file).is_file() or sha256_of(root / file) != sha256:
                verification.fail(file, "is missing or changed. `gprflow run` writes it again")
    verification.checks.append(
        f"Checked {len(objects)} objects, {len(records)} records and {len(results)} result files."
    )
    return verification
