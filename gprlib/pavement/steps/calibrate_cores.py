from typing import Any

import numpy as np

from gprlib import report
from gprlib.declaration import Positive, step
from gprlib.errors import DataError
from gprlib.pavement.cores import Cores, at_cores
from gprlib.pavement.thickness import (
    LEAST_PERMITTIVITY,
    MOST_PERMITTIVITY,
    sine_squared,
    stacked,
    thicknesses,
    with_layers,
)
from gprlib.table import Array, Table
from gprlib.tables.selection import known_name

STARTING_PERMITTIVITY = 6.0  # for a layer with no velocity yet; the fit does not depend on it
MOST_DISAGREEMENT = 1.5
LEAST_UNCERTAINTY = 0.02  # a few cores can agree by chance, and are themselves read to a millimetre or two
UNITS = {1000: "millimetres", 100: "centimetres", 39.37: "inches"}


@step
def calibrate_cores(
    layers: Table, cores: Cores, *, radius_m: Positive = 0.15, sections_m: list[float] | None = None
) -> Table:
    """Scale each layer's velocity so that the radar agrees with the cores on average, and report the error.

    The error is held-out, or leave-one-out: each core is compared with the radar as calibrated by the other cores. With
    three or more, it also sets the thicknesses' uncertainty.

    Args:
        cores: A table of distance_m and <layer>_thickness_m. A survey's `cores:` supplies it.
        radius_m: The traces this near a core stand for it; at least the nearest one does.
        sections_m: Distances at which the construction changes. Each section is calibrated by its own cores.
    """
    names, facts = layers.facts["layers"], layers.facts
    measured = np.full((len(names), cores.rows), np.nan)
    for column in (column for column in cores if column.endswith("_thickness_m")):
        measured[names.index(known_name(column.removesuffix("_thickness_m"), names, "layer"))] = cores[column]
    unknown = np.array([source == "none" for source in facts["velocity_sources"]])
    before = np.where(unknown[:, None], STARTING_PERMITTIVITY, stacked(layers, "permittivity"))
    columns = (stacked(layers, "time_ns"), before, sine_squared(layers)[None])
    times, permittivity, (sine,) = (at_cores(layers, cores, values, radius_m) for values in columns)

    def radar(factors: Array, chosen: Array) -> Array:
        return thicknesses(times[:, chosen], permittivity[:, chosen] / factors[:, None] ** 2, sine[chosen], facts)

    def fit(chosen: Array) -> Array:
        factors = np.ones(len(names))
        for _ in range(40 if facts["kind"] == "ground" else 2):
            found = radar(factors, chosen)
            both = np.isfinite(found + measured[:, chosen])
            totals = [np.where(both, values, 0).sum(axis=1) for values in (measured[:, chosen], found)]
            factors *= np.where(
                both.any(axis=1),
                np.clip(totals[0] / np.maximum(totals[1], 1e-9), 0.5, 2) ** (0.6 if facts["kind"] == "ground" else 1),
                1,
            )
        return factors

    plain = radar(np.ones(len(names)), np.ones(cores.rows, bool))
    usable = np.isfinite(plain + measured)
    _check_against_radar(names, cores, measured, plain, unknown)
    edges = np.sort(sections_m or [])
    section, core_section = np.searchsorted(edges, layers["distance_m"]), np.searchsorted(edges, cores["distance_m"])
    after, errors = before.copy(), np.array(facts["velocity_errors"])[:, None] * np.ones(layers.rows)
    calibrated, held_out, summary = np.full(measured.shape, np.nan), np.full(measured.shape, np.nan), []
    for number in range(len(edges) + 1):
        own, rows = core_section == number, section == number
        factors = fit(own)
        calibrated[:, own] = radar(factors, own)
        for core in np.flatnonzero(own):
            alone = np.arange(cores.rows) == core
            held_out[:, core] = np.where(
                usable[:, own & ~alone].any(axis=1), radar(fit(own & ~alone), alone)[:, 0], np.nan
            )
        for k, name in enumerate(names):
            relative = (held_out[k] / measured[k] - 1)[own & usable[k]]
            after[k, rows] /= factors[k] ** 2
            if not len(relative):
                after[k, rows] = np.nan if unknown[k] else before[k, rows]
                _note_uncalibrated(name, unknown[k], number if len(edges) else None)
                continue
            _check_permittivity(name, after[k, rows])
            summary.append(
                {"layer": name, "section": number + 1, **_errors(name, relative), "velocity_factor": float(factors[k])}
            )
            errors[k, rows] = summary[-1]["uncertainty"] or errors[k, rows]
    report.used(calibration=summary)
    compared = [
        {
            "core": str(cores["core"][j]) if "core" in cores else str(j + 1),
            "distance_m": float(cores["distance_m"][j]),
            "layer": names[k],
        }
        | {
            key: _plain(values[k, j])
            for key, values in (
                ("core_m", measured),
                ("uncalibrated_m", np.where(unknown[:, None], np.nan, plain)),
                ("calibrated_m", calibrated),
                ("held_out_m", held_out),
            )
        }
        for j, k in zip(*np.nonzero(np.isfinite(measured.T)), strict=True)
    ]
    sources = [
        "cores" if any(row["layer"] == name for row in summary) else old
        for name, old in zip(names, facts["velocity_sources"], strict=True)
    ]
    return with_layers(layers, after, errors, cores=compared, calibration=summary, velocity_sources=sources)


def _plain(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _check_against_radar(names: list[str], cores: Table, measured: Array, radar: Array, unknown: Array) -> None:
    for k, j in zip(*np.nonzero(np.isfinite(measured)), strict=True):
        where = f"The core at {cores['distance_m'][j]:g} m"
        ratio, limit = measured[k, j] / radar[k, j], 2.5 if unknown[k] else MOST_DISAGREEMENT
        unit = next((unit for factor, unit in UNITS.items() if 0.6 < ratio / factor < 1.6), None)
        if measured[k, j] > 3 or (unit and ratio > limit):
            raise DataError(
                f"{where} gives {names[k]} as {measured[k, j]:g} m, which looks like {unit or 'another unit'}. "
                "Give metres, or put "
                f"the unit in the heading, as in {names[k]}_thickness_mm."
            )
        if np.isnan(ratio):
            report.warn(f"{where} was not used for {names[k]}, which the radar does not measure there.")
        elif not 1 / limit < ratio < limit:
            raise DataError(
                f"{where} has {1000 * measured[k, j]:.0f} mm of {names[k]}, "
                f"but the radar's picks mean about {1000 * radar[k, j]:.0f} mm. "
                "Check the core's place and unit, the picks in the picture, and `antenna:`."
            )


def _check_permittivity(name: str, values: Array) -> None:
    if np.isfinite(values).any() and not LEAST_PERMITTIVITY <= np.nanmedian(values) <= MOST_PERMITTIVITY:
        raise DataError(
            f"The cores would give {name} a permittivity of {np.nanmedian(values):.3g}, which no road has. "
            "Check the picks "
            "in the picture; if the antenna was in the air, set `antenna: air`."
        )


def _note_uncalibrated(name: str, unknown: bool, section: int | None) -> None:
    outcome = "has no velocity and is left empty" if unknown else "stays uncalibrated"
    report.warn(f"No core measures {name}{'' if section is None else f' in section {section + 1}'}, so it {outcome}.")


def _errors(name: str, relative: Array) -> dict[str, Any]:
    from scipy.special import stdtrit

    count, rms = len(relative), np.sqrt(np.mean(relative**2))
    if np.abs(relative).max() > 0.1:
        report.warn(
            f"A core of {name} differs by {np.abs(relative).max():.0%} from what the others predict. Check it and "
            "its distance, which counts along the line after any flip; or set sections_m."
        )
    uncertainty = max(float(stdtrit(count - 1, 0.975) * rms), LEAST_UNCERTAINTY) if count >= 3 else None
    return {"cores": count, "held_out_error_percent": _plain(100 * np.abs(relative).mean()), "uncertainty": uncertainty}
