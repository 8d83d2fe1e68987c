"""gprflow's text: a row for each sample and a column for each trace, under `#` lines that hold everything else."""

import io
import json
import re
from dataclasses import asdict
from pathlib import Path

import numpy as np

from gprlib import report
from gprlib.core.errors import FileError
from gprlib.core.file_format import Choice, Format, Recording, Source
from gprlib.core.radargram import Meta, Radargram
from gprlib.core.text import decode, encoding_of

SIGNATURE = "# gprflow radargram"
TEXT_VERSION = 1


def recognise(source: Source) -> bool:
    return source.head.decode(encoding_of(source.head), "ignore").lstrip('"').startswith(SIGNATURE)


def read(source: Source, choice: Choice) -> Recording:
    text = decode(source.content.tobytes())
    notes = {key: json.loads(value) for key, value in re.findall(r"(?m)^# ([\w.]+): (.*?)[,;\t ]*$", text)}
    if notes["version"] > TEXT_VERSION:
        raise FileError("This file is from a newer gprflow. Upgrade.")
    rows = re.sub(r"(?m)^#.*\n?", "", text).replace(",", " ")
    counts = np.loadtxt(io.StringIO(rows), ndmin=2).T if rows.strip() else np.empty((0, 0))
    if list(counts.shape) != [notes["traces"], notes["samples"]]:
        raise FileError(
            f"The header says {notes['traces']} traces of {notes['samples']} samples, but the table has "
            f"{counts.shape[0]} columns and {counts.shape[1]} rows. It was cut or edited: export it again."
        )
    columns = {
        key[7:]: np.array(value["values"], value["type"]) for key, value in notes.items() if key[:7] == "column."
    }
    meta = Meta(**{key[5:]: value for key, value in notes.items() if key[:5] == "meta."})
    axis = notes["axis"]
    return Recording(
        counts * notes["divided_by"], axis["step"], meta, columns.get("distance_m"), lambda: columns,
        axis=axis["name"], start=axis["start"],
    )  # fmt: skip


def write(line: Radargram, path: Path, scaled: bool = False) -> None:
    """`scaled` divides by the instrument's full scale, as Yang et al. do, or by the largest sample if that is more."""
    divisor = (max(line.meta.full_scale or 0, float(np.abs(line.data).max())) or 1.0) if scaled else 1.0
    if scaled:
        report.note(f"The samples were divided by {divisor:g}.")
    notes = {"version": TEXT_VERSION, "traces": line.trace_count, "samples": line.sample_count}
    everything = {
        **notes,
        "axis": asdict(line.axis),
        "divided_by": divisor,
        **{f"meta.{name}": value for name, value in asdict(line.meta).items() if value is not None},
        **{
            f"column.{name}": {"type": column.dtype.name, "values": column.tolist()}
            for name, column in line.traces.items()
        },
    }
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.write(f"{SIGNATURE}. Each row is a sample and each column a trace.\n")
        stream.writelines(f"# {key}: {json.dumps(value)}\n" for key, value in everything.items())
        separator = "," if path.suffix.lower() == ".csv" else "\t"
        for row in line.data.T:
            stream.write(separator.join(map("{:.10g}".format, (row.astype(float) / divisor).tolist())) + "\n")


TEXT = Format("text", "gprflow text", (".txt", ".csv"), recognise, read, write, generic_extension=True)
