"""The science of gprflow: arrays in, arrays out.

    import gprlib

    line = gprlib.read("LINE01.DZT")
    line = gprlib.bandpass(gprlib.time_zero(line), high_mhz=600)
    gprlib.write(line, "LINE01.png")

Every step that `gprflow steps` lists is a function here. Names are loaded on first use.
"""

import importlib.util
import time
from typing import Any

_STARTED_NS = time.time_ns()  # a source file that is newer may differ from its module in memory
_HOMES = {
    "Axis": "core.radargram",
    "DataError": "core.errors",
    "FileError": "core.errors",
    "Format": "core.file_format",
    "GprError": "core.errors",
    "GprWarning": "core.errors",
    "Meta": "core.radargram",
    "ParameterError": "core.errors",
    "Radargram": "core.radargram",
    "Recording": "core.file_format",
    "Table": "core.table",
    "Volume": "core.volume",
    "info": "io.reading",
    "read": "io.reading",
    "read_table": "io.reading",
    "step": "core.declaration",
    "write": "io.writing",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"gprlib.{_HOMES[name]}"), name)
    if name == "recipes":
        return importlib.import_module("gprlib.recipes")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("gprflow")
    # `from gprlib import report` asks here first, and must not set off the search for steps.
    if not name.startswith("_") and importlib.util.find_spec(f"gprlib.{name}") is None:
        declared = importlib.import_module("gprlib.core.registry").steps().get(name)
        if declared:
            return declared.validated
    raise AttributeError(f"gprlib has no '{name}'")


def __dir__() -> list[str]:
    return sorted([*_HOMES, *importlib.import_module("gprlib.core.registry").steps()])
