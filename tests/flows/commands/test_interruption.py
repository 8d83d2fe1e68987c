"""Ctrl+C stops a run, even where the code that it lands in drops the exception or raises another."""

import contextlib
import signal

import pytest
from helpers import cli, run
from prefect.task_engine import SyncTaskRunEngine

from flows.commands.interruption import interruptible
from tasks.evaluation import Evaluator


@pytest.fixture(autouse=True)
def as_in_a_terminal():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def assert_stops(campaign, monkeypatch):
    said = cli("run", "--catalog", campaign, "--workers", 1, "--set", "walked.stack.traces=7", status=130).output
    assert "next run goes on" in said and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    monkeypatch.undo()
    after = run(campaign, "--workers", 1, "--set", "walked.stack.traces=7")
    assert after["computed"] and not after["failed"]


def test_while_prefect_starts_a_task(campaign, monkeypatch):
    def interrupted(*_, **__):
        try:
            signal.raise_signal(signal.SIGINT)
        finally:
            raise ValueError("Task run is not set")

    monkeypatch.setattr(SyncTaskRunEngine, "start", interrupted)
    assert_stops(campaign, monkeypatch)


def test_a_dropped_interrupt_stops_the_run_after_its_line(campaign, monkeypatch):
    do, done = Evaluator.do, []

    def deaf(self, job, *more):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        done.append(job)
        monkeypatch.setattr(Evaluator, "do", lambda *_: pytest.fail("the run went on"))
        return do(self, job, *more)

    monkeypatch.setattr(Evaluator, "do", deaf)
    assert_stops(campaign, monkeypatch)
    assert len(done) == 1


def test_a_dropped_interrupt_prints_no_traceback(monkeypatch):
    class Tidied:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("sys.unraisablehook", (printed := []).append)
    with pytest.raises(KeyboardInterrupt), interruptible(signal.SIGINT):
        Tidied()
    assert not printed


def test_an_error_without_an_interrupt_is_not_hidden():
    with pytest.raises(ValueError, match="real"), interruptible(signal.SIGINT):
        raise ValueError("real")


def test_a_background_job_goes_on_ignoring_it():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with interruptible(signal.SIGINT) as stopped:
        signal.raise_signal(signal.SIGINT)
    assert not stopped.is_set()
