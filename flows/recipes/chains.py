"""Recipes that are a list of steps, built in or the user's own."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from flows.application import applications
from flows.catalog.campaign import FROM_AN_ADDON, Campaign
from flows.catalog.document import Place
from gprlib.core import registry
from gprlib.core.errors import suggest
from gprlib.recipes import STAGES

MOST_STEPS = 100


@dataclass(frozen=True)
class Use:
    """A step in a recipe. An `optional` one runs only if the survey gives it parameters."""

    step: str
    params: dict[str, Any] = field(default_factory=dict)
    optional: bool = False
    switched_on_by: str | None = None  # a survey's key that also makes an optional step run
    place: Place = ()
    repeat: int = 1
    name: str | None = None  # a label other than the step's name

    @property
    def label(self) -> str:
        return self.name or (self.step if self.repeat == 1 else f"{self.step}#{self.repeat}")


def optional(*steps: str) -> list[Use]:
    """Return uses of these steps that run only if the survey asks for them."""
    return [Use(step, optional=True) for step in steps]


MERGE = "merge_lines"
CHAINS = {name: [Use(**vars(stage)) for stage in stages] for name, stages in STAGES.items()}


def expand(campaign: Campaign, entries: list[Any], place: Place) -> list[Use]:
    """Return the steps that a list of steps and recipes stands for. `place` is where the catalog gives the list."""
    uses: list[Use] = []
    counts: Counter[str] = Counter()
    for use in _expand(campaign, entries, place, ()):
        counts[use.step] += 1
        uses.append(replace(use, repeat=counts[use.step]))
        if len(uses) > MOST_STEPS:
            raise campaign.document.error(place, f"A recipe may have up to {MOST_STEPS} steps. Shorten it.")
    return uses


def _expand(campaign: Campaign, entries: list[Any], place: Place, within: tuple[str, ...]) -> Iterator[Use]:
    """Yield the steps of a list, which lies inside the user's recipes `within`."""
    others = [recipe.name for application in applications() for recipe in application.recipes]  # no list may hold one
    own = campaign.catalog.recipes
    steps = [name for name, step in registry.steps().items() if step.is_chainable or name == MERGE]
    for index, entry in enumerate(entries):
        here = (*place, index)
        if isinstance(entry, dict) and len(entry) == 1:
            ((name, params),) = entry.items()
        elif isinstance(entry, str):
            name, params = entry, None
        else:
            message = "A step is a name, or `name: {parameter: value}`. Start each step with its own dash."
            raise campaign.document.error(here, message)
        name = name if name in own else name.lower()
        if name in within:
            raise campaign.document.error(here, f"The recipe '{name}' contains itself. Remove this entry.")
        if name in steps:
            if not isinstance(params, dict | None):
                raise campaign.document.error(here, f"Write the parameters of {name} as {{parameter: value}}.")
            yield Use(name, params or {}, place=(*here, name))
        elif name in own or name in CHAINS:
            if params:
                raise campaign.document.error(here, f"'{name}' is a recipe. Put its steps' parameters under `params:`.")
            if name in own:
                yield from _expand(campaign, own[name], ("recipes", name), (*within, name))
            else:
                yield from (replace(use, place=here) for use in CHAINS[name])
        elif name in others or name in registry.steps():
            raise campaign.document.error(here, f"'{name}' cannot stand in a list of steps. See `gprflow steps`.")
        else:
            known = [*steps, *CHAINS, *own, *others]
            message = f"There is no step or recipe '{name}'. {suggest(name, known)} {FROM_AN_ADDON}"
            raise campaign.document.error(here, message)
