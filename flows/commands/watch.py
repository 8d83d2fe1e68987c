"""`run --watch`."""

import gc
import importlib
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import typer

from flows.catalog.campaign import Campaign
from flows.commands.interruption import interruptible
from flows.commands.shared import print_json, say
from flows.engine.server.connection import connected
from flows.engine.watching import Watcher
from gprlib.core.errors import GprError

SLOW_TO_LOAD = ("flows.engine.prefect_flows", "matplotlib.figure", "scipy.fft", "numba", "h5py")


def keep_running(
    root: Path, load: Callable[[], Campaign], run: Callable[[Campaign], object], use_profile: bool, as_json: bool
) -> NoReturn:
    """Runs, and again after each change, until Ctrl+C. Between runs it holds no lock."""
    with suppress(KeyboardInterrupt), interruptible(signal.SIGINT, signal.SIGTERM) as stopped:
        with connected(say, use_profile):  # so that the first change is as quick as the rest
            for name in SLOW_TO_LOAD:
                importlib.import_module(name)
        gc.freeze()
        watcher = Watcher(root)
        while not stopped.is_set():
            try:
                campaign = load()
                watcher.follow(campaign)
                run(replace(campaign, arriving=watcher.arriving))
            except GprError as error:
                say(f"Error: {error}")
                if as_json:
                    print_json({"error": str(error)})
            print(end="", flush=True)
            say(f"{time.strftime('%H:%M:%S')} Watching for changes. Press Ctrl+C to stop.")
            gc.collect()  # a failed step may still hold its arrays, and on Windows its file
            watcher.wait(stopped)
    say("Stopped watching.")
    raise typer.Exit
