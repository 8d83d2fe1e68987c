"""What `verify` found."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass
class Verification:
    problems: list[dict[str, str]] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)
    signature: Literal["none", "unchecked", "checked"] | None = None  # None for a campaign
    recomputed: dict[str, list[str]] | None = None

    def fail(self, file: str, problem: str) -> None:
        self.problems.append({"file": file, "problem": problem})
