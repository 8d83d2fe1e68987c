"""The radar beside the cores, and what their verdict on it means for the rest of the road."""

from dataclasses import dataclass, replace

import numpy as np

from gprlib.acceptance.records import CoreCheck
from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table
from gprlib.pavement.cores.fit import LOG_FACTORS, CoreFit, fit_cores
from gprlib.pavement.cores.matching import (
    at_cores,
)
from gprlib.pavement.picking.picks import layer_columns
from gprlib.pavement.records import CoreCalibration, Pavement
from gprlib.pavement.thickness.layered import (
    LEAST_PERMITTIVITY,
    MOST_PERMITTIVITY,
    USUAL_PERMITTIVITY,
    sine_squared,
    thicknesses,
)
from gprlib.pavement.thickness.layers import timing_error_m, with_layers, zero_shift
from gprlib.pavement.thickness.permittivity import Permittivity, permittivity_of

READING_ERROR_M = 0.0006  # the standard deviation of a core's length, read to a millimetre on a rough face
MOST_LOG_FACTOR = 0.25  # no amplitude is out by more, so cores that ask for it measure something else
UNKNOWN_VELOCITY_ERROR = 0.5  # 95%, about USUAL_PERMITTIVITY's: wide enough for the cores alone to decide


@dataclass(frozen=True)
class Sites:
    """The cores and the radar where they were taken, as (layer, core)."""

    core_m: Array
    times_ns: Array
    permittivity: Array
    sine: Array
    timing_error_m: Array  # NaN where the radar gives no thickness
    velocity_error: Array
    rival_error: Array
    zero_shift: Array

    def take(self, chosen: Array) -> "Sites":
        return Sites(*(values[:, chosen] for values in vars(self).values()))

    def radar_m(self, road: Pavement, factors: Array) -> Array:
        """With each layer's velocity times its factor."""
        squared = (self.permittivity - self.sine) / factors**2
        return thicknesses(self.times_ns, squared + self.sine, self.sine, road) + 0 * self.timing_error_m

    def fit(self, road: Pavement, factors: Array, k: int) -> CoreFit:
        return fit_cores(*self.misfits(road, factors, k), self.prior_error(k))

    def prior_error(self, k: int) -> float:
        return float(np.median(np.hypot(self.velocity_error[k], self.zero_shift[k])))

    def misfits(self, road: Pavement, factors: Array, k: int) -> tuple[Array, Array]:
        """As `fit_cores` takes them: of layer k, at cores that all measure it, under layers whose factors are known."""
        count, trials = self.core_m.shape[1], np.tile(factors, len(LOG_FACTORS))
        trials[k] = np.exp(LOG_FACTORS)
        radar = self.take(np.repeat(np.arange(count), len(LOG_FACTORS))).radar_m(road, np.tile(trials, count))[k]
        core_m = np.maximum(self.core_m[k], READING_ERROR_M)  # a core can show that the layer is missing
        misfits = np.log(core_m[:, None] / np.maximum(radar.reshape(count, -1), 1e-5))
        errors = np.hypot(READING_ERROR_M, self.timing_error_m[k] / 2) / np.maximum(
            core_m, radar[len(LOG_FACTORS) // 2 :: len(LOG_FACTORS)] / 2
        )
        return misfits, errors


def unlike_cores(start: Permittivity, shift: Array, used: Sites, k: int) -> Array:
    """The factor takes up what is wrong at the cores. This is the error that remains where the road is unlike them."""
    rival = np.abs(start.rival_error[k] - np.mean(used.rival_error[k]))
    surface = np.maximum(rival, start.departure(k, used.permittivity[k]))
    return np.asarray(np.hypot(surface, shift[k] - np.mean(used.zero_shift[k])))


def starting(table: Table, road: Pavement) -> Permittivity:
    found, unknown = permittivity_of(table, road), np.array(road.velocity_sources)[:, None] == "none"
    value = np.where(unknown | (np.isnan(found.value) & (road.kind != "plate")), USUAL_PERMITTIVITY, found.value)
    return replace(found, value=value, common_error=np.where(unknown, UNKNOWN_VELOCITY_ERROR, found.common_error))


def sites_of(
    table: Table, road: Pavement, start: Permittivity, cores: Table, measured: Array, radius_m: float
) -> Sites:
    timing = timing_error_m(table, road, start.value)
    timing += 0 * layer_columns(with_layers(table, road, start.value, timing), road, "thickness_m")
    columns = (
        layer_columns(table, road, "time_ns"),
        start.value,
        sine_squared(table, road)[None],
        timing,
        start.common_error,
        start.rival_error,
        zero_shift(table, road, start.value),
    )
    return Sites(measured, *(at_cores(table, cores, values, radius_m) for values in columns))


@dataclass(frozen=True)
class Calibrated:
    """One layer in one section."""

    checks: list[CoreCheck]
    fit: CoreFit | None

    @property
    def used(self) -> list[CoreCheck]:
        return [check for check in self.checks if check.status == "used"]

    @property
    def error(self) -> float:
        return self.fit.error if self.fit else 0.0

    @property
    def disputed(self) -> bool:
        """The radar's own velocity, where it has one, breaks a tie and outweighs a lone core."""
        doubted = [check for check in self.checks if check.status == "doubted"]
        if self.fit and self.used and self.used[0].uncalibrated_m and abs(self.fit.log_factor) > MOST_LOG_FACTOR:
            return True
        if doubted and doubted[0].uncalibrated_m is None:
            return len(doubted) >= len(self.used)
        return len(doubted) > max(len(self.used), 1)

    def summary(self, layer: str, section: int, factor: float) -> CoreCalibration:
        misses = [abs(check.held_out_m / check.core_m - 1) for check in self.used if check.held_out_m]
        return CoreCalibration(
            layer=layer,
            section=section,
            cores=len(self.used),
            held_out_error_percent=100 * float(np.mean(misses)) if misses else None,
            uncertainty=self.error,
            velocity_factor=factor,
        )


def check_permittivity(name: str, values: Array) -> None:
    if np.isfinite(values).any() and not LEAST_PERMITTIVITY <= np.nanmedian(values) <= MOST_PERMITTIVITY:
        raise DataError(
            f"The cores would give {name} a permittivity of {np.nanmedian(values):.3g}, which no road has. "
            "Check the picks in the picture; if the antenna was in the air, set `antenna: air`."
        )
