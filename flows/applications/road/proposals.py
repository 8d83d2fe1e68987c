"""Proposes a road for some pavement surveys. The contract's figures are left to fill in."""

from flows.applications.pavement.proposals import layer_names
from flows.applications.road.files import RoadFiles
from flows.catalog.proposals import CampaignFolder, GroupProposal, quoted
from flows.commands.shared import some
from gprlib.core.table import Table

ROAD = """\
    lanes:                    # fill in: each lane's edges, to the right of the centreline, facing up-chainage
{lanes}\
    exclude:                  # stretches that are not judged
      # - {{from: ..., to: ..., reason: bridge}}
    limits:                   # fill in from the contract, such as 45 mm or 1.75 in
{limits}\
    acceptance:               # fill in from the contract; no lot gets a verdict without min_pwl
      lot_m:
      min_pwl:
      # pay: [{{from_pwl: ..., constant: ..., slope: ...}}]
    # payment: {{combine: lowest, price: ..., per: m2}}
"""
FILL_IN = {
    "centreline": "a table of chainage, latitude and longitude; or GeoJSON, KML or LandXML",
    "crs": "its coordinate system, such as EPSG:32632",
    "start": "the chainage of its first point",
    "alignment": "which of its lines",
}


def propose(name: str, surveys: list[str], folder: CampaignFolder) -> GroupProposal:
    """Return a road of these surveys, with the centreline and the sheet of cores that lie in the folder."""
    files = RoadFiles.of(folder)
    keys = {
        "surveys": surveys,
        "units": "us" if files.in_inches else None,
        "centreline": next(iter(files.centrelines), None),
        "cores": next(iter(files.sheets), None),
        "lanes": [{"name": lane} for lane in files.lanes],
    }
    tables = [*files.centrelines, *files.sheets]
    found = f"{some(surveys)}, and {some(tables)}" if tables else some(surveys)
    advice = (
        f"This looks like a paving job: there are plate recordings in {found}. Check them in the catalog, and fill in "
        "the layers' designs, the lanes and the contract's figures."
    )
    text = _text(name, surveys, files, layer_names(folder))
    return GroupProposal({key: value for key, value in keys.items() if value}, text, advice)


def _lacking(line: Table | None) -> list[str]:
    """Return the keys that the user must fill in before a road with this centreline can run."""
    if line is None:
        return ["centreline"]
    needs = {
        "crs": "x_m" in line and not line.facts.get("crs"),
        "start": "station_m" not in line and "along_m" not in line,
        "alignment": len(set(line.get("alignment", ()))) > 1,
    }
    return [key for key, needed in needs.items() if needed]


def _text(name: str, surveys: list[str], files: RoadFiles, layers: list[str]) -> str:
    """Return the section `roads:` as YAML, commented out if it could not run as it stands."""
    text = f"roads:\n  {name}:\n    surveys: [{', '.join(map(quoted, surveys))}]\n"
    if files.in_inches:
        text += "    units: us                 # inches, feet and stations of 100 ft\n"
    elif files.has_short_stations:
        text += "    units: us                 # check: inches, feet and stations of 100 ft\n"
        text += "    # notation: metric_100    # in place of that, for stations of 100 m\n"
    for key, names in (("centreline", files.centrelines), ("cores", files.sheets)):
        for index, file in enumerate(names):
            text += f"    {key}: {quoted(file)}\n" if index == 0 else f"    # {key}: {quoted(file)}\n"
    lacking = _lacking(files.line)
    text += "".join(f"    {key + ':':<26}# fill in: {FILL_IN[key]}\n" for key in lacking)
    text += ROAD.format(
        lanes="".join(f"      # - {{name: {quoted(lane)}, offset_m: [..., ...]}}\n" for lane in files.lanes),
        limits="".join(f"      - {{name: {quoted(layer)}, min_m: }}\n" for layer in layers),
    )
    if lacking:
        opening = (
            "# To judge the passes together on the road, fill in what is missing, and take the # off these lines.\n"
        )
        return opening + "".join(f"# {row}\n" for row in text.splitlines())
    return text
