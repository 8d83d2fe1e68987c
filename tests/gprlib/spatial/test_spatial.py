import numpy as np
import pytest
import vtk
from helpers import line_of, read, write
from vtk.util.numpy_support import vtk_to_numpy

import gprlib
from gprlib import Table, report
from gprlib.io.vtk import write_cube
from gprlib.positions.geodesy import to_geographic
from gprlib.synthetic import Ground, Layer, profile, ricker
from gprlib.synthetic.grids import grid_line

YS = np.arange(11) * 0.2


def processed(line):
    return gprlib.to_depth(gprlib.remove_background(gprlib.time_zero(line), method="median"), velocity_m_per_ns=0.1)


def cube_of(lines, layout, **options):
    names = layout.pop("names", [f"L{n}" for n in range(len(lines))])
    return gprlib.build_cube(lines, gprlib.place_lines(lines, names=names, **layout), **options)


def assert_pipe_in_place(cube, corner=(0, 0)):
    x, y, depth = cube.axes.values()
    for j in range(2, len(y) - 2, 3):
        i, k = np.unravel_index(np.nanargmax(cube.data[:, j]), cube.data[:, j].shape)
        assert x[i] - corner[0] == pytest.approx(1 + y[j] - corner[1], abs=0.16) and depth[k] == pytest.approx(
            0.6, abs=0.02
        )


@pytest.mark.parametrize("method", ["linear", "nearest"])
@pytest.mark.parametrize("pattern", ["one_way", "zigzag"])
def test_a_diagonal_pipe_shows_at_its_place_and_depth(pattern, method):
    lines = [
        processed(grid_line(y, backwards=pattern == "zigzag" and n % 2, seed=n, samples=160 + 40 * (n % 3)))
        for n, y in enumerate(YS)
    ]
    cube = cube_of(lines, {"line_spacing_m": 0.2, "pattern": pattern}, method=method)
    assert cube.data.shape[:2] == (81, 41) and np.isfinite(cube.data).all()
    assert_pipe_in_place(cube)


def test_lines_placed_by_ends_or_by_gps():
    lines = [processed(grid_line(y, backwards=n % 2)) for n, y in enumerate(YS)]
    ends = {f"L{n}": [(0, y), (4, y)][:: -1 if n % 2 else 1] for n, y in enumerate(YS)}
    assert_pipe_in_place(cube_of(lines, {"ends": ends}))
    located = []
    for line, (start, end) in zip(lines, ends.values(), strict=True):
        x, y = np.linspace(start, end, line.trace_count).T
        latitude, longitude = to_geographic(500_000 + x, 5_000_000 + y, "EPSG:32633")
        located.append(line.with_columns(latitude_deg=latitude, longitude_deg=longitude))
    cube = cube_of(located, {})
    assert cube.facts["crs"] == "EPSG:32633"
    assert_pipe_in_place(cube, (500_000, 5_000_000))


def ramp(x, y):
    return line_of((2 * x + 3 * y + 0 * (x + y))[:, None] * np.ones(4), spacing_m=0.05)


def test_linear_interpolation_is_exact_for_a_plane_with_lines_in_two_directions():
    along = np.arange(41) * 0.05
    lines = [ramp(along, y) for y in (0, 1, 2)] + [ramp(x, along) for x in (0, 0.5, 1, 1.5, 2)]
    layout = {
        "names": ["X0", "X1", "X2", *(f"Y{n}" for n in range(5))],
        "line_spacing_m": 1,
        "cross_lines": "y*",
        "cross_spacing_m": 0.5,
    }
    cube = cube_of(lines, layout, values="signed", cell_m=0.1)
    assert cube.data[..., 0] == pytest.approx(2 * cube.axes["x_m"][:, None] + 3 * cube.axes["y_m"], abs=1e-5)


def test_cells_far_from_any_trace_stay_empty_and_smoothing_neither_fills_nor_darkens():
    lines = [line_of(np.ones((count, 4)), spacing_m=0.05) for count in (81, 41, 81, 81)]
    for smooth_m in (0, 0.3):
        cube = cube_of(
            lines, {"names": ["A", "B", "C", "/D", "E"], "line_spacing_m": 0.2}, values="signed", smooth_m=smooth_m
        )
        assert (
            np.isnan(cube.data[:, 12]).all()
            and np.isnan(cube.data[60, 4]).all()
            and np.isfinite(cube.data[20, 4]).all()
        )
        assert cube.data[np.isfinite(cube.data)] == pytest.approx(1)


def test_a_cube_too_large_is_refused_with_a_cell_that_fits():
    with pytest.raises(gprlib.DataError, match=r"Set build_cube.cell_m to 0\.0\d+ or more"):
        cube_of([processed(grid_line(y)) for y in YS[:3]], {"line_spacing_m": 20}, cell_m=1e-4)


def loaded(path):
    reader = vtk.vtkXMLImageDataReader() if path.suffix == ".vti" else vtk.vtkXMLStructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput(), vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars())


@pytest.mark.parametrize(
    ("placing", "on_map"),
    [({}, lambda x, y: (x, y)), ({"origin": (100, 200), "azimuth_deg": 0}, lambda x, y: (100 - y, 200 + x))],
)
def test_vtk_loads_the_cube_with_its_coordinates(tmp_path, placing, on_map):
    cube = cube_of([processed(grid_line(y)) for y in YS[:4]], {"line_spacing_m": 0.2, **placing})
    write_cube(cube, tmp_path / "c.vti")
    image, values = loaded(tmp_path / "c.vti")
    x, y, depth = (
        axis[i]
        for axis, i in zip(cube.axes.values(), np.unravel_index(cube.data.argmax(), cube.data.shape), strict=True)
    )
    assert image.GetDimensions() == cube.data.shape and image.GetPoint(values.argmax()) == pytest.approx(
        (*on_map(x, y), -depth)
    )


def test_vtk_loads_a_curtain_along_its_path(tmp_path):
    line = processed(grid_line(0))
    line = line.with_columns(
        x_m=500_000 + np.cos(line.distance_m), y_m=5e6 + np.sin(line.distance_m), elevation_m=40 + line.distance_m
    )
    sheet, values = loaded(write(line, tmp_path / "l.vts"))
    assert sheet.GetExtent() == (0, line.trace_count - 1, 0, line.sample_count - 1, 0, 0)
    at = line.distance_m[line.data.max(axis=1).argmax()]
    assert sheet.GetPoint(values.argmax()) == pytest.approx(
        (500_000 + np.cos(at), 5e6 + np.sin(at), 40 + at - 0.6), abs=0.011
    )


def plane(x, y):
    return 0.8 + 0.05 * x + 0.1 * y


def plane_lines():
    x = np.arange(200) * 0.05
    lines = [profile(Ground(0.1, (Layer(plane(0, y), np.degrees(np.arctan(0.05))),)), x, seed=y) for y in (0, 2, 5)]
    return [
        gprlib.to_depth(gprlib.time_zero(line), velocity_m_per_ns=0.1).with_columns(x_m=x, y_m=0 * x + y)
        for line, y in zip(lines, (0, 2, 5), strict=True)
    ]


@pytest.mark.parametrize(
    "fitting", [{}, {"order_x": 2, "order_y": 2}, {"method": "spline", "order_x": 2, "misfit": 0.002}]
)
@pytest.mark.parametrize("tracked", [False, True])
def test_a_dipping_plane_is_recovered_from_three_lines(fitting, tracked):
    picks, x = [], np.array([1.0, 4, 6, 9])
    for line, y in zip(plane_lines(), (0, 2, 5), strict=True):
        given = (
            {"horizons": [{"distance_m": 5, "depth_m": plane(5, y) + 0.015}]}
            if tracked
            else {"picks": Table({"distance_m": x, "time_ns": 20 * plane(x, y)})}
        )
        picks.append(gprlib.locate_picks(line, name=f"y{y}", **given))
        assert picks[-1].rows == (200 if tracked else 4)
    surface = gprlib.fit_surface(gprlib.merge_picks(picks), **fitting)
    assert surface["z_m"] == pytest.approx(-plane(surface["x_m"], surface["y_m"]), abs=0.005)
    with pytest.raises(gprlib.DataError, match="do not fix a surface"):
        gprlib.fit_surface(gprlib.merge_picks(picks[:2]), order_y=2)


def test_tracking_stops_where_the_horizon_ends_and_a_pick_off_the_line_is_refused():
    time = np.arange(300) * 0.1
    data = ricker(time - 12, 1000) * (np.arange(200) < 120)[:, None] + 0.02 * np.random.default_rng(0).standard_normal(
        (200, 300)
    )
    picks = gprlib.locate_picks(line_of(data), name="a", horizons=[{"distance_m": 1, "time_ns": 12.1}])
    assert picks.rows == 120 and np.isnan(picks["z_m"]).all()
    with pytest.raises(gprlib.DataError, match="lies off the line"):
        gprlib.locate_picks(line_of(data), Table({"distance_m": [9.0], "time_ns": [5.0]}), name="a")


def repeat_of(line, void_at, backwards, seed):
    """Cut short, stretched 2%, delayed, rescaled and given noise; with a void's echo at a distance and time."""
    period, x = 1000 / line.meta.antenna_mhz, line.distance_m
    data = line.data.astype(float)
    level = np.std((data - data.mean(axis=0))[:, np.abs(line.time_ns - void_at[1]) < 2 * period]) if void_at else 0
    if void_at:
        bell = np.exp(-(((x - void_at[0]) / (np.ptp(x) / 50)) ** 4))
        data += 4 * level * bell[:, None] * ricker(line.time_ns - void_at[1], line.meta.antenna_mhz)
    moved = gprlib.normalize_distance(
        line.with_data(data).take(slice(len(x) // 12, None)), spacing_m=line.spacing_m * 1.02
    )
    moved = gprlib.time_zero(moved, time_ns=2.4 * line.dt_ns)
    noise = 0.1 * np.std(data - data.mean(axis=0)) * np.random.default_rng(seed).standard_normal(moved.data.shape)
    return line_of(
        0.6 * (moved.data + noise)[:: -1 if backwards else 1], line.dt_ns, line.spacing_m, line.meta.antenna_mhz
    )


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("name", "void_at"),
    [
        ("gssi/sir3000/FILE____032.DZT", (6, 33)),
        ("sensors_software/frenke/LINE04.DT1", (60, 150)),
        ("mala/utilities/utility_example.rd3", (3, 25)),
    ],
)
def test_a_void_planted_in_a_real_line_is_found_and_nothing_else(data, name, void_at, backwards):
    def prepared(line):
        return gprlib.bandpass(gprlib.time_zero(gprlib.dewow(line)), bandwidth=1.5)

    original, _ = read(data / "field" / name)
    with report.collect() as said:
        baseline = prepared(original)
    zero_ns = said.used["time_ns"]
    for planted in (void_at, None):
        with report.collect() as said:
            registered = gprlib.register(prepared(repeat_of(original, planted, backwards, 1)), baseline)
            changes = gprlib.find_changes(gprlib.difference(registered, baseline), baseline, velocity_m_per_ns=0.1)
        assert (said.used["reversed"], said.used["stretch"], said.used["gain"]) == (
            backwards,
            pytest.approx(1.02, abs=0.002),
            pytest.approx(1 / 0.6, rel=0.05),
        )
        assert ("turned round" in " ".join(said.warnings)) == backwards
        assert changes.rows == (1 if planted else 0)
        if planted:
            assert (
                changes["start_m"][0]
                < void_at[0]
                < changes["end_m"][0]
                < changes["start_m"][0] + np.ptp(original.distance_m) / 12
            )
            assert changes["top_depth_m"][0] < 0.05 * (void_at[1] - zero_ns) < changes["bottom_depth_m"][0]


def test_lines_of_different_ground_are_not_matched(data):
    first, second = (
        gprlib.time_zero(gprlib.dewow(read(data / f"field/sensors_software/frenke/LINE0{n}.DT1")[0])) for n in (3, 4)
    )
    with pytest.raises(gprlib.DataError, match="too little in common"):
        gprlib.register(first, second)
