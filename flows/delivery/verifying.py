"""`verify`: checks a package without trusting anything in it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flows.delivery import bags, signing
from flows.delivery.layout import IN_CAMPAIGN, PAYLOAD, PROV, SIGNATURE, Index, files_in, is_litter, read_index
from flows.delivery.recomputing import Request, recompute_package
from flows.engine.verification import Verification
from flows.lineage.results import is_unaltered, load_result
from gprlib.core.errors import GprError, ParameterError
from tasks.hashing import digest, sha256_of
from tasks.lineage import ingredients_of
from tasks.store import RESULTS


def verify_package(
    package: Path,
    *,
    key: Path | None,
    recompute: bool,
    raw: Path | None,
    tolerance: float,
    say: Callable[[str], None],
    report: Path | None = None,
) -> Verification:
    """Later checks are made only if the earlier ones pass, so that nothing unchecked is ever parsed."""
    verification = Verification()
    check_manifests(package, verification)
    signer = _check_signature(package, key, verification)
    if verification.problems:
        return verification
    index = read_index(package)
    if signer and index.signer not in (None, signer):
        verification.fail(SIGNATURE, f"is by the key {signer}, but the report names the key {index.signer}")
    _check_lineage(package, index, verification)
    if recompute and not verification.problems:
        if raw is None and not index.raw_included:
            raise ParameterError(
                "The package holds only the raw files' hashes. Name the folder that has them with --raw."
            )
        say("Recomputing everything from the raw files.")
        recompute_package(package, index, Request(raw or package / IN_CAMPAIGN, tolerance, report), verification, say)
    return verification


def check_manifests(package: Path, verification: Verification) -> None:
    present = files_in(package)
    for name in present:
        if (package / name).is_symlink() or not (package / name).is_file():
            verification.fail(name, "is a link or a device, which a package may not hold")
    for name in ("bagit.txt", "bag-info.txt", bags.MANIFEST, bags.TAG_MANIFEST):
        if name not in present:
            verification.fail(name, "is missing")
    listed = {} if verification.problems else _listed(package, verification)
    if verification.problems:
        return
    for name in present:
        if expected := listed.pop(bags.normal(name), None):
            if sha256_of(package / name) != expected:
                verification.fail(name, "was changed: its SHA-256 is not the manifest's")
        elif is_litter(package / name):
            verification.ignored.append(name)
        elif name not in (bags.TAG_MANIFEST, SIGNATURE):
            verification.fail(name, "was added: the manifests do not list it")
    for name in listed:
        verification.fail(name, "was removed")
    if not verification.problems:
        verification.checks.append(
            f"All {len(present) - len(verification.ignored)} files match the manifests. The package's hash is "
            f"{bags.package_hash(package)}."
        )


def _listed(package: Path, verification: Verification) -> dict[str, str]:
    found: dict[str, str] = {}
    for manifest in (bags.MANIFEST, bags.TAG_MANIFEST):
        try:
            found |= bags.listed(package / manifest)
        except ValueError as error:
            verification.fail(manifest, f"cannot be read: {error}")
    return found


def _check_signature(package: Path, key: Path | None, verification: Verification) -> str | None:
    """Returns the signer's fingerprint."""
    found = None
    expected = signing.load_public(key) if key else None
    if any("link" in problem["problem"] for problem in verification.problems):
        return None
    if not (package / SIGNATURE).exists():
        if key:
            verification.fail(SIGNATURE, f"is missing, so the package was not signed with {key}")
        else:
            verification.signature = "none"
            verification.checks.append(
                "The package is not signed: anyone could have changed it and rebuilt its manifests."
            )
    elif (found := signing.signer(package, expected)) is None:
        verification.fail(SIGNATURE, f"is not a signature of these manifests{f' by the key {key}' if key else ''}")
    elif key:
        verification.signature = "checked"
        verification.checks.append(f"It was signed with the key {key} (fingerprint {found}).")
    else:
        verification.signature = "unchecked"
        verification.checks.append(
            f"It is signed (fingerprint {found}), but by whom was not checked. Give the contractor's key with --key."
        )
    return found


def _check_lineage(package: Path, index: Index, verification: Verification) -> None:
    folder = package / IN_CAMPAIGN
    present = set(files_in(folder))
    for name, sha256 in index.raw.items() if index.raw_included else ():
        if name not in present or sha256_of(folder / name) != sha256:
            verification.fail(f"{IN_CAMPAIGN}/{name}", "is not the raw file that the results were made from")
    try:
        entities = json.loads((package / PAYLOAD / PROV).read_bytes())["entity"].values()
        contents = {entity.get("gpr:content") for entity in entities}
        results = {label for entity in entities if (label := entity.get("prov:label", "")).startswith(f"{RESULTS}/")}
    except (OSError, ValueError, KeyError, AttributeError, TypeError):
        verification.fail(f"{PAYLOAD}/{PROV}", "is missing or damaged")
        return
    results |= {name for name in present if name.startswith(f"{RESULTS}/") and name.endswith(".h5")}
    results -= {name.removeprefix(f"{IN_CAMPAIGN}/") for name in verification.ignored}
    for name in sorted(results):
        if problem := _lineage_problem(folder / name, index, contents) if name in present else "was removed":
            verification.fail(f"{IN_CAMPAIGN}/{name}", problem)
    if not verification.problems:
        verification.checks.append(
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
