"""What an application adds to the workbench."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WorkbenchPart:
    """One application's share of the workbench."""
