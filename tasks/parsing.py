"""Makes `ast.parse` safe among threads on Python 3.11.0 to 3.11.7.

There, all parses share one depth counter (CPython gh-106905). A collection during a parse can run a finalizer, which
lets another thread parse, and the first then fails with "AST constructor recursion depth mismatch". A run parses on
several threads: to hash code, and within matplotlib, numba and Prefect. Any of them can be the one that fails, so the
function is replaced for the whole process.
"""

import ast
import functools
import gc
import sys
import threading
from typing import Any

MENDED_IN = (3, 11, 8)
_python_parse = ast.parse
_one_at_a_time = threading.RLock()  # the collector's switch belongs to the whole process


def make_thread_safe() -> None:
    if sys.version_info < MENDED_IN:
        ast.parse = _parse_without_collecting


@functools.wraps(_python_parse)
def _parse_without_collecting(*arguments: Any, **options: Any) -> Any:
    with _one_at_a_time:
        was_collecting = gc.isenabled()
        try:
            gc.disable()
            return _python_parse(*arguments, **options)
        finally:
            if was_collecting:
                gc.enable()
