"""`lineage`, `script` and `diff`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from flows.commands.shared import JsonOption, print_json, say
from flows.lineage.results import diff_results, is_unaltered, load_result
from flows.lineage.script import campaign_folder, script_of
from gprlib.core.errors import FileError
from gprlib.io.files import write_whole
from tasks.wording import WORKED_OUT, used_values


def lineage(result: Path, as_json: JsonOption = False) -> None:
    """Show how a result was made, back to its raw files. Needs only the result itself."""
    value, found = load_result(result)
    unaltered = is_unaltered(value, found)
    if as_json:
        print_json({**found, "unaltered": unaltered})
    else:
        _print_lineage(found)
    if not unaltered:
        say(f"Error: {result}: The data are not those that this lineage made. Run the campaign again to restore them.")
        raise typer.Exit(1)


def _print_lineage(found: dict[str, Any]) -> None:
    print(f"{found['survey']} / {found['line']}        (* = {WORKED_OUT})")
    for number, step in enumerate(found["steps"], 1):
        print(f"{number:>2}. {step['label']}" + (f" of {step['line']}" if step["line"] != found["line"] else ""))
        for file in step["files"].values():
            print(f"      {file['path']}  SHA-256 {file['sha256']}")
        for name, text in used_values(step).items():
            print(f"      {name} = {text}")
        for text in [*step["notes"], *(f"Warning: {warning}" for warning in step["warnings"])]:
            print(f"      {text}")
    versions = {
        f"{name} {v}": None for step in found["steps"] for name, v in (step["software"] | step["libraries"]).items()
    }
    print(f"Software: {', '.join(versions)}")


def script(
    result: Path,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write it to a new file.")
    ] = None,
) -> None:
    """Print a Python script that remakes a result from its raw files, with gprlib alone."""
    _, found = load_result(result)
    if (root := campaign_folder(result, found)) is None:
        say("The raw files are in no folder above the result. Set CAMPAIGN in the script to the catalog's folder.")
    text = script_of(found, root or Path(), result.stem)
    if output is None:
        print(text.encode("ascii", "backslashreplace").decode(), end="")  # so that it survives any console's encoding
    elif output.exists():
        raise FileError(f"{output} exists and will not be overwritten. Choose another name.")
    else:
        write_whole(output, text.encode())


def diff(first: Path, second: Path, as_json: JsonOption = False) -> None:
    """Show how two results differ, in recipe and in data; or two packages, in inputs, parameters and lots."""
    if any(path.is_dir() or path.suffix.lower() == ".zip" for path in (first, second)):
        from flows.delivery.bags import opened
        from flows.delivery.differences import diff_packages

        with opened(first) as old, opened(second) as new:
            found: dict[str, Any] = diff_packages(old, new)
        parts = found
    else:
        found = diff_results(first, second)
        parts = {"recipe": found["recipe"], "data": found["data"]["differences"]}
    if as_json:
        print_json(found)
        return
    for title, lines in parts.items():
        print(f"{title.capitalize()}:" + ("".join(f"\n  {line}" for line in lines) or " identical"))
