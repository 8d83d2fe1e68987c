"""The flows that users call, nest and serve. They report to whichever server the caller's Prefect uses."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from prefect import Flow, get_run_logger
from prefect.deployments.runner import EntrypointType

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.engine.prefect_flows import Logged, carry_out, start_flows
from flows.engine.resources import Resources
from flows.engine.run import run_campaign
from flows.engine.server.watcher import watching
from flows.engine.summary import Summary
from flows.recipes.surveys import flow_of
from gprlib.core.errors import GprError, ParameterError

_P = ParamSpec("_P")
_R = TypeVar("_R")


class _Installed(Flow[_P, _R]):
    """Is served by its module's name. Prefect's default, a path from the current folder, cannot cross drives."""

    def serve(self, *args: Any, **kwargs: Any) -> Any:
        kwargs.setdefault("entrypoint_type", EntrypointType.MODULE_PATH)
        return super().serve(*args, **kwargs)

    def to_deployment(self, *args: Any, **kwargs: Any) -> Any:
        kwargs.setdefault("entrypoint_type", EntrypointType.MODULE_PATH)
        return super().to_deployment(*args, **kwargs)


def _flow(name: str) -> Callable[[Callable[_P, _R]], Flow[_P, _R]]:
    return lambda function: _Installed(function, name=name, persist_result=False)


@_flow("common_offset")
def common_offset(
    catalog: str | Path = str(DEFAULT_CATALOG),
    surveys: list[str] | None = None,
    settings: list[str] | None = None,
    workers: int | None = None,
) -> dict[str, int]:
    """Brings the results of every survey up to date, but for those with several receivers.

    `settings` are as for --set. The run fails if a line does.
    """
    return _run_kind("common_offset", catalog, surveys, settings, workers)


@_flow("multi_receiver")
def multi_receiver(
    catalog: str | Path = str(DEFAULT_CATALOG),
    surveys: list[str] | None = None,
    settings: list[str] | None = None,
    workers: int | None = None,
) -> dict[str, int]:
    """For surveys with several receivers: their branches side by side, then the sort, the velocities and the stack.

    `settings` are as for --set. The run fails if a line does.
    """
    return _run_kind("multi_receiver", catalog, surveys, settings, workers)


@_flow("gprflow")
def process_campaign(
    catalog: str, surveys: list[str] | None = None, settings: list[str] | None = None, workers: int | None = None
) -> dict[str, int]:
    """Does what `gprflow run` does. `settings` are as for --set. The run fails if a line does."""
    campaign = load_campaign(Path(catalog), settings or ())
    with watching():
        return _counts(run_campaign(campaign, surveys or (), Resources(workers), Logged(), start_flows))


def _run_kind(
    kind: str, catalog: str | Path, surveys: list[str] | None, settings: list[str] | None, workers: int | None
) -> dict[str, int]:
    """Run those of the chosen surveys that belong to the named flow, within the current flow run."""
    campaign = load_campaign(Path(catalog), settings or ())
    names = (*campaign.chosen(surveys or ()), *campaign.chosen_groups(surveys or ()))
    kinds = {name: flow_of(campaign.catalog, name) for name in names}
    for name in surveys or ():
        if kinds[name] != kind:
            raise ParameterError(f"The survey '{name}' is not for the flow {kind}. Call flows.{kinds[name]}.")
    if not (chosen := [name for name, its_kind in kinds.items() if its_kind == kind]):
        get_run_logger().warning(f"{campaign.document.path} has no survey for the flow {kind}.")
        return _counts(Summary())
    return _counts(run_campaign(campaign, chosen, Resources(workers), Logged(), carry_out))


def _counts(summary: Summary) -> dict[str, int]:
    """Log a run's warnings and return its counts, or raise if a line failed."""
    for entry in summary.warnings:  # also of steps that were cached, and so had no task run
        get_run_logger().warning(f"{'/'.join(filter(None, [entry['survey'], entry['line']]))}: {entry['warning']}")
    if summary.failed:
        raise GprError(f"{len(summary.failed)} failed. {summary.failed[0]['error']}")
    return {"computed": len(summary.computed), "cached": len(summary.cached), "warnings": len(summary.warnings)}
