"""Fills a form from the catalog, and writes what was typed in it back."""

from dataclasses import asdict
from typing import Any

from flows.catalog.as_typed import resolved
from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError, Place
from flows.catalog.model import line_model
from flows.catalog.rewriting import NOTHING, put, value_at
from flows.workbench.draft import Draft
from flows.workbench.forms.fields import rules_of
from flows.workbench.forms.layouts import USED, FormEntry, FormSection
from flows.workbench.forms.values import WrongEntry, entered, shown

TABLES = "tables"  # the folder in which pasted tables are saved


def entries_of(sections: list[FormSection]) -> dict[str, FormEntry]:
    """Return all the entries of a form by their ids."""
    listed = (each for section in sections for row in (section.entries, *section.by_line.values()) for each in row)
    return {entry.id: entry for entry in listed}


def described(sections: list[FormSection], campaign: Campaign) -> list[dict[str, Any]]:
    """Return a form for the page, with the catalog's values as they were typed. An empty section is left out."""
    values = resolved(campaign.document.as_typed)

    def describe(entry: FormEntry) -> dict[str, Any]:
        value = _at(values, entry.places[0])
        if entry.field is USED and value is not False:  # the place of a line that is used may hold its settings
            value = None
        return asdict(entry.field) | {"id": entry.id, "value": shown(entry.field, value), "given": value is not None}

    return [
        {
            "title": section.title,
            "folded": section.folded,
            "fields": [*map(describe, section.entries)],
            "lines": [{"name": line, "fields": [*map(describe, row)]} for line, row in section.by_line.items()],
        }
        for section in sections
        if section.entries or section.by_line
    ]


def _at(values: Any, place: Place) -> Any:
    """Return the value at a place, whatever the letter case of its keys, or None."""
    for part in place:
        keys = sorted(values, key=lambda key: key != part) if isinstance(values, dict) else ()
        values = next((values[key] for key in keys if key.lower() == str(part).lower()), None)
    return values


def with_typed(draft: Draft, entries: dict[str, FormEntry], typed: dict[str, Any]) -> str:
    """Return the catalog's text with the fields that were changed. A pasted table comes as `{"pasted": text}`."""
    text = draft.text
    if unknown := set(typed) - set(entries):
        raise WrongEntry(f"The form no longer has the field {min(unknown)}. Press Discard.")
    for name, given in sorted(typed.items(), key=lambda each: entries[each[0]].field is not USED):
        entry = entries[name]
        try:
            text = _with_entry(draft, text, entry, given)
        except (ValueError, CatalogError) as error:
            raise WrongEntry(str(error), name) from None
        except (TypeError, AttributeError, KeyError):
            raise WrongEntry("This entry is malformed. Reload the page.", name) from None
    return text


def _with_entry(draft: Draft, text: str, entry: FormEntry, given: Any) -> str:
    """Return the text with one entry's new value. A mapping that this empties is removed too."""
    place = entry.places[0]
    if entry.field.files == "table" and isinstance(given, dict):
        name = f"{TABLES}/{place[1]}_{entry.field.key}.tsv"
        return draft.with_table(place, name, given["pasted"].encode(), text)
    value = entered(entry.field, given)
    if entry.field is USED:
        own = value_at(text, place)
        if value is not False:
            return put(text, place, NOTHING) if own is False else text
        if isinstance(own, dict) and set(own) & _keys_of_marks():
            raise ValueError("This line has picks or targets, which would be lost. Remove them first.")
        return put(text, place, False)
    if value is not NOTHING and place[2:3] == ("lines",) and value_at(text, place[:4]) is False:
        raise ValueError("This line is left out. To give it a value, use it again first.")
    for place in entry.places:
        text = put(text, place, value)
        if value is NOTHING and len(place) > 3 and value_at(text, place[:-1]) == {}:
            text = put(text, place[:-1], NOTHING)
    return text


def _keys_of_marks() -> set[str]:
    """Return the keys of a line that hold what was marked on it by clicking."""
    return {"picks", *(key for key in line_model().model_fields if rules_of(line_model(), key).set_by_clicking)}


def blamed(error: CatalogError, entries: dict[str, FormEntry]) -> WrongEntry:
    """Return the error as one of the field that its place lies in, with its row and column if it has them."""
    for entry in sorted(entries.values(), key=lambda each: -len(each.places[0])):
        for place in entry.places:
            if error.place[: len(place)] == place:
                where = _row_and_column(entry, error.place[len(place) :])
                cause = error.cause.partition(": ")[2] if error.cause.startswith(f"{place[0]}.") else error.cause
                return WrongEntry(f"{where}: {cause}" if where else cause, entry.id)
    return WrongEntry(error.cause or str(error))


def _row_and_column(entry: FormEntry, within: Place) -> str:
    """Return a place within an entry's table in words, or nothing if the entry is no table."""
    labels = {column.key: column.label for column in entry.field.columns}
    words = []
    if labels and within and isinstance(within[0], int):
        words.append(f"Row {within[0] + 1}")
    if len(within) > 1 and isinstance(within[1], str) and within[1] in labels:
        words.append(labels[within[1]])
    return ", ".join(words)
