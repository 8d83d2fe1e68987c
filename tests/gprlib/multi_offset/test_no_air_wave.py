import numpy as np
import pytest
from helpers import line_of

import gprlib
from gprlib.synthetic.profiles import echo


@pytest.mark.parametrize("seed", range(4))
def test_a_reflections_flank_is_not_taken_for_the_air_wave(seed):
    time, x = np.arange(750) * 0.4 - 30, 0.6 + 0.2 * np.arange(70)
    data = echo(time, x / 0.1, 2 * np.exp(-0.2 * x) / x**1.5, 100) + np.random.default_rng(seed).normal(
        0, 0.002, (70, 750)
    )
    data += echo(time, np.hypot(80, x / 0.1), 0.1, 100) + echo(time, np.hypot(160, x / 0.085), 0.05, 100)
    with pytest.raises(gprlib.DataError, match="No air wave"):
        gprlib.zero_on_air_wave(gprlib.set_offsets(line_of(data, 0.4, 0.2, 100.0), first_offset_m=0.6))
