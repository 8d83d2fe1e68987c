import ezdxf
import numpy as np
import pyogrio.raw
import pytest
import shapely
from helpers import line_of

import gprlib
from gprlib import report
from gprlib.core.table import rows_of
from gprlib.positions.anchors import Frame, with_anchors
from gprlib.spatial.target_maps import write_map


def joined(points, crs=None, **meta):
    """Each point of x, y and depth is marked on a line of its own, at 0.1 m/ns."""
    tables = []
    for number, (x, y, depth) in enumerate(points):
        line = line_of(np.zeros((11, 400)), spacing_m=1.0, crs=crs, **meta)
        line = line.with_columns(x_m=x - 5 + np.arange(11.0), y_m=np.full(11, float(y)))
        target = {"kind": "pipe", "pipe": "gas", "distance_m": 5, "time_ns": 20 * depth}
        tables.append(gprlib.locate_targets(line, name=f"L{number}", targets=[target]))
    with report.collect() as said:
        return gprlib.join_targets(tables), " ".join(said.warnings)


def test_a_pipe_is_joined_round_its_bend_whatever_the_order_of_its_lines():
    table, said = joined([(2, 0, 1), (3, 2, 1), (0, 0, 1), (3, 1, 1), (1, 0, 1), (3, 0, 1)], velocity_m_per_ns=0.1)
    assert table["along_m"] == pytest.approx(np.arange(6)) and not said


def test_a_pipe_that_cannot_be_one_thing_gets_a_warning():
    assert "changes depth by 0.90 m" in joined([(0, 0, 0.5), (0, 1, 1.4)], velocity_m_per_ns=0.1)[1]
    branched = [(x, 0, 1) for x in range(7)] + [(3, y, 1) for y in (1, 2, 3)]
    assert "doubles back" in joined(branched, velocity_m_per_ns=0.1)[1]


def test_a_depth_that_the_antennas_separation_falsifies_gets_a_warning():
    with report.collect() as said:
        joined([(0, 0, 0.1), (0, 9, 1.5)], velocity_m_per_ns=0.1, separation_m=0.3)
    assert len(said.warnings) == 1 and "0.100 m would be 0.003 m" in said.warnings[0]


def test_without_a_velocity_the_maps_hold_no_depth(tmp_path):
    table, said = joined([(0, 0, 1), (0, 1, 1)])
    for name in ("a.gpkg", "a.dxf"):
        write_map(table, tmp_path / name)
    assert "no depth" in said and not shapely.from_wkb(pyogrio.raw.read(tmp_path / "a.gpkg", layer="pipes")[2][0]).has_z
    assert {text.dxf.text for text in ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("TEXT")} == {"gas"}


def test_a_map_in_feet_has_its_depths_in_feet_too(tmp_path):
    foot = 1200 / 3937
    table, _ = joined([(1e6 * foot, (2e5 + k) * foot, 3 * foot) for k in (0, 9)], "EPSG:2263", velocity_m_per_ns=0.1)
    write_map(table, tmp_path / "a.dxf")
    (pipe,) = ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("POLYLINE")
    assert np.array(list(pipe.points())) == pytest.approx(np.array([[1e6, 2e5, -3], [1e6, 2e5 + 9, -3]]), abs=1e-3)


def marked_on_its_echo(line):
    depth = line.axis_values[np.where(line.axis_values > 0.3, line.data[5], 0).argmax()]
    return rows_of(with_anchors(gprlib.Table({"distance_m": [5.0], "depth_m": [depth]}), Frame.of(line)))[0]


def echo_after(delay_ns):
    """Zeroed on a direct wave that was recorded at 4 ns, from antennas 0.3 m apart."""
    late = np.arange(4000) * 0.01 - 4 - np.array([[0], [delay_ns]])
    trace = [3, 1] @ ((1 - 2 * (np.pi * late) ** 2) * np.exp(-((np.pi * late) ** 2)))
    return gprlib.time_zero(line_of(np.tile(trace, (11, 1)), dt_ns=0.01, spacing_m=1.0, separation_m=0.3))


@pytest.mark.parametrize("first", [0.1, None])
def test_a_target_stays_on_its_echo_when_the_separation_is_corrected_at_another_velocity(first):
    line = echo_after(2 * np.hypot(0.8, 0.15) / 0.13 - 0.3 / 0.29979)  # 0.8 m deep at 0.13 m/ns
    before = gprlib.correct_separation(line, velocity_m_per_ns=first) if first else line
    target = marked_on_its_echo(gprlib.to_depth(before, velocity_m_per_ns=0.1))
    after = gprlib.to_depth(gprlib.correct_separation(line, velocity_m_per_ns=0.13))
    with report.collect() as said:
        depth = gprlib.locate_targets(after, name="L", targets=[target])["depth_m"][0]
    assert target["depth_m"] < 0.65 and depth == pytest.approx(0.8, abs=0.003) and not said.warnings


def test_a_target_that_cannot_follow_the_velocities_says_so():
    line = gprlib.to_depth(
        echo_after(12), layers=[{"velocity_m_per_ns": 0.1, "bottom_m": 0.2}, {"velocity_m_per_ns": 0.12}]
    )
    with report.collect() as said:
        gprlib.locate_targets(line, name="L", targets=[marked_on_its_echo(line)])
    assert "keeps its depth when the velocities change" in said.warnings[0]
