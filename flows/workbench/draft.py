"""The catalog as it is being edited: its history, its unsaved tables, and saving without loss."""

import hashlib
import itertools
from pathlib import Path

from flows.catalog.campaign import DEFAULT_CATALOG, Campaign, check_campaign, load_campaign
from flows.catalog.document import CatalogError, Place, parse_document
from flows.catalog.rewriting import put, value_at
from gprlib import report
from gprlib.core.text import decode
from gprlib.io.files import remove, write_whole
from gprlib.io.reading import naming
from tasks.store import FOLDER

DRAFTS = f"{FOLDER}/drafts"
FIRST = "version: 1\ncampaign: title\nsurveys: {}\n"


class Draft:
    """The catalog's `text` with the changes made so far, and the `earlier` and `later` texts for undo and redo."""

    def __init__(self, path: Path) -> None:
        """Read the catalog. Where there is none yet, the first save makes it."""
        path = path / DEFAULT_CATALOG if path.is_dir() else path
        is_new = not path.exists() and path.parent.is_dir() and path.suffix.lower() in (".yml", ".yaml")
        self.path = (path if is_new else load_campaign(path).document.path).absolute()
        self.root = self.path.parent
        self._tables: dict[str, tuple[Place, str, bytes]] = {}  # by draft name: its key, its name to be, its content
        self._checkpoint = self.root / DRAFTS / self.path.name
        self._checkpointed = ""
        self.readings = 0  # by which the page sees that the catalog was read anew
        self.reload()

    def reload(self) -> None:
        """Read the catalog from disk, and forget all changes."""
        self.readings += 1
        self._on_disk = self._read()
        with report.collect():
            self.text = self._saved = decode(self._on_disk).replace("\r\n", "\n") or put(
                FIRST, ("campaign",), self.root.name
            )
        self.earlier: list[str] = []
        self.later: list[str] = []

    def follow_disk(self) -> None:
        """Take up an edit made outside, unless that would cost edits made here."""
        if not self.unsaved and self.changed_outside:
            self.reload()

    @property
    def unsaved(self) -> bool:
        return self.text != self._saved

    @property
    def changed_outside(self) -> bool:
        return self._read() != self._on_disk

    def campaign(self, text: str | None = None) -> Campaign:
        """Return the checked campaign of the present text, or of another."""
        return check_campaign(parse_document(text or self.text, self.path))

    def accept(self, text: str) -> None:
        """Make a text the present one, so that the one before can be had back by undo."""
        if text != self.text:
            self.earlier.append(self.text)
            self.text, self.later = text, []

    def undo(self) -> None:
        if self.earlier:
            self.later.append(self.text)
            self.text = self.earlier.pop()

    def redo(self) -> None:
        if self.later:
            self.earlier.append(self.text)
            self.text = self.later.pop()

    def with_table(self, place: Place, name: str, content: bytes, text: str | None = None) -> str:
        """Return the text, or the present one, with a table named at `place`.

        The table waits in the store until the catalog is saved, and is then written as `name`.
        """
        waiting = f"{DRAFTS}/{hashlib.sha256(repr(place).encode() + content).hexdigest()[:16]}.csv"
        write_whole(self.root / waiting, content)
        self._tables[waiting] = (place, name, content)
        return put(text or self.text, place, waiting)

    def save(self) -> None:
        """Write the catalog and its new tables, unless the file was edited elsewhere meanwhile."""
        if not self.unsaved:
            return
        if self.changed_outside:
            raise CatalogError(
                f"{self.path.name} was edited elsewhere meanwhile, so it was not overwritten. Your version is in "
                f"{self.keep_aside().name}. Press Reload, then make your changes again or copy them across."
            )
        text = self._with_tables_placed()
        content = self._encoded(text)
        write_whole(self.path, content)
        self._on_disk, self._saved, self.text = content, text, text

    def checkpoint(self) -> None:
        """Keep unsaved changes in the store, in case the workbench ends without warning."""
        if not self.unsaved:
            remove(self._checkpoint)
        elif self.text != self._checkpointed or not self._checkpoint.exists():
            write_whole(self._checkpoint, self._encoded(self.text))
            self._checkpointed = self.text

    def recover(self) -> Path | None:
        """Move the changes that an earlier workbench left unsaved to a file beside the catalog, and return it."""
        return self._set_aside(self._checkpoint.read_bytes()) if self._checkpoint.exists() else None

    def keep_aside(self) -> Path:
        """Write the present text to a new file beside the catalog, and return it."""
        return self._set_aside(self._encoded(self._with_tables_placed()))

    def _set_aside(self, content: bytes) -> Path:
        kept = _write_new(self.path.with_name(f"{self.path.stem}.unsaved{self.path.suffix}"), content)
        remove(self._checkpoint)
        return kept

    def _with_tables_placed(self) -> str:
        """Write the waiting tables that the text still names, and return it with their final names."""
        text = self.text
        for waiting, (place, name, content) in self._tables.items():
            if waiting in text and value_at(text, place) == waiting:
                text = put(text, place, _write_new(self.root / name, content).relative_to(self.root).as_posix())
        return text

    def _encoded(self, text: str) -> bytes:
        return (text.replace("\n", "\r\n") if b"\r" in self._on_disk else text).encode()

    def _read(self) -> bytes:
        with naming(self.path):
            return self.path.read_bytes() if self.path.exists() else b""


def _write_new(path: Path, content: bytes) -> Path:
    """Write a file under the first free name, as a delivered result's lineage may still name an earlier one."""
    names = itertools.chain([path], (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2)))
    free = next(name for name in names if not name.exists() or name.read_bytes() == content)
    write_whole(free, content)
    return free
