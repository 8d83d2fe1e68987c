"""Converts one radar file, with no catalog and no store."""

import tempfile
from pathlib import Path
from typing import Any

from flows.catalog.files import FileFinder
from gprlib import report
from gprlib.core.errors import FileError, GprError, ParameterError, suggest
from gprlib.core.names import safe_name
from gprlib.core.radargram import Radargram
from gprlib.io import hdf5, reading, writing
from gprlib.io.files import replacing
from tasks.evaluation import Evaluator, StepFailed
from tasks.graph import Node, ancestry, declaration
from tasks.hashing import FileMemo
from tasks.lineage import lineage_of
from tasks.store import Store


def convert_file(
    source: Path,
    target: Path,
    *,
    part: str | None,
    header: dict[str, Any],
    positions: Path | None,
    crs: str | None,
    overwrite: bool,
    options: dict[str, Any],
) -> tuple[list[Path], list[str]]:
    """Convert a file, and return the files written and the warnings.

    Each line of a file that holds several gets a file of its own.
    """
    writing.check_options(target.suffix, options)
    finder = FileFinder(Path(), FileMemo(Path()))
    raw, parts = finder.recording(source.as_posix())
    if raw.error:
        raise FileError(raw.error)
    if part and part not in parts:
        raise ParameterError(f"{source} has no part '{part}'. {suggest(part, parts)}")
    inputs = [Path(file["path"]) for file in raw.files.values()] + ([positions] if positions else [])
    chosen: list[str | None] = [part] if part or not parts else [*parts]
    targets = [target.with_stem(safe_name(f"{target.stem}_{name}")) for name in chosen] if len(chosen) > 1 else [target]
    for file in targets:
        _check_replaceable(file, inputs, overwrite)
    written: list[Path] = []
    warnings: list[str] = []
    if raw.format == "h5" and target.suffix.lower() == ".h5":
        warnings.append(f"The new file's lineage starts at {source.name}. To keep the whole lineage, copy that file.")
    for name, file in zip(chosen, targets, strict=True):
        node = Node(
            "convert", file.stem, "read", "read", declaration("read").validate({**header, "part": name}), raw=raw
        )
        if positions or crs:
            wired: dict[str, Any] = {"line": node}
            if positions:
                table = finder.table(positions.as_posix())
                wired["positions"] = Node(
                    "convert", table.name, "read_table", "read_table", {"kind": "positions"}, raw=table
                )
            node = Node("convert", file.stem, "set_positions", "set_positions", {"crs": crs}, wired)
        with tempfile.TemporaryDirectory() as scratch, report.collect() as said:
            evaluator = Evaluator(Store(Path(), Path(scratch)))
            try:
                line = evaluator.value(node)
            except StepFailed as failure:
                raise FileError(str(failure)) from None
            assert isinstance(line, Radargram)
            if file.suffix.lower() == ".h5":
                with replacing(file) as temporary:
                    hdf5.save(line, temporary, lineage_of(node, evaluator.record))
                written.append(file)
            else:
                written += writing.write(line, file, protect=inputs, **options)
        warnings += [text for step in ancestry([node]) for text in evaluator.record(step).warnings] + said.warnings
    return written, list(dict.fromkeys(warnings))


def _check_replaceable(target: Path, inputs: list[Path], overwrite: bool) -> None:
    """Refuse to overwrite a recording or a table, which is likely the only copy. An export may go."""
    if not target.exists():
        return
    if any(file.exists() and target.samefile(file) for file in inputs):
        raise ParameterError(f"{target} is an input and will not be overwritten. Choose another name or folder.")
    if overwrite or target.suffix.lower() in (*writing.PICTURES, *writing.MAPS, ".vts"):
        return
    try:
        if reading.identify(target)[0].name in ("h5", "text"):
            return
    except GprError:
        pass
    raise ParameterError(f"{target} exists already. Choose another name, or add --overwrite.")
