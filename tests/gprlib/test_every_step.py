"""What every step that can stand in a recipe must do, tried on all of them."""

import numpy as np
import pytest

import gprlib
from gprlib import report
from gprlib.core import registry
from gprlib.core.radargram import Axis
from gprlib.synthetic import Ground, Layer, Pipe, profile, ricker
from tasks.hashing import content_hash

X = np.arange(120) * 0.03
TIME = np.arange(256) * 0.25
LINE = profile(Ground(0.1, (Layer(1.5, 3),), (Pipe(1, 0.7), Pipe(2.6, 1))), X, samples=256, noise=0.01)
LINE = LINE.with_columns(elevation_m=10 + X / 9).with_meta(separation_m=0.1)
PLATE = LINE.with_data(np.tile(9000 * (ricker(TIME - 6, 400) + ricker(TIME - 20, 400)), (120, 1)))
DEPTH = gprlib.to_depth(LINE.with_meta(time_zero="given"), velocity_m_per_ns=0.1)
ROUGH = LINE.with_data(
    np.where(
        np.arange(120)[:, None] == 9,
        0.3 * LINE.data,
        np.roll(LINE.data, 3, axis=1) * (X[:, None] > 2) + LINE.data * (X[:, None] <= 2),
    )
)
BOUNCED = ROUGH.with_data(np.where(np.arange(120)[:, None] == 30, ROUGH.data[100], ROUGH.data))
V = {"velocity_m_per_ns": 0.1}
LAYERS = [{"velocity_m_per_ns": 0.12, "bottom_m": 1}, {"velocity_m_per_ns": 0.08}]

# For each step: what it needs to run, then changes to that, which between them try every parameter.
CASES = {
    "align_traces": ({"line": ROUGH}, {"method": "largest_amplitude"}, {"max_shift_ns": 0.1}),
    "bandpass": (
        {}, {"low_mhz": 90}, {"high_mhz": 900}, {"order": 2}, {"bandwidth": 1.5},
        {"late_low_mhz": 50}, {"late_high_mhz": 400},
    ),
    "correct_separation": (V, {"velocity_m_per_ns": 0.07}, {"separation_m": 0.4}),
    "correct_topography": ({"line": DEPTH}, {"datum_m": 20}),
    "cut": ({}, {"start_m": 1}, {"end_m": 1}, {"first_trace": 5}, {"last_trace": 5}),
    "deconvolve": ({"plate": PLATE}, {"water_level": 0.2}),
    "dephase": ({"plate": PLATE},),
    "dewow": ({}, {"window_ns": 9}, {"method": "highpass"}, {"method": "highpass", "cutoff_mhz": 90}),
    "dip_filter": ({}, {"min_ns_per_m": 0}, {"max_ns_per_m": 9}, {"action": "remove"}),
    "envelope": ({},),
    "filter_modes": ({}, {"low_mhz": 50}, {"high_mhz": 400}, {"siftings": 1}),
    "fit_hyperbola": ({"points": [(0, 12), (0.5, 9), (1, 12)]}, {"points": [(0, 14), (0.5, 9), (1, 14)]}),
    "flip": ({},),
    "focus_velocity": ({},
        {"start_m": 3.3}, {"end_m": 0.3}, {"start_ns": 50}, {"end_ns": 5},
        {"min_m_per_ns": 0.2}, {"max_m_per_ns": 0.05},
    ),
    "gain": (
        {}, {"power": 2}, {"max_db": 6}, {"method": "linear"}, {"method": "linear", "per_ns": 3}, {"method": "sec"},
        {"method": "sec", "db_per_ns": 0.3}, {"method": "agc"}, {"method": "agc", "window_ns": 5},
        {"method": "inverse_decay"}, {"method": "curve", "curve": [(0, 0), (9, 9)]},
    ),
    "migrate": (V, {"velocity_m_per_ns": 0.07}, {"method": "kirchhoff"}, {"velocity_m_per_ns": None, "layers": LAYERS}),
    "normalize_energy": ({"plate": PLATE},),
    "normalize_traces": ({}, {"method": "rms"}),
    "predictive_deconvolution": ({}, {"lag_ns": 1}, {"operator_ns": 4}, {"whitening": 0.1}, {"gate_ns": 32}),
    "remove_background": ({}, {"method": "median"}, {"window_m": 1}, {"method": "median", "window_m": 1}),
    "remove_dc": ({}, {"before_ns": 2}),
    "remove_air": ({"air": PLATE},),
    "repair_traces": ({"line": BOUNCED}, {"misfit": 0.9}, {"bouncing": True}),
    "resample_distance": ({"spacing_m": 0.1}, {"spacing_m": 0.02}),
    "resample_time": ({"dt_ns": 0.1}, {"dt_ns": 0.4}),
    "set_length": ({"length_m": 5}, {"length_m": 6}, {"start_m": 1}),
    "shape_spectrum": ({}, {"window_ns": 20}, {"max_db": 1}, {"plate": PLATE}),
    "smooth_distance": ({}, {"window_m": 0.5}, {"oversample": 2}),
    "smooth_time": ({}, {"window_ns": 2}),
    "spiking_deconvolution": ({}, {"operator_ns": 3}, {"whitening": 0.1}, {"gate_ns": 32}),
    "stack": ({}, {"traces": 5}, {"method": "iir"}),
    "time_zero": (
        {}, {"method": "first_break"}, {"time_ns": 3}, {"keep_ns": 1}, {"per_trace": True}, {"arrival": "surface"},
        {"method": "first_negative_peak"}, {"method": "first_negative_peak", "threshold": 0.9},
        {"arrival": "surface", "after_ns": 0},
    ),
    "to_depth": (V, {"velocity_m_per_ns": 0.07}, {"dz_m": 0.02}, {"velocity_m_per_ns": None, "layers": LAYERS}),
    "truncate": ({"end_ns": 30}, {"end_ns": 40}, {"line": DEPTH, "end_ns": None, "end_m": 1}),
}  # fmt: skip
TESTED_WITH_THEIR_OWN_DATA = {"normalize_distance", "remove_static", "set_positions"}
TESTED_WITH_THEIR_RECIPES = {"align_receiver", "flatten_surface", "register", "set_offsets"}


def apply(name, arguments):
    with report.collect():
        return getattr(gprlib, name)(**{"line": LINE, **arguments})


def test_the_cases_cover_every_step_and_parameter():
    chainable = {name: step for name, step in registry.steps().items() if step.is_chainable}
    assert set(CASES) == set(chainable) - TESTED_WITH_THEIR_OWN_DATA - TESTED_WITH_THEIR_RECIPES
    for name, cases in CASES.items():
        assert set(chainable[name].model.model_fields) <= {key for case in cases for key in case}, name


@pytest.mark.parametrize("name", CASES)
def test_each_parameter_changes_the_result(name):
    base, *changes = CASES[name]
    outcomes = [content_hash(apply(name, base))]
    assert outcomes[0] != content_hash(base.get("line", LINE)) or name == "cut"
    for change in changes:
        try:
            outcomes.append(content_hash(apply(name, base | change)))
        except gprlib.DataError as error:  # the parameter leaves nothing to find
            outcomes.append(str(error))
    assert outcomes[0] not in outcomes[1:]
    assert len(set(outcomes)) == len(outcomes) or name == "focus_velocity"


HARDSHIPS = {
    "dead traces": lambda line: line.with_data(line.data * (np.arange(120) % 7 > 1)[:, None]),
    "all dead": lambda line: line.with_data(0 * line.data),
    "clipped": lambda line: line.with_data(np.clip(line.data * 1e5, -(2**31), 2**31)),
    "before zero": lambda line: line.with_data(line.data, Axis(line.axis.name, -24 * line.axis.step, line.axis.step)),
    "one trace": lambda line: line.take(slice(1)),
    "three traces": lambda line: line.take(slice(3)),
    "four samples": lambda line: line.with_data(line.data[:, 22:26].copy()),
    "no header": lambda line: gprlib.Radargram.from_array(line.data, dt_ns=0.25),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [*CASES, *sorted(TESTED_WITH_THEIR_OWN_DATA)])
def test_hard_data_give_finite_samples_or_a_clear_refusal(name):
    base, *changes = CASES.get(name, [{}])
    for hardship, spoil in HARDSHIPS.items():
        for change in ({}, *changes):
            arguments = base | change
            try:
                result = apply(name, arguments | {"line": spoil(arguments.get("line", LINE))})
            except gprlib.GprError:
                assert hardship not in ("dead traces", "before zero") or change, hardship
            else:
                assert np.isfinite(result.data).all(), (hardship, change)
