import struct
import zipfile

import numpy as np
import pytest
from format_samples import a16, sample
from helpers import line_of, read, write

import gprlib
from gprlib import Volume, report
from gprlib.spatial.plots import slices_figure

LINE = line_of(np.ones((21, 8)), spacing_m=0.1524)  # 10 ft
FEET = {
    "a0": (0, 0, 10, 0),
    "a1": (10, 5, 0, 5),
    "a2": (0, 10, 10, 10),
    "b0": (0, 0, 0, 10),
    "b1": (5, 0, 5, 10),
    "b2": (10, 0, 10, 10),
}


def gfp(shift=0):
    place = '<Position X="{}" Y="{}" units="ft" normalized_file_pos="{}"/>'.format
    files = (
        f'<DataFile name="{n}">{place(a + shift, b, 0)}{place(c + shift, d, 1)}</DataFile>'
        for n, (a, b, c, d) in FEET.items()
    )
    return f"<SSI_GFP>{''.join(files)}</SSI_GFP>"


def placed(lines, **layout):
    """Each line's x and y at its start and end, and the warnings."""
    with report.collect() as said:
        places = gprlib.place_lines(list(lines.values()), names=list(lines), **layout)
    points = np.column_stack([places["x_m"], places["y_m"]])
    return np.array([points[places["line"] == k][[0, -1]].ravel() for k in range(len(lines))]), " ".join(said.warnings)


@pytest.fixture
def project(tmp_path):
    (tmp_path / "GRID.GFP").write_text(gfp())
    return {name: read(write(LINE, tmp_path / f"{name}.DT1"))[0] for name in FEET}


@pytest.mark.parametrize("layout", [{}, {"line_spacing_m": 1.5}])
def test_a_gfp_places_its_lines_also_under_a_rounded_spacing(project, layout):
    ends, said = placed(project, **layout)
    assert ends == pytest.approx(0.3048 * np.array(list(FEET.values()))) and not said


def test_another_spacing_is_followed_with_a_warning_until_it_is_confirmed(project):
    ends, said = placed(project, line_spacing_m=1)
    assert ends[-1] == pytest.approx([2, 0, 2, 3.048]) and "use_files: false" in said
    assert not placed(project, line_spacing_m=1, cross_lines="b*", use_files=False)[1]


def test_a_flipped_line_is_not_put_back_by_its_files(project):
    with pytest.raises(gprlib.DataError, match="flip"):
        placed(project | {"a0": gprlib.flip(project["a0"])})


def test_each_grid_of_a_gpz_has_its_own_gfp(project, tmp_path):
    with zipfile.ZipFile(tmp_path / "p.gpz", "w") as archive:
        for shift, grid in enumerate("AB"):
            archive.writestr(f"{grid}/grid.gfp", gfp(100 * shift))
            for suffix in ("DT1", "HD"):
                archive.write(tmp_path / f"a0.{suffix}", f"{grid}/a0/a0.{suffix}")
    assert [read(tmp_path / "p.gpz", part=f"{g}/a0/a0")[0].traces["grid_x_m"][0] for g in "AB"] == pytest.approx(
        [0, 30.48]
    )


def test_y_lines_cross_x_lines_by_name():
    lines = dict.fromkeys(["XLINE0", "XLINE1", "YLINE0", "YLINE1"], LINE)
    ends, said = placed(lines, line_spacing_m=1)
    assert ends[-1] == pytest.approx([1, 0, 1, 3.048]) and "cross_lines" in said
    assert not placed(lines, line_spacing_m=1, cross_lines="Y*")[1]


def test_ids_records_place_their_scans_unless_all_are_the_default(tmp_path):
    def scan(direction, across):
        whole = (path := sample("line.dt", tmp_path)).read_bytes()
        path.with_suffix(".gec").unlink()
        records = (b"AM\0\0" + direction + a16(across, across)).ljust(260) + (b"FX\0\0" + a16(1)).ljust(260)
        path.write_bytes(whole[:260] + records + whole[260:])
        return read(path)[0]

    ends, _ = placed({"a": scan(b"L", 0.5), "b": scan(b"T", 2)})
    assert ends == pytest.approx(np.array([[1, 0.5, 1.95, 0.5], [2, 1, 2, 1.95]]))
    unset = dict.fromkeys("abc", scan(b"L", 0))
    assert not placed(unset, line_spacing_m=1)[1]
    with pytest.raises(gprlib.DataError, match="line_spacing_m"):
        placed(unset)


@pytest.mark.parametrize(
    ("unit", "start", "end", "y_m"),
    [("m", "0, 2", "3, 2", 2), ("ft", "0, 2", "10, 2", 0.6096), ("m", "0, 0", "10, 0", None)],
)
def test_a_dzx_places_its_line_if_its_points_fit_the_wheel(tmp_path, unit, start, end, y_m):
    points = "".join(
        f"<WayPt><scan>{n}</scan><localCoords>{p}, 0</localCoords></WayPt>" for n, p in ((0, start), (20, end))
    )
    (tmp_path / "a.DZX").write_text(f'<DZX xmlns="gssi"><horizontalUnit>{unit}</horizontalUnit>{points}</DZX>')
    line, said = read(write(LINE, tmp_path / "b.DZT").rename(tmp_path / "a.DZT"))
    assert line.traces.get("grid_y_m", [None])[-1] == (y_m and pytest.approx(y_m)) and not said


def test_map_coordinates_added_to_a_dt1_are_read(tmp_path):
    content = bytearray((path := write(LINE, tmp_path / "a.DT1")).read_bytes())
    for row in range(21):
        struct.pack_into("<dd", content, row * 144 + 32, 500_000 + row * 0.1524, 5e6)
    path.write_bytes(content)
    (tmp_path / "a.HD").write_text((tmp_path / "a.HD").read_text() + "X Y Z POSITIONS ADDED\n")
    assert read(path)[0].traces["x_m"] - 500_000 == pytest.approx(LINE.distance_m)


def test_traces_beyond_the_fixes_are_placed_by_the_wheel_or_reported():
    along = np.where((np.arange(21) < 4) | (np.arange(21) > 18), np.nan, LINE.distance_m)
    lines = {str(y): LINE.with_columns(x_m=along, y_m=0 * along + y) for y in range(3)}
    ends, said = placed(lines)
    assert ends[1] == pytest.approx([0, 1, 3.048, 1]) and "straight course" in said
    timed = [gprlib.Radargram(line.data, line.axis, line.traces.drop("distance_m")) for line in lines.values()]
    with report.collect() as told:
        gprlib.build_cube(timed, gprlib.place_lines(timed, names=list(lines)))
    assert "18 of 63 traces" in told.warnings[0]


@pytest.mark.parametrize("method", ["linear", "nearest"])
@pytest.mark.parametrize("turn", [0, 0.5])
def test_directions_that_see_the_ground_differently_make_no_checkerboard(method, turn):
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    ends = {f"x{k}": np.array([[0, k / 2], [3, k / 2]]) for k in range(7)}
    ends |= {f"y{k}": np.array([[k / 2, 0], [k / 2, 3]]) for k in range(7)}
    lines = [LINE.with_data(LINE.data * (1 if name[0] == "x" else 3)) for name in ends]
    places = gprlib.place_lines(lines, names=list(ends), ends={n: (e @ rotation).tolist() for n, e in ends.items()})
    cube = gprlib.build_cube(lines, places, values="signed", method=method)
    cells = np.stack(np.meshgrid(cube.axes["x_m"], cube.axes["y_m"], indexing="ij"), axis=-1) @ rotation.T
    assert cube.data[(np.abs(cells - 1.5) < 1.45).all(axis=-1)] == pytest.approx(2, rel=1e-4)


def test_a_target_shows_at_every_depth_and_noise_stays_dim():
    values = np.random.default_rng(0).uniform(0.9, 1.1, (30, 30, 5))
    values[10:14, 10:14, :4] = 6
    axes = {"x_m": np.arange(30), "y_m": np.arange(30), "time_ns": np.arange(5)}
    facts = {"cell_m": 1, "thickness": 1, "values": "envelope", "crs": None, "origin": None}
    figure = slices_figure(Volume(values * 0.2 ** np.arange(5), axes, facts))
    brightest = [image.norm(image.get_array().max()) for panel in figure.axes for image in panel.images]
    assert min(brightest[:4]) > 0.99 and brightest[4] < 0.4 and "its own scale" in figure.get_suptitle()


def test_a_targets_fringe_is_dimmer_than_the_target():
    values = np.ones((30, 30, 3))
    values[10:14, 10:14] = [10, 40, 10]
    axes = {"x_m": np.arange(30), "y_m": np.arange(30), "time_ns": np.arange(3)}
    facts = {"cell_m": 1, "thickness": 1, "values": "envelope", "crs": None, "origin": None}
    figure = slices_figure(Volume(values, axes, facts))
    above, at, below = (image.norm(image.get_array().max()) for panel in figure.axes for image in panel.images)
    assert max(above, below) < 0.4 and at == pytest.approx(1)


def test_feet_in_a_state_plane_are_its_own_survey_feet(tmp_path):
    foot = 1200 / 3937
    places = gprlib.place_lines([LINE], names=["a"], line_spacing_m=1, origin=("6500000 ft", "1850000 ft"), crs=2229)
    assert places.facts["origin"] == pytest.approx([6_500_000 * foot, 1_850_000 * foot], abs=1e-3)
    (tmp_path / "t.csv").write_text("Easting (ft),Northing (ft)\n6500000,1850000\n6500010,1850000\n")
    line = gprlib.set_positions(LINE, tmp_path / "t.csv", crs=2229)
    assert line.traces["x_m"][0] == pytest.approx(6_500_000 * foot, abs=1e-3)


def test_a_grid_that_is_off_its_map_does_not_pass_in_silence():
    for layout in ({"origin": (5.2e6, 5e5), "line_spacing_m": 1}, {"ends": {"a": ((5.2e6, 5e5), (5.2e6, 5e5 + 3))}}):
        with pytest.raises(gprlib.GprError, match="outside the area of EPSG:32632"):
            placed({"a": LINE}, crs="EPSG:32632", **layout)
    assert "looks like degrees" in placed({"a": LINE}, crs="EPSG:32632", origin=(9.1, 47.2), line_spacing_m=1)[1]
    assert not placed({"a": LINE}, crs="EPSG:32632", origin=(5e5, 5.2e6), line_spacing_m=1)[1]
