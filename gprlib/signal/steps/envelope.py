from gprlib.core.declaration import step
from gprlib.core.errors import DataError
from gprlib.core.parallel import map_traces
from gprlib.core.radargram import Radargram
from gprlib.signal.spectral import envelope_of


@step
def envelope(line: Radargram) -> Radargram:
    """Replace each trace by its instantaneous amplitude.

    That is sqrt(x^2 + H[x]^2), H being the Hilbert transform.
    """
    if line.meta.quantity != "amplitude":
        raise DataError(f"The line already holds {line.meta.quantity}. Remove one `envelope`.")
    return line.with_data(map_traces(line.data, envelope_of)).with_meta(quantity="envelope")
