"""The lists that a road's records hold, and their columns."""

_SPAN = ("start_m", "end_m", "from", "to")
HEADINGS = {
    "sublots": ("lane", "lot", "layer", *_SPAN, "unit", "mean", "coverage_percent"),
    "deficient": ("lane", "layer", *_SPAN, "unit", "side", "limit", "worst"),
    "gaps": ("lane", "layer", *_SPAN, "cause"),
    "exclusions": ("lanes", *_SPAN, "reason"),
    "next_cores": ("lane", "chainage", "reason"),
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
OF_LOTS, OF_READINGS = tuple(HEADINGS)[:5], tuple(HEADINGS)[5:]
MONEY = ("pay_factor", "quantity", "price", "full_amount", "amount", "adjustment")  # kept as decimal text
