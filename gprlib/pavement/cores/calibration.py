"""Calibrates the velocities of any number of passes by the cores that they drove over.

A core speaks only for its own section of the road, and only for passes whose velocity came about in the same way.
Such passes form a group, and each group's cores are weighed together. Layers are calibrated from the top down,
because under antennas on the ground a layer's thickness also depends on the velocities above it.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gprlib.acceptance.records import CoreCheck
from gprlib.pavement.cores.fit import CoreMisfits, VelocityFit, fit_velocity
from gprlib.pavement.cores.observations import CoreObservation
from gprlib.pavement.cores.passes import Core, CoredPass, known_or_none
from gprlib.pavement.cores.results import CalibratedPasses, CoreComparison, LayerOutcome
from gprlib.pavement.cores.scaling import PassScaler
from gprlib.pavement.records import Kind

# These are our own choices. The first is the scale of one day's relative error of velocity, by the kind of antenna
# calibration: a plate's amplitude repeats to about 1%, and without a plate time zero shifts from day to day.
DAY_ERROR = {"plate": 0.01, "air": 0.025, "ground": 0.025}
MOST_LOG_FACTOR = 0.25  # no measured velocity is out by more, so cores that ask for it measure something else


@dataclass(frozen=True)
class _PassGroup:
    """What the passes have in common whose velocity of one layer the same cores calibrate."""

    layer: str
    section: int
    kind: Kind
    given_velocity: float | None


@dataclass(frozen=True)
class _CoreOnDay:
    """One day's observations of one core. They count as one, however many passes that day made over it."""

    core: Core
    day: str
    observations: list[CoreObservation]

    def radar_m(self, log_factor: float) -> float | None:
        """Return the passes' mean thickness at the core with this log factor on the velocity; None for NaN."""
        return known_or_none(float(np.mean([each.radar_m(log_factor) for each in self.observations])))


def calibrate_passes(
    passes: list[CoredPass], cores: list[Core], layers: list[str], radius_m: float
) -> CalibratedPasses:
    """Calibrate `layers`, which are named from the top down, in every pass that has them.

    `cores` are all the job's cores. One that gives a layer which no pass measured there is listed as `not seen`,
    since it still bears on a verdict. The traces within `radius_m` of a core stand for it.
    """
    scalers = [PassScaler(each, radius_m) for each in passes]
    comparisons: list[CoreComparison] = []
    outcomes: list[LayerOutcome] = []
    for layer in layers:
        seen: set[Core] = set()
        for group, members in _groups(scalers, layer).items():
            group_comparisons, group_outcomes = _calibrate_group(group, members)
            comparisons += group_comparisons
            outcomes += group_outcomes
            seen |= {each.core for each in group_comparisons}
        for core in cores:
            if layer in core.thickness_m and core not in seen:
                comparisons.append(CoreComparison(core, _check(core, layer, "not seen"), passes=[]))
    return CalibratedPasses([scaler.finished() for scaler in scalers], comparisons, outcomes)


def _groups(scalers: list[PassScaler], layer: str) -> dict[_PassGroup, list[PassScaler]]:
    """Return the passes that have a layer, by group. A pass is in one group for each section that it enters."""
    groups = defaultdict(list)
    for scaler in scalers:
        pavement = scaler.pavement
        if layer in pavement.layers:
            for section in scaler.sections:
                groups[_PassGroup(layer, section, pavement.kind, pavement.given_velocity(layer))].append(scaler)
    return groups


def _calibrate_group(group: _PassGroup, scalers: list[PassScaler]) -> tuple[list[CoreComparison], list[LayerOutcome]]:
    """Weigh a group's cores, scale its passes, and return each core's comparison and each day's outcome."""
    uncored = _outcomes_without_cores(group, scalers)
    observations = [each for scaler in scalers for each in scaler.observations(group.layer, group.section)]
    if not observations:
        return [], uncored

    days = [outcome.day for outcome in uncored]
    rows = _by_core_and_day(observations)
    prior_error = float(np.median([each.prior_error for each in observations]))
    fit = fit_velocity(_misfits(rows, days), len(days), prior_error, DAY_ERROR[group.kind])
    has_own_velocity = scalers[0].pavement.has_own_velocity(group.layer)
    daily = _daily_comparisons(rows, days, fit, group.layer, has_own_velocity)
    comparisons = _merged_over_days(daily)
    checks = [each.check for each in comparisons]
    used = [each for row, doubted in zip(rows, fit.doubted, strict=True) if not doubted for each in row.observations]

    outcomes = []
    for outcome, log_factor, error in zip(uncored, fit.log_factors, fit.errors, strict=True):
        own_checks = [each.check for each, row in zip(daily, rows, strict=True) if row.day == outcome.day]
        # A day whose own cores dispute it is not saved by those of the other days.
        disputed = any(_is_disputed(each, log_factor, has_own_velocity) for each in (own_checks, checks))
        outcome = replace(
            outcome,
            log_factor=log_factor,
            error=error,
            used=tuple(check for check in checks if check.status == "used"),
            own_cores=sum(check.status == "used" for check in own_checks),
            disputed=disputed,
        )
        outcomes.append(outcome)
        for scaler in scalers:
            if scaler.cored.day == outcome.day:
                scaler.apply(outcome, used)
    return comparisons, outcomes


def _outcomes_without_cores(group: _PassGroup, scalers: list[PassScaler]) -> list[LayerOutcome]:
    """Return an outcome that changes nothing for each day of the group's passes. Any cores then start from these."""
    outcomes: dict[str, LayerOutcome] = {}
    for scaler in scalers:
        pavement, day = scaler.pavement, scaler.cored.day
        assumed_error = None
        if pavement.has_own_velocity(group.layer):
            assumed_error = pavement.velocity_errors[pavement.layers.index(group.layer)]
        outcomes.setdefault(day, LayerOutcome(group.layer, group.section, day, assumed_error))
    return list(outcomes.values())


def _by_core_and_day(observations: list[CoreObservation]) -> list[_CoreOnDay]:
    """Gather the observations that the passes of one day made of one core."""
    gathered = defaultdict(list)
    for each in observations:
        gathered[each.core, each.cored_pass.day].append(each)
    return [_CoreOnDay(core, day, own) for (core, day), own in gathered.items()]


def _misfits(rows: list[_CoreOnDay], days: list[str]) -> CoreMisfits:
    """Return the arrays that `fit_velocity` takes. Each row is the mean over that day's passes."""
    return CoreMisfits(
        core=np.array([row.core.row for row in rows]),
        day=np.array([days.index(row.day) for row in rows]),
        log_ratios=np.array([np.mean([each.log_ratios() for each in row.observations], axis=0) for row in rows]),
        errors=np.array([np.mean([each.log_ratio_error() for each in row.observations]) for row in rows]),
    )


def _daily_comparisons(
    rows: list[_CoreOnDay], days: list[str], fit: VelocityFit, layer: str, has_own_velocity: bool
) -> list[CoreComparison]:
    """Compare each core with each day's radar: before calibration, after it, and with that core held out."""
    comparisons = []
    for row, doubted, held_out_log_factor in zip(rows, fit.doubted, fit.held_out_log_factors, strict=True):
        uncalibrated_m = float(np.mean([each.uncalibrated_m for each in row.observations]))
        check = _check(row.core, layer, "doubted" if doubted else "used").but(
            uncalibrated_m=uncalibrated_m if has_own_velocity else None,
            calibrated_m=row.radar_m(fit.log_factors[days.index(row.day)]),
            held_out_m=row.radar_m(held_out_log_factor),
        )
        comparisons.append(CoreComparison(row.core, check, [each.cored_pass.name for each in row.observations]))
    return comparisons


def _check(core: Core, layer: str, status: Literal["used", "doubted", "not seen"]) -> CoreCheck:
    """Return the record of one layer of a core, as yet without any thickness by radar."""
    return CoreCheck(
        core=core.name,
        distance_m=core.place_m,
        layer=layer,
        core_m=core.thickness_m[layer],
        uncalibrated_m=None,
        calibrated_m=None,
        held_out_m=None,
        status=status,
    )


def _merged_over_days(daily: list[CoreComparison]) -> list[CoreComparison]:
    """Return one comparison for each core, with the radar's mean over the days.

    If any day doubts a core, it is doubted, and only the days that doubt it are averaged.
    """
    by_core = defaultdict(list)
    for each in daily:
        by_core[each.core].append(each)
    merged = []
    for core in sorted(by_core, key=lambda core: core.row):
        doubting = [each for each in by_core[core] if each.check.status == "doubted"]
        counted = doubting or by_core[core]
        check = counted[0].check.but(
            uncalibrated_m=_mean_or_none([each.check.uncalibrated_m for each in counted]),
            calibrated_m=_mean_or_none([each.check.calibrated_m for each in counted]),
            held_out_m=_mean_or_none([each.check.held_out_m for each in counted]),
        )
        passes = [name for each in counted for name in each.passes]
        merged.append(CoreComparison(core, check, passes, used_on_other_days=len(counted) < len(by_core[core])))
    return merged


def _mean_or_none(values: Sequence[float | None]) -> float | None:
    """Return the mean of the values that are not None, or None if all are."""
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def _is_disputed(checks: list[CoreCheck], log_factor: float, has_own_velocity: bool) -> bool:
    """Return whether these cores contradict the radar so much that the layer must be withheld.

    They do if more are doubted than used, or if they ask for an impossible change of a known velocity. The radar's own
    velocity breaks a tie and outweighs a lone core. Where it has none, a tie withholds the layer too.
    """
    used = sum(check.status == "used" for check in checks)
    doubted = sum(check.status == "doubted" for check in checks)
    if not has_own_velocity:
        return doubted > 0 and doubted >= used
    if used and abs(log_factor) > MOST_LOG_FACTOR:
        return True
    return doubted > max(used, 1)
