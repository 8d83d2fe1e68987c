import dataclasses

import numpy as np
import pytest
from helpers import line_of

import gprlib


def test_a_radargram_cannot_be_changed_even_through_the_array_it_was_made_from():
    source = np.ones((3, 8), np.float32)
    view = source[:]
    view.flags.writeable = False
    lines = [line_of(source), line_of(view)]
    source[:] = 5
    for line in lines:
        assert (line.data == 1).all()
        for array in (line.data, line.distance_m, line.take(slice(1, 3)).data):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 0
        with pytest.raises(dataclasses.FrozenInstanceError):
            line.meta.antenna_mhz = 1


def test_any_array_becomes_float32_in_c_order_and_unknowns_stay_none():
    line = gprlib.Radargram.from_array(np.arange(12).reshape(3, 4).T, dt_ns=0.5)
    assert line.data.dtype == np.float32 and line.data.flags.c_contiguous
    assert line.time_ns.tolist() == [0, 0.5, 1]
    assert (line.distance_m, line.spacing_m, line.meta.antenna_mhz) == (None, None, None)


@pytest.mark.parametrize("array", [np.ones(4), np.ones((0, 4)), [[1, np.nan]]])
def test_arrays_that_are_no_radargram_are_refused(array):
    with pytest.raises(gprlib.DataError):
        gprlib.Radargram.from_array(array, dt_ns=1)


def test_the_trace_table_must_match_and_follows_the_traces():
    line = line_of(np.arange(5)[:, None] * np.ones(4))
    with pytest.raises(gprlib.DataError):
        line.with_columns(mark=[1, 0])
    taken = line.take(np.array([4, 1, 0]))
    assert taken.traces["trace_number"].tolist() == [5, 2, 1] == (taken.data[:, 0] + 1).tolist()
    assert taken.spacing_m is None


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"hihg_mhz": 5}, "Did you mean 'high_mhz'"),
        ({"high_mhz": -5}, "greater than 0"),
        ({"high_mhz": True}, "cannot be true"),
        ({"high_mhz": float("nan")}, "finite"),
        ({"high_mhz": "1,5"}, "decimal point"),
    ],
)
def test_a_step_called_from_python_validates_its_parameters(parameters, message):
    with pytest.raises(gprlib.ParameterError, match=message):
        gprlib.bandpass(line_of(np.ones((2, 16))), **parameters)
