"""A catalog's YAML as plain values, with the line on which each key stands."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode

from gprlib import report
from gprlib.core.errors import GprError
from gprlib.core.text import decode, encoding_of, foreign_word

MOST_BYTES = 1_000_000  # a catalog that lists 10,000 files by name is half this
MOST_DEPTH = 20
MOST_VALUES = 200_000  # after aliases are expanded

Place = tuple[str | int, ...]


class CatalogError(GprError):
    """The catalog or the call is wrong, and nothing was done."""

    place: Place = ()
    cause = ""  # the message without the file and the line


@dataclass(frozen=True)
class Typed:
    """What YAML reads as a number or as true or false, with the characters that were typed."""

    text: str
    value: Any


@dataclass
class Document:
    """A catalog's values, with the line on which each key stands."""

    path: Path
    as_typed: Any = None  # `values`, with a `Typed` for each number
    values: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def error(self, place: Place, message: str) -> CatalogError:
        """Return an error at `place`, or at the nearest part of it that the file holds."""
        if place and str(place[0]).startswith("--"):
            return CatalogError(f"{place[0]}: {message}")
        found: Place = ()
        for part in place:
            found = next((p for p in self.lines if p[:-1] == found and str(p[-1]).lower() == str(part).lower()), found)
        error = CatalogError(f"{self.path}, line {self.lines.get(found, 1)}: {message}")
        error.place, error.cause = place, message
        return error


def load_document(path: Path) -> Document:
    """Read a catalog's file, in whichever encoding it was saved."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise CatalogError(
            f"{path}: There is no catalog here. Make one with `gprflow init`, name one with --catalog, "
            "or try `gprflow demo`."
        ) from None
    except OSError as error:
        raise CatalogError(f"{path}: {error.strerror}. Name the catalog file itself with --catalog.") from None
    if len(content) > MOST_BYTES:
        raise CatalogError(
            f"{path}: A catalog may hold up to {MOST_BYTES:,} bytes. Name files by patterns such as *.DZT."
        )
    try:
        with report.collect() as said:
            text = decode(content)
    except GprError as error:
        raise CatalogError(f"{path}: {error}") from None
    if encoding_of(content) == "cp1252" and (word := foreign_word(re.sub(r"(?m)(^|\s)#.*", "", text))):
        raise CatalogError(
            f"{path}, line {text[: text.index(word)].count(chr(10)) + 1}: The file seems to be in a Cyrillic, Greek or "
            "East Asian code page, such as Windows-1251, GBK or Shift-JIS, and its words would be garbled. Save it "
            "again as UTF-8 (in Notepad: Save as, Encoding)."
        )
    document = parse_document(text, path)
    document.warnings = [f"{path.name}: {warning}" for warning in said.warnings]
    return document


def parse_document(text: str, path: Path) -> Document:
    """Parse a catalog's text, or raise a `CatalogError` that says how to mend its YAML."""
    document = Document(path)
    yaml = YAML(typ="safe", pure=True)
    # Word processors and web pages put no-break spaces where indentation is meant.
    text = re.sub(r"(?m)^[ \xa0]+|:\xa0", lambda spaces: spaces[0].replace("\xa0", " "), text)
    try:
        if re.search(rf"(?:[\[{{]\s*){{{MOST_DEPTH}}}", text):
            raise RecursionError
        root = yaml.compose(text)
        document.as_typed = None if root is None else _plain(root, (), document, yaml)
        document.values = _untyped(document.as_typed)
    except RecursionError:
        raise CatalogError(f"{path}: A catalog may be nested up to {MOST_DEPTH} levels deep. Flatten it.") from None
    except YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), str(getattr(error, "problem", None) or error)
        if "'\\t'" in problem:
            remedy = "Indent with spaces, not tabs."
        elif "escape" in problem or "alias" in problem + str(getattr(error, "context", "")):
            remedy = "Put a path in single quotes if it holds backslashes or starts with *."
        else:
            remedy = "Check the indentation, colons and brackets on this line and the one before."
        where = f", line {mark.line + 1}" if mark else ""
        raise CatalogError(f"{path}{where}: This is not valid YAML ({' '.join(problem.split())}). {remedy}") from None
    return document


def _untyped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _untyped(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_untyped(each) for each in value]
    return value.value if isinstance(value, Typed) else value


def _plain(node: Any, place: Place, document: Document, yaml: YAML) -> Any:
    """Return a YAML node as dicts, lists, texts and `Typed` values, and note each key's line in the document."""
    if len(place) > MOST_DEPTH:
        raise RecursionError
    if len(document.lines) > MOST_VALUES:
        raise document.error(place, f"The catalog expands to more than {MOST_VALUES:,} values. Use fewer aliases.")
    if isinstance(node, ScalarNode):
        if str(node.tag).rpartition(":")[2] in ("int", "float", "bool", "null"):
            try:
                value = yaml.constructor.construct_object(node)
                return None if value is None else Typed(node.value, value)
            except (ValueError, KeyError):
                raise document.error(
                    place, f"'{node.value:.40}' cannot be read as a number. Put text in quotes."
                ) from None
        return node.value
    if not isinstance(node, MappingNode):
        document.lines.update({(*place, i): item.start_mark.line + 1 for i, item in enumerate(node.value)})
        return [_plain(item, (*place, i), document, yaml) for i, item in enumerate(node.value)]
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value in node.value:
        if not isinstance(key, ScalarNode):
            raise document.error(place, "A key must be plain text. Put a value that starts with { in quotes.")
        # Keys stay as typed: a line named 001 is not the number 1.
        document.lines[(*place, key.value)] = key.start_mark.line + 1
        if key.value in own:
            raise document.error((*place, key.value), f"'{key.value}' is given twice. Keep one.")
        own[key.value] = _plain(value, (*place, key.value), document, yaml)
    shared = own.pop("<<", [])
    for part in reversed(shared if isinstance(shared, list) else [shared]):
        if not isinstance(part, dict):
            raise document.error((*place, "<<"), "<< takes a set of keys. Point it at one.")
        merged |= part
    return merged | own
