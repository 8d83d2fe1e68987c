"""What the radar measured where the cores were taken, and how that depends on the factor on a layer's velocity."""

from dataclasses import dataclass, replace

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.cores.passes import Core, CoredPass, mean_of_known
from gprlib.pavement.cores.probability import LOG_FACTORS
from gprlib.pavement.picking.picks import layer_columns
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import USUAL_PERMITTIVITY, sine_squared, thicknesses
from gprlib.pavement.thickness.layers import with_layers
from gprlib.pavement.thickness.permittivity import Permittivity, permittivity_of
from gprlib.pavement.thickness.uncertainty import time_zero_error, timing_error_m

READING_ERROR_M = 0.0006  # the standard deviation of a core's length, read to a millimetre on a rough face
UNKNOWN_VELOCITY_ERROR = 0.5  # 95%, of usual asphalt's velocity as a guess: wide enough for the cores alone to decide


def starting_permittivity(table: Table, pavement: Pavement) -> Permittivity:
    """Return the permittivity that the cores will scale.

    It is the radar's own. A layer that has none starts from that of usual asphalt, with a very wide error.
    """
    own = permittivity_of(table, pavement)
    guessed = ~np.array([[pavement.has_own_velocity(name)] for name in pavement.layers])
    return replace(
        own,
        value=np.where(guessed, USUAL_PERMITTIVITY, own.value),
        common_error=np.where(guessed, UNKNOWN_VELOCITY_ERROR, own.common_error),
    )


def scaled_permittivity(permittivity: Array, sine_sq: Array | float, factor: Array | float) -> Array:
    """Return the permittivity at which the vertical velocity, c / sqrt(e - sin^2), is `factor` times as high."""
    return np.asarray((permittivity - sine_sq) / factor**2 + sine_sq)


@dataclass(frozen=True)
class RadarAtCore:
    """What one pass measured at one core, as means over the traces near it. Each array has a value for each layer."""

    pavement: Pavement
    sine_sq: float  # of the angle of incidence
    time_ns: Array  # of the layer's bottom
    permittivity: Array  # before calibration
    timing_error_m: Array  # 95%; NaN where the radar gives no thickness
    # The rest are relative and 95%: see `Permittivity` and `time_zero_error`.
    common_error: Array
    model_error: Array
    time_zero_error: Array

    def thickness_m(self, factors: Array) -> Array:
        """Return the thicknesses that the radar gives with its velocities times `factors`, both as (layer, trial)."""
        permittivity = scaled_permittivity(self.permittivity[:, None], self.sine_sq, factors)
        thickness_m = thicknesses(self.time_ns[:, None], permittivity, self.sine_sq, self.pavement)
        return np.where(np.isnan(self.timing_error_m)[:, None], np.nan, thickness_m)

    def uncalibrated_m(self) -> Array:
        """Return each layer's thickness before any calibration; NaN where the radar does not measure it."""
        return self.thickness_m(np.ones((len(self.time_ns), 1)))[:, 0]


def radar_at_cores(cored: CoredPass, start: Permittivity, radius_m: float) -> dict[Core, RadarAtCore]:
    """Return what a pass measured within `radius_m` of each core that it drove over, given its `start` permittivity."""
    if not cored.cores:
        return {}
    table, pavement = cored.table, cored.pavement
    uncalibrated = with_layers(table, pavement, start.value, start.common_error)
    measured = np.isfinite(layer_columns(uncalibrated, pavement, "thickness_m"))
    timing_m = np.where(measured, timing_error_m(table, pavement, start.value), np.nan)
    times_ns = layer_columns(table, pavement, "time_ns")
    sine_sq = sine_squared(table, pavement)
    zero_error = time_zero_error(table, pavement, start.value)

    found = {}
    for core in cored.cores:
        near = cored.traces_at(core, radius_m)
        found[core] = RadarAtCore(
            pavement=pavement,
            sine_sq=float(mean_of_known(sine_sq[near])),
            time_ns=mean_of_known(times_ns[:, near]),
            permittivity=mean_of_known(start.value[:, near]),
            timing_error_m=mean_of_known(timing_m[:, near]),
            common_error=mean_of_known(start.common_error[:, near]),
            model_error=mean_of_known(start.model_error[:, near]),
            time_zero_error=mean_of_known(zero_error[:, near]),
        )
    return found


@dataclass(frozen=True)
class CoreObservation:
    """One layer of one core, as one pass measured it."""

    core: Core
    cored_pass: CoredPass
    radar: RadarAtCore
    layer: int  # its index among the pass's layers
    factors: Array  # on each layer's velocity: those found for the layers above, and 1 for the rest

    @property
    def core_m(self) -> float:
        """Return the layer's thickness in the core."""
        return self.core.thickness_m[self.radar.pavement.layers[self.layer]]

    @property
    def uncalibrated_m(self) -> float:
        """Return the layer's thickness by radar before any calibration; NaN if the radar does not measure it."""
        return float(self.radar.uncalibrated_m()[self.layer])

    @property
    def prior_error(self) -> float:
        """Return the relative 95% error that the radar has here before any core, from its velocity and time zero."""
        return float(np.hypot(self.radar.common_error[self.layer], self.radar.time_zero_error[self.layer]))

    def radar_m(self, log_factors: Array | float) -> Array:
        """Return the layer's thickness by radar for each given logarithm of the factor on its velocity."""
        trials = np.exp(np.atleast_1d(log_factors))
        factors = np.repeat(self.factors[:, None], len(trials), axis=1)
        factors[self.layer] = trials
        return np.asarray(self.radar.thickness_m(factors)[self.layer])

    def log_ratios(self) -> Array:
        """Return ln(core / radar) for each of LOG_FACTORS."""
        core_m = max(self.core_m, READING_ERROR_M)  # a core can show that the layer is missing
        return np.asarray(np.log(core_m / np.maximum(self.radar_m(LOG_FACTORS), 1e-5)))

    def log_ratio_error(self) -> float:
        """Return the standard deviation of ln(core / radar) that reading the core and timing the echoes cause."""
        error_m = np.hypot(READING_ERROR_M, self.radar.timing_error_m[self.layer] / 2)
        # A core of almost no thickness must not get so large a relative error that it agrees with anything.
        thickness_m = max(self.core_m, READING_ERROR_M, self.radar_m(0.0)[0] / 2)
        return float(error_m / thickness_m)
