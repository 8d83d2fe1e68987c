"""`gc`."""

from dataclasses import asdict
from typing import Annotated

import typer

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.commands.shared import CatalogOption, JsonOption, SetOption, print_json, say
from flows.engine.garbage import collect_garbage
from flows.engine.plan import Plan
from tasks.store import Store, locked

MEANINGS = {
    "results": "what the catalog's result files are made from; always kept",
    "intermediate": "its other steps, which make the next tweak quick",
    "unused": "from earlier settings and files",
}


def gc(
    catalog: CatalogOption = DEFAULT_CATALOG,
    settings: SetOption = None,
    unused: Annotated[bool, typer.Option("--unused", help="Free all that the catalog no longer asks for.")] = False,
    max_gb: Annotated[
        float | None, typer.Option(min=0, metavar="GB", help="Free the oldest until the store is this small.")
    ] = None,
    older_than_days: Annotated[
        float | None, typer.Option(min=0, metavar="DAYS", help="Free what was computed longer ago.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be freed.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show what the store holds, and free disk. Results stay current, and anything freed can be computed again."""
    campaign = load_campaign(catalog, settings or ())
    with locked(Store(campaign.root), say):
        most = None if max_gb is None else max_gb * 1e9
        usage = collect_garbage(
            Plan(campaign), max_bytes=most, older_than_days=older_than_days, unused=unused, dry_run=dry_run
        )
    if as_json:
        print_json({**asdict(usage), "dry_run": dry_run})
        return
    for kind, meaning in MEANINGS.items():
        print(f"{usage.held[kind] / 1e6:>10,.1f} MB  {kind:<13} {meaning}")
    if unused or max_gb is not None or older_than_days is not None:
        print(f"{'Would free' if dry_run else 'Freed'} {sum(usage.freed.values()) / 1e6:,.1f} MB.")
    else:
        print("To free disk, add --unused, --max-gb or --older-than-days.")
