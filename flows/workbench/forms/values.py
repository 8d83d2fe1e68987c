"""A field's value both ways: from the catalog to the text that a form shows, and back from what was typed."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from flows.catalog.keys import as_list
from flows.catalog.rewriting import NOTHING
from flows.workbench.part import FieldRules
from flows.workbench.recipe_edits import within
from gprlib.core.errors import GprError, ParameterError
from gprlib.core.units import LENGTHS, in_metres, length_in, us_number
from gprlib.io.user_tables.cells import decimal_mark, number, tidy

PERCENTAGES = ("_percent", "_pwl", "value")  # keys that take a % sign. The values are weights, which are shares
YES = ("yes", "y", "true", "x", "1")
NO = ("no", "n", "false", "0")
MOST_DIGITS = 9  # a length that needs more in feet or inches is no round number of them

# `lines` are file names or patterns, one to a line; `some` are several of the choices.
FieldKind = Literal["text", "number", "choice", "flag", "names", "some", "pair", "rows", "entries", "file", "lines"]


class WrongEntry(GprError):
    """A form is refused. `field` is the id of the entry to blame, if one is."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


@dataclass(frozen=True)
class FormField:
    """How one key is shown and read.

    Attributes:
        unit: The unit of a bare number, in which the value is also shown.
        files: Which of the campaign's files it can name: `radar`, `table` or `picture`.
        columns: The fields of each row, if it is a table.
    """

    key: str
    label: str
    help: str
    kind: FieldKind
    unit: str = ""
    default: str = ""
    choices: list[str] = field(default_factory=list)
    files: str = ""
    columns: list["FormField"] = field(default_factory=list)
    rules: FieldRules = field(default_factory=FieldRules)


def shown(field: FormField, value: Any) -> Any:
    """Return the catalog's value as the form holds it: text, or lists and rows of text."""
    if field.kind == "entries":
        return [_shown_row(field, {"name": name, "value": each}) for name, each in (value or {}).items()]
    if field.kind == "rows":
        return [_shown_row(field, row) for row in value or ()]
    if field.kind == "pair":
        return [shown(replace(field, kind="number"), each) for each in value or (None, None)]
    if field.kind in ("names", "lines", "some"):
        listed = [str(each) for each in ([] if value is None else as_list(value))]
        separator = ", " if field.kind == "names" else "\n"
        return listed if field.kind == "some" else separator.join(listed)
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if field.kind == "number" and field.unit in LENGTHS:
        metres = in_metres(value)
        if isinstance(metres, float | int):
            return _shown_length(field, metres)
    return str(value).lower() if field.kind == "choice" else str(value)


def _shown_row(field: FormField, row: dict[str, Any]) -> dict[str, Any]:
    given = {key.lower(): value for key, value in row.items()}
    return {
        column.key: shown(column, given.get(column.key, given.get(column.rules.other_key))) for column in field.columns
    }


def _shown_length(field: FormField, metres: float) -> str:
    """Return a length as a bare number in the field's unit; or in metric, with its unit, where that would not do."""
    bare = f"{metres / LENGTHS[field.unit]:.12g}"
    is_round = len(bare) <= MOST_DIGITS or field.unit in ("m", "mm")
    thickness = field.rules.thickness
    if thickness is None:
        return bare if is_round else f"{metres:.12g} m"
    return bare if is_round and thickness.is_usual(metres) else f"{1000 * metres:.12g} mm"


def entered(field: FormField, typed: Any) -> Any:
    """Return what the form holds as the catalog's value, or NOTHING if it is empty. A wrong entry is a ValueError."""
    if field.kind in ("rows", "entries"):
        return _rows(field, typed) or NOTHING
    if field.kind == "pair":
        parts = [entered(replace(field, kind="number"), each) for each in typed]
        if parts.count(NOTHING) == 1:
            raise ValueError("Give both numbers, or neither.")
        return NOTHING if NOTHING in parts else parts
    if field.kind == "some":
        return [str(each) for each in typed] or NOTHING
    text = str(typed).strip()
    if not text:
        return NOTHING
    if field.kind in ("file", "lines"):
        try:
            names = [within(each) for each in text.splitlines() if each.strip()]
        except ParameterError as error:
            raise ValueError(str(error)) from None
        return names if len(names) > 1 and field.kind == "lines" else names[0]
    if field.kind == "names":
        return [each.strip() for each in re.split(r"[,;]", text) if each.strip()]
    if field.kind == "flag":
        if text.lower() not in (*YES, *NO):
            raise ValueError(f"'{text:.40}' should be yes or no.")
        return text.lower() in YES
    return _number(field, text) if field.kind == "number" else text


def _rows(field: FormField, typed: list[dict[str, Any]]) -> Any:
    """Return a table's rows without their empty cells; or, for a field of entries, its values by name."""
    rows = []
    for number_of_row, cells in enumerate(typed, 1):
        row = {}
        for column in field.columns:
            try:
                row[column.key] = entered(column, cells.get(column.key, ""))
            except ValueError as error:
                raise ValueError(f"Row {number_of_row}, {column.label}: {error}") from None
        if filled := {key: value for key, value in row.items() if value is not NOTHING}:
            rows.append(filled)
    if field.kind == "rows":
        return rows
    entries = {row["name"]: row["value"] for row in rows if len(row) == 2}
    if len(entries) < len(rows):
        raise ValueError("Give each row a value, and a name of its own.")
    return entries


def _number(field: FormField, text: str) -> Any:
    """Return a typed number. A length keeps its unit in the catalog, unless that is metres."""
    thickness = field.rules.thickness
    if text.endswith("%") and not field.key.endswith(PERCENTAGES):
        raise ValueError(f"{field.label} is no percentage, so '{text:.40}' is unclear. Give a plain number.")
    if field.unit in LENGTHS or field.rules.is_coordinate:
        text = re.sub(r"^([+-]?\d+),(\d{1,2}\s*[a-zA-Z]+)$", r"\1.\2", text)  # as in 0,2 km
        metres = length_in(text)
        if metres is not None:
            if thickness and metres > thickness.most_m:
                raise ValueError(f"No layer is {text} thick. Check its unit.")
            return text
    value = _bare_number(text, field.unit)
    if thickness and not thickness.is_usual(value * LENGTHS[field.unit]):
        raise ValueError(
            f"{value:g} {field.unit} is an unlikely thickness. Type it with its unit, as in 45 mm or 2 in."
        )
    if field.unit in LENGTHS and field.unit != "m":
        return f"{value:.12g} {field.unit}"
    return int(value) if value.is_integer() else value


def _bare_number(text: str, unit: str) -> float:
    """Return a finite number that was typed alone, or with the field's own unit after it."""
    text = tidy(re.sub(rf"(?<![a-zA-Z]){re.escape(unit)}$", "", text))
    is_us = unit in ("in", "ft")
    try:
        if is_us and "/" in text:
            value = us_number(text)
        else:
            mark = decimal_mark([text]) if "," in text else "."  # typed alone, 1.500 has a decimal point
            value = number(text, mark, is_us)
    except ValueError as error:
        raise ValueError(str(error).replace(" Give a number alone, with its unit in the heading.", "")) from None
    if not math.isfinite(value):
        raise ValueError(f"'{text:.40}' is not a number.")
    return value
