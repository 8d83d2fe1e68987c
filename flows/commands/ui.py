"""`ui`."""

import importlib
import secrets
import signal
import socket
import threading
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

from flows.catalog.campaign import DEFAULT_CATALOG
from flows.commands.shared import CatalogOption, say
from gprlib.core.errors import ParameterError

SLOW_TO_LOAD = ("scipy.fft", "scipy.ndimage", "numba", "gprlib.io.schemas")


def ui(
    catalog: CatalogOption = DEFAULT_CATALOG,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="By default, any free port.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in the browser.")] = True,
) -> None:
    """Open the workbench: the whole job by clicking, from a folder of files to a verified package."""
    say("Starting the workbench.")
    import uvicorn

    from flows.workbench.actions import Actions
    from flows.workbench.server import create_app

    actions, token = Actions(catalog), secrets.token_urlsafe(24)
    if left := actions.draft.recover():
        say(f"The workbench was last closed with unsaved changes. They are in {left}.")
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise ParameterError(
            f"Port {port} cannot be used ({error.strerror}). Leave out --port, or choose another."
        ) from None
    port = listener.getsockname()[1]
    server = uvicorn.Server(
        uvicorn.Config(create_app(actions, token, port), log_level="error", ws="none", lifespan="off")
    )
    for name in SLOW_TO_LOAD:  # now, so that the first change is as quick as the rest
        importlib.import_module(name)
    address = f"http://127.0.0.1:{port}/{token}/"
    print(address, flush=True)
    say("The workbench is at this address, on this computer only. Press Ctrl+C here to close it.")
    if browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that unsaved changes are kept then too
    with listener, suppress(KeyboardInterrupt):
        server.run([listener])
    actions.run.stop()
    if actions.draft.unsaved:
        say(f"Your unsaved changes are in {actions.draft.keep_aside()}.")
