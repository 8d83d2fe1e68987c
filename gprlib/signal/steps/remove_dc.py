"""The step that removes each trace's constant offset."""

from gprlib.core.declaration import step
from gprlib.core.errors import ParameterError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram


@step
def remove_dc(line: Radargram, *, before_ns: float | None = None) -> Radargram:
    """Subtract each trace's constant offset, which is its mean.

    An antenna radiates nothing at zero frequency, so a trace's mean is the receiver's own. An offset that drifts down
    the trace needs `dewow`. It is a standard first step, as in Angelis et al. (2022).

    Args:
        before_ns: Take the mean only before this time, such as the quiet before the first arrival.

    Returns:
        The line without its offsets, with the same axes and columns.

    Examples:
        >>> line = gprlib.Radargram.from_array([[5, 5, 9, 1], [-2, -2, 2, -6]], dt_ns=0.1)
        >>> gprlib.remove_dc(line).data.tolist()
        [[0.0, 0.0, 4.0, -4.0], [0.0, 0.0, 4.0, -4.0]]
    """
    samples = line.sample_count if before_ns is None else int((line.time_ns < before_ns).sum())
    if not samples:
        raise ParameterError(f"No sample lies before {before_ns:g} ns. Raise remove_dc.before_ns.", "before_ns")
    return line.with_data(map_traces(line.data, lambda block: block - block[:, :samples].mean(axis=1, keepdims=True)))
