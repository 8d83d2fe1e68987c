"""The science of the example application: a step that finds the traces with strong echoes, and its table's writer."""

import csv
from pathlib import Path

import numpy as np

from gprlib import Radargram, Table, step


@step
def measure_strength(line: Radargram, reference: Radargram, *, strong_above: float = 2.0) -> Table:
    """Compare each trace's largest amplitude with that of a reference recording.

    Args:
        reference: A recording over sound ground.
        strong_above: The relative strength above which a trace counts as strong.

    Returns:
        A row for each trace: `trace`, counted from 1; `strength`, as a multiple of the reference's; and `strong`.
    """
    usual = np.median(np.abs(reference.data).max(axis=1))
    strength = np.abs(line.data).max(axis=1) / usual
    columns = {"trace": np.arange(1, line.trace_count + 1), "strength": strength, "strong": strength > strong_above}
    return Table(columns, {"strong_above": strong_above})


def write_strengths(table: Table, path: Path) -> None:
    """Write the table as CSV. A writer gets its inputs' values by keyword, and the `path` to write to."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(table)
        for trace, strength, strong in zip(*table.values(), strict=True):
            writer.writerow([trace, f"{strength:.3f}", "true" if strong else "false"])
