"""Georeferenced pictures: GeoTIFF, and PNG, JPEG or TIFF with a world file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gprlib.core.errors import FileError
from gprlib.core.table import Array

SUFFIXES = (".tif", ".tiff", ".png", ".jpg", ".jpeg")
MOST_PIXELS = 150_000_000
# GeoTIFF's tags and keys, from OGC 19-008.
PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, KEYS = 33550, 33922, 34264, 34735
RASTER_TYPE, GEOGRAPHIC, PROJECTED = 1025, 2048, 3072
PIXEL_IS_POINT, USER_DEFINED = 2, 32767


@dataclass(frozen=True)
class MapImage:
    picture: Any  # Pillow's, as RGBA
    affine: Array  # (2, 3): from column, row and 1, counted from the top left corner, to x and y in the system's unit
    crs: str | None

    def pixels_at(self, x: Array, y: Array) -> Array:
        """(n, 2): the columns and rows."""
        return np.linalg.solve(self.affine[:, :2], np.array([x, y]) - self.affine[:, 2:]).T


def read_map_image(path: Path) -> MapImage:
    from PIL import Image

    try:
        with Image.open(path) as opened:
            if opened.width * opened.height > MOST_PIXELS or opened.mode in ("F", "I", "I;16"):
                raise FileError(f"{path.name} is too large, or no ordinary picture. Export the site in 8-bit colour.")
            tags, picture = dict(getattr(opened, "tag_v2", {})), opened.convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError):
        raise FileError(f"{path.name} cannot be opened as a picture. Use a GeoTIFF, PNG or JPEG.") from None
    listed = tags.get(KEYS, ())
    keys = {listed[k]: listed[k + 3] for k in range(4, len(listed) - 3, 4) if not listed[k + 1]}
    affine = _from_tags(tags, keys.get(RASTER_TYPE) == PIXEL_IS_POINT)
    affine = _from_world_file(path) if affine is None else affine
    if not np.isfinite(affine).all() or not np.linalg.det(affine[:, :2]):
        raise FileError(f"The georeferencing of {path.name} gives its pixels no size. Export it again.")
    code, prj = keys.get(PROJECTED) or keys.get(GEOGRAPHIC), _beside(path, ".prj")
    crs = f"EPSG:{code}" if code and code != USER_DEFINED else prj and prj.read_text(errors="replace")
    return MapImage(picture, affine, crs or None)


def _from_tags(tags: dict[int, Any], from_centre: bool) -> Array | None:
    if TRANSFORMATION in tags:
        affine = np.reshape(tags[TRANSFORMATION], (4, 4))[:2, [0, 1, 3]]
    elif PIXEL_SCALE in tags and TIE_POINTS in tags:
        (width, height), (column, row, _, x, y) = tags[PIXEL_SCALE][:2], tags[TIE_POINTS][:5]
        affine = np.array([[width, 0, x - column * width], [0, -height, y + row * height]])
    else:
        return None
    return _from_corner(affine) if from_centre else affine


def _from_world_file(path: Path) -> Array:
    short = f".{path.suffix[1]}{path.suffix[-1]}w"
    if not (file := _beside(path, short, f"{path.suffix}w", ".wld")):
        raise FileError(f"{path.name} does not say where it lies. Put its world file, {path.stem}{short}, beside it.")
    try:
        numbers = np.array(file.read_text(errors="replace").replace(",", ".").split(), float).reshape(3, 2)
    except ValueError:
        raise FileError(f"{file.name} is no world file, which holds six numbers. Export it again.") from None
    return _from_corner(numbers.T)


def _from_corner(affine: Array) -> Array:
    """Of one that counts from the middle of the first pixel."""
    return np.column_stack([affine[:, :2], affine[:, 2] - affine[:, :2].sum(axis=1) / 2])


def _beside(path: Path, *suffixes: str) -> Path | None:
    names = [f"{path.stem}{suffix}".lower() for suffix in suffixes]
    return next((file for file in sorted(path.parent.iterdir()) if file.name.lower() in names), None)
