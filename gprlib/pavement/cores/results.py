"""What a calibration by cores found: for each core, and for each layer, section and day."""

from dataclasses import dataclass

import numpy as np

from gprlib.acceptance.records import CoreCheck
from gprlib.pavement.cores.passes import Core, CoredPass
from gprlib.pavement.records import CoreCalibration


@dataclass(frozen=True)
class CoreComparison:
    """One layer of one core, beside the radar."""

    core: Core
    check: CoreCheck  # the thicknesses, and whether the core was used
    passes: list[str]  # the names of the passes that it was compared with
    used_on_other_days: bool = False  # if it is doubted, whether only some of the days that drove over it doubt it


@dataclass(frozen=True)
class LayerOutcome:
    """What the cores did to one layer, in one section, on one day. The defaults are for a layer without cores."""

    layer: str
    section: int  # counted from 0
    day: str
    assumed_error: float | None  # relative and 95%, of the radar's own velocity; None if it has none
    log_factor: float = 0.0  # on the velocity
    error: float = 0.0  # relative and 95%, of a calibrated thickness away from the cores
    used: tuple[CoreCheck, ...] = ()  # the cores that were not doubted, of all days
    own_cores: int = 0  # how many cores this day itself measured and did not doubt
    disputed: bool = False  # whether the cores contradict the radar so much that the layer is withheld

    @property
    def calibrated(self) -> bool:
        """Return whether the factor is applied."""
        return bool(self.used) and not self.disputed

    def summary(self) -> CoreCalibration:
        """Return the record that is kept with the results. Its held-out error is the mean over the cores used."""
        misses = [abs(check.held_out_m / check.core_m - 1) for check in self.used if check.held_out_m]
        return CoreCalibration(
            layer=self.layer,
            section=self.section + 1,
            cores=len(self.used),
            held_out_error_percent=100 * float(np.mean(misses)) if misses else None,
            uncertainty=self.error,
            velocity_factor=float(np.exp(self.log_factor)),
        )


@dataclass(frozen=True)
class CalibratedPasses:
    """The whole result of `calibrate_passes`. Comparisons and outcomes come layer by layer, from the top."""

    passes: list[CoredPass]  # in the order given, with their tables calibrated
    comparisons: list[CoreComparison]
    outcomes: list[LayerOutcome]
