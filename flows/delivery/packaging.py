"""`deliver`: from a campaign whose results are current to a package."""

import datetime
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from flows.catalog.campaign import DEFAULT_CATALOG, Campaign, load_campaign
from flows.delivery import bags, revisions, signing, software
from flows.delivery.contents import Contents
from flows.delivery.disclosing import unused_files, verdicts_changed_by_edits
from flows.delivery.documents import write_documents
from flows.delivery.layout import CAMPAIGN, IN_CAMPAIGN, INDEX, LOGO, PAYLOAD, Index, Omission
from flows.delivery.resolving import packaged_path, resolved_catalog
from flows.engine.plan import Plan
from gprlib.core.errors import FileError, GprError, ParameterError
from gprlib.io.files import patiently, remove, scratch_folder, writing_to
from tasks.evaluation import Evaluator
from tasks.hashing import sha256_of
from tasks.outputs import stamp
from tasks.store import FOLDER, RESULTS, Store, locked

LOGO_PIXELS = (900, 300)


@dataclass(frozen=True)
class Order:
    """What `deliver` was asked for."""

    surveys: Sequence[str] = ()
    include_raw: bool = True
    omit_failed: bool = False
    key: Ed25519PrivateKey | None = None
    page_m: float | None = None
    revision: str | None = None
    replaces: Path | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Delivered:
    """A package that was made: its index, its hash, and what the sender should know."""

    index: Index
    sha256: str
    warnings: list[str]


def deliver(campaign: Campaign, target: Path, order: Order, say: Callable[[str], None]) -> Delivered:
    """Make the package `target`, which appears under that name only once it is whole."""
    target, store = target.absolute(), Store(campaign.root)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise FileError(f"{target} exists already, and a package is never overwritten. Choose a new name.")
    if any(target.resolve().is_relative_to(folder.resolve()) for folder in (store.results, store.root / FOLDER)):
        raise ParameterError(f"{target} lies in a folder that runs rewrite. Name one elsewhere.")
    revisions.check_request(order.revision, order.replaces)
    with locked(store, say):
        say("Checking the raw files and the results.")
        plan = Plan(campaign, _with_their_groups(campaign, order.surveys), rehash=True)
        omitted = _omissions(plan, order.omit_failed)
        with scratch_folder(target.parent) as scratch, writing_to(target):
            bag = scratch / "bag"
            made = _fill(bag, plan, omitted, order, say)
            if bags.is_zip(target):
                bags.write_zip(bag, scratch / "bag.zip", target.stem)
                bag = scratch / "bag.zip"
            elif target.exists():
                target.rmdir()
            patiently(lambda: bag.rename(target))
    return made


def _fill(bag: Path, plan: Plan, omitted: list[Omission], order: Order, say: Callable[[str], None]) -> Delivered:
    """Copy the campaign into the bag, write its index and its documents, and seal and sign it."""
    payload, folder = bag / PAYLOAD, bag / IN_CAMPAIGN
    folder.mkdir(parents=True)
    logo = _copy_logo(plan.campaign, payload / LOGO)
    raw = _copy_raw(plan, omitted, folder)
    text = resolved_catalog(plan, omitted)
    (folder / DEFAULT_CATALOG).write_bytes(text.encode())
    packaged = load_campaign(folder / DEFAULT_CATALOG)
    again = Plan(packaged, store=Store(folder, plan.store.folder), rehash=True, trusted=plan.sound_objects)
    hashes = raw | _copy_results(plan, again)
    index = Index(
        date=datetime.date.today().isoformat(),
        software=software.versions(),
        raw=raw,
        raw_included=order.include_raw,
        omitted=omitted,
        page_m=order.page_m,
        code=software.code_sha256(),
        machine=software.machine(),
        fonts=software.fonts_for(text),
        signer=signing.fingerprint(order.key.public_key()) if order.key else None,
        logo=logo,
        unused=unused_files(plan, omitted),
        not_delivered=plan.left_out,
        changed_verdicts=verdicts_changed_by_edits(again),
    )
    if not order.include_raw:
        _remove_raw(raw, folder)
    (payload / INDEX).write_bytes(index.as_bytes())
    index.revision = revisions.revision_of(bag, order.revision, order.replaces, order.reason)
    (payload / INDEX).write_bytes(index.as_bytes())
    say("Writing the report and the tables.")
    warnings = write_documents(Contents(packaged.catalog, index, payload / CAMPAIGN / RESULTS, payload), payload)
    bags.seal(bag, index, {f"{IN_CAMPAIGN}/{name}": sha256 for name, sha256 in hashes.items()})
    if order.key:
        signing.sign(bag, order.key)
    return Delivered(index, bags.package_hash(bag), warnings)


def _copy_logo(campaign: Campaign, target: Path) -> str | None:
    """Copy the catalog's logo, if it has one, as a plain picture on white, and return its SHA-256."""
    from PIL import Image, ImageOps

    name = campaign.catalog.logo
    if not name:
        return None
    try:
        with Image.open(campaign.root / name.replace("\\", "/"), formats=("PNG", "JPEG")) as opened:
            image = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError):
        raise campaign.document.error(("logo",), f"{name} is missing, or no PNG or JPEG picture. Name one.") from None
    image.thumbnail(LOGO_PIXELS)
    Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB").save(target, icc_profile=None)
    return sha256_of(target)


def _with_their_groups(campaign: Campaign, names: Sequence[str]) -> list[str]:
    """Add the groups of the named surveys, as a survey in a group has no verdicts of its own. No names mean all."""
    groups = [group for survey in campaign.chosen(names) for group in campaign.groups_of(survey) if group not in names]
    return _with_their_groups(campaign, [*names, *groups]) if names and groups else list(names)


def _omissions(plan: Plan, allowed: bool) -> list[Omission]:
    """Return the failed lines that the package must list, or raise an error if it cannot be made without them.

    A survey that has no sound line left is one omission, whose `line` is empty.
    """
    failed = _failures(plan)
    for omission in failed:
        if omission.survey in plan.groups:
            noun = plan.campaign.catalog.kind_of(omission.survey).noun
            raise GprError(
                f"The {noun} {omission.survey} fails: {omission.error} Mend it; a line that is beyond mending can be "
                "turned off under its survey's `lines:`."
            )
    if failed and not allowed:
        raise GprError(
            f"{failed[0].survey}/{failed[0].line} fails: {failed[0].error} Mend it, "
            "or list it as left out with --omit-failed."
        )
    omitted = []
    for survey in plan.surveys:
        own = [omission for omission in failed if omission.survey == survey]
        failed_lines, all_lines = {omission.line for omission in own}, set(plan.builders[survey].line_names)
        shared_work_fails = not failed_lines <= all_lines
        has_sound_line = any(job.survey == survey and job.line in all_lines - failed_lines for job in plan.jobs)
        if own and (shared_work_fails or not has_sound_line):
            own = [own[0].model_copy(update={"line": ""})]
        omitted += own
    wholly_omitted = {omission.survey for omission in omitted if not omission.line}
    if wholly_omitted.issuperset(plan.surveys) or not plan.jobs:
        raise GprError("No line has a result, so there is nothing to deliver. Run the campaign, and mend what fails.")
    return omitted


def _failures(plan: Plan) -> list[Omission]:
    """Return the lines that are known to fail, or raise an error if any other has no current result."""
    failed = [Omission(survey=f["survey"], line=f["line"], error=f["error"]) for f in plan.failures]
    for job in plan.pending:
        error = next((plan.known_errors[node] for node in job.nodes if node in plan.known_errors), None)
        if error is None:
            reason = next((plan.reasons[node] for node in job.nodes if node in plan.reasons), None)
            raise GprError(
                f"The results of {job.survey}/{job.line} are not current "
                f"({reason or f'{job.outputs[0].name} is missing, changed, or from other files or settings'}). "
                "Run `gprflow run` first, and give both commands the same --set, if any."
            )
        failed.append(Omission(survey=job.survey, line=job.line, error=error))
    return failed


def _copy_raw(plan: Plan, omitted: list[Omission], folder: Path) -> dict[str, str]:
    """Copy the raw files that the delivered results were made from, and return their SHA-256 by path."""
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
        inside = packaged_path(name, root)
        copy = folder / inside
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
        remove(folder / name)
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.is_dir() and not any(path.iterdir()):
            path.rmdir()


def _copy_results(plan: Plan, again: Plan) -> dict[str, str]:
    """Put the results into the package, and return the SHA-256 of those that could simply be copied.

    `again` plans the packaged catalog against the campaign's store, which proves that it asks for these results.
    """
    packaged, copied = again.campaign, {}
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
                copied[file] = sha256
        if different:
            failures = Evaluator(again.store).do(replace(job, outputs=tuple(different))).failures
            if failures:
                raise FileError(failures[0]["error"])
    return copied
