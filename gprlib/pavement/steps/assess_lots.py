from dataclasses import asdict
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Le

from gprlib import report
from gprlib.declaration import NonNegative, Positive, Settings, step
from gprlib.errors import ParameterError
from gprlib.masks import true_runs
from gprlib.pavement.chainage import chainage_at
from gprlib.pavement.readings import Readings, cut_into, divide_evenly
from gprlib.pavement.statistics import PayBand, Percent, Rounding, pay_factor, quality
from gprlib.table import Array, Table

Decimals = Annotated[int, Ge(0), Le(6)]
LOT_COLUMNS = {
    "lot": int, "layer": str, "start_m": float, "end_m": float, "from": str, "to": str, "unit": str,
    "lower_limit": float, "upper_limit": float, "n": int, "mean": float, "sd": float, "q_lower": float,
    "q_upper": float, "pwl": float, "pwl_low": float, "pwl_high": float, "within_percent": float,
    "coverage_percent": float, "pay_factor": float, "verdict": str, "reason": str,
}  # fmt: skip


class Limit(Settings):
    name: str
    min_m: Positive | None = None
    max_m: Positive | None = None


@step
def assess_lots(
    layers: Table,
    *,
    limits: list[Limit] | None = None,
    min_air_voids_percent: Percent | None = None,
    max_air_voids_percent: Percent | None = None,
    lot_m: Positive | None = None,
    sublot_m: Positive | None = None,
    min_last_lot_m: NonNegative | None = None,
    averaging_m: Positive = 1.0,
    sample: Literal["readings", "sublots"] = "readings",
    min_pwl: Percent | None = None,
    min_coverage_percent: Percent = 80.0,
    pay: list[PayBand] | None = None,
    rounding: Rounding = "none",
    q_decimals: Decimals | None = None,
    pay_decimals: Decimals | None = None,
) -> Table:
    """Cut the line into lots, and judge each layer of each lot by the contract's settings.

    A survey's `acceptance:` sets the parameters. Q = (mean - limit) / s, and percent within limits (PWL) is the
    beta-distribution estimate from Q and n. Radar readings are dense and correlated, so the plain share of length
    within limits stands beside it. A lot with too little data is "not assessed". pwl_low and pwl_high are the range of
    PWL if the thickness is off by its 95% uncertainty; they decide nothing. No standard is claimed.

    Args:
        limits: Each layer's name, with min_m and max_m. A survey's `layers:` sets it.
        min_air_voids_percent: The lower limit on air voids.
        max_air_voids_percent: The upper limit on air voids.
        lot_m: Length of a lot, counted from the line's start. By default the line is one lot.
        sublot_m: Length of a sublot. By default a fifth of a lot. A remainder under half of it joins the last one.
        min_last_lot_m: A shorter remainder joins the lot before it. By default half a lot.
        averaging_m: A reading is the mean over this length, or the nearest that divides its lot evenly. Longer ones
            hide short thin spots, and raise PWL.
        sample: Whether the statistics are of the `readings`, or of the `sublots`' means.
        min_pwl: The lowest PWL that is accepted. Without it no lot gets a verdict.
        min_coverage_percent: A lot that is measured over less of its length is not assessed.
        pay: Bands of {from_pwl, constant, slope}: the pay factor is constant + slope x PWL.
        rounding: Of each limit's PWL to a whole number: `none`, `up` as tables do, or `nearest` with ties to even.
        q_decimals: Round Q to this many decimals first.
        pay_decimals: Round the pay factor to this many decimals, a half upwards.
    """
    distance, spacing, place = layers["distance_m"], layers.facts["spacing_m"], layers.facts["chainage"]
    first, last = float(distance.min()), float(distance.max()) + spacing
    lot_m = lot_m or last - first
    sublot_m, averaging_m = sublot_m or lot_m / 5, max(averaging_m, spacing)
    if not spacing <= sublot_m <= lot_m:
        raise ParameterError("acceptance.sublot_m must lie between the trace spacing and lot_m. Change it.", "sublot_m")
    min_last_lot_m = lot_m / 2 if min_last_lot_m is None else min_last_lot_m
    report.used(lot_m=lot_m, sublot_m=sublot_m, averaging_m=averaging_m, min_last_lot_m=min_last_lot_m)
    lots = cut_into([first, last], lot_m, max(min_last_lot_m, 1.5 * spacing))
    sublots = cut_into(lots, sublot_m, sublot_m / 2)
    pieces = divide_evenly(sublots if sample == "sublots" else lots, averaging_m, spacing)

    def span(start: float, end: float) -> dict[str, Any]:
        return {
            "start_m": float(start),
            "end_m": float(end),
            "from": chainage_at(place, start),
            "to": chainage_at(place, end),
        }

    rows: list[dict[str, Any]] = []
    details: dict[str, list[dict[str, Any]]] = {"sublots": [], "deficient": []}
    for name, unit, values, lower, upper in _characteristics(
        layers, limits or [], min_air_voids_percent, max_air_voids_percent
    ):
        readings = Readings.of(distance, values, pieces)
        means = Readings.of(distance, values, sublots)
        outside = (
            (readings.values < (-np.inf if lower is None else lower)),
            (readings.values > (np.inf if upper is None else upper)),
        )
        doubt = Readings.of(distance, layers.get(f"{name}_uncertainty_m", np.full(layers.rows, np.nan)), lots).values
        known = {"layer": name, "unit": unit}
        for number, (start, end) in enumerate(pairwise(lots), 1):
            inside, basis = readings.between(start, end), means if sample == "sublots" else readings
            sampled = basis.values[basis.between(start, end)]
            found = quality(sampled, lower, upper, rounding, q_decimals)
            # An error of velocity moves all of a lot's readings alike.
            shifted = (
                [
                    quality(sampled + shift, lower, upper, rounding, q_decimals).pwl
                    for shift in doubt[number - 1] * np.linspace(-1, 1, 9)
                ]
                if np.isfinite(doubt[number - 1])
                else [np.nan]
            )
            measured = float(readings.measured_m[inside].sum())
            coverage = round(100 * measured / (end - start), 6)
            within = (
                100 * readings.measured_m[inside & ~outside[0] & ~outside[1]].sum() / measured if measured else np.nan
            )
            verdict, reason = _verdict(found.n, found.pwl, coverage, min_pwl, min_coverage_percent)
            paid = pay_factor(found.pwl, pay or [], pay_decimals) if verdict == "accept" else np.nan
            limited = {
                "lower_limit": np.nan if lower is None else lower,
                "upper_limit": np.nan if upper is None else upper,
            }
            judged = {
                "pwl_low": np.min(shifted),
                "pwl_high": np.max(shifted),
                "within_percent": within,
                "coverage_percent": coverage,
                "pay_factor": paid,
                "verdict": verdict,
                "reason": reason,
            }
            rows.append({"lot": number, **known, **span(start, end), **limited, **asdict(found), **judged})
        for (start, end), mean, length in zip(pairwise(sublots), means.values, means.measured_m, strict=True):
            lot = int(np.searchsorted(lots, (start + end) / 2))
            summary = {
                "mean": None if np.isnan(mean) else float(mean),
                "coverage_percent": float(100 * length / (end - start)),
            }
            details["sublots"].append({"lot": lot, **known, **span(start, end), **summary})
        for side, beyond, limit, worst in (("below", outside[0], lower, np.min), ("above", outside[1], upper, np.max)):
            for a, b in true_runs(beyond):
                stretch = {"side": side, "limit": limit, "worst": float(worst(readings.values[a:b]))}
                details["deficient"].append({**known, **span(pieces[a], pieces[b]), **stretch})
    rows.sort(key=lambda row: row["lot"])
    columns: dict[str, Array] = {
        name: np.array([row[name] for row in rows], kind) for name, kind in LOT_COLUMNS.items()
    }
    return Table(
        columns,
        {
            **details,
            "chainage": place,
            "averaging_m": averaging_m,
            "min_pwl": min_pwl,
            "pay": [band.model_dump() for band in pay or ()],
        },
    )


def _characteristics(
    layers: Table, limits: list[Limit], least_voids: float | None, most_voids: float | None
) -> list[tuple[str, str, Array, Any, Any]]:
    found = [
        (limit.name, "m", layers[f"{limit.name}_thickness_m"], limit.min_m, limit.max_m)
        for limit in limits
        if limit.min_m or limit.max_m
    ]
    if least_voids is not None or most_voids is not None:
        if "air_voids_percent" not in layers:
            raise ParameterError("The contract limits air voids, but the cores give none. Add their air_voids_percent.")
        found.append(("air voids", "%", layers["air_voids_percent"], least_voids, most_voids))
        if (beyond := layers["air_voids_outside_range"].mean()) > 0.1:
            report.warn(f"Air voids are judged although {beyond:.0%} of the traces lie outside the range of the cores.")
    for name, _, _, lower, upper in found:
        if lower is not None and upper is not None and lower >= upper:
            raise ParameterError(f"The lower limit of {name} must be below its upper limit. Swap them.")
    return found


def _verdict(n: int, pwl: float, coverage: float, min_pwl: float | None, min_coverage: float) -> tuple[str, str]:
    if coverage < min_coverage:
        return (
            "not assessed",
            f"measured over {np.floor(10 * coverage + 1e-9) / 10:g}% of its length; {min_coverage:g}% is needed",
        )
    if n < 3:
        return "not assessed", f"{n} values; 3 are needed"
    if min_pwl is None:
        return "not assessed", "the contract's min_pwl is not set"
    if pwl >= min_pwl:
        return "accept", ""
    # Two decimals, as in the tables, unless they would round it up to the limit.
    return "reject", f"PWL is {round(pwl, 2) if round(pwl, 2) < min_pwl else 'just too low'}; {min_pwl:g} is needed"
