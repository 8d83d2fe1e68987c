"""Applies to one pass what the cores say of its layers: the factor on each velocity, and the new uncertainty."""

from dataclasses import replace

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.table import Array
from gprlib.pavement.cores.observations import (
    CoreObservation,
    radar_at_cores,
    scaled_permittivity,
    starting_permittivity,
)
from gprlib.pavement.cores.passes import NO_SECTION, CoredPass
from gprlib.pavement.cores.results import LayerOutcome
from gprlib.pavement.records import VelocitySource
from gprlib.pavement.thickness.layered import is_plausible, sine_squared
from gprlib.pavement.thickness.layers import with_layers
from gprlib.pavement.thickness.uncertainty import error_without_cores, time_zero_error


class PassScaler:
    """Holds one pass while its layers are calibrated, from the top down. Its arrays are (layer, trace).

    It always starts from the radar's own velocities, so an earlier calibration of the same table does not count.
    """

    def __init__(self, cored: CoredPass, radius_m: float) -> None:
        self.cored = cored
        self.pavement = cored.pavement
        self.sections: list[int] = np.unique(cored.section[cored.section != NO_SECTION]).tolist()
        self._start = starting_permittivity(cored.table, self.pavement)
        self._time_zero_error = time_zero_error(cored.table, self.pavement, self._start.value)
        self._radar_at = radar_at_cores(cored, self._start, radius_m)

        # These change as the layers are calibrated.
        self._factors = {section: np.ones(len(self.pavement.layers)) for section in self.sections}
        self._permittivity = self._start.value.copy()
        self._error = error_without_cores(cored.table, self.pavement, self._start)
        self._calibrated = np.zeros(self._permittivity.shape, bool)
        self._disputed = np.zeros(self._permittivity.shape, bool)

    def observations(self, name: str, section: int) -> list[CoreObservation]:
        """Return an observation of a layer for each core in the section that gives it and where this pass sees it."""
        layer = self.pavement.layers.index(name)
        candidates = [
            CoreObservation(core, self.cored, radar, layer, self._factors[section].copy())
            for core, radar in self._radar_at.items()
            if core.section == section and name in core.thickness_m
        ]
        return [observation for observation in candidates if observation.uncalibrated_m > 0]

    def apply(self, outcome: LayerOutcome, used: list[CoreObservation]) -> None:
        """Scale one layer's velocity in one section, and set its error. `used` are the observations not doubted.

        If the cores were all doubted or dispute the layer, the velocity stays as it is. The error can then only grow,
        since a doubted core could still be right.
        """
        layer = self.pavement.layers.index(outcome.layer)
        traces = self.cored.section == outcome.section
        error = np.hypot(outcome.error, self._start.local_error[layer, traces])
        self._disputed[layer, traces] = outcome.disputed
        if not outcome.calibrated:
            self._error[layer, traces] = np.maximum(self._error[layer, traces], error)
            return

        factor = np.exp(outcome.log_factor)
        sine_sq = sine_squared(self.cored.table, self.pavement)[traces]
        permittivity = scaled_permittivity(self._start.value[layer, traces], sine_sq, factor)
        _refuse_implausible(outcome.layer, permittivity)
        self._factors[outcome.section][layer] = factor
        self._permittivity[layer, traces] = permittivity
        self._error[layer, traces] = np.hypot(error, self._error_where_unlike(layer, used)[traces])
        self._calibrated[layer, traces] = True

    def _error_where_unlike(self, layer: int, used: list[CoreObservation]) -> Array:
        """Return, for each trace, the relative error that remains because the road there is unlike it is at the cores.

        The factor takes up whatever is wrong at the cores. So of the model error and the error of time zero, only the
        difference from their mean at the cores remains. A velocity that is unlike every core's is not vouched for.
        """
        model_error_at_cores = np.mean([each.radar.model_error[each.layer] for each in used])
        zero_error_at_cores = np.mean([each.radar.time_zero_error[each.layer] for each in used])
        permittivity_at_cores = np.array([each.radar.permittivity[each.layer] for each in used])

        model_error = np.abs(self._start.model_error[layer] - model_error_at_cores)
        velocity_error = np.maximum(model_error, self._start.departure(layer, permittivity_at_cores))
        return np.asarray(np.hypot(velocity_error, self._time_zero_error[layer] - zero_error_at_cores))

    def finished(self) -> CoredPass:
        """Return the pass with its thicknesses worked out again. A velocity that is still a guess gives none."""
        pavement = self.pavement
        has_own_velocity = np.array([[pavement.has_own_velocity(name)] for name in pavement.layers])
        # A disputed layer is withheld by its flag, which then names the cores as the cause.
        permittivity = np.where(has_own_velocity | self._calibrated | self._disputed, self._permittivity, np.nan)
        sources: list[VelocitySource] = [
            "cores" if calibrated.any() else pavement.own_velocity_source(name)
            for name, calibrated in zip(pavement.layers, self._calibrated, strict=True)
        ]
        pavement = pavement.but(velocity_sources=sources)
        table = with_layers(self.cored.table, pavement, permittivity, self._error, self._disputed)
        return replace(self.cored, table=table)


def _refuse_implausible(name: str, permittivity: Array) -> None:
    """Raise DataError if the median of a layer's calibrated permittivity is not that of any road material."""
    known = permittivity[np.isfinite(permittivity)]
    if len(known) and not is_plausible(np.median(known, keepdims=True)).all():
        raise DataError(
            f"The cores would give {name} a permittivity of {np.median(known):.3g}, which no road has. "
            "Check the picks in the picture; if the antenna was in the air, set `antenna: air`."
        )
