"""An immutable three-dimensional array with named axes: a cube of echoes, or velocity spectra along a line."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.table import Array, frozen


@dataclass(frozen=True, eq=False)
class Volume:
    """`axes` gives each dimension's name and coordinates, in order; `facts` are plain JSON. NaN is an empty cell."""

    data: Array
    axes: Mapping[str, Array]
    facts: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", frozen(self.data, np.float32))
        object.__setattr__(self, "axes", MappingProxyType({n: frozen(v, float) for n, v in self.axes.items()}))
        object.__setattr__(self, "facts", MappingProxyType(dict(self.facts)))
        if self.data.shape != tuple(map(len, self.axes.values())):
            raise DataError(f"The axes {list(self.axes)} do not fit an array of shape {self.data.shape}.")
