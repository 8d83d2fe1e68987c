"""Commands on one radar file, which need no catalog."""

from pathlib import Path
from typing import Annotated

import typer

from flows.commands.shared import JsonOption, print_json, say
from gprlib import reading, report
from tasks.keys import shown

PartOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The channel or line of a file that holds several.")
]
ALWAYS_SHOWN = ("dt_ns", "spacing_m", "antenna_mhz")


def info(file: Path, part: PartOption = None, as_json: JsonOption = False) -> None:
    """Show what a radar file's header says."""
    with report.collect() as said:
        facts = reading.info(file, part)
    if as_json:
        print_json({**facts, "warnings": said.warnings})
        return
    for name, value in facts.items():
        if value not in (None, [], "amplitude") or name in ALWAYS_SHOWN:
            text = "unknown" if value is None else ", ".join(value) if isinstance(value, list) else shown(value)
            print(f"{name:<20} {text}")
    for warning in said.warnings:
        say(f"Warning: {warning}")
