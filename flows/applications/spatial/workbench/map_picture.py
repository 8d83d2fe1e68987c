"""The campaign's own picture under the map, turned and stretched to the map's coordinate system."""

import base64
import io
from typing import Any

import numpy as np

from flows.catalog.campaign import Campaign
from flows.workbench.recipe_edits import within
from gprlib.core.errors import DataError
from gprlib.core.table import Array
from gprlib.io.map_images import MapImage, read_map_image
from gprlib.positions import geodesy

LONGER_SIDE_PIXELS = 2000  # about those across a screen
MESH_CELLS = 8  # each way. A change of coordinate system is taken as straight within a cell
LEAST_MARGIN_M = 5.0  # so that a short line still has surroundings


def picture_under(campaign: Campaign, points: Array, crs: str | None) -> dict[str, Any]:
    """Return the part of the campaign's picture around some points, as a PNG with its top left corner and size.

    `points` is (point, 2): x and y in metres, in the map's system `crs`.
    """
    from PIL import Image

    name = within(campaign.catalog.map_image or "")
    image = read_map_image(campaign.root / name)
    image_crs = campaign.catalog.map_image_crs or image.crs
    if image_crs and not crs:
        raise DataError(f"{name} is not shown, as the lines have no place on the Earth. Give them a coordinate system.")
    lowest = np.nanmin(points, axis=0)
    span = np.nanmax(points, axis=0) - lowest
    margin = max(span.max() / 2, LEAST_MARGIN_M)
    west, south = lowest - margin
    size_m = span + 2 * margin

    cell_pixels = np.ceil(LONGER_SIDE_PIXELS * size_m / size_m.max() / MESH_CELLS).astype(int)
    shares = np.linspace(0, 1, MESH_CELLS + 1)
    across, down = np.meshgrid(shares, shares)
    x_m = west + size_m[0] * across.ravel()
    y_m = south + size_m[1] * (1 - down.ravel())
    corners = _pixels_at(image, x_m, y_m, crs, image_crs).reshape(MESH_CELLS + 1, MESH_CELLS + 1, 2)
    size_pixels = tuple((MESH_CELLS * cell_pixels).tolist())
    mesh = _mesh(corners, *cell_pixels.tolist())
    shown = image.picture.transform(size_pixels, Image.Transform.MESH, mesh, Image.Resampling.BILINEAR)
    if not shown.getchannel("A").getbbox():
        raise DataError(f"{name} does not cover these lines. If it should, give its coordinate system under Set up.")

    stream = io.BytesIO()
    shown.save(stream, "PNG", compress_level=1)
    source = f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
    return {"source": source, "x": west, "y": south + size_m[1], "sizex": size_m[0], "sizey": size_m[1]}


def _mesh(
    corners: Array, cell_width: int, cell_height: int
) -> list[tuple[tuple[int, int, int, int], tuple[float, ...]]]:
    """Return each cell's box on the map with its four corners in the picture, anticlockwise from the top left.

    `corners` is (row, column, 2), in the picture's pixels.
    """
    mesh = []
    for column, row in np.ndindex(MESH_CELLS, MESH_CELLS):
        box = (column * cell_width, row * cell_height, (column + 1) * cell_width, (row + 1) * cell_height)
        around = corners[[row, row + 1, row + 1, row], [column, column, column + 1, column + 1]]
        mesh.append((box, tuple(around.ravel().tolist())))
    return mesh


def _pixels_at(image: MapImage, x_m: Array, y_m: Array, map_crs: str | None, image_crs: str | None) -> Array:
    """Return the picture's pixel under each point of the map."""
    if image_crs and map_crs and geodesy.coordinate_system(image_crs) != geodesy.coordinate_system(map_crs):
        x_m, y_m = geodesy.to_projected(*geodesy.to_geographic(x_m, y_m, map_crs), image_crs)
    crs = image_crs or map_crs
    unit_m = geodesy.metres_per_unit(crs) if crs else 1.0
    return np.nan_to_num(image.pixels_at(x_m / unit_m, y_m / unit_m))
