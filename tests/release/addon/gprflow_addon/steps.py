"""An entry point that names a module adds every step in it."""

import numpy as np

from gprlib import Radargram, step


@step
def clip(line: Radargram, *, limit: float = 100.0) -> Radargram:
    """Limit the size of the samples.

    Args:
        limit: The largest size that is kept, in counts.
    """
    return line.with_data(np.clip(line.data, -limit, limit))
