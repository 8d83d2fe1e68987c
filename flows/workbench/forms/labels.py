"""Plain names for the catalog's keys, where a key's own words would not do."""

import functools
import re
from collections.abc import Mapping
from typing import TypeVar

from flows.workbench.draft import DRAFTS
from flows.workbench.part import workbench_parts

_Value = TypeVar("_Value")

OWN_LABELS = {
    "campaign": "Title",
    "contract": "Details for the report",
    "map_image": "Picture under the map",
    "map_image_crs": "The picture's coordinate system",
    "crs": "Coordinate system",
    "plate": "Plate recording",
    "air": "Sky recording",
    "positions": "Table of positions",
    "antenna_mhz": "Antenna frequency",
    "spacing_m": "Trace spacing",
    "separation_m": "Antenna separation",
    "velocity_m_per_ns": "Known velocity",
}
# In a message these are as likely to be a step's parameter as a key of a form.
TOO_COMMON_TO_POINT_AT = ("start",)


@functools.cache
def labels() -> dict[str, str]:
    """Return the workbench's own labels and those of the applications. Of two for one key, the first holds."""
    found = dict(OWN_LABELS)
    for part in workbench_parts().values():
        found = {**part.labels, **found}
    return found


def declared_for(entries: Mapping[str, _Value], model: type, key: str) -> _Value | None:
    """Return the entry for a model's key: that under `Model.key`, for the model or a base of it; or under `key`."""
    names = [*(f"{base.__name__}.{key}" for base in model.__mro__), key]
    return next((entries[name] for name in names if name in entries), None)


def in_plain_words(help: str) -> str:
    """Return the manual's entry without what only the catalog's text needs, and with labels for the keys it names."""
    help = re.sub(r"^`\w+`(, for one line)?: |`\w+` means the same\.| of \{.*?\}|; or a pass", "", help)
    help = re.sub(r"`?\b([a-z]+(?:_[a-z]+)+|crs|origin)\b`?", lambda key: _named(key[1]), help).replace("`", "")
    return help[:1].upper() + help[1:]


def _named(key: str) -> str:
    return f"“{labels()[key]}”" if key in labels() else key


def with_directions(message: str) -> str:
    """Return a message with the fields under Set up that its remedy's keys stand for, and any unsaved table named."""
    message = re.sub(rf"{re.escape(DRAFTS)}/\w+\.csv", "(the table entered here)", message)
    quoted = " ".join(re.findall(r"`([^`]*)`", message))
    keys = dict.fromkeys(re.findall(r"\w+(?=:)", quoted))
    fields = [_named(key) for key in keys if key in labels() and key not in TOO_COMMON_TO_POINT_AT]
    return f"{message} Under Set up, see {' and '.join(fields)}." if fields else message
