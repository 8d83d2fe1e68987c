"""A pulse radar's drift in time and gain, read from its direct wave, which does not depend on the road."""

from dataclasses import dataclass

import numpy as np

from gprlib.core.shifting import read_from
from gprlib.core.table import Array
from gprlib.signal import echoes

GAIN_TRACES = 31  # gain drifts over minutes, so a median of this many traces takes out noise and interference
CLIPPED_SHARE = 0.6  # of a flat top's height: samples under it still follow the gain


@dataclass(frozen=True)
class Drift:
    """For each trace, against a template of the direct wave."""

    shift: Array  # in samples, later
    gain: Array  # the size of the direct wave over the template's
    likeness: Array  # their correlation, 0 to 1


def follow_direct(data: Array, template: Array, start: int, reach: int) -> Drift:
    """`template` begins on the sample `start`, and is sought within `reach` of it. Gain is the least-squares scale.

    It should hold only the direct wave's leading part, which no echo reaches. Its length is odd.
    """
    from scipy.ndimage import median_filter

    middle = start + len(template) // 2
    found = echoes.Followed(template, *echoes.match(data, template, middle - reach, middle + reach))
    shift = (echoes.bridged(found)[0] if (found.likeness >= 0.6).any() else found.centre) - middle
    used = _unclipped(template)
    shape = template[used] - template[used].mean()
    # The correlation's peak is biased where the template is cut off, so the shift is finished by least squares.
    slope = np.gradient(template)[used]
    slope -= slope.mean() + shape * np.sum(slope * shape) / np.sum(shape**2)
    for _ in range(2):
        windows = read_from(data, start + shift, len(template))[:, used]
        gain = np.einsum("ij,j->i", windows, shape) / np.sum(shape**2)
        late = -np.einsum("ij,j->i", windows, slope) / np.sum(slope**2) / np.where(gain > 0, gain, np.inf)
        shift = shift + np.clip(late, -reach / 2, reach / 2) * (found.likeness >= 0.6)
    windows = read_from(data, start + shift, len(template))[:, used]
    fitted, size = np.einsum("ij,j->i", windows, shape), windows.std(axis=1) * np.sqrt(len(shape))
    likeness = fitted / np.linalg.norm(shape) / np.maximum(size, 1e-30)
    return Drift(shift, median_filter(fitted / np.sum(shape**2), GAIN_TRACES, mode="mirror"), likeness.clip(0, 1))


def leading_part(data: Array, start: int, length: int, reach: int) -> Array:
    """A template from the traces themselves: their median, once aligned to it."""
    some, length = data[:: -(-len(data) // 256)], length | 1
    some, shift = some - some.mean(axis=1, keepdims=True), np.zeros(len(some))
    for _ in range(2):
        shift = follow_direct(some, np.median(read_from(some, start + shift, length), axis=0), start, reach).shift
        shift -= np.median(shift)
    return np.asarray(np.median(read_from(some, start + shift, length), axis=0), float)


def _unclipped(template: Array) -> Array:
    """A flat top stays at full scale whatever the gain, so it and its shoulders are left out."""
    size = np.abs(template - np.median(template))
    top = size > 0.985 * size.max()
    flat = np.count_nonzero(top) > max(3, 0.1 * len(template))
    return size < CLIPPED_SHARE * size.max() if flat else np.ones(len(template), bool)
