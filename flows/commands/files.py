"""Commands on one radar file, which need no catalog."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from flows.commands.shared import JsonOption, print_json, say, some
from flows.engine.conversion import convert_file
from gprlib import report
from gprlib.core.errors import FileError
from gprlib.io import reading
from tasks.wording import shown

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


class Style(StrEnum):
    grey = "grey"
    colour = "colour"
    wiggle = "wiggle"


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN")],
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help=".h5 .sgy .dzt .dt1 .rd3 .rd7 .txt .csv .png .pdf .geojson .kml .vts")
    ],
    part: PartOption = None,
    header: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Correct a header value, such as dt_ns.")
    ] = None,
    positions: Annotated[Path | None, typer.Option(metavar="TABLE", help="Positions or topography to attach.")] = None,
    crs: Annotated[str | None, typer.Option(metavar="CODE", help="The coordinate system of x and y.")] = None,
    style: Annotated[Style | None, typer.Option(help="For pictures; grey by default.")] = None,
    scaled: Annotated[bool, typer.Option("--scaled", help="For text: -1 to 1 in place of counts.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an existing radar file or table.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Write a radar file, unprocessed, in the format that OUT's extension names."""
    corrections = {key: value for key, _, value in (text.partition("=") for text in header or ())}
    options: dict[str, Any] = {**({"style": style.value} if style else {}), **({"scaled": True} if scaled else {})}
    try:
        written, warnings = convert_file(
            source,
            target,
            part=part,
            header=corrections,
            positions=positions,
            crs=crs,
            overwrite=overwrite,
            options=options,
        )
    except FileError as error:
        raise FileError(outside_catalog(str(error))) from None
    if as_json:
        print_json({"written": [*map(str, written)], "warnings": warnings})
        return
    for warning in warnings:
        say(f"Warning: {outside_catalog(warning)}")
    print(f"Wrote {some([*map(str, written)], 4)}")


def outside_catalog(message: str) -> str:
    """The message, with the option that stands in for the catalog key that it names."""
    key = re.search(r"`header: \{(\w+): ([\w.]+)\}`", message)
    return f"{message} For `convert`: --header {key[1]}={key[2]}" if key else message
