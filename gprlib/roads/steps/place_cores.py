"""The step that reads a crew's sheet of cores, and puts each core on the road."""

from typing import Annotated

import numpy as np

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.table import Array, Table
from gprlib.pavement.steps.pick_interfaces import Design
from gprlib.roads.inputs.core_places import CorePlace, core_names, core_places
from gprlib.roads.inputs.core_sheet import VOIDS, readings_of
from gprlib.roads.records import RoadLayout, Sheet


@step
def place_cores(cores: Annotated[Table, "road_cores"], road: Table, *, layers: list[Design]) -> Table:
    """Read a crew's sheet of cores, and put each core on the road.

    A core is placed by its station and lane, or by its latitude and longitude. Each layer's column is headed by its
    name and unit; a total and air voids are read too. The total checks the layers to within 5 mm, and gives one that is
    missing. A core is named in a warning, and not used, if it lies off the road, if its station and its coordinates lie
    over 10 m apart, if it has no reading, or if it is listed twice. These rules are our own.

    The readings must be thicknesses, and not depths. A handheld GPS cannot tell lanes apart, so give `Lane` with it.

    Args:
        cores: The sheet. A road's `cores:` supplies it.
        road: The result of `lay_out_road`.
        layers: The surveys' layers from the top, each with a name and optionally design_m.

    Returns:
        A table with a row for each core. `core` is its name, `along_m` its continuous chainage, and `lane` the index of
        its lane from 0, or -1 if that is unknown. `unused` is empty, or says why the core is not used. `remarks` are
        the crew's. `<layer>_thickness_m` is there for each layer that the sheet gives, and for the sum that a total
        stands for, such as `wearing+binder`; so is `air_voids_percent`, if given. A missing reading is NaN.

    Examples:
        The example's sheet has stations, lanes and millimetres. Its second and fourth cores hit the thin stretches.

        >>> from gprlib.synthetic.examples import pavement, road
        >>> placed = gprlib.place_cores(road.core_sheet(), road.layout(), layers=pavement.DESIGN)
        >>> placed["along_m"].tolist(), placed["lane"].tolist()
        ([1005.0, 1010.0, 1025.0, 1030.0], [0, 1, 1, 0])
        >>> placed["wearing_thickness_m"].round(3).tolist()
        [0.05, 0.04, 0.05, 0.04]
    """
    layout, names = RoadLayout.of(road), core_names(cores)
    readings = readings_of(cores, names, {layer.name: layer.design_m for layer in layers}, layout)
    places = core_places(cores, names, road, layout)
    unused = [layout.worded(cause) for cause in _causes_of_disuse(places, readings)]
    for name, cause in zip(names, unused, strict=True):
        if cause:
            report.warn(f"Core {name} was not used: {cause}.")

    columns = {
        "core": np.array(names, str),
        "along_m": np.array([place.along_m for place in places], float),
        "lane": np.array([place.lane for place in places], np.int16),
        "unused": np.array(unused, str),
        "remarks": np.array(cores.get("remarks", [""] * cores.rows), str),
    }
    measures = [name for name in readings if name != VOIDS]
    columns |= {f"{name}_thickness_m": readings[name] for name in measures}
    if VOIDS in readings:
        columns[VOIDS] = readings[VOIDS]
    return Table(columns, Sheet(measures=measures).facts())


def _causes_of_disuse(places: list[CorePlace], readings: dict[str, Array]) -> list[str]:
    """Return why each core is not used, or an empty text if it is.

    A core is listed twice if an earlier one has the same readings, in the same lane and at the same place to 0.1 m.
    """
    causes, listed = [], set()
    for k, place in enumerate(places):
        values = [np.nan_to_num(column[k]) for column in readings.values()]
        identity = (round(place.along_m, 1), place.lane, *values)
        if place.fault:
            causes.append(place.fault)
        elif not any(values):
            causes.append("it has no reading")
        elif identity in listed:
            causes.append("it is listed twice")
        else:
            causes.append("")
        listed.add(identity)
    return causes
