"""All that the page can ask for: the workbench's own calls, and those of the applications."""

import inspect
from collections.abc import Callable
from pathlib import Path

from flows.workbench.calls.campaign import CampaignCalls
from flows.workbench.calls.handover import HandoverCalls
from flows.workbench.calls.lines import LineCalls
from flows.workbench.calls.page import PageCalls
from flows.workbench.calls.setup import SetupCalls
from flows.workbench.part import workbench_parts
from flows.workbench.session import Answer, Calls, Session
from gprlib.core.errors import GprError

OWN_CALLS = (PageCalls, CampaignCalls, SetupCalls, LineCalls, HandoverCalls)


class Actions(Session):
    """A session with all its calls, which are in `calls` by name and can also be made as its methods."""

    def __init__(self, catalog: Path) -> None:
        self.calls: dict[str, Callable[..., Answer]] = {}
        super().__init__(catalog)
        for kind in OWN_CALLS:
            self._add(kind)
        for part in workbench_parts().values():
            for added in part.calls:
                self._add(added)

    def _add(self, kind: type[Calls]) -> None:
        instance = kind(self)
        for name, _ in inspect.getmembers(kind, inspect.isfunction):
            if name.startswith("_"):
                continue
            if name in self.calls:
                raise GprError(f"{kind.__module__} adds the call '{name}', which the workbench has already. Rename it.")
            self.calls[name] = getattr(instance, name)
        self.unordered += kind.UNORDERED

    def __getattr__(self, name: str) -> Callable[..., Answer]:
        if name not in self.calls:
            raise AttributeError(name)
        return self.calls[name]
