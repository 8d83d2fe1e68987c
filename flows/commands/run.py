"""`plan` and `run`."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flows.catalog.campaign import DEFAULT_CATALOG, Campaign, load_campaign
from flows.commands.progress import watched
from flows.commands.shared import (
    CatalogOption,
    JsonOption,
    SetOption,
    SurveysArgument,
    count,
    print_json,
    some,
)
from flows.commands.watch import keep_running
from flows.engine.plan import Plan
from flows.engine.resources import Resources
from flows.engine.run import run_campaign
from flows.engine.summary import Summary, summarise


class Runner(StrEnum):
    local = "local"
    dask = "dask"


RunnerOption = Annotated[Runner, typer.Option(help="Where lines are processed.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler, in place of a local cluster.")
]
WorkersOption = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Lines at once. By default, what cores and memory allow."),
]
ProfileOption = Annotated[
    bool, typer.Option("--use-prefect-profile", help="Report to the server that your own Prefect settings name.")
]
StepFiguresOption = Annotated[
    bool, typer.Option("--step-figures", help="Also draw before, after and difference for every step.")
]


def plan(
    surveys: SurveysArgument = None,
    catalog: CatalogOption = DEFAULT_CATALOG,
    settings: SetOption = None,
    workers: WorkersOption = None,
    runner: RunnerOption = Runner.local,
    scheduler: SchedulerOption = None,
    step_figures: StepFiguresOption = False,
    as_json: JsonOption = False,
) -> None:
    """Say what `run` would compute, and why. Changes nothing."""
    campaign = load_campaign(catalog, settings or ())
    summary = summarise(Plan(campaign.with_step_figures() if step_figures else campaign, surveys or ()))
    if as_json:
        print_json(asdict(summary))
    else:
        _print_plan(summary)
    raise typer.Exit(1 if summary.failed else 0)


def run(
    surveys: SurveysArgument = None,
    catalog: CatalogOption = DEFAULT_CATALOG,
    settings: SetOption = None,
    workers: WorkersOption = None,
    runner: RunnerOption = Runner.local,
    scheduler: SchedulerOption = None,
    step_figures: StepFiguresOption = False,
    use_prefect_profile: ProfileOption = False,
    as_json: JsonOption = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Stay up, and run again when the catalog, a table or a raw file changes.")
    ] = False,
) -> None:
    """Bring results/ up to date with the catalog, computing only what changed."""

    def load() -> Campaign:
        campaign = load_campaign(catalog, settings or ())
        return campaign.with_step_figures() if step_figures else campaign

    def once(campaign: Campaign) -> Summary:
        return run_and_report(campaign, surveys or [], resources, as_json)

    resources = Resources(
        workers, "dask" if scheduler or runner is Runner.dask else "local", scheduler, use_prefect_profile
    )
    if watch and (file := catalog / DEFAULT_CATALOG if catalog.is_dir() else catalog).is_file():
        keep_running(file.parent, load, once, use_prefect_profile, as_json)
    raise typer.Exit(1 if once(load()).failed else 0)


def run_and_report(campaign: Campaign, surveys: list[str], resources: Resources, as_json: bool) -> Summary:
    with watched() as progress:
        summary = run_campaign(campaign, surveys, resources, progress)
    if as_json:
        print_json(asdict(summary))
        return summary
    _print_problems(summary)
    for name in campaign.chosen_groups(surveys):
        with suppress(OSError):  # a group that failed has none
            print(f"{name}: {Path(summary.results, name, 'summary.txt').read_text('utf-8').splitlines()[0]}")
    if summary.removed:
        print(f"Removed, as no longer in the catalog: {some(summary.removed)}")
    print(
        f"{count(len(summary.computed), 'step')} computed, {len(summary.cached):,} cached, "
        f"{len(summary.failed)} failed, "
        f"{count(len(summary.warnings), 'warning')}.\nResults are in {summary.results}"
    )
    return summary


def _print_plan(summary: Summary) -> None:
    steps: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
    for entry in summary.computed:
        steps[entry["survey"], entry["line"]].append((entry["label"], entry["reason"]))
    alike: dict[tuple[str, tuple[tuple[str, str], ...]], list[str]] = defaultdict(list)
    for (survey, line), work in steps.items():
        alike[survey, tuple(work)].append(line)
    for (survey, shared), lines in alike.items():
        print(f"{survey}: {some(lines)}")
        width = max(len(label) for label, _ in shared)
        for label, reason in shared:
            print(f"  {label:<{width}}  {reason}")
    for entry in summary.failed:
        print(f"Will fail: {entry['survey']}/{entry['line']}: {entry['error']}")
    if summary.removed:
        print(f"To remove, as no longer in the catalog: {some(summary.removed)}")
    print(
        f"{count(len(summary.computed), 'step')} to compute, {len(summary.cached):,} cached, "
        f"{count(len(summary.written), 'file')} to write."
    )


def _print_problems(summary: Summary) -> None:
    alike: dict[str, list[str]] = defaultdict(list)
    for entry in summary.warnings:
        alike[entry["warning"]].append("/".join(filter(None, [entry["survey"], entry["line"]])) or entry["step"])
    for warning, lines in alike.items():
        print(f"Warning, {some(list(dict.fromkeys(lines)))}: {warning}")
    for entry in summary.failed:
        print(f"FAILED, {entry['survey']}/{entry['line']} at {entry['step']}: {entry['error']}")
