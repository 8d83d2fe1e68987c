"""How the figures were made, in an engineer's words. The annex has every parameter."""

from flows.delivery.contents import Contents

# Each is said if any of its steps ran.
PARAGRAPHS = {
    ("calibrate_plate",): (
        "The antenna was calibrated over a metal plate, which reflects all that it sends. That gives the antenna's "
        "own pulse and ringing, which were removed from every trace, and the size of a total reflection at each "
        "height."
    ),
    ("estimate_wavelet",): (
        "Where there was no plate, the first arrival stood for the antenna's pulse and for time zero."
    ),
    ("pick_interfaces",): (
        "Each interface was followed as one continuous echo along the pass. A layer's thickness is its travel time "
        "multiplied by its velocity. With a plate, that velocity follows from the strength of the echoes. Design "
        "thicknesses only helped to tell the echoes apart. Where an echo was missing or in doubt, no thickness is "
        "given."
    ),
    ("calibrate_cores", "place_cores"): (
        "Cores corrected each layer's velocity. A core that disagreed with the other evidence is named and was not "
        "used. Each core was also compared with the radar as calibrated by the other cores alone; that held-out error "
        "is the fair measure of accuracy."
    ),
    ("place_pass",): (
        "Each pass was placed on the centreline by its GPS and its wheel, or by known stations. Lots are fixed on the "
        "road, and pool all passes in their lane: each wheel path counts alike, and a stretch driven twice counts "
        "once."
    ),
    ("assess_lots", "assess_road"): (
        "For each lot and limit, the mean and the standard deviation s of the readings give the quality index Q = "
        "(mean - limit) / s, and from it the percent within limits (PWL). A lot is not assessed if too little of it "
        "was measured, or if its gaps or a doubted core could turn its verdict or lower its pay."
    ),
    ("bandpass", "dewow", "gain"): (
        "Radargrams were filtered and scaled so that weak echoes show. Their shades are not measurements."
    ),
    ("migrate",): ("Migration moved each echo to the place that it came from, at the velocity given with the picture."),
    ("sort_midpoints", "find_events"): (
        "Velocities were measured from how much later an echo arrives as the antennas move apart."
    ),
    ("build_cube",): (
        "Parallel lines were joined into a volume. Each slice shows the strength of the echoes at one depth."
    ),
    ("find_changes",): ("Two surveys of one line were aligned and subtracted, to show what changed between them."),
}


def paragraphs(contents: Contents) -> list[str]:
    steps = {step["step"] for name in contents.folders for step in contents.steps(name)}
    return [text for names, text in PARAGRAPHS.items() if steps.intersection(names)]
