"""The catalog keys of soundings and of lines with several receivers. Each description is its entry in the manual."""

from typing import Annotated

from pydantic import Field

from flows.catalog.keys import CatalogKeys, NamesFile, RecordingFile
from gprlib.core.declaration import Count, NonNegative, Settings


class Receiver(Settings):
    """One receiver of a cart, with its line and its place."""

    file: Annotated[str, NamesFile("recording")] = Field(description="The receiver's line.")
    offset_m: NonNegative = Field(description="Its distance from the transmitter.")
    air: RecordingFile = Field(None, description="Its recording in the air.")
    channel: Count | None = Field(None, description="Its channel, from 1, where the files hold several.")
    shift_ns: float | None = Field(None, description="A known shift to add to its recorded time.")


class MultiOffsetKeys(CatalogKeys):
    """What can be set for a survey with the recipe `sounding` or `multi_receiver`."""

    first_offset_m: NonNegative | None = Field(None, description="`sounding`: the first trace's antenna separation.")
    receivers: list[Receiver] = Field([], description="`multi_receiver`: one entry for each receiver.")
    stack_balanced: bool = Field(
        True, description="`multi_receiver`: `false` stacks unbalanced gathers, and keeps relative amplitude."
    )
    write_gathers: bool = Field(
        False,
        description="`multi_receiver`: also write the sorted gathers, as `gathers.h5` and in each of the `exports`.",
    )
