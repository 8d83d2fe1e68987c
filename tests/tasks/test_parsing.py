import ast
import gc
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from gprlib.io import hdf5
from tasks import addons, code


@contextmanager
def another_thread_parsing():
    """At each collection, this thread gives way to one that parses, as it may by chance in a finalizer."""
    here, others = threading.current_thread(), []

    def give_way(phase, _):
        if phase == "start" and threading.current_thread() is here:
            others.append(threading.Thread(target=ast.literal_eval, args=["1"]))
            others[-1].start()
            others[-1].join(1)

    thresholds = gc.get_threshold()
    gc.set_threshold(200, 10**6, 10**6)
    gc.callbacks.append(give_way)
    try:
        yield
    finally:
        gc.callbacks.remove(give_way)
        gc.set_threshold(*thresholds)
        for other in others:
            other.join()


def test_code_is_hashed_alike_while_another_thread_parses():
    file = Path(hdf5.__file__)

    def read():
        return code._parse(hdf5.__name__, file, file.read_bytes()), addons.data_files(file, None)

    alone = read()
    with another_thread_parsing():
        assert read() == alone


def test_a_library_that_parses_is_not_upset_by_another_thread():
    numbers = list(range(2000))
    with another_thread_parsing():
        assert ast.literal_eval(str(numbers)) == numbers


@pytest.mark.parametrize("collecting", [True, False])
def test_a_syntax_error_is_raised_and_leaves_the_collector_as_it_was(collecting):
    (gc.enable if collecting else gc.disable)()
    try:
        with pytest.raises(SyntaxError):
            ast.parse("def")
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
