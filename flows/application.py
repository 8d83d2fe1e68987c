"""The declaration of an application, which is one kind of job, and the search for all that are installed.

The catalog, the recipes, the engine, the delivery, the workbench and the commands know no application by name.
They ask `applications()`. docs/architecture.md shows how to add one.
"""

from __future__ import annotations

import functools
import importlib
import pkgutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from gprlib.core import registry
from gprlib.core.errors import GprError
from tasks.addons import APPLICATIONS_GROUP

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pydantic import BaseModel

    from flows.catalog.campaign import Campaign
    from flows.catalog.keys import CatalogKeys
    from flows.catalog.proposals import CampaignFolder, FileGroup, GroupProposal, Proposal, ProposedKey
    from flows.delivery.part import DeliveryPart
    from flows.engine.plan import Plan
    from flows.engine.summary import Entry
    from flows.recipes.builder import SurveyBuilder
    from flows.recipes.chains import Use
    from flows.workbench.part import WorkbenchPart
    from gprlib.core.declaration import Value
    from tasks.graph import Job, Node


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A way to process a survey, which a catalog chooses with `recipe: NAME`.

    Attributes:
        name: The name in a catalog, in lower case.
        title: What it gives, in a few words. The workbench offers the recipes that have one.
        build: Returns the survey's jobs. It runs whenever a run is planned, so it must not read any samples.
        steps: Every step that it can use, in order, for `gprflow steps` and the manual.
        keys: The keys of a survey and of its lines that it understands, beyond those that every survey takes.
        hint: A line for the head of the catalog that `gprflow init` writes: what it gives and what it needs.
        first_keys: Returns the keys that a new survey starts with, in `gprflow init` and in the workbench.
        calibration_keys: The keys that name calibration recordings, which lie among the survey's files but are
            not lines.
        line_steps: The steps that `line_recipe:` replaces, if the recipe takes that key.
        lines_are_alike: Whether the quality sheet may call a line odd for differing from the survey's others.
        flow: The Prefect flow that runs it.
        is_list: Whether it is a plain list of steps, which a catalog may rearrange and extend.
    """

    name: str
    title: str
    build: Callable[[SurveyBuilder], list[Job]]
    steps: Sequence[Use]
    keys: Collection[str]
    hint: str = ""
    first_keys: Callable[[CampaignFolder], list[ProposedKey]] = lambda folder: []
    calibration_keys: Sequence[str] = ()
    line_steps: Sequence[Use] = ()
    lines_are_alike: bool = True
    flow: Literal["common_offset", "multi_receiver"] = "common_offset"
    is_list: bool = False


@dataclass(frozen=True, kw_only=True)
class ListExtension:
    """Work that follows every recipe that is a plain list of steps, such as tracking horizons on its lines.

    Attributes:
        keys: The keys that such a survey and its lines then understand too.
        build: Is given the last node of each line, and the first stage at which all of them are done. It returns the
            further jobs, or none if the survey does not ask for any.
    """

    keys: Collection[str]
    build: Callable[[SurveyBuilder, Sequence[Node], int], list[Job]]


@dataclass(frozen=True, kw_only=True)
class GroupKind:
    """A top-level section of the catalog whose entries each gather several surveys into one job, as `roads:` does.

    A group has a folder of its own under results/. If it writes summary.txt there, `gprflow run` prints the first line.

    Attributes:
        key: The section's key. The application's `catalog_keys` declare it, as a dict of `SurveyGroup` by name.
        noun: What messages call one entry.
        recipes: The recipes that its surveys may have.
        build: Is given the group's name, its surveys' builders by name, and their jobs. It returns the group's jobs.
        check: Raises a `CatalogError` if the named group does not fit its surveys.
        propose: Is given a name and some surveys, and returns a first entry that gathers them.
    """

    key: str
    noun: str
    recipes: Sequence[str]
    build: Callable[[Campaign, str, Mapping[str, SurveyBuilder], list[Job]], list[Job]]
    check: Callable[[Campaign, str], None] = lambda campaign, name: None
    propose: Callable[[str, list[str], CampaignFolder], GroupProposal] | None = None


@dataclass(frozen=True, kw_only=True)
class SweepCurve:
    """How `gprflow sweep` draws a kind of table: every column whose name ends in `y_suffix`, against the column `x`.

    Attributes:
        joined: Whether the rows are joined by a line, or shown as points.
    """

    x: str
    y_suffix: str
    x_label: str
    y_label: str
    joined: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Application:
    """All that one kind of job adds to gprflow. Everything but the name is optional.

    Attributes:
        name: A name that no other application has.
        catalog_keys: The keys that it adds to the top level of a catalog.
        survey_keys: The keys that it adds to a survey.
        line_keys: The keys that it adds both to a survey and to each entry of a survey's `lines:`.
        recipes: Its recipes.
        list_extension: What it adds to the recipes that are a list of steps.
        groups: Its top-level sections that gather surveys.
        propose: Is given the radar files of one format in one folder, and returns a survey for them if it
            recognises them. Both `gprflow init` and the workbench ask it.
        check_run: Returns warnings about a run that has just finished, for faults that no single step can see.
        lot_steps: The steps that give a table of judged lots. Prefect's page shows those that end a job.
        sweep_curves: How `gprflow sweep` draws its tables.
        draw_sweep: Draws a result on one panel of a sweep and returns True, or returns False if the result is not
            its own. It is also given the sweep's first result, so that all panels can share a scale.
        manual: The tables of keys that it adds to the manual, by heading. Its survey's and line's keys need none.
        delivery: Imports and returns what it adds to a delivered package. Planning a run never calls it.
        workbench: Imports and returns what it adds to the workbench. Planning a run never calls it.
    """

    name: str
    catalog_keys: type[CatalogKeys] | None = None
    survey_keys: type[CatalogKeys] | None = None
    line_keys: type[CatalogKeys] | None = None
    recipes: Sequence[Recipe] = ()
    list_extension: ListExtension | None = None
    groups: Sequence[GroupKind] = ()
    propose: Callable[[FileGroup], Proposal | None] | None = None
    check_run: Callable[[Plan], list[Entry]] | None = None
    lot_steps: Collection[str] = ()
    sweep_curves: Sequence[SweepCurve] = ()
    draw_sweep: Callable[[Axes, Value, Value], bool] | None = None
    manual: Mapping[str, type[BaseModel]] = field(default_factory=dict)
    delivery: Callable[[], DeliveryPart] | None = None
    workbench: Callable[[], WorkbenchPart] | None = None


@functools.cache
def built_in_applications() -> tuple[Application, ...]:
    """Return the application of each folder in flows/applications, in the order of their names."""
    package = importlib.import_module("flows.applications")
    modules = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    return tuple(importlib.import_module(module.name).APPLICATION for module in modules)


@functools.cache
def applications() -> tuple[Application, ...]:
    """Return every application: the built-in ones, and then those that other packages declare by entry point."""
    found = {application.name: application for application in built_in_applications()}
    for target, loaded in registry.load_addons(APPLICATIONS_GROUP):
        if not isinstance(loaded, Application):
            raise GprError(
                f"The add-on {target} is not an Application. Its entry point must name one, as in "
                "`package.module:APPLICATION`. Mend or uninstall it."
            )
        if found.setdefault(loaded.name, loaded) is not loaded:
            raise GprError(
                f"Two applications are named '{loaded.name}', one of them in {target}. "
                "Rename it, or uninstall the add-on."
            )
    return tuple(found.values())


def group_kinds() -> list[GroupKind]:
    """Return the top-level sections that gather surveys, of all applications."""
    return [kind for application in applications() for kind in application.groups]


def clash(what: str, first: str, second: str) -> GprError:
    """Return the error for a name that two owners both declare, such as a key or a recipe."""
    return GprError(f"Both {first} and {second} declare {what}. Rename it in the add-on, or uninstall that.")
