"""What `verify` found."""

from dataclasses import dataclass, field


@dataclass
class Verification:
    problems: list[dict[str, str]] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)
    recomputed: dict[str, list[str]] | None = None

    def fail(self, file: str, problem: str) -> None:
        self.problems.append({"file": file, "problem": problem})
