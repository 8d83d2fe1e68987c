"""What the first page must say against its own figures."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from flows.delivery.contents import Contents
from flows.delivery.entries import Doubt
from flows.delivery.lots.findings import close_calls
from flows.delivery.part import delivery_parts
from flows.delivery.report.blocks import Piece, Text
from flows.delivery.units import some
from tasks.graph import all_steps

MOST_NAMED = 4  # cases in one sentence


def doubts(contents: Contents) -> Iterator[Piece]:
    """Give a sentence for each kind of doubt, the serious ones first, and then the number of warnings."""
    found = [doubt for lots in contents.lots for doubt in close_calls(lots)]
    found += [doubt for part in delivery_parts() for doubt in part.doubts(contents)]
    cases = defaultdict(list)
    for doubt in sorted(found, key=lambda doubt: not doubt.serious):
        cases[doubt.opening, doubt.serious].append(doubt.case)
    for (opening, serious), own in cases.items():
        yield Text(f"{opening}: {some(own, MOST_NAMED)}.", strong=serious)
    warnings = sum(len(step["warnings"]) for step in contents.all_steps)
    if warnings:
        yield Text(f"Warnings from the processing, which an annex lists: {warnings}.")
    else:
        yield Text("The processing gave no warning.")


def set_by_hand(contents: Contents, folders: Collection[str], watched: Mapping[str, Sequence[str]]) -> list[Doubt]:
    """Return a doubt for each watched parameter that is not at its default.

    Args:
        folders: The surveys, or other folders of results, whose steps are looked at.
        watched: The names of the parameters that move a result, by step.
    """
    cases = []
    for step in contents.all_steps:
        folder = step["id"].split("/")[0]
        if folder not in folders or step["step"] not in watched:
            continue
        fields = all_steps()[step["step"]].model.model_fields
        for name in watched[step["step"]]:
            value = step["params"].get(name)
            is_blank_list = isinstance(value, list) and not any(value)
            if name in fields and value != fields[name].default and not is_blank_list:
                cases.append(f"{name} = {value} on {folder}")
    return [Doubt("Set by hand", case, serious=False) for case in dict.fromkeys(cases)]
