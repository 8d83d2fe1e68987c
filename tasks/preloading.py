"""Loads the drawing library while a run waits for its server, its disk and its kernels."""

import importlib
import sys
import threading
from contextlib import suppress

DRAWING = "matplotlib.figure"
_loading: list[threading.Thread] = []


def start() -> None:
    """Begin to import the drawing library on another thread."""
    if DRAWING not in sys.modules and not _loading:
        _loading.append(threading.Thread(target=_load, daemon=True))
        _loading[0].start()


def wait() -> None:
    """Wait for that import before drawing: two threads that import one package can see half-made modules."""
    for thread in _loading:
        thread.join()


def _load() -> None:
    with suppress(Exception):  # which drawing then meets, and reports
        importlib.import_module(DRAWING)
