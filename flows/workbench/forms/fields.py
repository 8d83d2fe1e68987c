"""One key of the catalog as a field of a form: its kind, unit and label, derived from the key's declaration."""

import functools
import inspect
from dataclasses import replace
from typing import Any, Literal, TypeGuard, get_args, get_origin

from pydantic import BaseModel

from flows.catalog.as_typed import kinds_of
from flows.catalog.keys import NamesFile, marked
from flows.catalog.model import UnitSystem
from flows.workbench.forms.labels import declared_for, in_plain_words, labels
from flows.workbench.forms.values import FormField, shown
from flows.workbench.part import FieldRules, workbench_parts

PICTURE_KEYS = ("logo", "map_image")
FILES_OF_MARK = {"recording": "radar", "table": "table"}
UNIT_OF_SUFFIX = {
    "_m_per_ns": "m/ns",
    "_kg_per_m2": "kg/m²",
    "_ns": "ns",
    "_mhz": "MHz",
    "_deg": "°",
    "_percent": "%",
    "_m": "m",
}


@functools.cache
def _all_rules() -> dict[str, FieldRules]:
    return {key: rules for part in workbench_parts().values() for key, rules in part.field_rules.items()}


def rules_of(model: type[BaseModel], key: str) -> FieldRules:
    """Return what an application has said of a key beyond its declaration."""
    return declared_for(_all_rules(), model, key) or FieldRules()


def label_of(model: type[BaseModel], key: str) -> str:
    """Return a key's label: its declared title, an application's label for it, or its own words without the unit."""
    own_words = key.removesuffix(_unit_suffix(key)).replace("_", " ").capitalize()
    return model.model_fields[key].title or declared_for(labels(), model, key) or own_words


def is_model(hint: Any) -> TypeGuard[type[BaseModel]]:
    """Say whether a type has keys of its own."""
    return inspect.isclass(hint) and get_origin(hint) is None and issubclass(hint, BaseModel)


def field_of(model: type[BaseModel], key: str, units: UnitSystem, help: str = "") -> FormField:
    """Return the field for one key of a model. `help` takes the place of the key's own description."""
    declared = model.model_fields[key]
    rules = rules_of(model, key)
    unit = UNIT_OF_SUFFIX.get(_unit_suffix(key), "")
    if unit == "m" and rules.thickness:
        unit = "in" if units == "us" else "mm"
    elif unit == "m" and units == "us":
        unit = "ft"
    words = in_plain_words(help or declared.description or "")
    if rules.is_coordinate:
        words += " Without a coordinate system, a bare number is metres."
    plain = FormField(key, label_of(model, key), words, "text", unit, rules=rules)
    if files := _files_named_by(model, key):
        made = replace(plain, kind="file", files=files)
    else:
        made = _of_kind(plain, declared.annotation, units)
    has_default = not declared.is_required() and isinstance(declared.default, str | float | int)
    return replace(made, default=shown(made, declared.default)) if has_default else made


def _unit_suffix(key: str) -> str:
    return next((suffix for suffix in UNIT_OF_SUFFIX if key.endswith(suffix)), "")


def _files_named_by(model: type[BaseModel], key: str) -> str:
    """Return the kind of file that a key names, or nothing."""
    if key in PICTURE_KEYS:
        return "picture"
    mark = marked(model, NamesFile).get(key)
    return FILES_OF_MARK[mark.kind] if mark else ""


def _of_kind(plain: FormField, hint: Any, units: UnitSystem) -> FormField:
    """Return the field with the kind, choices and columns that suit a type."""
    if choices := _choices(hint):
        return replace(plain, kind="choice", choices=choices)
    kinds = kinds_of(hint)
    container = get_origin(kinds[0])
    inner = get_args(kinds[0])
    if container is list and is_model(inner[0]):
        columns = [field_of(inner[0], key, units) for key in inner[0].model_fields]
        if "name" in inner[0].model_fields:
            columns.sort(key=lambda column: column.rules.after_the_rest)
        return replace(plain, kind="rows", columns=columns)
    if container is dict:
        value = FormField("value", "Value", "", "text" if inner[1] is str else "number")
        return replace(plain, kind="entries", columns=[FormField("name", "Name", "", "text"), value])
    if container is tuple:
        return replace(plain, kind="pair")
    if container is list:
        return replace(plain, kind="lines" if plain.key == "files" else "names")
    if bool in kinds:
        return replace(plain, kind="flag")
    return replace(plain, kind="text" if str in kinds else "number")


def _choices(hint: Any) -> list[str]:
    """Return the values of the literals in a type, unless they lie in a list or a dict."""
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    if get_origin(hint) in (list, dict):
        return []
    return [choice for part in get_args(hint) for choice in _choices(part)]
