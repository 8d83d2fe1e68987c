"""The science of gprflow: arrays in, arrays out.

    import gprlib

    line = gprlib.read("LINE01.DZT")
    line = gprlib.bandpass(gprlib.time_zero(line), high_mhz=600)
    gprlib.write(line, "LINE01.png")

Every step that `gprflow steps` lists is a function here. Names are loaded on first use.
"""

import importlib.util
from typing import Any

_HOMES = {
    "Axis": "radargram",
    "DataError": "errors",
    "FileError": "errors",
    "Format": "formats.base",
    "GprError": "errors",
    "GprWarning": "errors",
    "Meta": "radargram",
    "ParameterError": "errors",
    "Radargram": "radargram",
    "Recording": "formats.base",
    "Table": "table",
    "Volume": "volume",
    "info": "reading",
    "read": "reading",
    "read_table": "reading",
    "step": "declaration",
    "write": "writing",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"gprlib.{_HOMES[name]}"), name)
    # `from gprlib import report` asks here first, and must not set off the search for steps.
    if not name.startswith("_") and importlib.util.find_spec(f"gprlib.{name}") is None:
        declared = importlib.import_module("gprlib.registry").steps().get(name)
        if declared:
            return declared.validated
    raise AttributeError(f"gprlib has no '{name}'")


def __dir__() -> list[str]:
    return sorted([*_HOMES, *importlib.import_module("gprlib.registry").steps()])
