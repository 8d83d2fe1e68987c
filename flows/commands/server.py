"""`server`."""

from enum import StrEnum
from typing import Annotated

import typer

from flows.commands.shared import JsonOption, print_json
from flows.engine.server import local


class Action(StrEnum):
    status = "status"
    start = "start"
    stop = "stop"


def server(action: Annotated[Action, typer.Argument()] = Action.status, as_json: JsonOption = False) -> None:
    """Show, start or stop the local Prefect server, which runs start by themselves."""
    stopped = action is Action.stop and local.stop()
    if action is Action.start:
        with local.leased() as (started, _):
            local.wait_until_ready(started)
    found = local.find()
    login_file = local.home() / "server.json"
    if as_json:
        details = {"url": found.url, "pid": found.pid, "login_file": str(login_file)} if found else {}
        print_json({"running": found is not None, **details})
    elif found:
        print(f"The local Prefect server is running (process {found.pid}), and stops by itself when idle.")
        print(f"Watch runs at {found.url}\nThe page asks for the `login` that is in {login_file}")
    else:
        print("The local Prefect server was stopped." if stopped else "The local Prefect server is not running.")
