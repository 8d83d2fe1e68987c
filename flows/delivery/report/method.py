"""The chapters on method and on limitations, which say only what bears on this campaign."""

from flows.delivery.contents import Contents
from flows.delivery.lots.chapters import lot_limitations, lot_method
from flows.delivery.part import delivery_parts


def method(contents: Contents) -> list[str]:
    """Return the paragraphs that say how the figures were made. One that two applications give is said once."""
    paragraphs = [text for part in delivery_parts() for text in part.method(contents)]
    paragraphs += lot_method(contents)
    if contents.ran("bandpass", "dewow", "gain"):
        paragraphs.append(
            "Radargrams were filtered and scaled so that weak echoes show. Their shades are not measurements."
        )
    if contents.ran("migrate"):
        paragraphs.append(
            "Migration moved each echo to the place that it came from, at the velocity given with the picture."
        )
    paragraphs.append("An annex has every step and its parameters.")
    return list(dict.fromkeys(paragraphs))


def limitations(contents: Contents) -> list[str]:
    """Return the paragraphs that say what the reader must not take the figures for."""
    return [
        "Radar measures travel time. Every depth and thickness rests on a velocity, whose source is given with its "
        "picture or table.",
        "Results hold along the lines that were surveyed, not beside them. Where nothing was seen, nothing is known.",
        *(text for part in delivery_parts() for text in part.limitations(contents)),
        *lot_limitations(contents),
    ]
