import struct

import numpy as np
import pandas as pd
import pytest
import segyio
from helpers import computed, plan, read, run, samples_of, set_catalog, write

from gprlib.multi_offset.gathers import layout_of
from gprlib.synthetic.multi_offset import receiver

AFTER_PICKING = {
    "pick_velocities",
    "smooth_velocities",
    "fit_layers",
    "correct_velocities",
    "correct_moveout",
    "stack_gathers",
    "interval_velocity",
    "permittivity",
    "water_content",
}


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def layers(midpoint):
    return [(12, 0.11), (24, 0.09)]


@pytest.fixture
def yard(tmp_path):
    for n in range(1, 6):
        for kind, line in zip(
            ("rx", "air"), receiver(layers, 0.3 * n, shots=30, delay_ns=0.2 * n, seed=2 * n), strict=True
        ):
            write(line, tmp_path / f"{kind}{n}.DZT")
    return {
        "recipe": "multi_receiver",
        "receivers": [{"file": f"rx{n}.DZT", "air": f"air{n}.DZT", "offset_m": 0.3 * n} for n in range(1, 6)],
    }


def test_the_simulated_survey_gives_its_delays_and_velocities(data, tmp_path):
    folder = data / "simulated/multi_receiver"
    receivers = [
        {"file": f"{folder}/line_rx{n}.DT1", "air": f"{folder}/air_rx{n}.DT1", "offset_m": 0.25 * n}
        for n in range(1, 8)
    ]
    survey = {"recipe": "multi_receiver", "receivers": receivers, "params": {"migrate": True, "to_depth": True}}
    assert not run(set_catalog(tmp_path, {"s": survey}))["warnings"]
    shifts, truth = table(tmp_path / "results/s/time_shifts.csv")["shift_ns"], table(folder / "truth.csv")
    assert shifts[0] - shifts == pytest.approx(table(folder / "delays.csv")["delay_after_rx1_ns"], abs=0.1)
    field, depth = (read(tmp_path / f"results/s/{name}.h5")[0] for name in ("velocity", "section"))
    assert field.distance_m == pytest.approx(truth["distance_m"][: field.trace_count])
    full = np.flatnonzero(field.traces["fold"] == 7)
    for k in "12":
        found = [np.interp(truth[f"time{k}_ns"][row], field.time_ns, field.data[row]) for row in full]
        assert np.median(np.abs(found / truth[f"vrms{k}_m_per_ns"][full] - 1)) < 0.015
    layers = pd.read_csv(tmp_path / "results/s/layers.csv")
    for k, own in layers.groupby("layer"):
        true = np.interp(own.distance_m, truth["distance_m"], truth[f"depth{k}_m"])
        assert np.mean(np.abs(own.depth_m - true) < own.depth_uncertainty_m) > 0.95
    deep = np.abs(depth.data[full]) * (depth.axis_values > 0.9)
    assert np.median(depth.axis_values[deep.argmax(axis=1)] / truth["depth2_m"][full]) == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_layers_are_written_and_can_be_turned_off(yard, tmp_path):
    run(set_catalog(tmp_path, {"s": {**yard, "params": {"super_gathers": True}}}))
    found = pd.read_csv(tmp_path / "results/s/layers.csv").groupby("layer").median()
    assert found.rms_velocity_m_per_ns.tolist() == pytest.approx([0.11, 0.09], rel=0.02)
    assert np.nanmedian(read(tmp_path / "results/s/velocity.h5")[0].traces["last_echo_ns"]) == pytest.approx(
        24, abs=0.3
    )
    run(set_catalog(tmp_path, {"s": {**yard, "params": {"fit_layers": False}}}))
    assert "last_echo_ns" not in read(tmp_path / "results/s/velocity.h5")[0].traces


@pytest.mark.slow
def test_a_threshold_or_one_receivers_file_reruns_only_what_follows(yard, tmp_path):
    run(set_catalog(tmp_path, {"s": yard}))
    changed = computed(run(tmp_path, "--set", "s.pick_velocities.semblance_threshold=0.7"))
    assert {line: set(steps) for line, steps in changed.items()} == {"stack": AFTER_PICKING}
    write(receiver(layers, 0.3, shots=30, delay_ns=0.2, seed=99)[0], tmp_path / "rx1.DZT")
    changed = computed(run(tmp_path))
    assert set(changed) == {"rx1", "stack"} and changed["stack"][0] == "sort_midpoints"
    balanced = samples_of(tmp_path / "results/s/stack.h5")
    assert computed(run(set_catalog(tmp_path, {"s": {**yard, "stack_balanced": False}}))) == {
        "stack": ["mute", "correct_moveout", "stack_gathers"]
    }
    assert np.abs(samples_of(tmp_path / "results/s/stack.h5")).sum() < np.abs(balanced).sum()


def test_spectra_can_be_smoothed_and_gathers_exported_and_migrated_but_not_twice(yard, tmp_path):
    params = {"smooth_spectra": True, "migrate_gathers": True, "to_depth": True}
    survey = {**yard, "params": params, "write_gathers": True, "exports": ["sgy"]}
    steps = computed(run(set_catalog(tmp_path, {"s": survey})))["stack"]
    with segyio.open(tmp_path / "results/s/gathers.sgy", ignore_geometry=True) as exported:
        assert np.array_equal(exported.trace.raw[:], samples_of(tmp_path / "results/s/gathers.h5"))
        midpoints, offsets_mm = (exported.attributes(field)[:] for field in (segyio.su.cdp, segyio.su.offset))
        assert offsets_mm[midpoints == 20].tolist() == [300, 600, 900, 1200, 1500]
    again, own = (layout_of(read(tmp_path / f"results/s/gathers.{kind}")[0]) for kind in ("sgy", "h5"))
    assert np.array_equal(again.rows, own.rows) and again.offsets_m == pytest.approx(own.offsets_m)
    assert {"smooth_spectra", "migrate_gathers"} <= set(steps)
    section, _ = read(tmp_path / "results/s/section.h5")
    assert section.axis_values[section.data[section.trace_count // 2].argmax()] == pytest.approx(0.66, rel=0.06)
    assert "Keep one" in plan(tmp_path, "--set", "s.migrate.method=kirchhoff", status=2)["error"]


def test_receivers_as_the_channels_of_one_file_with_given_shifts(yard, tmp_path):
    files = [(tmp_path / f"rx{n}.DZT").read_bytes() for n in range(1, 5)]
    header = bytearray(files[0][:1024])
    struct.pack_into("<H", header, 52, 4)
    scans = np.stack([np.frombuffer(file, "<u2", offset=1024).reshape(30, -1) for file in files], axis=1)
    (tmp_path / "all.DZT").write_bytes(bytes(header) * 4 + scans.tobytes())
    receivers = [
        {"file": "all.DZT", "channel": n, "offset_m": 0.3 * n, "shift_ns": -4.55 - 0.2 * n} for n in range(1, 5)
    ]
    run(set_catalog(tmp_path, {"s": {**yard, "receivers": receivers}}))
    field, _ = read(tmp_path / "results/s/velocity.h5")
    assert np.interp(12, field.time_ns, field.data[15]) == pytest.approx(0.11, rel=0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"offset_m": None}, "'offset_m' is missing"),
        ({"air": None}, "every receiver"),
        ({"file": "rx1.DZT"}, "listed twice"),
        ({"channel": 2}, "holds 1 channels"),
    ],
)
def test_a_wrong_receiver_is_refused(yard, tmp_path, change, message):
    yard["receivers"][2] |= change
    assert message in plan(set_catalog(tmp_path, {"s": yard}), status=2)["error"]


def test_real_soundings(data, tmp_path):
    folder = data / "field/sensors_software"
    warr = {"recipe": "sounding", "files": f"{folder}/el_capitan_warr/XLINE00.DT1", "first_offset_m": 0.6}
    summary = run(set_catalog(tmp_path, {"s": warr, "t": {"recipe": "sounding", "files": f"{folder}/frenke/CMP.DT1"}}))
    said = " ".join(entry["warning"] for entry in summary["warnings"])
    assert "first_offset_m" in said
    warr, cmp = (pd.read_csv(tmp_path / f"results/{name}.events.csv") for name in ("s/XLINE00", "t/CMP"))
    assert warr.wave.tolist() == ["air", "ground", "other"]
    assert warr.velocity_m_per_ns.tolist() == pytest.approx([0.3, 0.1, 0.1], rel=0.04)
    assert warr.depth_m.dropna().tolist() == pytest.approx([4.5], rel=0.04)
    assert cmp.wave.tolist() == ["air", "ground"] and 5 < cmp.last_offset_m[1] < 12
    assert cmp.velocity_m_per_ns.tolist() == pytest.approx([0.3, 0.075], rel=0.05)
