"""`store`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.commands.shared import CatalogOption, say
from tasks.store import Store, locked
from tasks.store_place import move_store


def store(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="A new or empty folder to move it to.")] = None,
    here: Annotated[bool, typer.Option("--here", help="Move it back into the campaign's folder.")] = False,
    catalog: CatalogOption = DEFAULT_CATALOG,
) -> None:
    """Say where the campaign's store lies on this computer, or move it: out of a synced or network folder, say."""
    root = load_campaign(catalog).root
    if folder or here:
        with locked(Store(root), say):
            move_store(Store(root), None if here else folder)
    print(f"The store is in {Store(root).shown}")
