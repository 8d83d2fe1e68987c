import numpy as np

from gprlib.core.memory import WORTH_REUSING_BYTES, new_array, reusing_memory

SHAPE = (WORTH_REUSING_BYTES // 2048, 512)


def test_memory_is_used_again_only_when_no_view_of_it_is_left():
    with reusing_memory():
        first = new_array(SHAPE)
        first[:] = 1
        address, view = first.ctypes.data, first[5:9].T[::2]
        del first
        second = new_array(SHAPE)
        second[:] = 2
        assert np.all(view == 1)
        del view
        assert new_array(SHAPE).ctypes.data == address


def test_memory_that_is_too_small_is_not_used_again():
    with reusing_memory():
        new_array(SHAPE)
        assert new_array(SHAPE, np.float64).nbytes == 2 * WORTH_REUSING_BYTES
