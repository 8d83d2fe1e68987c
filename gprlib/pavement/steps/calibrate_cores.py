import numpy as np

from gprlib import report
from gprlib.acceptance.records import CoreCheck
from gprlib.core.declaration import Positive, step
from gprlib.core.table import Array, Table
from gprlib.io.user_tables.selection import of_one_line
from gprlib.pavement.cores.fit import CoreFit
from gprlib.pavement.cores.matching import (
    Cores,
    cored_thicknesses,
    named_by_cores,
    refuse_other_units,
    without_repeats,
)
from gprlib.pavement.cores.sites import Calibrated, Sites, check_permittivity, sites_of, starting, unlike_cores
from gprlib.pavement.picking.picks import layer_columns
from gprlib.pavement.records import Pavement
from gprlib.pavement.thickness.layered import (
    sine_squared,
)
from gprlib.pavement.thickness.layers import with_layers, zero_shift


@step
def calibrate_cores(
    layers: Table, cores: Cores, *, radius_m: Positive = 0.15, sections_m: list[float] | None = None
) -> Table:
    """Let the cores choose between echoes, scale each layer's velocity by them, and report the error.

    The cores are weighed against each other and against the velocity from amplitudes. One that disagrees with that
    evidence is named as doubted, and not used; if most do, the layer is withheld. The error is held-out, or
    leave-one-out: each core is compared with the radar as calibrated by the other cores.

    Args:
        cores: A table of distance_m and <layer>_thickness_m. A survey's `cores:` supplies it.
        radius_m: The traces this near a core stand for it; at least the nearest one does.
        sections_m: Distances at which the construction changes. Each section is calibrated by its own cores.
    """
    road = Pavement.of(layers).but(sections_m=sorted(sections_m or []))
    cores = without_repeats(of_one_line(cores))
    measured = cored_thicknesses(cores, road)
    first = sites_of(layers, road, starting(layers, road), cores, measured, radius_m)
    refuse_other_units(cores, road, measured, first.radar_m(road, np.ones((len(measured), 1))))
    table = named_by_cores(layers, road, cores, measured)
    _note_renaming(layers, table, road)
    start = starting(table, road)
    sites, shift = sites_of(table, road, start, cores, measured, radius_m), zero_shift(table, road, start.value)
    value, error = start.value.copy(), np.hypot(start.common_error, shift)
    disputed, checks, summary = np.zeros(value.shape, bool), [], []
    labels = cores["core"] if "core" in cores else np.arange(1, cores.rows + 1)

    for section in range(len(road.sections_m) + 1):
        rows, own = (np.searchsorted(road.sections_m, each["distance_m"]) == section for each in (table, cores))
        factors = np.ones((len(measured), 1))
        for k, name in enumerate(road.layers):
            given = np.flatnonzero(own & np.isfinite(measured[k]))
            found = _calibrate(sites.take(given), road, factors, k, labels[given], cores["distance_m"][given])
            checks += found.checks
            _warn_of_cores(found, road, k, section)
            if found.fit is not None:
                factors[k], disputed[k, rows] = np.exp(found.fit.log_factor), found.disputed
            if found.used and not found.disputed:
                value[k, rows] = (value[k, rows] - (sine := sine_squared(table, road)[rows])) / factors[k] ** 2 + sine
                check_permittivity(name, value[k, rows])
                used = sites.take(given[[check.status == "used" for check in found.checks]])
                error[k, rows] = np.hypot(found.error, unlike_cores(start, shift, used, k)[rows])
                summary.append(found.summary(name, section + 1, float(factors[k, 0])))
            elif road.velocity_sources[k] == "none" and not found.disputed:
                value[k, rows] = np.nan
            else:
                error[k, rows] = np.maximum(error[k, rows], found.error)
    report.used(calibration=[each.facts() for each in summary])
    cored = {each.layer for each in summary}
    road = road.but(
        cores=sorted(checks, key=lambda check: check.distance_m),
        calibration=summary,
        velocity_sources=[
            "cores" if n in cored else s for n, s in zip(road.layers, road.velocity_sources, strict=True)
        ],
    )
    return with_layers(table, road, value, np.hypot(error, start.local_error), disputed)


def _calibrate(sites: Sites, road: Pavement, factors: Array, k: int, labels: Array, places: Array) -> Calibrated:
    def radar(fit: CoreFit) -> Array:
        return np.asarray(sites.radar_m(road, np.where(own, np.exp(fit.log_factor), factors))[k])

    own, plain = np.arange(len(factors))[:, None] == k, sites.radar_m(road, np.ones(factors.shape))[k]
    seen = np.flatnonzero(plain > 0)
    fit = sites.take(seen).fit(road, factors, k) if len(seen) else None
    calibrated, held_out, status = np.nan * plain, np.nan * plain, np.full(len(plain), "not seen")
    if fit is not None:
        calibrated, status[seen] = radar(fit), np.where(fit.doubted, "doubted", "used")
        for core in seen if len(seen) > 1 else ():
            held_out[core] = radar(sites.take(seen[seen != core]).fit(road, factors, k))[core]
    if road.velocity_sources[k] == "none":
        plain = np.nan * plain
    checks = [
        CoreCheck(
            core=str(labels[j]),
            distance_m=places[j],
            layer=road.layers[k],
            core_m=sites.core_m[k, j],
            uncalibrated_m=_plain(plain[j]),
            calibrated_m=_plain(calibrated[j]),
            held_out_m=_plain(held_out[j]),
            status=status[j].item(),
        )
        for j in range(len(plain))
    ]
    return Calibrated(checks, fit)


def _plain(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _note_renaming(before: Table, after: Table, road: Pavement) -> None:
    for name, old, new in zip(road.layers, *(layer_columns(t, road, "time_ns") for t in (before, after)), strict=True):
        if changed := np.count_nonzero(np.nan_to_num(old) != np.nan_to_num(new)):
            report.note(f"The cores changed which echo is the bottom of {name} over {changed * road.spacing_m:.1f} m.")


def _warn_of_cores(found: Calibrated, road: Pavement, k: int, section: int) -> None:
    name, where = road.layers[k], f" in section {section + 1}" if road.sections_m else ""
    for check in found.checks:
        core = f"The core at {check.distance_m:g} m"
        if check.status == "not seen":
            report.warn(f"{core} was not used for {name}, which the radar does not measure there.")
        elif check.status == "doubted":
            report.warn(
                f"{core} has {1000 * check.core_m:.0f} mm of {name}, where the other evidence means "
                f"{1000 * (check.calibrated_m or 0):.0f} mm. It is doubted, and was not used. Check its reading and "
                "its distance, which counts along the line after any flip; or core again beside it."
            )
    change = np.expm1(found.fit.log_factor) if found.fit else 0
    if found.disputed:
        report.warn(
            f"Too many cores of {name}{where} disagree with the radar, so it is left empty. Check that they give "
            "thicknesses and not depths, their distances, and the picks in the picture; or set sections_m."
        )
    elif not found.used:
        outcome = "has no velocity and is left empty" if road.velocity_sources[k] == "none" else "stays uncalibrated"
        report.warn(f"No core measures {name}{where}, so it {outcome}.")
    elif road.velocity_sources[k] != "none" and abs(change) > min(len(found.used), 2) * road.velocity_errors[k]:
        report.warn(
            f"The cores change the velocity of {name}{where} by {change:+.0%}, which is more than the radar's "
            "should be out. Check the plate, the cores' layers and the picks in the picture."
        )
