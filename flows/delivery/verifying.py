"""`verify`: checks a package without trusting anything in it."""

import json
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bagit

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.delivery import signing
from flows.delivery.agreement import disagreement
from flows.delivery.contents import Contents
from flows.delivery.documents import write_documents
from flows.delivery.layout import CAMPAIGN, INDEX, PAYLOAD, PROV, SIGNATURE, Index, read_index
from flows.planning import Plan
from flows.provenance import is_unaltered, load_result
from flows.verdict import Verdict
from gprlib.errors import GprError, ParameterError
from tasks.code import own_version
from tasks.evaluation import Evaluator
from tasks.hashing import digest, sha256_of
from tasks.lineage import ingredients_of
from tasks.store import RESULTS, Store

IN_CAMPAIGN = f"{PAYLOAD}/{CAMPAIGN}"


def verify_package(
    package: Path, *, key: Path | None, recompute: bool, raw: Path | None, tolerance: float, say: Callable[[str], None]
) -> Verdict:
    """Later checks are made only if the earlier ones pass, so that nothing unchecked is ever parsed."""
    verdict = Verdict()
    _check_manifests(package, verdict)
    _check_signature(package, key, verdict)
    if verdict.problems:
        return verdict
    index = read_index(package)
    _check_lineage(package, index, verdict)
    if recompute and not verdict.problems:
        if raw is None and not index.raw_included:
            raise ParameterError(
                "The package holds only the raw files' hashes. Name the folder that has them with --raw."
            )
        say("Recomputing everything from the raw files.")
        _recompute(package, index, raw or package / IN_CAMPAIGN, tolerance, verdict)
    return verdict


def _files(folder: Path) -> list[str]:
    """Every entry that is not a plain folder. Links are listed, never followed."""
    found = []
    for parent, folders, names in os.walk(folder):
        linked = [name for name in folders if Path(parent, name).resolve() != Path(parent).resolve() / name]
        folders[:] = [name for name in folders if name not in linked]
        found += [Path(parent, name).relative_to(folder).as_posix() for name in (*names, *linked)]
    return sorted(found)


def _check_manifests(package: Path, verdict: Verdict) -> None:
    present = _files(package)
    for name in present:
        if (package / name).is_symlink() or not (package / name).is_file():
            verdict.fail(name, "is a link or a device, which a package may not hold")
    for name in ("bagit.txt", "bag-info.txt", "manifest-sha256.txt", signing.SIGNED):
        if name not in present:
            verdict.fail(name, "is missing")
    if verdict.problems:
        return
    logging.getLogger("bagit").setLevel(logging.CRITICAL)
    try:
        entries = bagit.Bag(str(package)).entries
    except (bagit.BagError, ValueError, LookupError) as error:
        verdict.fail("bagit.txt or manifest-sha256.txt", f"cannot be read: {error}")
        return
    listed = {bagit.normalize_unicode(Path(name).as_posix()): hashes.get("sha256") for name, hashes in entries.items()}
    for name in present:
        expected = listed.pop(bagit.normalize_unicode(name), "absent")
        if expected == "absent":
            if name not in (signing.SIGNED, SIGNATURE):
                verdict.fail(name, "was added: the manifests do not list it")
        elif sha256_of(package / name) != expected:
            verdict.fail(name, "was changed: its SHA-256 is not the manifest's")
    for name in listed:
        verdict.fail(name, "was removed")
    if not verdict.problems:
        verdict.checks.append(f"All {len(present)} files match the manifests.")


def _check_signature(package: Path, key: Path | None, verdict: Verdict) -> None:
    expected = signing.load_public(key) if key else None
    if any("link" in problem["problem"] for problem in verdict.problems):
        return
    if not (package / SIGNATURE).exists():
        if key:
            verdict.fail(SIGNATURE, f"is missing, so the package was not signed with {key}")
        else:
            verdict.checks.append("The package is not signed: anyone could have changed it and rebuilt its manifests.")
    elif (found := signing.signer(package, expected)) is None:
        verdict.fail(SIGNATURE, f"is not a signature of these manifests{f' by the key {key}' if key else ''}")
    elif key:
        verdict.checks.append(f"It was signed with the key {key} (fingerprint {found}).")
    else:
        verdict.checks.append(
            f"It is signed (fingerprint {found}), but by whom was not checked. Give the contractor's key with --key."
        )


def _check_lineage(package: Path, index: Index, verdict: Verdict) -> None:
    folder = package / IN_CAMPAIGN
    present = set(_files(folder))
    for name, sha256 in index.raw.items() if index.raw_included else ():
        if name not in present or sha256_of(folder / name) != sha256:
            verdict.fail(f"{IN_CAMPAIGN}/{name}", "is not the raw file that the results were made from")
    try:
        entities = json.loads((package / PAYLOAD / PROV).read_bytes())["entity"].values()
        contents = {entity.get("gpr:content") for entity in entities}
        results = {label for entity in entities if (label := entity.get("prov:label", "")).startswith(f"{RESULTS}/")}
    except (OSError, ValueError, KeyError, AttributeError, TypeError):
        verdict.fail(f"{PAYLOAD}/{PROV}", "is missing or damaged")
        return
    results |= {name for name in present if name.startswith(f"{RESULTS}/") and name.endswith(".h5")}
    for name in sorted(results):
        if problem := _lineage_problem(folder / name, index, contents) if name in present else "was removed":
            verdict.fail(f"{IN_CAMPAIGN}/{name}", problem)
    if not verdict.problems:
        verdict.checks.append(
            f"The lineage of all {len(results)} results is unbroken, back to {len(index.raw)} raw files."
        )


def _lineage_problem(path: Path, index: Index, contents: set[Any]) -> str | None:
    try:
        value, lineage = load_result(path)
        if not is_unaltered(value, lineage):
            return "does not hold the data that its lineage made"
        seen: dict[str, Any] = {}
        for step in lineage["steps"]:
            if digest(ingredients_of(step, seen)) != step["key"] or step["content"] not in contents:
                return f"has a lineage that was altered at {step['id']}"
            if not (step["inputs"] or step["files"]) or any(
                index.raw.get(f["path"]) != f["sha256"] for f in step["files"].values()
            ):
                return f"has a lineage that does not lead from {step['id']} to the package's raw files"
            seen[step["id"]] = step
    except (GprError, KeyError, TypeError, IndexError, AttributeError):
        return "is damaged, or has a broken lineage"
    return None


def _recompute(package: Path, index: Index, raw: Path, tolerance: float, verdict: Verdict) -> None:
    campaign = load_campaign(package / IN_CAMPAIGN / DEFAULT_CATALOG).confined_to(raw)
    with tempfile.TemporaryDirectory() as name:
        fresh = Path(name, PAYLOAD)
        store = Store(campaign.root, Path(name, "store"), fresh / CAMPAIGN / RESULTS)
        try:
            plan = Plan(campaign, store=store, rehash=True)
        except GprError as error:
            verdict.fail(f"{IN_CAMPAIGN}/{DEFAULT_CATALOG}", f"cannot be run: {error}")
            return
        files = {
            f["path"]: f["sha256"]
            for job in plan.jobs
            for node in job.nodes
            if node.raw
            for f in node.raw.files.values()
        }
        for file in sorted(file for file, sha256 in files.items() if index.raw.get(file) != sha256):
            verdict.fail(file, "is not the raw file that the results were made from")
        for job in sorted(plan.jobs, key=lambda job: job.stage) if not verdict.problems else ():
            for failure in Evaluator(store).do(job).failures:
                verdict.fail(
                    f"{IN_CAMPAIGN}/{RESULTS}/{job.survey}/{job.line}", f"cannot be recomputed: {failure['error']}"
                )
        if not verdict.problems:
            write_documents(Contents(campaign.catalog, index, store.results), fresh)
            _compare(package / PAYLOAD, fresh, index, tolerance, verdict)


def _compare(delivered: Path, fresh: Path, index: Index, tolerance: float, verdict: Verdict) -> None:
    groups: dict[str, list[str]] = {"identical": [], "within_tolerance": [], "different": [], "not_compared": []}
    inputs = {INDEX, f"{CAMPAIGN}/{DEFAULT_CATALOG}", *(f"{CAMPAIGN}/{name}" for name in index.raw)}
    ours, theirs = set(_files(fresh)), set(_files(delivered)) - inputs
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
            verdict.fail(f"{PAYLOAD}/{name}", f"differs from its recomputation: {outcome}")
    verdict.recomputed = groups
    counts = [len(groups[name]) for name in groups]
    verdict.checks.append(
        f"Recomputed from the raw files: {counts[0]} files identical, "
        f"{counts[1]} equal within the relative tolerance {tolerance:g}, {counts[2]} different."
    )
    if counts[3]:
        why = (
            "pictures and exports whose bytes differ on another machine"
            if same_version
            else f"reports and pictures, as gprflow {index.software.get('gprflow')} made them"
        )
        verdict.checks.append(f"Files not compared: {counts[3]} ({why}). --json lists them.")
