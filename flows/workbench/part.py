"""What an application adds to the workbench, and the search for the parts of all that are installed."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from flows.application import GroupKind, applications
from flows.catalog.campaign import Campaign
from flows.catalog.model import Catalog
from flows.workbench.editing_state import EditingState
from gprlib.core.table import Table
from tasks.graph import Node
from tasks.hashing import FileMemo

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from flows.workbench.forms.layouts import FormSection, SurveyForm
    from flows.workbench.pick_edits import LinePicking
    from flows.workbench.session import Calls

ViewContent: TypeAlias = "str | Table | Figure"  # a paragraph, a table or a picture
SurveyLayout: TypeAlias = "Callable[[SurveyForm], list[FormSection]]"


@dataclass(frozen=True)
class SurveyView:
    """A tab of paragraphs, tables and pictures, which the page shows with no JavaScript of the application's.

    The tab is offered for the surveys that have one of the `recipes`. `show` is given the survey's editing state and
    the line that the user chose. If the view is not `by_line`, no line is chosen and the name is empty.
    """

    title: str
    recipes: tuple[str, ...]
    show: Callable[[EditingState, str], Sequence[ViewContent]]
    by_line: bool = True


@dataclass(frozen=True)
class CampaignTable:
    """A table in the Campaign view, for each job whose first result is the table that `step` gives.

    `shorten` is given the campaign, the step's node and its table, and returns the columns to show. Tables of one
    `title` stand together.
    """

    title: str
    step: str
    shorten: Callable[[Campaign, Node, Table], Table]


@dataclass(frozen=True)
class ThicknessRange:
    """The thicknesses that a field takes.

    A bare number outside the usual range was probably meant in another unit, and must be typed with its unit. One
    above `most_m` is refused even so.
    """

    thinnest_usual_m: float
    thickest_usual_m: float
    most_m: float

    def is_usual(self, metres: float) -> bool:
        return self.thinnest_usual_m <= metres <= self.thickest_usual_m


@dataclass(frozen=True)
class FieldRules:
    """What a form must know of a key beyond its declaration.

    Attributes:
        thickness: Makes a length a thickness, which is shown in millimetres or inches.
        is_coordinate: Whether it is a map coordinate, which can be typed with a unit of length.
        after_the_rest: Whether its column stands last in a table whose rows have names.
        other_key: Another key under which a table's row may give it.
        set_by_clicking: Whether it holds marks that are made on a radargram. No form shows those.
    """

    thickness: ThicknessRange | None = None
    is_coordinate: bool = False
    after_the_rest: bool = False
    other_key: str = ""
    set_by_clicking: bool = False


@dataclass(frozen=True)
class GroupForm:
    """How a kind of group of surveys is set up.

    Attributes:
        sections: Lays out the form of the named group, in place of the one that follows from its keys.
        survey_sections: Lays out the form of a survey that is in such a group, in place of its recipe's.
        check: Raises a `CatalogError` for a wrong entry in the named group, and returns warnings. It must be quick.
        invitation: What the page says of `{surveys}` that are in no group, beside the button that makes one.
        omission: What it says of such a `{survey}`, beside the button that adds it to a `{group}`.
    """

    sections: Callable[[Catalog, str], list["FormSection"]] | None = None
    survey_sections: "SurveyLayout | None" = None
    check: Callable[[EditingState, str], list[str]] = lambda state, name: []
    invitation: str = "A {noun} can gather {surveys} into one job."
    omission: str = "The survey {survey} does not belong to {group}."


class LineAdditions:
    """What an application adds to the Profile view of a line, and to the changes that are made there.

    Each method is asked about every line, whatever its recipe, and by default adds nothing.
    """

    def details(self, state: EditingState, line: str) -> dict[str, Any]:
        """Return the values that the application's scripts need to know of the line."""
        return {}

    def picking(self, state: EditingState, line: str) -> "LinePicking | None":
        """Return how the line takes picks, if it is this application that uses them."""
        return None

    def overlays(self, state: EditingState, line: str) -> dict[str, Any]:
        """Return what to draw over the radargram on which picks are made. The page itself draws `curves`."""
        return {}

    def adjusted(self, state: EditingState, text: str, changed: Sequence[str]) -> tuple[str, str] | None:
        """Return a catalog text to take in place of `text`, and a notice that says why; or None to leave it.

        `changed` holds the labels of the steps that the user has just set.
        """
        return None

    def after_change(self, state: EditingState, line: str) -> None:
        """Compute whatever else depends on a changed line, so that a run has nothing left to do."""


@dataclass(frozen=True, kw_only=True)
class WorkbenchPart:
    """One application's share of the workbench. Everything in it is optional.

    Attributes:
        views: Tabs that need no JavaScript.
        campaign_tables: Summaries for the Campaign view.
        labels: The names under which forms show keys, by `key`, `Model.key` or `step.parameter`.
        field_rules: What else forms must know of keys, under the same kinds of name.
        survey_forms: By recipe, the forms that take the place of those which follow from the declared keys.
        group_forms: Likewise for groups of surveys, by their section of the catalog.
        roles: By calibration key, the words by which a proposed file is given that use.
        doubts: Returns warnings about the way in which the campaign's files are used, for the view Set up.
        lines: Additions to the Profile view.
        calls: The classes whose public methods the application's scripts can call.
        scripts: The name of a package with a folder `static`. The page loads that folder's `page.js`.
    """

    views: tuple[SurveyView, ...] = ()
    campaign_tables: tuple[CampaignTable, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    field_rules: Mapping[str, FieldRules] = field(default_factory=dict)
    survey_forms: Mapping[str, SurveyLayout] = field(default_factory=dict)
    group_forms: Mapping[str, GroupForm] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    doubts: Callable[[Campaign, FileMemo], list[str]] = lambda campaign, memo: []
    lines: LineAdditions = field(default_factory=LineAdditions)
    calls: tuple[type["Calls"], ...] = ()
    scripts: str | None = None


@functools.cache
def workbench_parts() -> Mapping[str, WorkbenchPart]:
    """Return the part of each application that has one, by the application's name."""
    return {application.name: application.workbench() for application in applications() if application.workbench}


def group_form_of(kind: GroupKind) -> GroupForm:
    """Return how a kind of group is set up."""
    declared = (part.group_forms[kind.key] for part in workbench_parts().values() if kind.key in part.group_forms)
    return next(declared, GroupForm())


def line_additions() -> list[LineAdditions]:
    """Return every application's additions to the Profile view."""
    return [part.lines for part in workbench_parts().values()]
