"""One key of the catalog as a field: its kind, unit and label, and its value as text both ways."""

import inspect
import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from flows.catalog.as_typed import kinds_of
from flows.catalog.rewriting import NOTHING
from flows.workbench.forms.labels import LABELS, in_plain_words
from flows.workbench.recipe_edits import within
from gprlib.core.errors import GprError, ParameterError
from gprlib.core.units import LENGTHS, in_metres, length_in, us_number
from gprlib.io.user_tables.cells import decimal_mark, number, tidy
from gprlib.roads.inputs.settings import THICKEST_M
from gprlib.roads.records import Units

# `lines` are file names or patterns, one to a line; `some` are several of the choices.
Kind = Literal["text", "number", "choice", "flag", "names", "some", "pair", "rows", "entries", "file", "lines"]
THICKNESSES = ("design_m", "min_m", "max_m")
PERCENTAGES = ("_percent", "_pwl", "value")  # keys that take a % sign. The values are weights, which are shares
WHERE = ("from", "to", "lanes")  # in a row that has a name, these columns come last
USUAL_THICKNESS_M = (0.008, 0.6)  # beyond these, a bare number was probably meant in another unit
FILES = {
    "radar": ("file", "plate", "plate_after", "air"),
    "table": ("centreline", "cores", "lots", "positions"),
    "picture": ("logo", "map_image"),
}
UNITS = {
    "_m_per_ns": "m/ns",
    "_kg_per_m2": "kg/m²",
    "_ns": "ns",
    "_mhz": "MHz",
    "_deg": "°",
    "_percent": "%",
    "_m": "m",
}
YES, NO = ("yes", "y", "true", "x", "1"), ("no", "n", "false", "0")


class WrongEntry(GprError):
    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    help: str
    kind: Kind
    unit: str = ""  # of a bare number, and in which the value is shown
    default: str = ""
    choices: list[str] = field(default_factory=list)
    files: str = ""  # which of the campaign's files it can name: a key of FILES
    columns: list["Field"] = field(default_factory=list)


def field_of(model: type[BaseModel], key: str, units: Units, help: str = "") -> Field:
    declared = model.model_fields[key]
    suffix = next((suffix for suffix in UNITS if key.endswith(suffix)), "")
    unit = UNITS.get(suffix, "")
    if unit == "m":
        unit = ("in" if units == "us" else "mm") if key in THICKNESSES else "ft" if units == "us" else "m"
    label = LABELS.get(f"{model.__name__}.{key}") or LABELS.get(key)
    words = in_plain_words(help or declared.description or "")
    words += " Without a coordinate system, a bare number is metres." * (
        get_origin(kinds_of(declared.annotation)[0]) is tuple and not unit
    )
    plain = Field(key, label or key.removesuffix(suffix).replace("_", " ").capitalize(), words, "text", unit)
    made = _of_kind(plain, declared.annotation, units)
    has_default = not declared.is_required() and isinstance(declared.default, str | float | int)
    return replace(made, default=shown(made, declared.default)) if has_default else made


def _of_kind(plain: Field, hint: Any, units: Units) -> Field:
    if files := next((kind for kind, keys in FILES.items() if plain.key in keys), None):
        return replace(plain, kind="file", files=files)
    if choices := _choices(hint):
        return replace(plain, kind="choice", choices=choices)
    kinds = kinds_of(hint)
    origin, inner = get_origin(kinds[0]), get_args(kinds[0])
    if origin is list and inspect.isclass(inner[0]) and issubclass(inner[0], BaseModel):
        keys = sorted(inner[0].model_fields, key=lambda key: "name" in inner[0].model_fields and key in WHERE)
        return replace(plain, kind="rows", columns=[field_of(inner[0], key, units) for key in keys])
    if origin is dict:
        value = Field("value", "Value", "", "text" if inner[1] is str else "number")
        return replace(plain, kind="entries", columns=[Field("name", "Name", "", "text"), value])
    if origin in (list, tuple):
        return replace(plain, kind="pair" if origin is tuple else "lines" if plain.key == "files" else "names")
    return replace(plain, kind="flag" if bool in kinds else "text" if str in kinds else "number")


def _choices(hint: Any) -> list[str]:
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [] if get_origin(hint) in (list, dict) else [each for part in get_args(hint) for each in _choices(part)]


def shown(field: Field, value: Any) -> Any:
    """The catalog's value as the form holds it: text, or lists and rows of text."""
    if field.kind == "entries":
        return shown(replace(field, kind="rows"), [{"name": n, "value": v} for n, v in (value or {}).items()])
    if field.kind == "rows":
        rows = [{"lanes" if key.lower() == "lane" else key.lower(): v for key, v in row.items()} for row in value or ()]
        return [{column.key: shown(column, row.get(column.key)) for column in field.columns} for row in rows]
    if field.kind == "pair":
        return [shown(replace(field, kind="number"), each) for each in value or (None, None)]
    if field.kind in ("names", "lines", "some"):
        listed = [str(each) for each in (value if isinstance(value, list) else [] if value is None else [value])]
        return listed if field.kind == "some" else (", " if field.kind == "names" else "\n").join(listed)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if field.kind == "number" and field.unit in LENGTHS and isinstance(metres := in_metres(value), float | int):
        own = f"{metres / LENGTHS[field.unit]:.12g}"
        if field.key in THICKNESSES and not USUAL_THICKNESS_M[0] <= metres <= USUAL_THICKNESS_M[1]:
            return _in_metric(metres, field)
        return own if len(own) < 10 or field.unit in ("m", "mm") else _in_metric(metres, field)
    return "" if value is None else str(value).lower() if field.kind == "choice" else str(value)


def _in_metric(metres: float, field: Field) -> str:
    """With its unit: for a length that is no round number of feet or inches, or that could not be typed bare."""
    return f"{1000 * metres:.12g} mm" if field.key in THICKNESSES else f"{metres:.12g} m"


def entered(field: Field, typed: Any) -> Any:
    """What the form holds as the catalog's value, or NOTHING if it is empty. Raises ValueError."""
    if field.kind in ("rows", "entries"):
        return _rows(field, typed) or NOTHING
    if field.kind == "pair":
        parts = [entered(replace(field, kind="number"), each) for each in typed]
        if parts.count(NOTHING) == 1:
            raise ValueError("Give both numbers, or neither.")
        return NOTHING if NOTHING in parts else parts
    if field.kind == "some":
        return [str(each) for each in typed] or NOTHING
    if not (text := str(typed).strip()):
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


def _rows(field: Field, typed: list[dict[str, Any]]) -> Any:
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


def _number(field: Field, text: str) -> Any:
    """A length keeps its unit in the catalog, unless that is metres."""
    is_length = field.unit in LENGTHS or field.key in ("origin", "start", "end")
    if text.endswith("%") and not field.key.endswith(PERCENTAGES):
        raise ValueError(f"{field.label} is no percentage, so '{text:.40}' is unclear. Give a plain number.")
    if is_length and (found := re.fullmatch(r"([+-]?\d+),(\d{1,2}\s*[a-zA-Z]+)", text)):  # as in 0,2 km
        text = ".".join(found.groups())
    if is_length and (metres := length_in(text)) is not None:
        if field.key in THICKNESSES and metres > THICKEST_M:
            raise ValueError(f"No layer is {text} thick. Check its unit.")
        return text
    text = tidy(re.sub(rf"(?<![a-zA-Z]){re.escape(field.unit)}$", "", text))
    us = field.unit in ("in", "ft")
    try:
        # Typed alone, 1.500 has a decimal point.
        value = (
            us_number(text) if us and "/" in text else number(text, decimal_mark([text]) if "," in text else ".", us)
        )
    except ValueError as error:
        raise ValueError(str(error).replace(" Give a number alone, with its unit in the heading.", "")) from None
    if not math.isfinite(value):
        raise ValueError(f"'{text:.40}' is not a number.")
    if field.key in THICKNESSES and not USUAL_THICKNESS_M[0] <= value * LENGTHS[field.unit] <= USUAL_THICKNESS_M[1]:
        raise ValueError(
            f"{value:g} {field.unit} is an unlikely thickness. Type it with its unit, as in 45 mm or 2 in."
        )
    value = int(value) if value.is_integer() else value
    return f"{value:.12g} {field.unit}" if is_length and field.unit not in ("", "m") else value
