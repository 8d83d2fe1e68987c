import math

import numpy as np
import pytest

import gprlib
from gprlib.acceptance.chainage import format_chainage, parse_chainage
from gprlib.acceptance.statistics import PayBand, pay_factor, percent_within, quality

FHWA = {
    73: (0.76, 0.69, 0.66, 0.65, 0.63),
    70: (0.68, 0.60, 0.57, 0.56, 0.55),
    65: (0.52, 0.45, 0.43, 0.41, 0.40),
    60: (0.36, 0.30, 0.28, 0.27, 0.27),
}
COMPUTED = {
    99: (1.1541, 1.4700, 1.6714, 1.8008, 1.9520),
    95: (1.1405, 1.3500, 1.4407, 1.4887, 1.5381),
    90: (1.0982, 1.2000, 1.2290, 1.2419, 1.2541),
}


@pytest.mark.parametrize(("table", "tolerance"), [(FHWA, 0.0051), (COMPUTED, 0.00006)])
def test_published_quality_indices(table, tolerance):
    for percent, indices in table.items():
        for n, q in zip((3, 4, 5, 6, 8), indices, strict=True):
            assert percent_within(q - tolerance, n) <= percent <= percent_within(q + tolerance, n)
            assert percent_within(-q, n) == pytest.approx(100 - percent_within(q, n))


def test_floridas_table_and_the_faas_examples():
    assert [round(percent_within(q, n), 2) for n, q in ((6, 2), (6, 2.05), (5, 2))] == [99.97, 100, 100]
    teaching = np.array([96, 97, 99, 100])
    assert (
        quality(teaching, 96.3, None).pwl == pytest.approx(81.04, abs=0.005)
        and quality(teaching, 96.3, None, "up").pwl == 82
    )
    density = quality(np.array([96.60, 97.55, 99.30, 98.35]), 96.3, None)
    assert (density.mean, density.sd, density.q_lower, density.pwl) == pytest.approx(
        (97.95, 1.14964, 1.43523, 97.84), abs=0.005
    )
    voids = np.array([5.00, 3.74, 2.30, 3.25])
    assert [quality(voids, 2, 5, rounding).pwl for rounding in ("none", "up", "nearest")] == pytest.approx(
        [88.98, 90, 89], abs=0.005
    )
    assert quality(voids, 2, None, q_decimals=1).pwl == pytest.approx(50 + 140 / 3)


def test_too_few_values_and_no_spread():
    assert all(math.isnan(quality(np.ones(n), 0.5, None).pwl) for n in (0, 1, 2))
    assert [quality(np.full(7, 0.1), low, None).pwl for low in (0.09, 0.1, 0.11)] == [100, 100, 0]


def test_pay_bands():
    bands = [
        PayBand(from_pwl=f, constant=c, slope=s) for f, c, s in ((96, 1.06, 0), (90, 0.1, 0.01), (75, 0.55, 0.005))
    ]
    assert [pay_factor(pwl, bands) for pwl in (100, 92, 90, 80)] == pytest.approx([1.06, 1.02, 1, 0.95])
    assert math.isnan(pay_factor(60, bands)) and math.isnan(pay_factor(60, bands, 2))
    assert [pay_factor(pwl, bands, 2) for pwl in (85, 83, 84.9)] == [0.98, 0.97, 0.97]


def test_chainage_notation():
    assert (
        parse_chainage("8+35.67", "us") == pytest.approx(835.67 * 0.3048)
        and parse_chainage("12+345", "metric") == 12_345
    )
    assert [format_chainage(m, "metric") for m in (999.96, 12_005, -3.2)] == ["1+000.0", "12+005.0", "-0+003.2"]
    assert format_chainage(12_345 * 0.3048, "us") == "123+45.0" and format_chainage(250, "metric_100", 0) == "2+50"
    with pytest.raises(ValueError, match="notation"):
        parse_chainage("123+45", "metric")


X = np.arange(3300) * 0.1
THICKNESS = np.where((X > 119.95) & (X < 149.95), 0.04, 0.055) + 0.001 * np.sin(X)


def assess(thickness=THICKNESS, place=None, **contract):
    layers = gprlib.Table({"distance_m": X, "top_thickness_m": thickness}, {"spacing_m": 0.1})
    layers = gprlib.set_chainage(layers, **(place or {}))
    return gprlib.assess_lots(
        layers, **{"limits": [{"name": "top", "min_m": 0.05}], "lot_m": 100, "min_pwl": 80, **contract}
    )


def test_lots_verdicts_pay_and_deficient_stretches():
    lots = assess(
        place={"start": "5+000", "direction": "decreasing"}, pay=[{"from_pwl": 0, "constant": 0.55, "slope": 0.005}]
    )
    assert lots["verdict"].tolist() == ["accept", "reject", "accept"] and lots["to"].tolist() == [
        "4+900.0",
        "4+800.0",
        "4+670.0",
    ]
    assert lots["within_percent"] == pytest.approx([100, 70, 100]) and lots["n"].tolist() == [100, 100, 130]
    assert lots["pay_factor"] == pytest.approx([1.05, np.nan, 1.05], nan_ok=True)
    assert lots["reason"][1] == f"PWL is {lots['pwl'][1].round(2)}; 80 is needed"
    (thin,) = lots.facts["deficient"]
    assert (thin["from"], thin["to"], thin["worst"]) == ("4+880.0", "4+850.0", pytest.approx(0.039, abs=1e-4))
    assert len(lots.facts["sublots"]) == 5 + 5 + 7 and assess(min_last_lot_m=10).rows == 4


def test_sublot_means_as_the_sample():
    lots = assess(sample="sublots", sublot_m=25)
    means = THICKNESS[1000:2000].reshape(4, -1).mean(axis=1)
    assert lots["pwl"][1] == pytest.approx(50 + 100 * (means.mean() - 0.05) / means.std(ddof=1) / 3, abs=1e-4)


def test_a_lot_with_too_little_data_or_no_criterion_is_not_assessed():
    gaps = assess(np.where((X > 30) & (X < 200), np.nan, 0.06))
    assert gaps["verdict"].tolist() == ["not assessed", "not assessed", "accept"]
    assert gaps["coverage_percent"] == pytest.approx([30, 0, 100], abs=0.2)
    assert set(assess(averaging_m=60)["verdict"]) == set(assess(min_pwl=None)["verdict"]) == {"not assessed"}


@pytest.mark.parametrize("averaging_m", [1, 3, 7, 30])
def test_a_lots_mean_does_not_depend_on_how_readings_divide_it(averaging_m):
    thickness = 0.05 + 0.0002 * (X % 100)
    assert assess(thickness, averaging_m=averaging_m)["mean"][0] == pytest.approx(thickness[:1000].mean(), abs=1e-5)


def test_a_fraction_is_not_taken_for_a_percent():
    for contract in ({"min_pwl": 0.75}, {"min_coverage_percent": 0.75}, {"pay": [{"from_pwl": 0.75, "constant": 1}]}):
        with pytest.raises(gprlib.ParameterError, match=r"(pwl|percent): 0\.75 looks like a fraction"):
            assess(**contract)


def test_the_range_of_pwl_is_that_of_a_road_thinner_or_thicker_by_the_uncertainty():
    columns = {"distance_m": X, "top_thickness_m": THICKNESS, "top_uncertainty_m": 0 * X + 0.002}
    layers = gprlib.set_chainage(gprlib.Table(columns, {"spacing_m": 0.1}))
    lots = gprlib.assess_lots(layers, limits=[{"name": "top", "min_m": 0.05}], lot_m=100)
    assert lots["pwl_low"] == pytest.approx(assess(THICKNESS - 0.002)["pwl"])
    assert lots["pwl_high"] == pytest.approx(assess(THICKNESS + 0.002)["pwl"])


def test_dropped_rows_do_not_pass_for_measured_road():
    layers = gprlib.Table({"distance_m": X, "top_thickness_m": np.where(X % 2 > 1.2, np.nan, 0.06)}, {"spacing_m": 0.1})
    with pytest.raises(gprlib.GprError, match="has no rows from"):
        gprlib.assess_lots(layers.to_pandas().dropna(), limits=[{"name": "top", "min_m": 0.05}], min_pwl=80)


def test_a_bonus_in_percent_taken_as_a_factor_is_warned_of():
    with pytest.warns(gprlib.GprWarning, match="pay factor of 2, where 1 is full pay"):
        assess(pay=[{"from_pwl": 80, "constant": 2}])
