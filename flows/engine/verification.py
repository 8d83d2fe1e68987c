"""What `verify` found."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

MOST_PROBLEMS = 40
TOLERANCE = 5e-4  # relative, for another machine
CAVEATS: dict[str | None, str] = {
    "none": " But it is unsigned, so nothing shows who made it.",
    "unchecked": " But who signed it was not checked.",
}


@dataclass
class Verification:
    problems: list[dict[str, str]] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)
    signature: Literal["none", "unchecked", "checked"] | None = None  # None for a campaign
    recomputed: dict[str, list[str]] | None = None
    ignored: list[str] = field(default_factory=list)
    verdicts: list[str] = field(default_factory=list)  # as recomputed here
    to_install: list[str] = field(default_factory=list)  # if other software stood in the way
    differences: list[dict[str, str]] = field(default_factory=list)  # which that software may explain

    @property
    def outcome(self) -> Literal["verified", "not verified", "could not be recomputed"]:
        return "not verified" if self.problems else "could not be recomputed" if self.to_install else "verified"

    def fail(self, file: str, problem: str) -> None:
        self.problems.append({"file": file, "problem": problem})


def findings(verification: Verification) -> Iterator[str]:
    yield from verification.checks
    if verification.ignored:
        yield f"Ignored, as left by the system or an office program: {', '.join(verification.ignored)}"
    if verification.verdicts:
        yield from ("", "As recomputed here from the raw files:", *verification.verdicts, "")
    for opening, entries in (("FAILED", verification.problems), ("Differs", verification.differences)):
        yield from (f"{opening}: {entry['file']} {entry['problem']}" for entry in entries[:MOST_PROBLEMS])


def conclusion(verification: Verification) -> str:
    if verification.problems:
        return f"NOT verified. Problems: {len(verification.problems)}."
    if verification.to_install:
        return (
            "Could not be recomputed here, so the report is neither confirmed nor refuted. The package says that it "
            f"was made with other software. Install {'; '.join(verification.to_install)}, and check again."
        )
    caveat = CAVEATS.get(verification.signature, "")
    if verification.signature is None:
        return "Verified."
    if verification.recomputed:
        return f"Verified. The report and every result follow from the raw files.{caveat}"
    return (
        f"Verified as unchanged since it was sealed.{caveat} It has NOT been checked that the report follows from "
        "the data: --recompute does that."
    )
