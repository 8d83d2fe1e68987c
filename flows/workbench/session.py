"""What the calls share: the draft of the catalog, the store, and the work in the background."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, FiniteFloat

from flows.catalog.document import CatalogError
from flows.workbench.background import Background
from flows.workbench.bench import Bench
from flows.workbench.draft import Draft
from flows.workbench.pick_edits import merge_all_picks, picked_frame
from flows.workbench.recipe_edits import without_stale_slicing
from flows.workbench.views.profile import profile_view
from gprlib.core.errors import ParameterError
from tasks.evaluation import StepFailed
from tasks.hashing import FileMemo
from tasks.store import Store, read_json

Content = Annotated[str, Field(pattern=r"^[0-9a-f]{16,128}$")]  # a stored object is all that a call can name
Pair = Annotated[list[FiniteFloat], Field(min_length=2, max_length=2)]
Answer = dict[str, Any]


class Session:
    def __init__(self, catalog: Path) -> None:
        self.draft = Draft(catalog)
        self.store = Store(self.draft.root)
        self.memo = FileMemo(self.draft.root, read_json(self.store.folder / "memo.json").get("files", {}))
        self.run = Background()

    @contextmanager
    def _bench(self, name: str, text: str | None = None) -> Iterator[Bench]:
        if text is None:
            self.draft.follow_disk()
        with Bench(self.draft.campaign(text), name, self.memo).working() as bench:
            yield bench

    def _object(self, content: str) -> Path:
        """To be read in parts. A result can be the same file, and may have been edited since the view was opened."""
        path = self.store.object_path(content)
        if path.exists() and not self.store.is_intact(content, self.memo):
            raise ParameterError("This result's file was changed outside gprflow. Open the view again.")
        return path

    def _change(self, text: str, survey: str, line: str, must_work: tuple[str, ...] = ()) -> Answer:
        """Take the new text only if it is a valid catalog, and the steps that were changed do not refuse it."""
        try:
            with self._bench(survey, text) as bench:
                text, dropped = (text, False) if "slice_cube" in must_work else without_stale_slicing(text, bench)
            with self._bench(survey, text) as bench:
                view, frame = profile_view(bench, line), picked_frame(bench, line)
                merge_all_picks(bench, line)
        except CatalogError as error:  # whose line number is of a text that the user never sees
            raise ParameterError(error.cause or str(error)) from None
        for step in view["steps"]:
            if step["state"] == "failed" and step["label"] in must_work:
                raise StepFailed(step["step"], step["error"])
        if frame and self._present_frame(survey, line) not in (None, frame):
            view["notice"] = "This changed the line's axes, but its picks keep their numbers. Check them, or undo."
        if dropped:
            view["notice"] = "The slices' thickness and range were in the other unit, and are now the defaults."
        self.draft.accept(text)
        return view

    def _present_frame(self, survey: str, line: str) -> list[Any] | None:
        with self._bench(survey, self.draft.text) as bench:
            return picked_frame(bench, line)
