"""`verify --recompute`: makes a package's results again in an empty store, and compares."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.delivery.agreement import disagreement
from flows.delivery.contents import Contents
from flows.delivery.documents import write_documents
from flows.delivery.layout import CAMPAIGN, IN_CAMPAIGN, INDEX, PAYLOAD, Index, files_in
from flows.planning import Plan
from flows.verification import Verification
from gprlib.errors import GprError
from tasks.code import own_version
from tasks.evaluation import Evaluator
from tasks.store import RESULTS, Store


def recompute_package(
    package: Path, index: Index, raw: Path, tolerance: float, verification: Verification, say: Callable[[str], None]
) -> None:
    campaign = load_campaign(package / IN_CAMPAIGN / DEFAULT_CATALOG).confined_to(raw)
    with tempfile.TemporaryDirectory() as name:
        fresh = Path(name, PAYLOAD)
        store = Store(campaign.root, Path(name, "store"), fresh / CAMPAIGN / RESULTS)
        try:
            plan = Plan(campaign, store=store, rehash=True)
        except GprError as error:
            verification.fail(f"{IN_CAMPAIGN}/{DEFAULT_CATALOG}", f"cannot be run: {error}")
            return
        files = {
            f["path"]: f["sha256"]
            for job in plan.jobs
            for node in job.nodes
            if node.raw
            for f in node.raw.files.values()
        }
        for file in sorted(file for file, sha256 in files.items() if index.raw.get(file) != sha256):
            verification.fail(file, "is not the raw file that the results were made from")
        for number, job in enumerate([] if verification.problems else sorted(plan.jobs, key=lambda job: job.stage), 1):
            say(f"{number}/{len(plan.jobs)} {job.survey}/{job.line}")
            for failure in Evaluator(store).do(job).failures:
                verification.fail(
                    f"{IN_CAMPAIGN}/{RESULTS}/{job.survey}/{job.line}", f"cannot be recomputed: {failure['error']}"
                )
        if not verification.problems:
            say("Writing the report and the tables again.")
            write_documents(Contents(campaign.catalog, index, store.results), fresh)
            _compare(package / PAYLOAD, fresh, index, tolerance, verification)


def _compare(delivered: Path, fresh: Path, index: Index, tolerance: float, verification: Verification) -> None:
    groups: dict[str, list[str]] = {"identical": [], "within_tolerance": [], "different": [], "not_compared": []}
    inputs = {INDEX, f"{CAMPAIGN}/{DEFAULT_CATALOG}", *(f"{CAMPAIGN}/{name}" for name in index.raw)}
    ours, theirs = set(files_in(fresh)), set(files_in(delivered)) - inputs
    same_version = index.software.get("gprflow") == own_version()
    for name in sorted(ours | theirs, key=lambda name: (not name.endswith(".h5"), name)):
        # Where the results come out identical, nothing that is written from them has a reason to differ.
        exact = (
            same_version and not name.endswith(".h5") and not any(n.endswith(".h5") for n in groups["within_tolerance"])
        )
        # Another version words its report in its own way, and may write more files.
        if not same_version and (
            name not in theirs or not name.endswith((".h5", ".csv", ".xlsx")) or "warnings" in name
        ):
            outcome: float | str | None = None
        elif name not in ours or name not in theirs:
            outcome = "is not made by the catalog" if name in theirs else "was removed"
        else:
            outcome = disagreement(delivered / name, fresh / name, 0 if exact else tolerance)
        group = (
            "not_compared"
            if outcome is None
            else "different"
            if isinstance(outcome, str)
            else "within_tolerance"
            if outcome
            else "identical"
        )
        groups[group].append(f"{PAYLOAD}/{name}")
        if isinstance(outcome, str):
            verification.fail(f"{PAYLOAD}/{name}", f"differs from its recomputation: {outcome}")
    verification.recomputed = groups
    counts = [len(groups[name]) for name in groups]
    verification.checks.append(
        f"Recomputed from the raw files: {counts[0]} files identical, "
        f"{counts[1]} equal within the relative tolerance {tolerance:g}, {counts[2]} different."
    )
    if counts[3]:
        why = (
            "pictures and exports whose bytes differ on another machine"
            if same_version
            else f"reports and pictures, as gprflow {index.software.get('gprflow')} made them"
        )
        verification.checks.append(f"Files not compared: {counts[3]} ({why}). --json lists them.")
