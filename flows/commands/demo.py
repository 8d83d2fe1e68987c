"""`demo`: a small synthetic campaign to try everything on."""

from pathlib import Path
from typing import Annotated

import typer

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.catalog.document import CatalogError
from flows.commands.run import run_and_report
from flows.commands.shared import JsonOption, say
from flows.engine.resources import Resources
from gprlib.io.files import write_whole

MARKER = "raw/README.txt"
NEXT = """
Open these first:
  {results}/car_park/WALK_01.png        pipes under a car park, walked with GPS and two stops
  {results}/yard/velocity.png           a velocity field and a stack from seven receivers
  {results}/road/LANE_1.thickness.png   layer thickness along a road, and the lot that fails
  {results}/route_9/plan.png            a whole paving job from above, with its bridge and its rejected lot
  {results}/field/slices.png            depth slices through a grid of lines

Then change something, and see how little is computed again:
  cd "{folder}"
  gprflow plan --set car_park.bandpass.high_mhz=500
  gprflow run --set car_park.bandpass.high_mhz=500
  gprflow lineage results/car_park/WALK_01.h5"""


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new or empty folder.")] = Path("gprflow-demo"),
    as_json: JsonOption = False,
) -> None:
    """Write a synthetic campaign, run it, and say what to open."""
    write_demo(folder)
    summary = run_and_report(load_campaign(folder / DEFAULT_CATALOG), [], Resources(), as_json)
    if not as_json:
        print(NEXT.format(folder=folder, results=(folder / "results").as_posix()))
    raise typer.Exit(1 if summary.failed else 0)


def write_demo(folder: Path) -> None:
    """Writes what is missing of the demo. An earlier demo's catalog keeps its edits."""
    from gprlib.synthetic.demo import NOTE, write_demo_files

    catalog, marker, text = folder / DEFAULT_CATALOG, folder / MARKER, demo_catalog()
    ours = marker.is_file() and marker.read_text("utf-8", "replace") == NOTE
    if not ours and (
        folder.is_file() or (folder / "raw").exists() or (catalog.exists() and catalog.read_bytes() != text)
    ):
        raise CatalogError(f"{folder} holds other work, and was left as it is. Name a new folder: gprflow demo DIR")
    say(f"Writing the demo campaign to {folder}")
    for path, content in ((marker, NOTE.encode()), (catalog, text)):
        if not path.exists():
            write_whole(path, content)
    write_demo_files(folder / "raw")


def demo_catalog() -> bytes:
    """The project's top-level catalog, which a wheel carries inside this package."""
    package = Path(__file__).parents[1]
    return next(
        file for file in (package / DEFAULT_CATALOG, package.parent / DEFAULT_CATALOG) if file.exists()
    ).read_bytes()
