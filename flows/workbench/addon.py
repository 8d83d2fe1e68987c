"""What another package imports to add to the workbench. docs/workbench.md shows how these names fit together.

They stand apart from `flows.addon`, which every command imports, so that planning a run does not load them.
"""

from flows.workbench.editing_state import EditingState
from flows.workbench.part import SurveyView, WorkbenchPart

__all__ = ["EditingState", "SurveyView", "WorkbenchPart"]
