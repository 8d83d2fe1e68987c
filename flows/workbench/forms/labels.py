"""Plain names for the catalog's keys, where the key's own words would not do. `Model.key` goes before `key`."""

import re

from flows.workbench.draft import DRAFTS

LABELS = {
    "campaign": "Title",
    "contract": "Details for the report",
    "map_image": "Picture under the map",
    "map_image_crs": "The picture's coordinate system",
    "crs": "Coordinate system",
    "plate": "Plate recording",
    "plate_after": "Plate recording afterwards",
    "air": "Sky recording",
    "antenna": "Antenna is on the ground or in the air",
    "positions": "Table of positions",
    "first_offset_m": "First antenna separation",
    "antenna_mhz": "Antenna frequency",
    "spacing_m": "Trace spacing",
    "separation_m": "Antenna separation",
    "design_m": "Design thickness",
    "min_m": "At least",
    "max_m": "At most",
    "min_percent": "Voids at least",
    "max_percent": "Voids at most",
    "velocity_m_per_ns": "Known velocity",
    "stack_balanced": "Stack balanced gathers",
    "write_gathers": "Also write the gathers",
    "Receiver.air": "Recording in the air",
    "shift_ns": "Known time shift",
    "line_spacing_m": "Line spacing",
    "cores": "Cores",
    "limits": "Limits",
    "lanes": "Lanes",
    "layers": "Layers",
    "centreline": "Centreline",
    "pattern": "Walking pattern",
    "length_m": "Length of the lines",
    "cross_lines": "Names of the cross lines",
    "cross_spacing_m": "Cross-line spacing",
    "origin": "Corner on the map: east, north",
    "azimuth_deg": "Compass direction of x",
    "use_files": "Use the grid that the files record",
    "LineKeys.start": "Start: x, y",
    "LineKeys.end": "End: x, y",
    "start": "Start chainage",
    "RoadKeys.start": "Chainage of its first point",
    "RoadKeys.from": "Job starts at",
    "RoadKeys.to": "Job ends at",
    "CentrelinePass.line": "Pass",
    "CentrelinePass.offset_m": "Its offset to the right",
    "alignment": "Which line in the file",
    "reverse": "Drawn against the chainage",
    "equations": "Station equations",
    "notation": "Chainage notation",
    "Lane.offset_m": "Edges, right of the centreline",
    "joint": "Is a joint",
    "exclude": "Exclusions",
    "RoadLimit.layers": "Sum of layers",
    "Repair.by": "Read again by",
    "Repair.cores": "Cores taken afterwards",
    "lots": "Table of lots",
    "sections": "Construction changes at",
    "radius_m": "Radius around a core",
    "curve": "Curve for air voids",
    "lot_m": "Lot length",
    "sublot_m": "Sublot length",
    "min_last_lot_m": "Shortest last lot",
    "averaging_m": "Length of one reading",
    "sample": "Statistics are of",
    "min_pwl": "Lowest PWL accepted",
    "min_coverage_percent": "Least coverage",
    "min_air_voids_percent": "Air voids at least",
    "max_air_voids_percent": "Air voids at most",
    "max_gap_m": "List gaps longer than",
    "pay": "Pay bands",
    "from_pwl": "From PWL",
    "assess_road.rounding": "Round the PWL",
    "assess_lots.rounding": "Round the PWL",
    "q_decimals": "Decimals of Q",
    "pay_decimals": "Decimals of each pay factor",
    "combine": "Combine a lot's factors by",
    "per": "Price is per",
    "spread_kg_per_m2": "Spread rate",
    "rejected_factor": "Factor of a rejected lot",
    "factor_decimals": "Decimals of the lot's factor",
    "quantity_decimals": "Decimals of the quantity",
    "decimals": "Decimals of money",
    "interval_m": "Interval of the thickness table",
    "antenna_ahead_m": "Radar ahead of the GPS",
    "antenna_right_m": "Radar right of the GPS",
}


def in_plain_words(help: str) -> str:
    """The manual's entry, without what only the catalog's text needs, and with labels for the keys that it names."""
    help = re.sub(r"^`\w+`(, for one line)?: |`lane` means the same\.| of \{.*?\}|; or a pass", "", help)
    help = re.sub(r"`?\b([a-z]+(?:_[a-z]+)+|crs|origin)\b`?", lambda key: _named(key[1]), help).replace("`", "")
    return help[:1].upper() + help[1:]


def _named(key: str) -> str:
    return f"“{LABELS[key]}”" if key in LABELS else key


def with_directions(message: str) -> str:
    """A message's remedy names the catalog's keys. This adds which fields those are, and names an unsaved table."""
    message = re.sub(rf"{re.escape(DRAFTS)}/\w+\.csv", "(the table entered here)", message)
    quoted = " ".join(re.findall(r"`([^`]*)`", message))
    keys = dict.fromkeys(re.findall(r"\w+(?=:)", quoted))
    fields = [_named(key) for key in keys if key in LABELS and key != "start"]
    return f"{message} Under Set up, see {' and '.join(fields)}." if fields else message
