"""Fills a form from the catalog, and writes what was typed in it back."""

from dataclasses import asdict
from typing import Any

from flows.catalog.as_typed import resolved
from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError, Place
from flows.catalog.rewriting import NOTHING, put, value_at
from flows.workbench.draft import Draft
from flows.workbench.forms.fields import WrongEntry, entered, shown
from flows.workbench.forms.layouts import USED, Entry, Section

TABLES = "tables"  # the folder in which pasted tables are saved


def entries_of(sections: list[Section]) -> dict[str, Entry]:
    listed = (each for section in sections for row in (section.entries, *section.by_line.values()) for each in row)
    return {entry.id: entry for entry in listed}


def described(sections: list[Section], campaign: Campaign) -> list[dict[str, Any]]:
    values = resolved(campaign.document.as_typed)

    def describe(entry: Entry) -> dict[str, Any]:
        value = _at(values, entry.places[0])
        value = (False if value is False else None) if entry.field is USED else value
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
    for part in place:
        keys = sorted(values, key=lambda key: key != part) if isinstance(values, dict) else ()
        values = next((values[key] for key in keys if key.lower() == str(part).lower()), None)
    return values


def with_typed(draft: Draft, entries: dict[str, Entry], typed: dict[str, Any]) -> str:
    """The catalog's text with the fields that were changed. A table that was pasted comes as `{"pasted": text}`."""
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


def _with_entry(draft: Draft, text: str, entry: Entry, given: Any) -> str:
    place = entry.places[0]
    if entry.field.files == "table" and isinstance(given, dict):
        name = f"{TABLES}/{place[1]}_{entry.field.key}.tsv"
        return draft.with_table(place, name, given["pasted"].encode(), text)
    value = entered(entry.field, given)
    if entry.field is USED:
        own = value_at(text, place)
        if value is False and isinstance(own, dict) and set(own) & {"picks", "targets", "horizons"}:
            raise ValueError("This line has picks or targets, which would be lost. Remove them first.")
        return put(text, place, False) if value is False else put(text, place, NOTHING) if own is False else text
    if value is not NOTHING and place[2:3] == ("lines",) and value_at(text, place[:4]) is False:
        raise ValueError("This line is left out. To give it a value, use it again first.")
    for place in entry.places:
        text = put(text, place, value)
        if value is NOTHING and len(place) > 3 and value_at(text, place[:-1]) == {}:
            text = put(text, place[:-1], NOTHING)
    return text


def blamed(error: CatalogError, entries: dict[str, Entry]) -> WrongEntry:
    """At the field that the error's place lies in, with its row and column if it has them."""
    for entry in sorted(entries.values(), key=lambda each: -len(each.places[0])):
        for place in entry.places:
            if error.place[: len(place)] == place:
                rest, labels = error.place[len(place) :], {each.key: each.label for each in entry.field.columns}
                row = [f"Row {rest[0] + 1}"] if rest and isinstance(rest[0], int) and labels else []
                where = ", ".join(
                    row + [labels[part] for part in rest[1:2] if isinstance(part, str) and part in labels]
                )
                cause = error.cause.partition(": ")[2] if error.cause.startswith(f"{place[0]}.") else error.cause
                return WrongEntry(f"{where}: {cause}" if where else cause, entry.id)
    return WrongEntry(error.cause or str(error))
