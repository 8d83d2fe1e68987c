"""A catalog's surveys as Prefect flows, and the `gprflow` command.

    import flows

    flows.common_offset(catalog="data_catalog.yml")
    flows.multi_receiver(catalog="data_catalog.yml")

The flows are loaded on first use, so that a run can be planned without Prefect.
"""

import importlib
from typing import TYPE_CHECKING, Any

import tasks  # noqa: F401  (it turns Prefect's telemetry off, and must come before Prefect)

if TYPE_CHECKING:
    from flows.deployment import common_offset, multi_receiver

__all__ = ["common_offset", "multi_receiver"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(importlib.import_module("flows.deployment"), name)
    raise AttributeError(f"flows has no '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
