"""Moves a campaign's store to another folder, for this computer alone."""

import shutil
from pathlib import Path

from gprlib.core.errors import FileError
from gprlib.io.files import long_path, writing_to
from tasks.store import PLACES, Store, place_key, read_json

PARTS = ("objects", "records", "store.json", "results.json")


def move_store(store: Store, target: Path | None) -> None:
    """Move the store to `target`, or with None back into the campaign's folder.

    The old store goes only once the new one is whole, and named.
    """
    new = store.home if target is None else long_path(target.absolute())
    if new.resolve() == store.folder.resolve():
        return
    if target and (
        new.resolve().is_relative_to(long_path(store.root.resolve()))
        or (new.exists() and (new.is_file() or any(new.iterdir())))
    ):
        raise FileError(f"{target} is in use, or lies in the campaign's folder. Name a new folder elsewhere.")
    present = [store.folder / name for name in PARTS if (store.folder / name).exists()]
    with writing_to(target or new):
        new.mkdir(parents=True, exist_ok=True)
        for path in present:
            shutil.copytree(path, new / path.name, dirs_exist_ok=True) if path.is_dir() else shutil.copy(path, new)
    places = read_json(store.home / PLACES) | {place_key(store.root): target and str(target.absolute())}
    store.write_json(store.home / PLACES, {name: place for name, place in places.items() if place})
    for path in present:
        shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()
