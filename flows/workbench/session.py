"""What the page's calls share: the draft of the catalog, the store, and the work in the background."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import Field, FiniteFloat

from flows.catalog.document import CatalogError
from flows.workbench.background import Background
from flows.workbench.draft import Draft
from flows.workbench.editing_state import EditingState
from flows.workbench.part import line_additions
from flows.workbench.pick_edits import axes_under_picks
from flows.workbench.views.profile import profile_view
from gprlib.core.errors import ParameterError
from tasks.evaluation import StepFailed
from tasks.hashing import FileMemo
from tasks.store import Store, read_json

Content = Annotated[str, Field(pattern=r"^[0-9a-f]{16,128}$")]  # a stored object is all that a call can name
Pair = Annotated[list[FiniteFloat], Field(min_length=2, max_length=2)]
Answer = dict[str, Any]

AXES_CHANGED = "This changed the line's axes, but its picks keep their numbers. Check them, or undo."


class Session:
    """One open workbench on one campaign."""

    def __init__(self, catalog: Path) -> None:
        self.draft = Draft(catalog)
        self.store = Store(self.draft.root)
        self.memo = FileMemo(self.draft.root, read_json(self.store.folder / "memo.json").get("files", {}))
        self.run = Background()
        self.unordered: list[str] = []  # the names of the calls that need not wait for their turn

    @contextmanager
    def editing(self, name: str, text: str | None = None) -> Iterator[EditingState]:
        """Give the editing state of a survey or a group, under the present catalog or under another `text` of it."""
        if text is None:
            self.draft.follow_disk()
        with EditingState(self.draft.campaign(text), name, self.memo).working() as state:
            yield state

    def object_path(self, content: str) -> Path:
        """Return the file of a stored object, to be read in parts.

        A result can be the same file, and may have been edited since the view was opened. That is refused.
        """
        path = self.store.object_path(content)
        if path.exists() and not self.store.is_intact(content, self.memo):
            raise ParameterError("This result's file was changed outside gprflow. Open the view again.")
        return path

    def change(self, text: str, survey: str, line: str, must_work: tuple[str, ...] = ()) -> Answer:
        """Take `text` as the catalog, and return the line's Profile view under it.

        Nothing is taken if the text is no valid catalog, or if a step with one of the labels `must_work` fails.
        """
        try:
            text, notices = self._adjusted(text, survey, must_work)
            with self.editing(survey, text) as state:
                view = profile_view(state, line)
                axes = axes_under_picks(state, line)
                for additions in line_additions():
                    additions.after_change(state, line)
        except CatalogError as error:  # whose line number is of a text that the user never sees
            raise ParameterError(error.cause or str(error)) from None
        for step in view["steps"]:
            if step["state"] == "failed" and step["label"] in must_work:
                raise StepFailed(step["step"], step["error"])
        if axes and self._present_axes(survey, line) not in (None, axes):
            notices.append(AXES_CHANGED)
        if notices:
            view["notice"] = " ".join(notices)
        self.draft.accept(text)
        return view

    def _adjusted(self, text: str, survey: str, changed: tuple[str, ...]) -> tuple[str, list[str]]:
        """Return the text as the applications would have it, and their notices."""
        notices = []
        with self.editing(survey, text) as state:
            for additions in line_additions():
                if adjustment := additions.adjusted(state, text, changed):
                    text, notice = adjustment
                    notices.append(notice)
        return text, notices

    def _present_axes(self, survey: str, line: str) -> list[Any] | None:
        with self.editing(survey, self.draft.text) as state:
            return axes_under_picks(state, line)


class Calls:
    """The base of a set of calls that the page can make.

    Each public method of a subclass is one call, whose annotations check its arguments. Calls go one at a time,
    except those named in `UNORDERED`. These must leave the draft alone, and never wait for a step being computed.
    """

    UNORDERED: ClassVar[tuple[str, ...]] = ()

    def __init__(self, session: Session) -> None:
        self.session = session
