"""What the example application adds to the workbench."""

from flows.workbench.part import WorkbenchPart

PART = WorkbenchPart()
