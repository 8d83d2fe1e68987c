"""Each step as a Prefect task. Users call them in their own flows, and a catalog's run calls the very same ones."""

import functools
from pathlib import Path
from typing import Any

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.context import TaskRunContext
from prefect.runtime import task_run

from gprlib import report
from gprlib.core.errors import ParameterError
from gprlib.io import hdf5, writing
from gprlib.io.files import replacing
from tasks.calls import node_of_call, signature_of
from tasks.evaluation import Evaluator
from tasks.graph import Node, ancestry, declaration
from tasks.prefect_edges import mark_cached
from tasks.reference import Reference, as_own_error, evaluator_at

# The store is the only cache: Prefect's own sees neither helper code nor the content of files.
UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}


class Planned:
    """Given as `store` by a catalog's run: the call's place in the recipe, and the evaluator that its line shares.

    A step then finds its input still in memory. It is no dataclass, which Prefect would search for futures.
    """

    def __init__(self, node: Node, evaluator: Evaluator) -> None:
        self.node, self.evaluator = node, evaluator


@functools.cache
def step_task(name: str) -> Task[..., Reference]:
    """Return the Prefect task of the named step."""
    signature = signature_of(name)

    def run(*args: Any, **kwargs: Any) -> Reference:
        arguments = signature.bind(*args, **kwargs).arguments
        if isinstance(store := arguments.pop("store", None), Planned):
            return _evaluate(store.node, store.evaluator)
        defaults = {key: p.default for key, p in signature.parameters.items() if key != "store"}
        node, root = node_of_call(name, defaults | arguments, store)
        with as_own_error():
            return _evaluate(node, evaluator_at(root))

    step = declaration(name)
    run.__name__, run.__qualname__, run.__doc__ = name, name, step.function.__doc__
    run.__dict__["__signature__"] = signature
    return Task(run, name=name, description=step.summary, task_run_name=_namer(name), **UNCACHED)


def _evaluate(node: Node, evaluator: Evaluator) -> Reference:
    """Find or compute a node within its task run, log what the step said, and return a reference to it."""
    said = len(evaluator.outcome.warnings)
    record = evaluator.record(node)
    # Through `.fn` it is a plain function, and any task that is running is the caller's.
    if (running := TaskRunContext.get()) and running.task.fn.__module__ == __name__:
        for note in record.notes:
            get_run_logger().info(note)
        for warning in (*record.warnings, *evaluator.outcome.warnings[said:]):
            get_run_logger().warning(warning)
        if node not in evaluator.made:
            mark_cached()
        evaluator.outcome.task_runs[node.name] = task_run.id
    return Reference(node, record, evaluator.store.root)


def _namer(step: str) -> Any:
    """Return the function that names a task's runs after its step and its line."""

    def name(parameters: dict[str, Any]) -> str:
        if isinstance(planned := parameters.get("store"), Planned):
            return f"{planned.node.label} {planned.node.survey}/{planned.node.line}"
        first = next(iter(parameters.values()), None)
        about = (
            first._node.line
            if isinstance(first, Reference)
            else Path(first).stem
            if isinstance(first, str | Path)
            else ""
        )
        return f"{step} {about}".strip()

    return name


@task(name="save", task_run_name=_namer("save"), **UNCACHED)
def save(result: Reference, path: str | Path, **options: Any) -> Path:
    """Write a result: to .h5 with its lineage, or in any format and with the options that `gprlib.write` takes."""
    if not isinstance(result, Reference):
        raise ParameterError(f"tasks.save takes a reference, not a {type(result).__name__}. Use gprlib.write for that.")
    path = Path(path).absolute()
    raws = [
        result._root / file["path"] for node in ancestry([result._node]) if node.raw for file in node.raw.files.values()
    ]
    if path.suffix.lower() != ".h5":
        with report.collect() as said:
            writing.write(result.load(), path, protect=raws, **options)
        for warning in said.warnings if task_run.id else ():
            get_run_logger().warning(warning)
        return path
    writing.check_options(path.suffix, options)
    if path.exists() and any(raw.exists() and path.samefile(raw) for raw in raws):
        raise ParameterError(f"{path} is an input and will not be overwritten. Choose another name or folder.")
    with replacing(path) as temporary:
        hdf5.save(result.load(), temporary, result.lineage())
    return path
