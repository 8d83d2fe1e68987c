from gprlib.declaration import step
from gprlib.errors import DataError
from gprlib.parallel import map_traces
from gprlib.radargram import Radargram
from gprlib.spectral import envelope_of


@step
def envelope(line: Radargram) -> Radargram:
    """Replace each trace by its instantaneous amplitude.

    That is sqrt(x^2 + H[x]^2), H being the Hilbert transform.
    """
    if line.meta.quantity != "amplitude":
        raise DataError(f"The line already holds {line.meta.quantity}. Remove one `envelope`.")
    return line.with_data(map_traces(line.data, envelope_of)).with_meta(quantity="envelope")
