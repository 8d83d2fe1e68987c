import numpy as np
import pytest

from gprlib.pavement.picking.snapping import snap
from gprlib.synthetic import ricker

TIME, PERIOD = np.arange(200) * 0.03, 0.5
TRUE = 2 + 0.06 * np.sin(np.arange(300) / 30)
NOISE = 0.004 * np.random.default_rng(0).normal(size=(300, 200))


@pytest.mark.parametrize("size", [0.05, -0.05])
def test_a_straight_stroke_takes_the_shape_of_its_echo_whichever_its_sign(size):
    found = snap(size * ricker(TIME - TRUE[:, None], 2000) + NOISE, TIME, np.full(300, 2.04), PERIOD, 0.1)
    assert found.on_echo.all() and found.time_ns == pytest.approx(TRUE, abs=0.02)


def test_in_noise_nothing_is_snapped_to():
    found = snap(NOISE, TIME, TRUE, PERIOD, 0.1)
    assert not found.on_echo.any() and (found.time_ns == TRUE).all()
