"""What another package imports to add to a delivered package. docs/delivery.md shows how these names fit together.

They stand apart from `flows.addon`, which every command imports, so that planning a run does not load them.
"""

from flows.delivery.contents import Contents
from flows.delivery.entries import Chapter, Doubt, LeftOut, PackageTable, SheetFormat
from flows.delivery.part import DeliveryPart
from flows.delivery.report.blocks import Heading, Picture, Text, TextTable
from flows.delivery.report.surveys import pictures, track_map
from flows.delivery.results import load_table

__all__ = [
    "Chapter",
    "Contents",
    "DeliveryPart",
    "Doubt",
    "Heading",
    "LeftOut",
    "PackageTable",
    "Picture",
    "SheetFormat",
    "Text",
    "TextTable",
    "load_table",
    "pictures",
    "track_map",
]
