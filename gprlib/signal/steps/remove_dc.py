from gprlib.core.declaration import step
from gprlib.core.errors import ParameterError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram


@step
def remove_dc(line: Radargram, *, before_ns: float | None = None) -> Radargram:
    """Subtract each trace's constant offset, which is its mean.

    Args:
        before_ns: Take the mean only before this time, such as the quiet before the first arrival.
    """
    samples = line.sample_count if before_ns is None else int((line.time_ns < before_ns).sum())
    if not samples:
        raise ParameterError(f"No sample lies before {before_ns:g} ns. Raise remove_dc.before_ns.", "before_ns")
    return line.with_data(map_traces(line.data, lambda block: block - block[:, :samples].mean(axis=1, keepdims=True)))
