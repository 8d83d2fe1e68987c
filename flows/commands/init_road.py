"""The part of a first catalog that describes a paving job. The contract's figures are left to fill in."""

from collections.abc import Callable

from flows.catalog.road_files import RoadFiles
from gprlib.core.table import Table
from gprlib.pavement.calibration.recordings import Role

LAYERS = """\
    layers:                   # check their order, from the top; fill in each design thickness, such as 50 mm or 2 in
"""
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
Quote = Callable[[str], str]


def _lacking(line: Table | None) -> list[str]:
    if line is None:
        return ["centreline"]
    needs = {
        "crs": "x_m" in line and not line.facts.get("crs"),
        "start": "station_m" not in line and "along_m" not in line,
        "alignment": len(set(line.get("alignment", ()))) > 1,
    }
    return [key for key, needed in needs.items() if needed]


def survey_text(roles: dict[Role, list[str]], files: RoadFiles, quoted: Quote) -> str:
    """What follows a pavement survey's `files:`. `roles` has its plate and air recordings, in order."""
    plates, skies = roles.get("plate", []), roles.get("air", [])
    named = {"plate": plates[0], "plate_after": plates[-1] if len(plates) > 1 else None, "air": next(iter(skies), None)}
    text = "    recipe: pavement\n" + "".join(f"    {key}: {quoted(file)}\n" for key, file in named.items() if file)
    if spare := [*plates[1:-1], *skies[1:]]:
        text += f"    # More calibration recordings, which are not used: {', '.join(map(quoted, spare))}\n"
    return text + LAYERS + "".join(f"      - {{name: {quoted(name)}, design_m: }}\n" for name in files.layers)


def road_text(name: str, surveys: list[str], files: RoadFiles, quoted: Quote) -> str:
    """Commented out if it could not run as it stands."""
    line, imperial, short = files.line, files.in_inches, files.has_short_stations
    text = f"roads:\n  {name}:\n    surveys: [{', '.join(map(quoted, surveys))}]\n"
    if imperial or short:
        text += f"    units: us                 # {'check: ' * (not imperial)}inches, feet and stations of 100 ft\n"
        text += "    # notation: metric_100    # in place of that, for stations of 100 m\n" * (not imperial)
    for key, names in (("centreline", files.centrelines), ("cores", files.sheets)):
        text += "".join(f"    {'# ' * bool(k)}{key}: {quoted(file)}\n" for k, file in enumerate(names))
    lacking = _lacking(line)
    text += "".join(f"    {key + ':':<26}# fill in: {FILL_IN[key]}\n" for key in lacking)
    text += ROAD.format(
        lanes="".join(f"      # - {{name: {quoted(lane)}, offset_m: [..., ...]}}\n" for lane in files.lanes),
        limits="".join(f"      - {{name: {quoted(layer)}, min_m: }}\n" for layer in files.layers),
    )
    if lacking:
        opening = (
            "# To judge the passes together on the road, fill in what is missing, and take the # off these lines.\n"
        )
        return opening + "".join(f"# {row}\n" for row in text.splitlines())
    return text
