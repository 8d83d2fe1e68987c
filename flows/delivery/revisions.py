"""A package that replaces an earlier one."""

import re
from pathlib import Path

from flows.delivery import bags
from flows.delivery.differences import diff_packages
from flows.delivery.layout import Revision, is_package, read_index
from flows.delivery.verifying import check_manifests
from flows.engine.verification import Verification
from gprlib.core.errors import FileError, ParameterError

MOST_CHANGES = 200
CODE_CHANGED = re.compile(r"the code of (\w+) changed$")


def revision_of(new: Path, letter: str | None, replaces: Path | None, reason: str | None) -> Revision:
    """`new` has its results and its index, and is not yet sealed."""
    if replaces is None:
        return Revision(letter=letter or "A", reason=reason)
    with bags.opened(replaces) as old:
        before = read_index(old).revision.letter
        if letter == before:
            raise ParameterError(f"{replaces} is revision {before} already. Choose another, or leave --revision out.")
        changes = listed_changes(diff_packages(old, new))
        more = [f"and {len(changes) - MOST_CHANGES} more"] * (len(changes) > MOST_CHANGES)
        return Revision(
            letter=letter or _next(before),
            reason=reason,
            replaces=bags.package_hash(old),
            replaces_letter=before,
            changes=[*changes[:MOST_CHANGES], *more],
        )


def listed_changes(found: dict[str, list[str]]) -> list[str]:
    """Return the changes of verdicts, settings and raw files, and then one entry for all steps whose code changed.

    An upgrade changes the code of every step on every line, which would bury the rest.
    """
    settings = [text for text in found["parameters"] if not CODE_CHANGED.search(text)]
    steps = {match[1] for match in map(CODE_CHANGED.search, found["parameters"]) if match}
    changes = [*found["lots"], *settings, *(f"Raw file {text}" for text in found["inputs"])]
    if steps:
        changes.append(f"the code of {', '.join(sorted(steps))} changed")
    return changes


def check_request(letter: str | None, replaces: Path | None) -> None:
    """Before any work is done."""
    if letter is not None and not re.fullmatch(r"[A-Za-z0-9.-]{1,8}", letter):
        raise ParameterError(f"--revision {letter}: Give a letter, such as B.")
    if replaces is None:
        return
    with bags.opened(replaces) as old:
        if not is_package(old):
            raise ParameterError(f"--replaces {replaces}: This is no package. Name its folder or its zip.")
        check_manifests(old, verification := Verification())
        if verification.problems:
            problem = verification.problems[0]
            raise FileError(
                f"{replaces} is not as it was delivered: {problem['file']} {problem['problem']}. Restore it."
            )


def _next(letter: str) -> str:
    if not re.fullmatch(r"[A-Ya-y]", letter):
        raise ParameterError(f"No letter plainly follows revision {letter}. Give one with --revision.")
    return chr(ord(letter) + 1)
