"""Slices as a contact sheet and as GeoTIFF."""

from pathlib import Path

import numpy as np

from gprlib import report
from gprlib.core.volume import Volume
from gprlib.plots.canvas import own_style, save_figure
from gprlib.positions import geodesy
from gprlib.spatial.plots import slices_figure

# TIFF tags and GeoTIFF keys.
PIXEL_SCALE, TIE_POINT, TRANSFORMATION, GEO_KEYS, NO_DATA = 33550, 33922, 34264, 34735, 42113
MODEL_TYPE, RASTER_TYPE, PROJECTED_SYSTEM = 1024, 1025, 3072


def write_slices(slices: Volume, path: Path, title: str = "") -> None:
    """The contact sheet, and beside it a GeoTIFF of each slice if the coordinate system is known."""
    import tifffile

    with own_style():
        save_figure(slices_figure(slices, title), path)
    if not (crs := slices.facts["crs"]):
        return
    if (code := geodesy.coordinate_system(crs).to_2d().to_epsg()) is None:
        report.warn("The coordinate system has no EPSG code, so no GeoTIFF was written.")
        return
    (_, x), (_, y), (name, middles) = slices.axes.items()
    cell, unit = slices.facts["cell_m"], geodesy.metres_per_unit(crs)
    # The outer corner of the top left pixel, and the corners one column and one row further on.
    east, north = (
        np.array(
            geodesy.to_map(
                x[0] + cell * np.array([-0.5, 0.5, -0.5]), y[-1] + cell * np.array([0.5, 0.5, -0.5]), slices.facts
            )
        )
        / unit
    )
    if slices.facts["origin"] and slices.facts["azimuth_deg"] != 90:
        matrix = (*(east[1:] - east[0]), 0, east[0], *(north[1:] - north[0]), 0, north[0], 0, 0, 0, 0, 0, 0, 0, 1)
        tags = [(TRANSFORMATION, "d", 16, matrix, True)]
    else:
        tags = [
            (PIXEL_SCALE, "d", 3, (cell / unit, cell / unit, 0), True),
            (TIE_POINT, "d", 6, (0, 0, 0, east[0], north[0], 0), True),
        ]
    keys = (1, 1, 0, 3, MODEL_TYPE, 0, 1, 1, RASTER_TYPE, 0, 1, 1, PROJECTED_SYSTEM, 0, 1, code)
    for index, middle in enumerate(middles):
        file = path.with_name(f"slice_{index + 1:02d}_{middle:.3g}{name.rpartition('_')[2]}.tif")
        tifffile.imwrite(
            file,
            slices.data[:, ::-1, index].T,
            metadata=None,
            extratags=[*tags, (GEO_KEYS, "H", len(keys), keys, True), (NO_DATA, "s", 0, "nan", True)],
        )
