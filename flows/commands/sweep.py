"""`sweep`."""

from dataclasses import asdict
from typing import Annotated

import typer

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.commands.progress import watched
from flows.commands.run import WorkersOption
from flows.commands.shared import CatalogOption, JsonOption, SetOption, count, print_json, some
from flows.engine.resources import Resources


def sweep(
    parameter: Annotated[str, typer.Argument(metavar="SURVEY.STEP.PARAM")],
    values: Annotated[list[str], typer.Argument(metavar="VALUE...")],
    line: Annotated[str | None, typer.Option(metavar="NAME", help="Only this line.")] = None,
    catalog: CatalogOption = DEFAULT_CATALOG,
    settings: SetOption = None,
    workers: WorkersOption = None,
    as_json: JsonOption = False,
) -> None:
    """Try several values of a parameter, and draw the results side by side under sweeps/."""
    from flows.engine import sweep as sweeping

    with watched() as progress:
        swept = sweeping.sweep(
            load_campaign(catalog).document, parameter, values, line, settings or (), Resources(workers), progress
        )
    if as_json:
        print_json(asdict(swept))
    else:
        for entry in swept.failed:
            print(f"FAILED, {entry['survey']}/{entry['line']} with {entry.get('value', 'any value')}: {entry['error']}")
        if swept.unchanged:
            print(f"The values make no difference that can be drawn to: {some(swept.unchanged)}")
        print("\n".join([f"{count(len(swept.computed), 'step')} computed.", *swept.pictures]))
    raise typer.Exit(1 if swept.failed else 0)
