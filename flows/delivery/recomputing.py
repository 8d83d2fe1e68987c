"""`verify --recompute`: makes a package's results again in an empty store, and compares every file.

Another machine's last digits differ. So each HDF5 result is compared within a tolerance, and one that agrees is then
taken as the input of all that follows it. Tables and the report must then agree to the digit. The verdicts that are
shown, and the recipient's own report, take nothing from the package but its raw files and its catalog.
"""

import datetime
import filecmp
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.delivery import bags, software
from flows.delivery.agreement.files import disagreement
from flows.delivery.agreement.results import layout_differs, lineage_differs, values_differ
from flows.delivery.contents import Contents
from flows.delivery.differences import verdicts_differ
from flows.delivery.disclosing import verdicts_changed_by_edits
from flows.delivery.documents import write_documents
from flows.delivery.layout import CAMPAIGN, IN_CAMPAIGN, INDEX, LOGO, PAYLOAD, Index, files_in, is_litter
from flows.delivery.report.decision import findings_for_terminal
from flows.engine.plan import Plan
from flows.engine.verification import Verification
from flows.lineage.results import load_result
from gprlib.core.errors import GprError
from gprlib.io import hdf5
from gprlib.io.files import writing_to
from tasks.evaluation import Evaluator, StepFailed
from tasks.graph import Job, Node
from tasks.hashing import content_hash, sha256_of
from tasks.lineage import lineage_of
from tasks.store import RESULTS, KeyRecord, Store

IN_RESULTS = f"{CAMPAIGN}/{RESULTS}"


@dataclass(frozen=True)
class Request:
    raw: Path  # the folder from which the catalog's paths start
    tolerance: float
    report: Path | None  # where to write the recipient's own


def recompute_package(
    package: Path, index: Index, request: Request, verification: Verification, say: Callable[[str], None]
) -> None:
    with tempfile.TemporaryDirectory() as name:
        work = _Recomputation(package, index, request, Path(name), verification)
        work.run(say)
    if work.differences and (lacking := software.to_install(index)):
        # Other software explains a difference, but excuses none: the package stays unverified.
        verification.to_install = lacking
        verification.differences = work.differences if software.is_our_code(index) else []
    else:
        verification.problems += work.differences


class _Recomputation:
    def __init__(
        self, package: Path, index: Index, request: Request, scratch: Path, verification: Verification
    ) -> None:
        self.package, self.index, self.request, self.verification = package, index, request, verification
        self.delivered, self.fresh, self.scratch = package / PAYLOAD, scratch / PAYLOAD, scratch
        self.store = Store(request.raw.absolute(), scratch / "store", self.fresh / IN_RESULTS)
        self.differences: list[dict[str, str]] = []
        self.groups: dict[str, list[str]] = {
            "identical": [],
            "within_tolerance": [],
            "different": [],
            "not_compared": [],
        }
        self.comparing, self.exact = software.is_our_code(index), software.is_alike(index)
        self.agreed: set[Node] = set()
        self.replaced: list[KeyRecord] = []  # ours, for results that were taken from the package
        self.results_agree = True

    def run(self, say: Callable[[str], None]) -> None:
        if not self.comparing:
            self._differ(INDEX, "names other code than this")
        try:
            campaign = load_campaign(self.package / IN_CAMPAIGN / DEFAULT_CATALOG).confined_to(self.request.raw)
            plan = Plan(campaign, store=self.store, rehash=True)
        except GprError as error:
            self._differ(f"{CAMPAIGN}/{DEFAULT_CATALOG}", f"cannot be run: {error}")
            return
        if not self._has_its_raw_files(plan) or not self._compute(plan, say):
            return
        changed = verdicts_changed_by_edits(plan)
        if self.comparing:
            say("Writing the report and the tables again.")
            if changed != self.index.changed_verdicts:
                self._differ(INDEX, "does not say which verdicts the manual edits changed")
            results = self.delivered / IN_RESULTS if self.results_agree else self.store.results
            try:
                write_documents(Contents(campaign.catalog, self.index, results, self.delivered), self.fresh)
            except (GprError, OSError, ValueError):  # a delivered picture is missing or damaged, and is named below
                write_documents(Contents(campaign.catalog, self.index, self.store.results, self.delivered), self.fresh)
            self._compare(plan)
        results = self._from_the_raw_files_alone(plan)
        own = Contents(campaign.catalog, self._own_index(changed), results, self.delivered)
        self.verification.verdicts = findings_for_terminal(own)
        if self.request.report:
            with writing_to(self.request.report):
                shutil.copytree(results, self.request.report / IN_RESULTS)
                write_documents(own, self.request.report)

    def _from_the_raw_files_alone(self, plan: Plan) -> Path:
        """The folder of such results. Small differences, each within the tolerance, must not add up to a verdict."""
        if not self.replaced:
            return self.store.results
        alone = Store(self.store.root, self.store.folder, self.scratch / "alone" / RESULTS)
        for record in self.replaced[::-1]:
            alone.put_record(record)
        for job in sorted(plan.jobs, key=lambda job: job.stage):
            for failure in Evaluator(alone).do(job).failures:
                raise GprError(f"{failure['survey']}/{failure['line']} cannot be recomputed: {failure['error']}")
        for problem in verdicts_differ(self.store.results, alone.results):
            self._differ(IN_RESULTS, f"has another verdict than the raw files give: {problem}")
        return alone.results

    def _own_index(self, changed: list[str]) -> Index:
        ours = {"software": software.versions(), "code": software.code_sha256(), "machine": software.machine()}
        ours |= {"date": datetime.date.today().isoformat(), "recomputed_from": bags.package_hash(self.package)}
        return self.index.model_copy(update=ours | {"changed_verdicts": changed, "signer": None})

    def _differ(self, name: str, problem: str) -> None:
        self.differences.append({"file": f"{PAYLOAD}/{name}", "problem": problem})

    def _has_its_raw_files(self, plan: Plan) -> bool:
        raws = (node.raw for job in plan.jobs for node in job.nodes if node.raw)
        files = {file["path"]: file["sha256"] for raw in raws for file in raw.files.values()}
        for name in sorted(name for name, sha256 in files.items() if self.index.raw.get(name) != sha256):
            self.verification.fail(name, "is not the raw file that the results were made from")
        for name in sorted(set(self.index.raw) - set(files)) if not plan.failures else ():
            self._differ(f"{CAMPAIGN}/{name}", "is listed as a raw file, but the catalog does not use it")
        return not self.verification.problems

    def _compute(self, plan: Plan, say: Callable[[str], None]) -> bool:
        failures = []
        for number, job in enumerate(sorted(plan.jobs, key=lambda job: job.stage), 1):
            say(f"{number}/{len(plan.jobs)} {job.survey}/{job.line}")
            if self.comparing:
                self._adopt_what_agrees(job)
            failures += Evaluator(self.store).do(job).failures
        for failure in failures:
            self._differ(
                f"{IN_RESULTS}/{failure['survey']}/{failure['line']}", f"cannot be recomputed: {failure['error']}"
            )
        return not failures

    def _adopt_what_agrees(self, job: Job) -> None:
        saved = {o.parents[0]: f"{IN_RESULTS}/{o.name}" for o in job.outputs if o.writer is hdf5.save}
        for node in (node for node in job.nodes if node in saved):
            evaluator, name = Evaluator(self.store), saved[node]
            try:
                ours, record = evaluator.value(node), evaluator.record(node)
                theirs, lineage = load_result(self.delivered / name)
            except (StepFailed, GprError):  # each is told later
                self.results_agree = False
                continue
            same = (content := content_hash(theirs)) == record.content
            found: float | str | None = 0.0 if same else values_differ(theirs, ours, self.request.tolerance)
            if not isinstance(found, str):
                self.exact &= same
                self.agreed.add(node)
                if not same:
                    self.replaced.append(record)
                    self.store.put(theirs, content)
                    self.store.put_record(replace(record, content=content))
                own = lineage_of(node, Evaluator(self.store).record)
                hdf5.save(theirs, again := self.scratch / "again.h5", lineage)
                found = lineage_differs(lineage, own, 0 if self.exact else self.request.tolerance) or self._layout(
                    name, again
                )
            self.results_agree &= not found
            self._sort(name, found if isinstance(found, str) else None, same)

    def _layout(self, name: str, again: Path) -> str | None:
        if filecmp.cmp(self.delivered / name, again, shallow=False):
            return None
        return layout_differs(self.delivered / name, again) or ("its bytes were changed" if self.exact else None)

    def _sort(self, name: str, problem: str | None, identical: bool) -> None:
        self.groups["different" if problem else "identical" if identical else "within_tolerance"].append(
            f"{PAYLOAD}/{name}"
        )
        if problem:
            self._differ(name, f"differs from its recomputation: {problem}")

    def _compare(self, plan: Plan) -> None:
        listed = bags.listed(self.package / bags.MANIFEST)
        theirs = {
            n
            for n in files_in(self.delivered)
            if bags.normal(f"{PAYLOAD}/{n}") in listed or not is_litter(self.delivered / n)
        }
        self._check_inputs(sorted(f"{PAYLOAD}/{name}" for name in theirs))
        # The report's lineage holds the hashes of the first three, and the raw files were checked above.
        inputs = {INDEX, f"{CAMPAIGN}/{DEFAULT_CATALOG}", *([LOGO] if self.index.logo else [])}
        inputs |= {f"{CAMPAIGN}/{name}" for name in self.index.raw if self.index.raw_included}
        done = {name.removeprefix(f"{PAYLOAD}/") for names in self.groups.values() for name in names}
        outputs = (output for job in plan.jobs for output in job.outputs)
        loose = {f"{IN_RESULTS}/{o.name}" for o in outputs if not self.exact and not self.agreed.issuperset(o.parents)}
        ours = set(files_in(self.fresh))
        for name in sorted((ours | theirs) - inputs - done):
            if name not in ours or name not in theirs:
                self._sort(name, "is not made by the catalog" if name in theirs else "was removed", False)
                continue
            pair = self.delivered / name, self.fresh / name
            problem = disagreement(*pair, self.request.tolerance * (name in loose), self.exact)
            self._sort(name, problem, filecmp.cmp(*pair, shallow=False))
        identical, close, different, _ = map(len, self.groups.values())
        self.verification.recomputed = self.groups
        if self.index.unused or self.index.omitted or self.index.not_delivered or self.index.revision.replaces:
            self.verification.checks.append(
                "Not checked, as it rests on files outside the package: what the report says of radar files that were "
                "not used, and of changes since an earlier revision. `gprflow diff` compares two packages."
            )
        self.verification.checks.append(
            f"Recomputed from the raw files, and compared with every file: {identical} identical, {close} equal within "
            f"the tolerance for another machine, {different} different."
        )

    def _check_inputs(self, payload: list[str]) -> None:
        if (self.delivered / INDEX).read_bytes() != self.index.as_bytes():
            self._differ(INDEX, "was edited")
        if self.index.logo and not (
            f"{PAYLOAD}/{LOGO}" in payload and sha256_of(self.delivered / LOGO) == self.index.logo
        ):
            self._differ(LOGO, "is not the logo that the package was made with")
        for name, text in bags.tag_files(self.package, self.index, payload).items():
            if (self.package / name).read_bytes().replace(b"\r\n", b"\n") != text.encode():
                self.differences.append({"file": name, "problem": "was edited"})
        for name in set(bags.listed(self.package / bags.TAG_MANIFEST)) - {"bagit.txt", "bag-info.txt", bags.MANIFEST}:
            self.differences.append({"file": name, "problem": "is no part of a package"})
