"""The `gprflow` command. Exit status: 0 done; 1 a line or a check failed; 2 a wrong call or catalog."""

import functools
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from flows.catalog.document import CatalogError
from flows.commands import deliver, demo, files, gc, init, lineage, run, server, steps, store, sweep, ui
from flows.commands.shared import print_json, say
from flows.engine.resources import collect_less_often, collect_no_more
from flows.engine.server.connection import leave
from gprlib.core.errors import GprError, ParameterError
from tasks.code import own_version

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gprflow {own_version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Ground-penetrating-radar processing, cached and traceable. New here? Try `gprflow demo`."""


def _without_tracebacks(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            command(**arguments)
        except GprError as error:
            say(f"Error: {error}")
            if arguments.get("as_json"):
                print_json({"error": str(error)})
            raise typer.Exit(2 if isinstance(error, CatalogError | ParameterError) else 1) from None

    return guarded


for _command in (
    demo.demo,
    init.init,
    files.info,
    files.convert,
    run.plan,
    run.run,
    sweep.sweep,
    lineage.lineage,
    lineage.diff,
    lineage.script,
    ui.ui,
    deliver.deliver,
    deliver.verify,
    deliver.keygen,
    steps.steps,
    gc.gc,
    store.store,
    server.server,
):
    app.command(short_help=(_command.__doc__ or "").split("\n\n")[0])(_without_tracebacks(_command))


def main() -> None:
    collect_less_often()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows code page cannot show every name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gprflow")
    except SystemExit as leaving:
        if "prefect" in sys.modules:
            leave(leaving.code if isinstance(leaving.code, int) else 0)
        collect_no_more()
        raise
