"""Calibrates every pass of a road by the cores that fairly speak for it.

A core speaks for its own section of the road, and for passes whose velocity came about in the same way.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.cores.days import Sightings, fit_days
from gprlib.pavement.cores.fit import CoreFit
from gprlib.pavement.cores.sites import Calibrated, Sites, check_permittivity, sites_of, starting, unlike_cores
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import sine_squared
from gprlib.pavement.thickness.layers import error_without_cores, with_layers, zero_shift
from gprlib.roads.records import DayCalibration, RoadCore, RoadLayout

# The scale of one day's error of velocity. A plate's amplitude repeats to about 1%; without one, time zero shifts.
DAY_SCALE = {"plate": 0.01, "air": 0.025, "ground": 0.025}


@dataclass(frozen=True)
class Driven:
    """A pass, and the cores that it drove over: their rows in the sheet, and their distances along it."""

    survey: str
    line: str
    table: Table
    cores: Array
    distance_m: Array

    @property
    def name(self) -> str:
        return f"{self.survey}/{self.line}"


def core_readings(sheet: Table, layers: list[str], rows: Array | int) -> Array:
    """(layer, core)."""
    return np.array([sheet.get(f"{name}_thickness_m", np.full(sheet.rows, np.nan))[rows] for name in layers])


class Working:
    """A pass while its layers are calibrated, from the top down."""

    def __init__(self, driven: Driven, sheet: Table, sections_m: list[float], radius_m: float) -> None:
        self.driven, self.road, table = driven, Pavement.of(driven.table), driven.table
        self.start = starting(table, self.road)
        self.shift = zero_shift(table, self.road, self.start.value)
        self.value, self.error = self.start.value.copy(), error_without_cores(table, self.road, self.start)[0]
        self.known = np.zeros(self.value.shape, bool) | (np.array(self.road.velocity_sources) != "none")[:, None]
        self.disputed = np.zeros(self.value.shape, bool)
        self.section = np.searchsorted(sections_m, table["along_m"])
        self.core_section = np.searchsorted(sections_m, sheet["along_m"][driven.cores])
        self.factors = np.ones((len(sections_m) + 1, len(self.road.layers), 1))
        measured, places = (
            core_readings(sheet, self.road.layers, driven.cores),
            Table({"distance_m": driven.distance_m}),
        )
        self.sites = sites_of(table, self.road, self.start, places, measured, radius_m) if places.rows else None

    def kind(self, name: str) -> tuple[object, ...]:
        k = self.road.layers.index(name)
        return self.road.kind, self.road.velocity_sources[k], self.road.velocities_m_per_ns[k]

    def apply(self, name: str, section: int, found: Calibrated, used: "AtCores") -> None:
        k, rows = self.road.layers.index(name), self.section == section
        assert found.fit
        self.disputed[k, rows] = found.disputed
        if found.used and not found.disputed:
            self.factors[section, k] = factor = np.exp(found.fit.log_factor)
            sine = sine_squared(self.driven.table, self.road)[rows]
            self.value[k, rows], self.known[k, rows] = (self.value[k, rows] - sine) / factor**2 + sine, True
            check_permittivity(name, self.value[k, rows])
            unlike = unlike_cores(self.start, self.shift, used.sites(k), k)
            self.error[k, rows] = np.sqrt(found.error**2 + unlike**2 + self.start.local_error[k] ** 2)[rows]
        else:
            self.error[k, rows] = np.maximum(self.error[k, rows], found.error)

    def finished(self) -> Table:
        value = np.where(self.known | self.disputed, self.value, np.nan)
        return with_layers(self.driven.table, self.road, value, self.error, self.disputed)


@dataclass(frozen=True)
class Look:
    """One layer of one core, as one pass saw it."""

    core: int
    work: Working
    site: Sites
    k: int
    section: int

    def radar_m(self, log_factor: float) -> float:
        factors = self.work.factors[self.section].copy()
        factors[self.k] = np.exp(log_factor)
        return float(self.site.radar_m(self.work.road, factors)[self.k, 0])

    def misfits(self) -> tuple[Array, Array]:
        return self.site.misfits(self.work.road, self.work.factors[self.section], self.k)


@dataclass(frozen=True)
class AtCores:
    looks: list[Look]

    def sites(self, k: int) -> Sites:
        """Of their layer alone, as layer k: the passes may count their layers differently."""
        own = [[values[min(look.k, len(values) - 1), 0] for values in vars(look.site).values()] for look in self.looks]
        return Sites(*(np.tile(row, (k + 1, 1)) for row in np.transpose(own)))


@dataclass
class Findings:
    cores: list[RoadCore] = field(default_factory=list)
    calibration: list[DayCalibration] = field(default_factory=list)


def calibrate(passes: list[Working], name: str, sheet: Table, layout: RoadLayout) -> Findings:
    """One layer, in every pass that has it."""
    groups: dict[tuple[object, ...], list[Working]] = defaultdict(list)
    for work in (work for work in passes if name in work.road.layers):
        for section in np.unique(work.section[work.driven.table["lane"] >= 0]).tolist():
            groups[section, *work.kind(name)].append(work)
    findings = Findings()
    for (section, *_), alike in groups.items():
        assert isinstance(section, int)
        looks = [look for work in alike for look in _looks(work, name, section)]
        if seen := [look for look in looks if look.radar_m(0) > 0]:
            _calibrate_group(alike, seen, name, sheet, layout, findings)
    return findings


def _looks(work: Working, name: str, section: int) -> list[Look]:
    if work.sites is None:
        return []
    k = work.road.layers.index(name)
    given = np.flatnonzero(np.isfinite(work.sites.core_m[k]) & (work.core_section == section))
    return [Look(int(work.driven.cores[j]), work, work.sites.take(np.array([j])), k, section) for j in given]


def _calibrate_group(
    passes: list[Working], looks: list[Look], name: str, sheet: Table, layout: RoadLayout, findings: Findings
) -> None:
    days, section = list(dict.fromkeys(work.driven.survey for work in passes)), looks[0].section
    sighted: dict[tuple[int, int], list[Look]] = defaultdict(list)
    for look in looks:
        sighted[look.core, days.index(look.work.driven.survey)].append(look)
    core, day = np.array(list(sighted)).T
    measured = [[look.misfits() for look in own] for own in sighted.values()]
    misfits, errors = (np.vstack([np.mean([pair[k] for pair in own], axis=0) for own in measured]) for k in (0, 1))
    prior = AtCores(looks).sites(0).prior_error(0)
    seen = Sightings(core, day, misfits, errors[:, 0])
    fits, held_out = fit_days(seen, len(days), prior, DAY_SCALE[passes[0].road.kind])

    checks = [
        _check(own, name, fits[its], without, bool(doubted), sheet, layout)
        for own, its, without, doubted in zip(sighted.values(), day, held_out, fits[0].doubted, strict=True)
    ]
    merged = [_merged([c for c, its in zip(checks, core, strict=True) if its == each]) for each in np.unique(core)]
    findings.cores += merged
    used = AtCores(
        [look for own, c in zip(sighted.values(), checks, strict=True) if c.status == "used" for look in own]
    )
    for number, (survey, fit) in enumerate(zip(days, fits, strict=True)):
        own = Calibrated([check for check, its in zip(checks, day, strict=True) if its == number], fit)
        # A day whose own cores mostly disagree with it is not saved by the other days'.
        found = own if own.disputed else Calibrated([*merged], fit)
        for work in (work for work in passes if work.driven.survey == survey):
            work.apply(name, section, found, used)
        _tell(found, name, survey, passes[0].road, layout)
        if found.used and not found.disputed:
            summary = found.summary(name, section + 1, float(np.exp(fit.log_factor)))
            findings.calibration.append(DayCalibration(**dict(summary), survey=survey, own_cores=len(own.used)))


def _check(
    looks: list[Look], name: str, fit: CoreFit, held_out: float, doubted: bool, sheet: Table, layout: RoadLayout
) -> RoadCore:
    def radar(log_factor: float) -> float | None:
        return None if np.isnan(log_factor) else float(np.mean([look.radar_m(log_factor) for look in looks]))

    has_velocity = looks[0].work.road.velocity_sources[looks[0].k] != "none"
    return unseen(sheet, looks[0].core, name, layout).but(
        uncalibrated_m=radar(0) if has_velocity else None,
        calibrated_m=radar(fit.log_factor),
        held_out_m=radar(held_out),
        status="doubted" if doubted else "used",
        passes=[look.work.driven.name for look in looks],
    )


def unseen(sheet: Table, row: int, name: str, layout: RoadLayout) -> RoadCore:
    return RoadCore(
        core=str(sheet["core"][row]),
        distance_m=sheet["along_m"][row],
        lane=layout.lanes[sheet["lane"][row]].name,
        layer=name,
        core_m=sheet[f"{name}_thickness_m"][row],
        uncalibrated_m=None,
        calibrated_m=None,
        held_out_m=None,
        status="not seen",
        passes=[],
        superseded=bool(sheet["superseded"][row]),
        remarks=str(sheet["remarks"][row]),
    )


def _merged(checks: list[RoadCore]) -> RoadCore:
    """One core as all days saw it. If any doubts it, those speak."""
    checks = [check for check in checks if check.status == "doubted"] or checks
    means = {}
    for name in ("uncalibrated_m", "calibrated_m", "held_out_m"):
        known = [value for check in checks if (value := getattr(check, name)) is not None]
        means[name] = float(np.mean(known)) if known else None
    return checks[0].but(**means, passes=[name for check in checks for name in check.passes])


def _tell(found: Calibrated, name: str, survey: str, road: Pavement, layout: RoadLayout) -> None:
    k, change = road.layers.index(name), np.expm1(found.fit.log_factor) if found.fit else 0
    if found.disputed:
        layout.warn(
            f"Too many cores of {name} disagree with the radar of {survey}, so it is left empty there. Check that they "
            "give thicknesses and not depths, their unit, stations and lanes, and the picks; or set `sections`."
        )
    elif road.velocity_sources[k] != "none" and abs(change) > min(len(found.used), 2) * road.velocity_errors[k]:
        layout.warn(
            f"The cores change the velocity of {name} on {survey} by {change:+.0%}, which is more than the radar's "
            "should be out. Check the plate, the cores' layers and the picks."
        )
