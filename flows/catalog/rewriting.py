"""Changes a catalog's text in place, so that every other character, comments above all, stays as it was typed.

A load and a dump would not do: they redo the indentation, and drop or move the comments around a changed entry.
"""

import functools
import io
import re
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from flows.application import group_kinds
from flows.catalog.document import CatalogError, Place, parse_document
from flows.catalog.model import group_model, survey_model

NOTHING: Any = object()
# These are written one entry to a line, as are the surveys, the groups, each of them, and every list of records.
BLOCK_KEYS = ("params", "lines", "recipe", "line_recipe", "files")


def value_at(text: str, place: Place) -> Any:
    """Return what the text holds at `place`, or NOTHING."""
    values = _values(text)
    for part in place:
        if (key := _key_in(values, part)) is None:
            return NOTHING
        values = values[key]
    return values


def put(text: str, place: Place, value: Any) -> str:
    """Return the text with `value` at `place`, whose parents are made as needed. NOTHING removes a key."""
    if value_at(text, place) is NOTHING is value:
        return text
    wanted = _with(_values(text), place, value)
    parent, key, node, path = _descend(text, place)
    rest, new = place[len(path) :], _at(wanted, path)
    if rest and _is_block(node) and isinstance(node, MappingNode):
        end, column = _line_end(text, _end(node)), node.value[-1][0].start_mark.column
        entry = f"{_flow(rest[0])}:{_written((*path, rest[0]), new[rest[0]], column)}"
        changed = f"{text[:end]}\n{' ' * column}{entry}{text[end:]}"
    elif value is not NOTHING:
        changed = _replace(text, parent, key, node, new, path)
    elif _is_block(parent) and len(parent.value) > 1:
        start, end = text.rfind("\n", 0, key.start_mark.index), _line_end(text, _end(node))
        changed = text[:start] + _comments(text[start:end], key.start_mark.column) + text[end:]
    else:
        return put(text, path[:-1], _at(wanted, path[:-1]))
    return _checked(changed, wanted, place)


def rearrange(text: str, place: Place, entries: list[Any]) -> str:
    """Return the text with the list at `place` in a new order.

    A number in `entries` stands for the present item there, whose comments go with it.
    """
    old = value_at(text, place)
    old = old if isinstance(old, list) else [old]
    new = [old[entry] if isinstance(entry, int) else entry for entry in entries]
    _, key, node, path = _descend(text, place)
    if len(path) < len(place) or not (new and isinstance(node, SequenceNode) and _is_block(node)):
        return put(text, place, new)
    ends = [_line_end(text, key.end_mark.index), *(_line_end(text, _end(item)) for item in node.value)]
    blocks = [text[ends[index] : ends[index + 1]] for index in range(len(old))]
    column = len(re.findall(r"(?m)^( *)-", blocks[0])[0])
    kept = [blocks[e] if isinstance(e, int) else f"\n{' ' * column}- {_entry(e)}" for e in entries]
    orphans = [_comments(block, column) for index, block in enumerate(blocks) if index not in entries]
    return _checked(
        "".join([text[: ends[0]], *kept, *orphans, text[ends[-1] :]]), _with(_values(text), place, new), place
    )


def _descend(text: str, place: Place) -> tuple[Any, Any, Any, Place]:
    """Return the deepest node on the way to `place`, as its parent, its key, itself and its own place."""
    parent, key, node = None, None, YAML(typ="safe", pure=True).compose(text.replace("\xa0", " "))
    path: Place = ()
    for part in place:
        if isinstance(node, MappingNode):
            found = next(
                (pair for pair in node.value if pair[0].value == _key_in(_at(_values(text), path), part)), None
            )
        else:
            found = (None, node.value[part]) if isinstance(node, SequenceNode) and isinstance(part, int) else None
        if found is None:
            break
        parent, (key, node) = node, found
        path = (*path, key.value if key else part)
    return parent, key, node, path


def _replace(text: str, parent: Any, key: Any, node: Any, value: Any, place: Place) -> str:
    """Return the text with a node's value replaced, and the comments that stood in it kept below."""
    start, end = node.start_mark.index, _end(node)
    if key is None or not _is_block(parent):
        inline = _entry(value) if _is_block(parent) else _flow(value)
        last = _line_end(text, end)
        return text[:start] + inline + text[end:last] + _comments(text[start:end], node.start_mark.column) + text[last:]
    start, column = text.index(":", key.end_mark.index) + 1, key.start_mark.column
    end = max(start, end) if node.value != "" or node.style else start
    first, newline, others = _written(place, value, column).partition("\n")
    last = _line_end(text, end)
    return "".join(
        [text[:start], first, text[end:last], _comments(text[start:end], column), newline, others, text[last:]]
    )


def _written(place: Place, value: Any, column: int) -> str:
    """Return what follows a key's colon in a block."""
    if not _takes_a_block(place, value):
        return f" {_flow(value)}"
    if isinstance(value, list):
        rows = [f"- {_entry(each)}" for each in value]
    else:
        rows = [f"{_flow(key)}:{_written((*place, key), each, column + 2)}" for key, each in value.items()]
    return "".join(f"\n{' ' * (column + 2)}{row}" for row in rows)


def _takes_a_block(place: Place, value: Any) -> bool:
    """Return whether a value is written one entry to a line, and not in brackets."""
    if not value or not isinstance(value, dict | list):
        return False
    if len(place) == 4 and place[2] == "lines":
        return isinstance(value, dict) and bool(_lists_of_records() & set(value))
    if place[0] in ("surveys", *(kind.key for kind in group_kinds())) and len(place) <= 2:
        return True
    return str(place[-1]).lower() in (*BLOCK_KEYS, *_lists_of_records())


@functools.cache
def _lists_of_records() -> set[str]:
    """Return the keys of surveys and groups that hold a list of records, such as a pavement's layers."""
    found = set()
    for model in (survey_model(), *map(group_model, group_kinds())):
        for key, field in model.model_fields.items():
            entry = get_args(field.annotation)[0] if get_origin(field.annotation) is list else None
            if isinstance(entry, type) and issubclass(entry, BaseModel):
                found.add(key)
    return found


def _entry(value: Any) -> str:
    return _flow(value)[1:-1] if isinstance(value, dict) and len(value) == 1 else _flow(value)


def _flow(value: Any) -> str:
    yaml, stream = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width, yaml.representer.sort_base_mapping_type_on_output = True, 10**6, False
    yaml.dump({"k": value}, stream)
    return stream.getvalue().strip().removeprefix("{k: ")[:-1]


def _comments(removed: str, column: int) -> str:
    """Return the comments in a piece of removed text, each on a line of its own."""
    unquoted = re.sub(r"""(?<![\w#])('[^'\n]*'|"[^"\n]*")|(#.*)""", lambda found: found[2] or "", removed)
    return "".join(f"\n{' ' * column}{comment}" for comment in re.findall(r"(?m)(?:^|(?<=\s))#.*", unquoted))


def _is_block(node: Any) -> bool:
    return node is not None and not isinstance(node, ScalarNode) and not node.flow_style


def _end(node: Any) -> int:
    """Return where a node's text ends.

    A block's own end mark lies beyond the comments and blank lines that follow it, as does an empty value's.
    """
    if not _is_block(node):
        return int(node.end_mark.index) - (node.end_mark.column == 0)
    key, last = node.value[-1] if isinstance(node, MappingNode) else (None, node.value[-1])
    return int(key.end_mark.index) + 1 if key and last.value == "" and not last.style else _end(last)


def _line_end(text: str, index: int) -> int:
    return (text + "\n").index("\n", index)


@functools.lru_cache(maxsize=8)
def _values(text: str) -> Any:
    return parse_document(text, Path("The catalog")).values


def _key_in(values: Any, part: str | int) -> Any:
    if isinstance(values, list):
        return part if isinstance(part, int) and part < len(values) else None
    keys = list(values) if isinstance(values, dict) else []
    return part if part in keys else next((key for key in keys if key.lower() == str(part).lower()), None)


def _at(values: Any, path: Place) -> Any:
    for part in path:
        values = values.get(part) if isinstance(values, dict) else values[part]
    return values


def _with(values: Any, place: Place, value: Any) -> Any:
    """Return a copy of the values with `value` at `place`."""
    if not place:
        return value
    key = _key_in(values, place[0])
    if isinstance(values, list) and key is not None:
        return [_with(item, place[1:], value) if index == key else item for index, item in enumerate(values)]
    values = values if isinstance(values, dict) else {}
    changed = {**values, key or place[0]: _with(values.get(key), place[1:], value)}
    return {name: item for name, item in changed.items() if item is not NOTHING}


def _checked(changed: str, wanted: Any, place: Place) -> str:
    """Return the changed text if it reads back as the wanted values, and refuse it otherwise."""
    try:
        if _values(changed) == wanted:
            return changed
    except CatalogError:
        pass
    raise CatalogError(
        f"{'.'.join(map(str, place))} cannot be changed here without changing something else, as when entries are "
        "shared with & and *. Change it in a text editor."
    )
