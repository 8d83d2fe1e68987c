"""Names the lists that a road's records hold, and the columns with which each is written as a table."""

_SPAN = ("start_m", "end_m", "from", "to")
_LISTS_OF_LOTS = {
    "sublots": ("lane", "lot", "layer", *_SPAN, "unit", "mean", "coverage_percent"),
    "deficient": ("lane", "layer", *_SPAN, "unit", "side", "limit", "worst"),
    "gaps": ("lane", "layer", *_SPAN, "cause"),
    "exclusions": ("lanes", *_SPAN, "reason"),
    "next_cores": ("lane", "chainage", "reason"),
}
_LISTS_OF_READINGS = {
    "repairs": ("lanes", *_SPAN, "by", "reason"),
    "calibration": (
        *("survey", "layer", "section", "cores", "own_cores"),
        *("velocity_factor", "held_out_error_percent", "uncertainty"),
    ),
    "cores": (
        *("core", "chainage", "lane", "layer", "core_m", "uncalibrated_m", "calibrated_m", "held_out_m"),
        *("status", "passes", "remarks"),
    ),
    "passes": (
        *("survey", "line", "placed_by", "direction", "lanes", "lane_from", "from", "to", "driven_m", "off_job_m"),
        *("gps_scatter_m", "wheel_error_percent", "disagreements", "copy_of"),
    ),
}

HEADINGS = _LISTS_OF_LOTS | _LISTS_OF_READINGS
OF_LOTS = tuple(_LISTS_OF_LOTS)  # the lists in the facts of `assess_road`'s table
OF_READINGS = tuple(_LISTS_OF_READINGS)  # those in the facts of `pool_passes`'s table
MONEY = ("pay_factor", "quantity", "price", "full_amount", "amount", "adjustment")  # columns kept as decimal text
