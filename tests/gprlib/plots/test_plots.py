"""What a picture must show, read back from its figure."""

import numpy as np
import pytest
from helpers import line_of
from matplotlib.backends.backend_agg import FigureCanvasAgg

import gprlib
from gprlib.pavement.plots.along import MOST_POINTS, binned
from gprlib.plots.section import section_figure
from gprlib.signal.plots import pace_figure
from gprlib.spatial.plots import slices_figure


def texts(figure):
    return " ".join(text.get_text() for text in figure.texts)


def test_echoes_finer_than_the_pixels_do_not_average_to_grey():
    figure = section_figure(line_of([np.sin(np.arange(4000) * 2 * np.pi / 4.3)] * 50))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    assert np.asarray(canvas.buffer_rgba())[100:500, 600, 0].std() > 50


def test_a_depth_says_which_velocity_it_rests_on_and_who_found_it():
    line = line_of(np.eye(64), time_zero="given")
    assert "depth from" not in texts(section_figure(line))
    given = gprlib.migrate(line, velocity_m_per_ns=0.1)
    assert "depth from 0.1 m/ns, as given" in texts(section_figure(gprlib.to_depth(given)))
    fitted = gprlib.fit_hyperbola(line, points=[(x, np.hypot(3, 2 * x / 0.12)) for x in (-0.2, 0, 0.3)])
    figure = section_figure(fitted)
    figure.draw_without_rendering()
    assert figure.axes[0].child_axes[0].get_ylim() == pytest.approx(np.array(figure.axes[0].get_ylim()) * 0.06)
    assert "0.12 m/ns, measured by fit_hyperbola" in texts(section_figure(gprlib.to_depth(fitted)))


def test_only_the_slice_through_a_target_is_bright():
    data = np.ones((20, 20, 5)) + np.eye(20)[..., None] * [5, 20, 100, 20, 0]
    axes = {"x_m": np.arange(20.0), "y_m": np.arange(20.0), "time_ns": np.arange(5.0)}
    figure = slices_figure(gprlib.Volume(data, axes, {"cell_m": 1, "thickness": 1, "values": "envelope", "crs": None}))
    brightest = [image.norm(image.get_array().max()) for axes in figure.axes for image in axes.images]
    assert brightest[2] == pytest.approx(1) and max(np.delete(brightest, 2)) < 0.35


def test_the_pace_plot_shades_a_stop():
    line = line_of(np.ones((200, 8))).take(np.r_[:80, 150:200]).with_columns(distance_m=np.arange(130.0))
    (stop,) = pace_figure(line).axes[0].collections[0].get_paths()
    assert (stop.vertices[:, 0].min(), stop.vertices[:, 0].max()) == (80, 151)


def test_merged_lines_do_not_claim_one_given_velocity():
    line = line_of(np.eye(64), time_zero="given")
    merged = gprlib.merge_lines([gprlib.to_depth(line, velocity_m_per_ns=velocity) for velocity in (0.1, 0.102)])
    assert "each line's own velocity" in texts(section_figure(merged))


def test_a_thinned_curve_keeps_its_gaps_and_its_last_point():
    distance_m = np.arange(2 * MOST_POINTS + 1.0)
    middles_m, means = binned(distance_m, np.where((distance_m >= 30) & (distance_m < 60), np.nan, 0.05))
    assert np.isnan(means).tolist() == ((middles_m >= 30) & (middles_m < 60)).tolist()
    assert (middles_m[-1], means[-1]) == (distance_m[-1], 0.05)
