"""The process behind Run, Deliver and Verify. Its request comes as JSON on the standard input."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from flows.catalog.campaign import load_campaign
from flows.delivery.layout import INDEX, PAYLOAD
from flows.engine.progress import Progress
from flows.engine.run import run_campaign
from flows.engine.server.connection import leave
from flows.engine.verification import TOLERANCE, conclusion, findings
from gprlib.core.errors import GprError, ParameterError
from tasks.evaluation import Outcome
from tasks.graph import Job
from tasks.store import read_json


def _tell(**news: Any) -> None:
    print(json.dumps(news), flush=True)


class _Telling(Progress):
    """Passes a run's progress on to the workbench."""

    done = 0

    def say(self, message: str) -> None:
        _tell(message=message)

    def start(self, jobs: int) -> None:
        _tell(total=jobs, message="Processing")

    def advance(self, job: Job, outcome: Outcome) -> None:
        self.done += 1
        _tell(done=self.done, message=f"Finished {job.survey} / {job.line}")


def run(catalog: str) -> dict[str, Any]:
    """Run the campaign, and return how many steps were computed, cached, warned of and failed."""
    summary = run_campaign(load_campaign(Path(catalog)), progress=_Telling())
    counts = {name: len(getattr(summary, name)) for name in ("computed", "cached", "warnings")}
    return counts | {"failed": summary.failed}


def deliver(catalog: str, target: str, key: str, password: str, replaces: str | None, **options: Any) -> dict[str, Any]:
    """Run the campaign and make its package, and return what the page says of that."""
    from flows.delivery import packaging, signing

    def given_password() -> str:
        if not password:
            raise ParameterError("The key is locked. Type its password.")
        return password

    private = signing.load_private(Path("The key"), given_password, key.encode()) if key else None
    order = packaging.Order(key=private, replaces=Path(replaces) if replaces else None, **options)
    run(catalog)
    _tell(total=0)
    made = packaging.deliver(load_campaign(Path(catalog)), Path(target), order, _Telling().say)
    said = [f"Left out, {each.survey}/{each.line or 'all lines'}: {each.error}" for each in made.index.omitted]
    said += [f"Warning: {warning}" for warning in made.warnings]
    said.append(f"It is revision {made.index.revision.letter}, and its hash is {made.sha256}.")
    wrote = (
        f"Wrote the {'signed' if key else 'unsigned'} package {Path(target).name}. Read its report before you send it."
    )
    return {"outcome": "delivered", "conclusion": wrote, "findings": said}


def verify(package: str, key: str, recompute: bool, raw: str) -> dict[str, Any]:
    """Verify a package, with the raw files under `raw` if it holds none, and return what was found."""
    from flows.delivery import bags
    from flows.delivery.verifying import verify_package

    with bags.opened(Path(package)) as folder, tempfile.TemporaryDirectory() as scratch:
        public = Path(scratch, "The chosen key")
        public.write_text(key, "utf-8")
        found = verify_package(
            folder,
            key=public if key else None,
            recompute=recompute,
            raw=None if _holds_raw_files(folder) else Path(raw),
            tolerance=TOLERANCE,
            say=_Telling().say,
            report=None,
        )
    words = conclusion(found).replace("--recompute does that", "tick Recompute for that")
    return {"outcome": found.outcome, "conclusion": words, "findings": list(findings(found))}


def _holds_raw_files(package: Path) -> bool:
    return bool(read_json(package / PAYLOAD / INDEX).get("raw_included", True))


if __name__ == "__main__":
    WORK: dict[str, Any] = {"run": run, "deliver": deliver, "verify": verify}
    try:
        _tell(**WORK[sys.argv[1]](**json.load(sys.stdin)), finished=True)
    except GprError as error:
        _tell(error=str(error))
    leave(0)
