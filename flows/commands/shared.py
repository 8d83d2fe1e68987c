"""The options and the ways of speaking that commands share."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

CatalogOption = Annotated[Path, typer.Option("--catalog", metavar="PATH", help="The campaign's catalog.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
SurveysArgument = Annotated[list[str] | None, typer.Argument(metavar="[SURVEY]...", help="By default, all surveys.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SURVEY.STEP.PARAM=VALUE", help="Change a parameter for this command only."),
]


def say(message: str) -> None:
    """Progress, warnings and errors go to standard error, which leaves standard output to results."""
    print(message, file=sys.stderr, flush=True)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=1))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: list[str], most: int = 3) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
