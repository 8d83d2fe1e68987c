"""What a change in the page means for the catalog's text."""

from collections import Counter
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from flows.catalog.document import CatalogError, Place, parse_document
from flows.catalog.rewriting import NOTHING, put, rearrange, value_at
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use
from flows.recipes.surveys import recipe_of
from gprlib.core.errors import ParameterError
from tasks.graph import declaration


def step_list(builder: SurveyBuilder) -> tuple[str, list[Use]] | None:
    """Return the key that holds the survey's list of steps, and the steps; or None if the recipe fixes their order."""
    recipe = recipe_of(builder.survey)
    if recipe.is_list:
        return "recipe", builder.listed_steps()
    return ("line_recipe", builder.line_steps(recipe.line_steps)) if recipe.line_steps else None


def parsed(builder: SurveyBuilder, step: str, typed: dict[str, str]) -> dict[str, Any]:
    """Return a step's typed values as the catalog would read them. An empty field is NOTHING."""
    values = {}
    for name, text in typed.items():
        if not text.strip():
            values[name] = NOTHING
        elif name not in declaration(step).inputs:
            try:
                values[name] = parse_document(text, Path(name)).values
            except CatalogError:
                raise ParameterError(
                    f"{name}: this is not valid. Type a number, a word, or a list such as [1, 2].", name
                ) from None
        else:
            values[name] = within(text)
    return values


def within(name: str) -> str:
    """Return a file's name or pattern, unless it could lead out of the campaign's folder."""
    name = name.strip()
    path = PureWindowsPath(name)
    if path.anchor or any(not part.strip(". ") for part in path.parts):
        raise ParameterError(f"{name} lies outside the campaign's folder. Copy it into the folder.")
    return name


def set_parameters(
    text: str, builder: SurveyBuilder, line: str, label: str, values: dict[str, Any], this_line: bool
) -> str:
    """Return the text with a step's new values.

    A value is changed where the catalog gives it. A new one goes under the survey's or the line's `params:`.
    """
    level = (*builder.place, "lines", line) if this_line else builder.place
    for name, value in values.items():
        place = builder.places.get((line, label), {}).get(name, ())
        if place[: len(level)] != level or value_at(text, place) is NOTHING:
            place = (*level, "header", name) if label == "read" else (*level, "params", _key(builder, label), name)
            if value is NOTHING and name in builder.places.get((line, label), {}):
                raise ParameterError(
                    f"{name} is set for the whole {'survey' if this_line else 'recipe'}. Give a value.", name
                )
        text = put(text, place, value)
    return text


def add_step(text: str, builder: SurveyBuilder, step: str, values: dict[str, Any], after: str) -> tuple[str, str]:
    """Return the text with a step added after another, and the new step's label.

    A step that the recipe has, but leaves off, is turned on in its own place.
    """
    values = {name: value for name, value in values.items() if value is not NOTHING}
    declaration(step).validate({name: value for name, value in values.items() if name not in declaration(step).inputs})
    listed = step_list(builder)
    if step in switched_off(builder):
        return put(text, (*builder.place, "params", step), values or True), step
    if listed is None:
        raise CatalogError(f"This recipe has no place for {step}. Choose one of the steps offered.")
    uses = [use for use in listed[1] if _is_on(builder, use)]
    labels = [use.label for use in uses]
    at = len(uses)
    if after in labels:
        at = labels.index(after) + 1
    elif after in ("read", "positions"):  # which come before the list
        at = 0
    uses.insert(at, Use(step, values, repeat=0))
    return _rewrite(text, builder, *listed, uses), _renumbered(uses)[at].label


def remove_step(text: str, builder: SurveyBuilder, label: str) -> str:
    """Return the text without a step: taken out of a list that the survey spells out, or else turned off."""
    listed = step_list(builder)
    if listed and label in (use.label for use in listed[1]) and _is_spelled_out(builder, *listed):
        return _rewrite(text, builder, *listed, [use for use in listed[1] if use.label != label])
    for level, place in list(builder.levels(None))[1:]:
        if _key(builder, label) in level.params:
            text = put(text, (*place, "params", _key(builder, label)), NOTHING)
    return put(text, (*builder.place, "params", _key(builder, label)), False)


def move_step(text: str, builder: SurveyBuilder, label: str, past: str) -> str:
    """Return the text with a step put where its neighbour `past` stands."""
    listed = step_list(builder)
    uses = [use for use in listed[1] if _is_on(builder, use)] if listed else []
    labels = [use.label for use in uses]
    if listed is None or label not in labels or past not in labels:
        raise CatalogError(f"This recipe fixes the place of {label}, so it cannot be moved there.")
    uses.insert(labels.index(past), uses.pop(labels.index(label)))
    return _rewrite(text, builder, *listed, uses)


def switched_off(builder: SurveyBuilder) -> list[str]:
    """Return the labels of the recipe's steps that no line runs."""
    running = {label for _, label in builder.resolved}
    return [label for label in builder.labels if label not in running and "#" not in label]


def _is_on(builder: SurveyBuilder, use: Use) -> bool:
    return not use.optional or any(label == use.label for _, label in builder.resolved)


def _is_spelled_out(builder: SurveyBuilder, key: str, uses: list[Use]) -> bool:
    """Say whether the survey lists these very steps under `key`, and names no recipe for them."""
    return [use.place[:-1] for use in uses] == [
        (*builder.place, key, n) for n in range(len(getattr(builder.survey, key)))
    ]


def _key(builder: SurveyBuilder, label: str) -> str:
    """Return the key for a step under `params:`, which has a number if the step comes more than once."""
    numbered = f"{label}#2" in builder.labels or any(f"{label}#1" in level.params for level, _ in builder.levels(None))
    return f"{label}#1" if numbered else label


def _renumbered(uses: list[Use]) -> list[Use]:
    """Return the steps with the repeats of each counted in their new order."""
    counts: Counter[str] = Counter()
    numbered = []
    for use in uses:
        counts[use.step] += 1
        numbered.append(replace(use, repeat=counts[use.step]))
    return numbered


def _rewrite(text: str, builder: SurveyBuilder, key: str, old: list[Use], new: list[Use]) -> str:
    """Return the text with the list `new`. Entries under `params:` follow their steps, whose labels may change."""
    if not new:
        raise CatalogError("A recipe needs at least one step. Add another before you remove this one.")
    index = {use.label: number for number, use in enumerate(old)} if _is_spelled_out(builder, key, old) else {}
    entries = [index.get(use.label, {use.step: use.params} if use.params else use.step) for use in new]
    text = rearrange(text, (*builder.place, key), entries)
    repeated = {step for step, count in Counter(use.step for use in new).items() if count > 1}
    keys = {
        before.label: f"{after.step}#{after.repeat}" if after.step in repeated else after.step
        for before, after in zip(new, _renumbered(new), strict=True)
    }
    for level, place in builder.levels(None):
        moved: dict[Place, Any] = {}
        for use in old:
            was, now = _key(builder, use.label), keys.get(use.label)
            if was in level.params and was != now:
                text = put(text, (*place, "params", was), NOTHING)
                moved |= {(*place, "params", now): level.params[was]} if now else {}
        for where, params in moved.items():
            text = put(text, where, params)
    for use in new:  # one that only some lines turned on stays off for the others
        if (
            use.optional
            and use.label not in builder.survey.params
            and not getattr(builder.survey, use.switched_on_by or "", None)
        ):
            text = put(text, (*builder.place, "params", keys[use.label]), False)
    return text
