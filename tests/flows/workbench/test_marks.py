import base64
import io

import numpy as np
import pyproj
import pytest
import rasterio
from helpers import GROUND, run, set_catalog, write
from PIL import Image

from flows.workbench.actions import Actions
from gprlib.io import hdf5
from gprlib.synthetic import profile
from gprlib.synthetic.grids import grid_line
from tasks.evaluation import StepFailed

LINE = {"survey": "s", "line": "line"}
EAST, NORTH = 500_000, 5_200_000


@pytest.fixture
def actions(tmp_path):
    write(profile(GROUND, np.arange(400) * 0.02), tmp_path / "line.DT1")
    return Actions(set_catalog(tmp_path, "surveys:\n  s: {files: line.DT1, recipe: [time_zero]}\n"))


def test_one_click_tracks_a_horizon_which_a_velocity_then_puts_at_its_depth(actions):
    with pytest.raises(StepFailed, match="No horizon runs on"):
        actions.track_horizon(**LINE, name="noise", x=1, y=50)
    assert actions.track_horizon(**LINE, name="base", x=1, y=20.7)["seeds"] == ["base"]
    actions.add_target(**LINE, kind="cable", pipe="", x=4, y=12)
    view = actions.use_velocity(**LINE, velocity=0.1)
    assert view["set"] == ["to_depth"] and view["targets"][0]["depth_m"] == pytest.approx(0.6, abs=0.02)
    actions.save()
    assert run(actions.draft.root)["computed"] == []
    picks = hdf5.load(actions.draft.root / "results/s/picks.h5")
    assert picks.rows > 100
    assert picks["depth_m"] == pytest.approx(1 + picks["distance_m"] * np.tan(np.radians(2)), abs=0.03)
    assert actions.remove_mark(**LINE, marks="horizons", index=0)["seeds"] == []


def red_spot_on_the_map(folder, name, **keys):
    for number in range(3):
        write(grid_line(number), folder / f"L{number}.DT1")
    grid = {"line_spacing_m": 1, "origin": [EAST, NORTH], "crs": "EPSG:32632"}
    actions = Actions(set_catalog(folder, {"s": {"files": "*.DT1", "recipe": "grid", "grid": grid}}))
    actions.apply_form({"map_image": name, **keys})
    found = actions.site_map("s")
    if "image" not in found:
        return " ".join(found["warnings"])
    image = found["image"]
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(image["source"].partition(",")[2]))), float)
    down, across = (np.average(each + 0.5, weights=pixels[..., 0]) for each in np.indices(pixels.shape[:2]))
    return (
        image["x"] + image["sizex"] * across / pixels.shape[1] - EAST,
        image["y"] - image["sizey"] * down / pixels.shape[0] - NORTH,
    )


@pytest.mark.parametrize(
    ("name", "crs", "pixel", "turn"),
    [("a.tif", "EPSG:32632", 0.5, 0), ("a.tif", "EPSG:3857", 0.7, 25), ("a.png", "EPSG:4326", 5e-6, -10)],
)
def test_a_georeferenced_picture_lies_where_gdal_put_it(tmp_path, name, crs, pixel, turn):
    x, y = pyproj.Transformer.from_crs("EPSG:32632", crs, always_xy=True).transform(EAST + 3, NORTH + 1)
    move, data = rasterio.Affine, np.zeros((3, 40, 60), np.uint8)
    affine = move.translation(x, y) * move.rotation(turn) * move.scale(pixel, -pixel) * move.translation(-35.5, -12.5)
    data[0, 12, 35] = 255
    form = {"driver": "GTiff"} if name == "a.tif" else {"driver": "PNG", "worldfile": "yes"}
    with rasterio.open(
        tmp_path / name, "w", width=60, height=40, count=3, dtype="uint8", crs=crs, transform=affine, **form
    ) as file:
        file.write(data)
    keys = {"map_image_crs": crs} if name == "a.png" else {}
    assert red_spot_on_the_map(tmp_path, name, **keys) == pytest.approx((3, 1), abs=0.03)


def test_a_picture_that_cannot_be_placed_says_why(tmp_path):
    Image.new("RGB", (9, 9)).save(tmp_path / "a.png")
    assert "world file, a.pgw" in red_spot_on_the_map(tmp_path, "a.png")
    (tmp_path / "a.pgw").write_text("1 0 0 -1 0 0")
    assert "does not cover these lines" in red_spot_on_the_map(tmp_path, "a.png")
