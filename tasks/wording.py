"""Steps in words: the values that one used, and why two keys differ."""

from typing import Any

from tasks.keys import Ingredients

WORKED_OUT = "not set, but worked out from the data or an earlier step"


def changes(label: str, old: Ingredients, new: Ingredients, paths: dict[str, str]) -> list[str]:
    """Return in words how a step's own ingredients differ.

    Either side may hold `used`, the values taken from the data.
    """
    found = []
    for name in {**old["params"], **new["params"]}:
        before, after = (
            side.get("used", {}).get(name) if side["params"].get(name) is None else side["params"][name]
            for side in (old, new)
        )
        if old["params"].get(name) != new["params"].get(name) or ("used" in new and before != after):
            found.append(f"{label}.{name} {shown(before)} -> {shown(after)}")
    for role in {**old["files"], **new["files"]}:
        if old["files"].get(role) != new["files"].get(role):
            verb = "is new" if role not in old["files"] else "is gone" if role not in new["files"] else "changed"
            found.append(f"{paths.get(role, f'the {role} file')} {verb}")
    if old["code"] != new["code"]:
        found.append(f"the code of {new['step']} changed")
    for name, now in new["libraries"].items():
        if old["libraries"].get(name) != now:
            found.append(f"{name} {old['libraries'].get(name)} -> {now}")
    return found


def shown(value: Any) -> str:
    """Return a parameter's value as a user would type it."""
    if value is None:
        return "auto"
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {shown(v)}" for key, v in value.items() if v is not None) + "}"
    return str(value).lower() if isinstance(value, bool) else f"{value:.7g}" if isinstance(value, float) else str(value)


def used_values(step: dict[str, Any]) -> dict[str, str]:
    """Return what a lineage's step used, in words. `WORKED_OUT` explains the mark."""
    found = {}
    for name, value in step["used"].items():
        given = step["params"].get(name)
        if value is not None:
            found[name] = shown(value) + (
                " *" if given is None else "" if shown(given) == shown(value) else f" (set as {shown(given)})"
            )
    return found
