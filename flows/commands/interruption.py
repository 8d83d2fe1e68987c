"""Makes Ctrl+C count, wherever it lands."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interruptible(*signals: signal.Signals) -> Iterator[threading.Event]:
    """After one of `signals`, the block ends in KeyboardInterrupt, and the event is set for long loops to look at.

    The exception alone is not enough. Python drops one that is raised while it tidies an object away, and Prefect
    replaces one that comes while it starts a task with an error of its own.
    """
    stopped = threading.Event()

    def stop(*_: object) -> None:
        stopped.set()
        raise KeyboardInterrupt

    in_main = threading.current_thread() is threading.main_thread()  # no other can be signalled
    # A shell's background job is meant to ignore Ctrl+C.
    heard = [each for each in signals if in_main and signal.getsignal(each) is not signal.SIG_IGN]
    before = {each: signal.signal(each, stop) for each in heard}
    tell = sys.unraisablehook
    sys.unraisablehook = lambda dropped: None if dropped.exc_type is KeyboardInterrupt else tell(dropped)
    try:
        yield stopped
    except Exception:
        if not stopped.is_set():
            raise
    finally:
        sys.unraisablehook = tell
        for each, handler in before.items():
            signal.signal(each, handler)
    if stopped.is_set():
        raise KeyboardInterrupt
