"""`deliver`: from a campaign whose results are current to a package."""

import datetime
import logging
import platform
import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import bagit
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from flows.catalog.campaign import DEFAULT_CATALOG, Campaign, load_campaign
from flows.delivery import signing
from flows.delivery.contents import Contents
from flows.delivery.documents import write_documents
from flows.delivery.layout import CAMPAIGN, INDEX, Index, Omission
from flows.delivery.resolving import packaged_path, resolved_catalog
from flows.planning import Plan
from gprlib.errors import FileError, GprError, ParameterError
from gprlib.files import scratch_folder, writing_to
from tasks.code import library_versions, own_version
from tasks.evaluation import Evaluator
from tasks.hashing import sha256_of
from tasks.outputs import stamp
from tasks.store import RESULTS, Store, locked


def deliver(
    campaign: Campaign,
    target: Path,
    *,
    surveys: Sequence[str],
    include_raw: bool,
    omit_failed: bool,
    key: Ed25519PrivateKey | None,
    page_m: float | None,
    say: Callable[[str], None],
) -> Index:
    """The package appears under its name only once it is whole."""
    target = target.absolute()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise FileError(f"{target} exists already, and a package is never overwritten. Name a new folder.")
    store = Store(campaign.root)
    if any(target.resolve().is_relative_to(folder.resolve()) for folder in (store.results, store.folder)):
        raise ParameterError(f"{target} lies in a folder that runs rewrite. Name one elsewhere.")
    with locked(store, say):
        say("Checking the raw files and the results.")
        plan = Plan(campaign, surveys, rehash=True)
        omitted = _omissions(plan, omit_failed)
        with scratch_folder(target.parent) as scratch, writing_to(target):
            bag = scratch / "bag"
            (bag / CAMPAIGN).mkdir(parents=True)
            raw = _copy_raw(plan, omitted, bag / CAMPAIGN)
            (bag / CAMPAIGN / DEFAULT_CATALOG).write_bytes(resolved_catalog(plan, omitted).encode())
            packaged = load_campaign(bag / CAMPAIGN / DEFAULT_CATALOG)
            _copy_results(plan, packaged)
            if not include_raw:
                _remove_raw(raw, bag / CAMPAIGN)
            software = {
                "gprflow": own_version(),
                "python": platform.python_version(),
                **library_versions(),
                "h5py": version("h5py"),
            }
            date = datetime.date.today().isoformat()
            index = Index(
                date=date, software=software, raw=raw, raw_included=include_raw, omitted=omitted, page_m=page_m
            )
            (bag / INDEX).write_bytes(index.model_dump_json(indent=1).encode())
            say("Writing the report and the tables.")
            write_documents(Contents(packaged.catalog, index, bag / CAMPAIGN / RESULTS), bag)
            logging.getLogger("bagit").setLevel(logging.CRITICAL)
            bagit.make_bag(str(bag), {"Bag-Software-Agent": f"gprflow {own_version()}"}, checksums=["sha256"])
            if key:
                signing.sign(bag, key)
            if target.exists():
                target.rmdir()
            bag.rename(target)
    return index


def _omissions(plan: Plan, allowed: bool) -> list[Omission]:
    failed = [Omission(survey=f["survey"], line=f["line"], error=f["error"]) for f in plan.failures]
    for job in plan.pending:
        error = next((plan.known_errors[node] for node in job.nodes if node in plan.known_errors), None)
        if error is None:
            reason = next((plan.reasons[node] for node in job.nodes if node in plan.reasons), None)
            raise GprError(
                f"The results of {job.survey}/{job.line} are not current "
                f"({reason or f'{job.outputs[0].name} is missing, changed, or made with other settings'}). "
                "Run `gprflow run` first, and give both commands the same --set, if any."
            )
        failed.append(Omission(survey=job.survey, line=job.line, error=error))
    if failed and not allowed:
        raise GprError(
            f"{failed[0].survey}/{failed[0].line} fails: {failed[0].error} Mend it, "
            "or list it as left out with --omit-failed."
        )
    omitted = []
    for survey in plan.surveys:
        own = [omission for omission in failed if omission.survey == survey]
        lines, names = {omission.line for omission in own}, set(plan.builders[survey].line_names)
        whole = own and (
            not lines <= names or not any(job.survey == survey and job.line in names - lines for job in plan.jobs)
        )
        omitted += [own[0].model_copy(update={"line": ""})] if whole else own
    if all(any(o.survey == survey and not o.line for o in omitted) for survey in plan.surveys) or not plan.jobs:
        raise GprError("No line has a result, so there is nothing to deliver. Run the campaign, and mend what fails.")
    return omitted


def _copy_raw(plan: Plan, omitted: list[Omission], folder: Path) -> dict[str, str]:
    root, gone = plan.campaign.root, {omission.survey for omission in omitted if not omission.line}
    wanted = {
        f["path"]: f["sha256"]
        for job in plan.jobs
        if job.survey not in gone
        for n in job.nodes
        if n.raw
        for f in n.raw.files.values()
    }
    raw: dict[str, str] = {}
    for name, sha256 in sorted(wanted.items()):
        copy = folder / (inside := packaged_path(name, root))
        if raw.setdefault(inside, sha256) != sha256 or inside == str(DEFAULT_CATALOG):
            raise FileError(
                f"Two different files would both be packaged as {inside}. Copy {name} into the campaign's folder."
            )
        copy.parent.mkdir(parents=True, exist_ok=True)
        if sha256_of(shutil.copyfile(root / name, copy)) != sha256:
            raise FileError(f"{name} changed while it was being packaged. Run the campaign again.")
    return raw


def _remove_raw(raw: dict[str, str], folder: Path) -> None:
    for name in raw:
        (folder / name).unlink()
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.is_dir() and not any(path.iterdir()):
            path.rmdir()


def _copy_results(plan: Plan, packaged: Campaign) -> None:
    """Planning the packaged catalog against the campaign's store proves that it asks for these very results."""
    store = Store(packaged.root, plan.store.folder)
    again = Plan(packaged, store=store, rehash=True, trusted=plan.sound_objects)
    if again.reasons or again.failures:
        raise GprError(
            "The catalog could not be written out with the same meaning. Copy all raw files into the campaign's folder."
        )
    for job in again.jobs:
        different = []
        for output in job.outputs:
            entry = plan.index.entries.get(output.name)
            if entry is None or entry["stamp"] != stamp(output, again.records.__getitem__):
                different.append(output)  # its lineage names raw files, and their paths have changed
                continue
            for file, sha256 in entry["files"].items():
                (packaged.root / file).parent.mkdir(parents=True, exist_ok=True)
                if sha256_of(shutil.copyfile(plan.campaign.root / file, packaged.root / file)) != sha256:
                    raise FileError(f"{file} changed while it was being packaged. Run the campaign again.")
        if different and (failures := Evaluator(store).do(replace(job, outputs=tuple(different))).failures):
            raise FileError(failures[0]["error"])
