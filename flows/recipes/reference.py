"""Describes the steps and recipes, from their declarations, for `gprflow steps` and the manual."""

from typing import Any

from flows.recipes.surveys import recipes
from gprlib.core.declaration import Step


def describe_recipes() -> dict[str, list[str]]:
    """Return each recipe's steps. Those in brackets run only when they are given parameters."""
    return {
        name: [f"[{use.label}]" if use.optional else use.label for use in recipe.steps]
        for name, recipe in recipes().items()
    }


def describe_step(step: Step) -> dict[str, Any]:
    """Return a step's name, description and parameters as plain JSON values."""
    schema = step.model.model_json_schema()
    parameters = [
        {
            "name": name,
            "required": name in schema.get("required", ()),
            "default": field.get("default"),
            "help": step.help.get(name, ""),
            **_kind(field, schema.get("$defs", {})),
        }
        for name, field in schema["properties"].items()
    ]
    parameters += [
        {
            "name": wanted.name,
            "required": wanted.required,
            "default": None,
            "help": step.help[wanted.name],
            "type": "file",
        }
        for wanted in step.inputs.values()
        if wanted.name in step.help
    ]
    return {
        "name": step.name,
        "summary": step.summary,
        "description": step.description.strip(),
        "chainable": step.is_chainable,
        "parameters": parameters,
        "returns": step.returns,
        "example": step.example,
    }


def _kind(field: dict[str, Any], definitions: dict[str, Any]) -> dict[str, Any]:
    """Return in a word or two what a parameter takes, from its JSON schema."""
    options = [option for option in field.get("anyOf", [field]) if option.get("type") != "null"]
    options = [definitions[option["$ref"].rpartition("/")[2]] if "$ref" in option else option for option in options]
    if choices := [
        choice for option in options for choice in option.get("enum", [option["const"]] if "const" in option else [])
    ]:
        return {"type": "choice", "choices": choices}
    words = {"array": "list", "object": "keys", "string": "text"}
    return {"type": " or ".join(dict.fromkeys(words.get(option["type"], option["type"]) for option in options))}
