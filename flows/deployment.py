"""A whole run as one flow, for serving as a Prefect deployment."""

from pathlib import Path

from prefect import flow

from flows.catalog.campaign import load_campaign
from flows.resources import Resources
from flows.running import run_campaign
from gprlib.errors import GprError


@flow(name="gprflow", persist_result=False)
def process_campaign(
    catalog: str, surveys: list[str] | None = None, settings: list[str] | None = None, workers: int | None = None
) -> dict[str, int]:
    """Does what `gprflow run` does. `settings` are as for --set. The run fails if a line does."""
    summary = run_campaign(load_campaign(Path(catalog), settings or ()), surveys or (), Resources(workers))
    if summary.failed:
        raise GprError(f"{len(summary.failed)} failed. {summary.failed[0]['error']}")
    return {"computed": len(summary.computed), "cached": len(summary.cached), "warnings": len(summary.warnings)}
