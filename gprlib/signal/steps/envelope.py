"""The step that takes each trace's envelope."""

from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.signal.spectral import envelope_of


@step
def envelope(line: Radargram) -> Radargram:
    """Replace each trace by its instantaneous amplitude.

    That is sqrt(x^2 + H[x]^2), H being the Hilbert transform: the standard magnitude of the analytic signal. It shows
    an echo as one hump, whatever its phase. Remove any offset and wow first. Polarity is lost, so filters and migration
    must come before it.

    Returns:
        The envelope, which is never negative, in the line's own unit and with the same axes and columns.

    Examples:
        The envelope of a steady wave is its amplitude.

        >>> wave = 3 * np.cos(2 * np.pi * np.arange(400) / 20)
        >>> envelope = gprlib.envelope(gprlib.Radargram.from_array([wave], dt_ns=0.1))
        >>> print(f"{envelope.data[0, 100:300].min():.1f} to {envelope.data[0, 100:300].max():.1f}")
        3.0 to 3.0
    """
    if line.meta.quantity != "amplitude":
        raise DataError(f"The line already holds {line.meta.quantity}. Remove one `envelope`.")
    return line.with_data(map_traces(line.data, envelope_of)).with_meta(quantity="envelope")
