"""Keeps a text as it was typed. YAML reads `0012345`, `12.10` and `25E103` as numbers, which print otherwise."""

import inspect
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from flows.catalog.document import Typed
from flows.catalog.keys import ParametersOf, marked
from flows.catalog.model import catalog_model
from tasks.graph import all_steps


def resolved(value: Any, hint: Any = None) -> Any:
    """Return the values with each `Typed` as text where the model takes only text, and as its value elsewhere.

    `hint` is the type that `value` is to have; by default, that of a whole catalog.
    """
    kinds = kinds_of(catalog_model() if hint is None else hint)
    if isinstance(value, Typed) and isinstance(value.value, bool):
        return value.text if hint is str else value.value  # `cores: false` names no file
    if isinstance(value, Typed):
        inner = [*kinds, *(part for kind in kinds if get_origin(kind) is list for part in kinds_of(get_args(kind)[0]))]
        return (
            value.text if str in inner and not {float, bool, Any} & set(filter(inspect.isclass, inner)) else value.value
        )
    if isinstance(value, list):
        item = next((get_args(kind)[0] for kind in kinds if get_origin(kind) is list), Any)
        return [resolved(each, item) for each in value]
    if isinstance(value, dict):
        return {key: _entry(key, each, kinds) for key, each in value.items()}
    return value


def _entry(key: str, value: Any, kinds: list[Any]) -> Any:
    """Return the resolved value of one key of a mapping, which is to have one of the types `kinds`."""
    model = next((kind for kind in kinds if inspect.isclass(kind) and issubclass(kind, BaseModel)), None)
    if model is None:
        mapping = next((get_args(kind)[1] for kind in kinds if get_origin(kind) is dict), Any)
        step = all_steps().get(key.partition("#")[0]) if mapping is Any and _holds_text(value) else None
        return resolved(value, step.model if step else mapping)
    name = key.lower()
    if name not in model.model_fields:  # a model may take a list's key in the singular, as `lane` for `lanes`
        name += "s"
    parameters = marked(model, ParametersOf).get(name)
    if parameters and _holds_text(value):
        return resolved(value, all_steps()[parameters.widest_step or parameters.step].model)
    return resolved(value, model.model_fields[name].annotation if name in model.model_fields else Any)


def _holds_text(value: Any) -> bool:
    return isinstance(value, dict) and "Typed(" in repr(value)


def kinds_of(hint: Any) -> list[Any]:
    """Return the members of a union, without their annotations."""
    if get_origin(hint) in (list, dict, tuple) or not (parts := get_args(hint)):
        return [hint]
    return [kind for part in (parts[:1] if hasattr(hint, "__metadata__") else parts) for kind in kinds_of(part)]
