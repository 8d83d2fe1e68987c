from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from road_jobs import CORES, LIMITS, judge, laid, layout, measure, measured, passes, pool, quietly, row, usual
from scipy.stats import norm

import gprlib
from gprlib.acceptance.chainage import format_chainage
from gprlib.core.table import rows_of
from gprlib.roads.outputs.export import part_of
from gprlib.synthetic import job

BANDS = [{"from_pwl": 75, "constant": 0.55, "slope": 0.005}]
NAMES = st.sampled_from(list(job.DRIVES))
FEW = settings(max_examples=8)


def assert_alike(lots, pwl=1.0):
    usual_lots = judge()
    assert lots["verdict"].tolist() == usual_lots["verdict"].tolist()
    assert lots["mean"] == pytest.approx(usual_lots["mean"], rel=0.004)
    assert lots["pwl"] == pytest.approx(usual_lots["pwl"], abs=pwl)
    # A file that starts beside the bridge may be doubted for a few metres. Nothing may count twice.
    assert (lots["n"] <= usual_lots["judged_m"]).all() and (lots["coverage_percent"] > 95).all()


def test_the_lots_are_those_of_the_true_pavement():
    lots = judge()
    for each in rows_of(lots):
        along = np.arange(each["start_m"] + 0.5, each["end_m"])
        along = along[(along < 12_441) | (along > 12_475)]
        paths = [job.pavement(along, side * (1 if each["lane"] == "1" else -1)) for side in (0.9, 2.7)]
        truth = np.concatenate([top[0] + (each["layer"] == "asphalt") * under[0] for top, under in paths])
        assert each["n"] == len(along) and each["mean"] == pytest.approx(truth.mean(), rel=0.01)
        assert each["pwl"] == pytest.approx(100 * norm.sf(each["lower_limit"], truth.mean(), truth.std()), abs=3)
    assert [(r["lane"], r["lot"], r["layer"]) for r in rows_of(lots) if r["verdict"] != "accept"] == [
        ("1", 2, "wearing")
    ]


@FEW
@given(NAMES, st.floats(0.1, 0.9))
def test_splitting_a_file_changes_no_verdict(name, share):
    line, layers = job.DRIVES[name].line(), passes()
    cut = int(share * line.trace_count)
    first, second = line.take(slice(cut)), line.take(slice(cut, None))
    second = second.with_columns(distance_m=second.distance_m - second.distance_m[0])
    assert_alike(judge(pool(layers | {name: measure(first), f"{name}b": measure(second)})[0]))


@FEW
@given(NAMES, st.booleans(), st.sampled_from([0, 37.3, 250]))
def test_reversing_a_pass_or_adding_a_run_in_changes_no_verdict(name, reverse, run_in):
    drive = job.DRIVES[name]
    ends = [end + run_in * ((end > job.END_M) - (end < job.START_M)) for end in (drive.from_m, drive.to_m)]
    other = replace(drive, from_m=ends[reverse], to_m=ends[not reverse])
    assert_alike(judge(pool(passes() | {name: measured(other)})[0]))


@FEW
@given(NAMES, st.booleans())
def test_a_pass_listed_twice_or_driven_twice_counts_once(name, again):
    repeat = measured(replace(job.DRIVES[name], seed=99)) if again else passes()[name]
    readings, said = pool(passes() | {"friday/repeat": repeat})
    assert_alike(judge(readings), pwl=1.0 if again else 1e-9)
    assert ("same recording" in said) != again


def test_stating_the_job_in_us_units_changes_no_verdict():
    def station(metres):
        return format_chainage(float(metres), "us", 3)

    along = np.arange(12_000, 12_601, 10.0)
    line = "\n".join(
        ["Station,Lat,Lon", *(f"{station(a)},{n},{e}" for a, n, e in zip(along, *job.position(along), strict=True))]
    )
    sheet = ["Core No.,Station,Lane,Wearing (in),Binder (in)"]
    for name, at, lane, *mm in (each.split(",")[:5] for each in CORES.splitlines()[1:]):
        sheet.append(f"{name},{station(at.replace('+', ''))},{lane},{float(mm[0]) / 25.4},{float(mm[1]) / 25.4}")
    lanes = [{"name": "1", "offset_m": [0, "11.811 ft"]}, {"name": "2", "offset_m": ["-11.811 ft", 0]}]
    readings, _ = pool(road=layout(line, units="us", lanes=lanes), cores="\n".join(sheet))
    lots = judge(
        readings,
        limits=[LIMITS[0] | {"min_m": "1.77165 in"}, LIMITS[1] | {"min_m": "5.51181 in"}],
        exclude=[{"from": station(12_441), "to": station(12_475), "reason": "bridge"}],
        lot_m="656.168 ft",
    )
    assert_alike(lots, pwl=0.05)
    shown = part_of(lots, "lots")
    assert (shown["from"][0], shown["lower_limit_in"][0], shown["lower_limit"][0]) == (
        "393+70.1",
        1.7716,
        pytest.approx(0.045, 1e-5),
    )
    intervals = part_of(gprlib.tabulate_road(readings, layout(line, units="us", lanes=lanes)), "thickness")
    assert intervals["from"][1:3].tolist() == ["394+00.0", "394+50.0"] and "wearing_thickness_in" in intervals


def flat(wearing, offset):
    return laid(lambda x: [(wearing(x) + 0.001 * np.sin(x), 5.2), (0.1, 6.9)], offset=offset)


def test_a_thin_or_unseen_wheel_path_is_not_hidden_by_the_other_however_often_that_is_driven():
    good = {f"day/good{k}": flat(lambda x, k=k: 0.056 + 1e-4 * k, 2.7) for k in range(3)}
    thin = row(judge(pool(good | {"day/thin": flat(lambda x: 0.04, 0.9)}, cores=None)[0]), "1", 1)
    assert (thin["verdict"], thin["n"]) == ("reject", 200) and thin["within_percent"] == pytest.approx(50, abs=0.01)
    missing = flat(lambda x: np.where((x > 12_050) & (x < 12_110), -1, 0.056), 0.9)
    lots = judge(pool(good | {"day/missing": missing}, cores=None)[0], pay=BANDS)
    assert row(lots, "1", 1)["verdict"] == "not assessed" and "in one wheel path" in lots.facts["gaps"][0]["cause"]
    assert lots.facts["next_cores"][0]["along_m"] == pytest.approx(12_080, abs=3)
    again = judge(pool(good | {"day/missing": missing, "day/again": flat(lambda x: 0.056, 1.1)}, cores=None)[0])
    assert row(again, "1", 1)["coverage_percent"] > 99


def test_a_lane_or_a_stretch_that_nobody_drove_is_not_assessed():
    readings, _ = pool({"day/a": measured(job.Drive(11_990, 12_520, 1.8))}, cores=None)
    lots, said = quietly(gprlib.assess_road, readings, limits=LIMITS, lot_m=200, min_pwl=75)
    assert "No pass drove lane 2" in said and set(lots["verdict"][lots["lane"] == "2"]) == {"not assessed"}
    assert "no pass drove lane 2" in row(lots, "2", 1)["reason"]
    assert row(lots, "1", 3)["verdict"] == "not assessed" and row(lots, "1", 3)["coverage_percent"] < 61


def test_the_bridge_rejects_good_work_unless_it_is_excluded():
    assert row(judge(exclude=[]), "2", 3, "asphalt")["verdict"] != "accept"
    whole = [{"from": "12+600", "to": "12+400", "lane": 2, "reason": "viaduct"}]
    lots = judge(exclude=whole)
    assert (row(lots, "2", 3)["verdict"], row(lots, "2", 3)["reason"]) == ("excluded", "viaduct")
    assert row(lots, "1", 3)["judged_m"] == 200


def test_a_limit_that_changes_by_chainage_and_lane():
    taper = {"name": "wearing", "from": "12+260", "to": "12+361", "lanes": [1], "min_m": "35 mm"}
    lots = judge(limits=[taper, LIMITS[0]])
    own = [(r["lower_limit"], r["n"], r["verdict"]) for r in rows_of(lots) if (r["lane"], r["lot"]) == ("1", 2)]
    assert own == [(0.035, 200, "accept")] and row(lots, "2", 2)["n"] == 200
    for limits, words in (
        ([taper, taper | {"from": "12+300", "to": "12+400"}], "both hold from 12.300.0 to 12.361.0"),
        ([{"name": "asphalt", "min_m": 0.1}], "no layer 'asphalt'|has a layer 'asphalt'"),
        ([LIMITS[0] | {"layers": ["binder"]}], "has a layer's name, but is on other layers"),
        ([taper | {"lanes": "3"}], "no lane '3'"),
        ([taper | {"from": "2+260", "to": "2+360"}], "covers nothing of the job"),
    ):
        with pytest.raises(gprlib.ParameterError, match=words):
            judge(limits=limits)


@pytest.mark.parametrize("sample", ["readings", "sublots"])
def test_an_easier_limit_on_part_of_a_lot_never_lowers_its_pwl_nor_withholds_it(sample):
    def first(*exceptions):
        return row(judge(limits=[LIMITS[0], *exceptions], lot_m=600, sample=sample, min_pwl=10), "1", 1)

    for start in ("12+260", "12+598"):
        easier = [first({"name": "wearing", "from": start, "min_m": mm / 1000}) for mm in (44, 40, 20)]
        assert np.diff([each["pwl"] for each in easier]).min() >= 0 and {e["verdict"] for e in easier} == {"accept"}
        assert easier[0]["pwl"] >= first()["pwl"] - 0.01


def test_an_added_maximum_keeps_the_minimum():
    lot = row(judge(limits=[LIMITS[0], {"name": "wearing", "max_m": "65 mm", "lanes": [1]}]), "1", 2)
    assert (lot["lower_limit"], lot["upper_limit"], lot["verdict"]) == (0.045, 0.065, "reject")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"limits": [LIMITS[0] | {"to": "12+250"}, LIMITS[0] | {"from": "12+360"}]}, "over only 90 m of lot 2"),
        ({"limits": [LIMITS[0] | {"min_m": 1.75}]}, "The limit wearing is 1750 mm, and the road measures 53 mm"),
        ({"exclude": [{"from": "12+443", "to": "12+073", "reason": "bridge"}]}, "runs backwards. It takes out 370 m"),
        ({"exclude": [{"from": "12+443", "to": "13+473", "reason": "bridge"}]}, "far beyond the job"),
    ],
)
def test_a_likely_slip_in_the_contract_is_named(keys, words):
    assert words in quietly(gprlib.assess_road, usual(), **({"limits": LIMITS, "lot_m": 200} | keys))[1]


def test_a_table_of_lots_as_an_office_writes_it():
    days = "Lot,Date,Lanes,From,To,Tonnage\nA,1 May,1.0,12+000,12+600,259\nB,2 May,2,12+000,12+600,260"
    pay = gprlib.pay_lots(judge(lots=days, lot_m=None), price=100, per="t", spread_kg_per_m2=120)
    assert (pay["name"].tolist(), pay["quantity"].tolist()) == (["A 1 May", "B 2 May"], ["259.000", "260.000"])
    with pytest.raises(gprlib.DataError, match=r"cannot hold 1\.259 t"):
        judge(lots=days.replace("259", "1.259"), lot_m=None)
    with pytest.raises(gprlib.ParameterError, match="rejected_factor"):
        gprlib.pay_lots(judge(), rejected_factor=50)


def test_a_broken_cores_total_gives_no_layer_and_any_separator_will_do():
    rows = [line.split(",") for line in CORES.splitlines()]
    for cells in rows[1:4]:
        cells[4:6] = "broken", "130"
    for separator in (",", ", ", "\t"):
        assert_alike(judge(pool(cores="\n".join(map(separator.join, rows)))[0]), pwl=8)


def test_a_pass_or_a_road_that_is_placed_backwards_is_named():
    layers = {name: passes()[name] for name in ("monday/FILE_001", "tuesday/FILE_011")}
    blind = layers | {"day/x": measured(job.Drive(12_000, 12_600, 0.9, seed=8)).drop("latitude_deg", "longitude_deg")}
    for start, direction in (("12+000", "increasing"), ("12+600", "decreasing")):
        said = pool(blind, cores=None, placing={"day/x": {"start": start, "direction": direction, "lane": 1}})[1]
        assert ("day/x agrees with the other passes" in said) == (direction == "decreasing")
    places = zip(*job.position(np.arange(12_600, 11_999, -10.0)), strict=True)
    backwards = layout("\n".join(["lat,lon", *(f"{north},{east}" for north, east in places)]), start="12+000")
    assert "when the road is turned round" in pool(road=backwards)[1] and "turned round" not in pool()[1]
    assert "its GPS puts it" in pool(placing={"monday/FILE_001": {"lane": 2, "offset_m": -0.9}})[1]


def test_lots_from_a_table_of_paving_days():
    days = "Day,Lane,From,To,Tonnes\nMon,1,12+000,12+250,112.4\nTue,1,12+600,12+250,151\nWed,2,12+000,12+600,260"
    lots = judge(lots=days, lot_m=None, limits=LIMITS[:1])
    assert list(zip(lots["name"], lots["n"], lots["from"], strict=True)) == [
        *(("Mon", 250, "12+000.0"), ("Tue", 316, "12+250.0"), ("Wed", 566, "12+000.0"))
    ]
    assert gprlib.pay_lots(lots, price=91.35, per="t")["amount"][0] == "10267.74"
    with pytest.raises(gprlib.DataError, match=r"12\+000.0 to 12\+260.0 and 12\+250.0 to 12\+600.0 overlap in lane 1"):
        judge(lots=days.replace("12+250,112", "12+260,112"), lot_m=None)


def test_sublots_as_the_sample():
    lots = judge(sample="sublots", sublot_m=50)
    means = [s["mean"] for s in lots.facts["sublots"] if (s["lane"], s["lot"], s["layer"]) == ("1", 2, "wearing")]
    q = (np.mean(means) - 0.045) / np.std(means, ddof=1)
    assert row(lots, "1", 2)["n"] == 4 and row(lots, "1", 2)["pwl"] == pytest.approx(50 + 100 * q / 3)


def test_a_repair_supersedes_its_stretch_and_both_readings_stay():
    relaid = laid(lambda x: [(0.053 + 0.001 * np.sin(x), 5.2), (0.1, 6.9)], 12_240, 12_380)
    repair = {"from": "12+255", "to": "12+365", "lane": 1, "by": "friday", "reason": "relaid", "cores": ["R"]}
    sheet = CORES + "O,12+310,1,41,,,\nR,12+312,1,53,,,"
    readings, said = pool(passes() | {"friday/a": relaid}, cores=sheet, repairs=[repair])
    assert set(judge(readings)["verdict"]) == {"accept"} and not said
    cores = {r["core"]: r for r in rows_of(part_of(readings, "cores")) if r["layer"] == "wearing"}
    assert (cores["O"]["status"], cores["R"]["status"], cores["R"]["passes"]) == (
        "used, superseded",
        "used",
        "friday/a",
    )
    intervals = gprlib.tabulate_road(readings, layout())
    both = intervals.take((intervals["from"] == "12+300.0") & (intervals["lane"] == "1"))
    assert both["superseded"].tolist() == [0, 1] and both["wearing_thickness_m"] == pytest.approx(
        [0.053, 0.04], abs=0.002
    )
    too_long = pool(passes() | {"friday/a": relaid}, repairs=[repair | {"from": "12+200", "cores": []}])[0]
    assert row(judge(too_long), "1", 2)["coverage_percent"] < 81


def with_factors(*factors):
    """The first lot, with these factors for wearing and asphalt."""
    lots = judge(pay=BANDS).take(slice(2))
    return lots.assign(pay_factor=np.array(factors))


@pytest.mark.parametrize(
    ("keys", "factor", "amount"),
    [
        ({"combine": "lowest", "per": "m2"}, "0.9750", "8666.19"),  # 720 x 12.345 x 0.975
        ({"combine": "product", "per": "m"}, "1.0238", "2527.76"),  # 1.02375, a half upwards
        ({"combine": "product", "per": "m", "rounding": "down"}, "1.0237", "2527.51"),
        ({"combine": "weighted", "weights": {"wearing": 3, "asphalt": 1}, "per": "yd2"}, "0.9938", "10564.53"),
        ({"combine": "lowest", "per": "ton", "spread_kg_per_m2": 120}, "0.9750", "1146.34"),  # 95.240 short tons
    ],
)
def test_pay_against_sums_worked_by_other_means(keys, factor, amount):
    pay = gprlib.pay_lots(with_factors(0.55 + 0.005 * 85, 1.05), price=12.345, **keys)
    assert (pay["pay_factor"][0], pay["amount"][0]) == (factor, amount)


def test_the_total_adds_the_rounded_amounts_and_says_what_it_leaves_out():
    lots = judge(pay=BANDS)
    pay = gprlib.pay_lots(lots, combine="lowest", price=24.5, per="m2")
    assert pay["quantity"].tolist() == ["720.000", "720.000", "597.600"] * 2 and pay["amount"][1] == ""
    assert pay.facts["total"] == str(sum(Decimal(each or 0) for each in pay["amount"].tolist()))
    assert pay.facts["unpriced"] == 1
    half = gprlib.pay_lots(lots, combine="lowest", price=24.5, per="m2", rejected_factor=0.5)
    assert (half["adjustment"][1], half.facts["unpriced"]) == ("-8820.00", 0)
    with pytest.raises(gprlib.ParameterError, match=r"payment\.combine"):
        gprlib.pay_lots(lots, price=1, per="m")
    with pytest.raises(gprlib.ParameterError, match=r"accepted with a PWL of 6\d.*lowest pay band starts at 75"):
        judge(usual(), pay=BANDS, min_pwl=50)


def test_a_bonus_in_percent_taken_as_a_factor_is_refused():
    with pytest.raises(gprlib.ParameterError, match="pay factor of 2, where 1 is full pay"):
        judge(pay=[{"from_pwl": 75, "constant": 2}])


def test_slivers_between_exclusions_do_not_inflate_n():
    manholes = [{"from": f"12+{at}", "to": f"12+{at + 2}", "reason": "manhole"} for at in range(210, 228, 3)]
    assert row(judge(averaging_m=50, exclude=manholes), "1", 2)["n"] == 3  # 188 m, mostly in cells of 58 m
