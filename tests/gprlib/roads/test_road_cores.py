import io

import numpy as np
import openpyxl
import pytest
from road_jobs import CORES, LANES, LAYERS, LIMITS, judge, laid, layout, measured, pool, quietly, row, table, usual

import gprlib
from gprlib.roads.records import Pooled
from gprlib.synthetic import job


def place(text, **keys):
    return quietly(gprlib.place_cores, table(text, "road_cores"), layout(**keys), layers=LAYERS)


def error(readings, measure="wearing", survey=None):
    """The median of the radar's thickness over the true one, less 1."""
    own = [k for k, each in enumerate(Pooled.of(readings).passes) if survey in (None, each.survey)]
    readings = readings.take(np.isin(readings["pass"], own))
    (wearing, _), (binder, _) = job.pavement(readings["along_m"], readings["offset_m"])
    truth = {"wearing": wearing, "binder": binder, "wearing+binder": wearing + binder}[measure]
    return np.nanmedian(readings[f"{measure}_thickness_m"] / truth) - 1


def test_a_crews_sheet():
    cores, said = place(
        "Route 9 cores;;\n"
        "Core No.;Station;Lane;Dia. (mm);Wearing (mm);Binder course;Total thickness;Air void (%);Tech;Remarks\n"
        "1;12+044,6;Lane 1;100;51,5;99;150;5,2;;\n"
        "2;12+130;2;100;broken;101;N/A;-;;split at 3 cm\n"
        "3;12233;1;100;54;;160;4 %;;\n"
        "4;12+300;1;100;54;100;170;;;\n"
        "5;13+300;1;100;54;100;154;;;\n"
        "6;12+310;3;100;54;100;154;;;\n"
    )
    assert cores["along_m"][:3].tolist() == [12044.6, 12130, 12233] and cores["lane"][:3].tolist() == [0, 1, 0]
    assert cores["wearing_thickness_m"][:3] == pytest.approx([0.0515, np.nan, 0.054], nan_ok=True)
    assert cores["binder_thickness_m"][:3] == pytest.approx([0.099, 0.101, 0.106])
    assert cores["air_voids_percent"][:3] == pytest.approx([5.2, np.nan, 4], nan_ok=True)
    for words in (
        "not used: Dia. (mm), Tech.",
        "Core 2 has 'broken' under Wearing (mm)",
        "core 4 add up to 154 mm, but its total is 170",
        "Core 5 was not used: it lies off the road, at 13+300.0",
        "Core 6 was not used: the road has no lane '3'",
    ):
        assert words in said


def test_a_us_sheet_in_a_workbook_and_by_coordinates():
    north, east = job.position(np.array([12_100.0, 12_200, 12_300]), np.array([1.5, -2.0, 40]))
    book = openpyxl.Workbook()
    for cells in (
        ["Core #", "Lat", "Long", "Wearing (in)"],
        *zip([1, 2, 3], north, east, [2.125, "1 3/4", 2], strict=True),
    ):
        book.active.append(list(cells))
    book.save(content := io.BytesIO())
    cores, said = place(content.getvalue(), units="us")
    assert cores["along_m"][:2] == pytest.approx([12_100, 12_200], abs=0.05) and cores["lane"][:2].tolist() == [0, 1]
    assert cores["wearing_thickness_m"][:2] == pytest.approx([0.053975, 0.04445])
    assert "Core 3 was not used: it lies off the road, 131.2 ft right" in said
    feet = 'Core,Distance (ft),Lane,Wearing (in)\n1,"39,700",1,2.0'
    assert place(feet, units="us")[0]["along_m"] == pytest.approx([39_700 * 0.3048])
    assert table('Distance (ft),wearing_thickness_in\n"2,565",2.1', "cores")["distance_m"] == pytest.approx([781.812])


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("Core,Distance,Lane,Wearing (in)\n1,300,1,2", {"units": "us"}, "Distance is ambiguous"),
        (
            "Core,Station,Lane,Wearing (mm)\nA,12+650,1,50",
            {"equations": [{"back": "12+601", "ahead": "12+700"}]},
            "Core A.*gap",
        ),
        ("Core,Station,Lane,Wearing (mm)\nA,12+320,1,5l", {}, "Row 2, column Wearing .mm.: '5l' is not a number"),
        ("Core,Station,Lane,Wearing (m)\nA,12+320,1,51", {}, "51 cannot be a thickness"),
        ("Core,Station,Lane,Wearing\nA,12+320,1,510", {}, "has no unit"),
        ("Core,Station,Lane,Surface (mm)\nA,12+320,1,51", {}, "No column of the cores is a thickness"),
        ("Core,Station,Lane,Total (mm)\nA,12+320,1,400", {}, "not the sum of any"),
    ],
)
def test_a_sheet_that_cannot_be_read_safely(text, keys, words):
    with pytest.raises(gprlib.GprError, match=words):
        place(text, **keys)


def test_each_days_antenna_gets_its_own_factor_from_the_same_cores():
    layers = {name: measured(drive, 1.05 if "monday" in name else 0.97) for name, drive in job.DRIVES.items()}
    before, after = (pool(layers, cores=cores)[0] for cores in (None, CORES))
    assert error(before, survey="monday") > 0.04 and error(before, survey="tuesday") < -0.025
    assert [error(after, m, day) for m in ("wearing", "binder") for day in ("monday", "tuesday")] == pytest.approx(
        [0] * 4, abs=0.012
    )


def test_a_day_without_cores_borrows_the_others_with_a_wider_uncertainty():
    layers = {"monday/a": measured(job.Drive(11_990, 12_610, 1.8), 1.05)}
    layers["tuesday/b"] = measured(job.Drive(11_990, 12_610, -1.8), 1.05)
    readings, said = pool(layers, cores="\n".join(line for line in CORES.splitlines() if ",2," not in line))
    monday, tuesday = (each for each in Pooled.of(readings).calibration if each.layer == "wearing")
    assert abs(error(readings, survey="tuesday")) < 0.012 and (monday.own_cores, tuesday.own_cores) == (3, 0)
    assert tuesday.uncertainty > 1.3 * monday.uncertainty and not said


def test_a_wrong_core_under_four_passes_counts_once_and_holds_up_only_its_own_lot():
    readings, said = pool(cores="Core,Station,Lane,Wearing (mm)\nX,12+130.5,2,40")
    assert "Core X has 40 mm of wearing" in said and abs(error(readings)) < 0.01
    lots = judge(pool(cores=CORES + "X,12+150,2,40,,,")[0])
    assert row(lots, "2", 1)["verdict"] == "not assessed" and "core X reads 40 mm" in row(lots, "2", 1)["reason"]
    assert row(lots, "1", 1)["verdict"] == row(lots, "2", 2)["verdict"] == "accept"
    assert (lots.facts["next_cores"][0]["chainage"], lots.facts["next_cores"][0]["lane"]) == ("12+150.0", "2")


def test_cores_speak_only_for_their_own_section():
    readings, _ = pool(sections=["12+590"])
    assert {each.section for each in Pooled.of(readings).calibration} == {1}
    relative = readings["wearing_uncertainty_m"] / readings["wearing_thickness_m"]
    assert np.nanmedian(relative[readings["along_m"] > 12_590]) > 0.06 > np.nanmedian(relative)


def test_a_sum_is_measured_and_calibrated_where_its_joint_does_not_show():
    one_mix = {"day/a": laid(lambda x: [(0.05, 5.5), (0.1 - 0.02 * (x > 12_400), 5.5)])}
    totals = "Core,Station,Lane,Total (mm)\n1,12+100,1,153\n2,12+300,1,153\n3,12+500,1,133"
    for cores, scale in ((None, 1), (totals, 1.02)):
        lots = judge(pool(one_mix, cores=cores)[0])
        assert row(lots, "1", 1)["verdict"] == "not assessed"
        found = [row(lots, "1", lot, "asphalt") for lot in (1, 3)]
        assert [each["verdict"] for each in found] == ["accept", "reject"]
        assert [each["mean"] for each in found] == pytest.approx([0.15 * scale, 0.13 * scale], rel=0.006)


def six_percent_thick():
    return {name: measured(drive, 1.06) for name, drive in job.DRIVES.items()}


def with_totals_alone(layered=0, scale=1.0):
    """The job's sheet, in which all but the first `layered` cores give only their total, times `scale`."""
    heading, *rows = (line.split(",")[:6] for line in CORES.splitlines())
    totals = [[*cells[:3], "", "", f"{scale * int(cells[5]):.0f}"] for cells in rows[layered:]]
    return "\n".join(",".join(cells) for cells in [heading, *rows[:layered], *totals])


def test_a_sum_that_its_cores_dispute_is_withheld_although_its_layers_are_measured():
    readings, said = pool(six_percent_thick(), cores=with_totals_alone(scale=0.8))
    assert "so it is left empty" in said and np.isnan(readings["wearing+binder_thickness_m"]).all()
    assert set(judge(readings, limits=LIMITS[1:])["verdict"]) == {"not assessed"}


def test_totals_calibrate_their_section_although_another_has_layered_cores():
    readings, _ = pool(six_percent_thick(), cores=with_totals_alone(layered=2), sections=["12+200"])
    assert abs(error(readings.take(readings["along_m"] > 12_200), "wearing+binder")) < 0.012


def test_one_layered_core_does_not_overrule_five_totals():
    heading, _, *totals = with_totals_alone().splitlines()
    readings, _ = pool(six_percent_thick(), cores="\n".join([heading, "short,12+044.6,1,50,101,151", *totals]))
    assert error(readings, "binder") < -0.02 and abs(error(readings, "wearing+binder")) < 0.012


def test_a_core_that_is_doubted_in_one_layer_leaves_the_sum_that_of_its_layers():
    readings, said = pool(cores=CORES + "X,12+150,2,43,103,,")
    added_m = readings["wearing_thickness_m"] + readings["binder_thickness_m"]
    assert "Core X has 43 mm of wearing" in said
    assert [core.status for core in Pooled.of(readings).cores if core.core == "X"] == ["doubted", "used", "used"]
    assert np.nanmax(np.abs(readings["wearing+binder_thickness_m"] - added_m)) < 1e-7


def test_a_sheet_without_a_usable_core_leaves_a_passs_own_calibration():
    distance_m = np.array([100.0, 250, 450])
    (wearing, _), _ = job.pavement(11_990 + distance_m, 1.8)
    cores = gprlib.Table({"distance_m": distance_m, "wearing_thickness_m": wearing})
    own = quietly(gprlib.calibrate_cores, measured(job.Drive(11_990, 12_610, 1.8), 1.05), cores)[0]
    readings, said = pool({"monday/a": own}, cores="Core,Station,Lane,Wearing (mm)\nX,15+000,1,50")
    assert abs(error(readings)) < 0.012
    assert "No core measures binder" in said and "No core measures wearing" not in said


def test_a_lone_doubted_core_holds_up_the_lot_beside_it_too():
    lots = judge(pool(cores="Core,Station,Lane,Wearing (mm)\nX,12+130.5,2,36")[0])
    assert "core X reads 36 mm" in row(lots, "1", 1)["reason"]


def test_cores_in_the_lane_beside_a_lot_help_to_outvote_a_doubted_one():
    sheet = "Core,Station,Lane,Wearing (mm)\nA,12+130.5,2,51\nB,12+044.6,2,52\nX,12+583.1,2,36"
    lots = judge(pool(cores=sheet)[0])
    assert (row(lots, "1", 1)["verdict"], row(lots, "2", 3)["verdict"]) == ("accept", "not assessed")


@pytest.mark.parametrize(
    ("eased", "verdict"), [(("12+000", "12+110"), "not assessed"), (("12+150", "12+160"), "accept")]
)
def test_a_core_that_the_radar_did_not_see_is_held_to_the_limit_at_its_own_place(eased, verdict):
    pooled = Pooled.of(usual())
    unseen = pooled.cores[0].but(distance_m=12_150.0, lane="1", layer="wearing", core_m=0.04, status="not seen")
    readings = gprlib.Table(usual(), pooled.but(cores=[*pooled.cores, unseen]).facts())
    exception = {"name": "wearing", "min_m": 0.035, "from": eased[0], "to": eased[1]}
    assert row(judge(readings, limits=[LIMITS[0], exception]), "1", 1)["verdict"] == verdict


def test_air_voids_with_a_joints_own_limit():
    def voids(permittivity):
        return 6 * np.exp(-0.9 * (permittivity - 5.2))

    def mat(x):
        return 5.2 + 0.3 * np.sin(x / 40)

    layers = {
        "day/lane": laid(lambda x: [(0.05, mat(x)), (0.1, 6.9)]),
        "day/joint": laid(lambda x: [(0.05, mat(x) - 0.3), (0.1, 6.9)], offset=0),
    }
    places = [(12_050, "1", 0), (12_110, "1", 0), (12_190, "1", 0), (12_250, "joint", -0.3), (12_330, "joint", -0.3)]
    sheet = "Station,Lane,Air void (%)\n" + "\n".join(
        f"{x},{lane},{voids(mat(x) + less):.2f}" for x, lane, less in places
    )
    road = layout(lanes=[*LANES, {"name": "joint", "offset_m": [-0.3, 0.3], "joint": True}])
    limits = [{"name": "air voids", "lanes": "joint", "max_percent": 11.5}]
    lots = judge(pool(layers, road, sheet)[0], limits=limits, max_air_voids_percent=8.5)
    lane, joint = (row(lots, name, 1, "air voids") for name in ("1", "joint"))
    x = np.arange(12_000, 12_200)
    assert [lane["mean"], joint["mean"]] == pytest.approx([voids(mat(x)).mean(), voids(mat(x) - 0.3).mean()], abs=0.15)
    assert (lane["upper_limit"], joint["upper_limit"], lane["verdict"], joint["verdict"]) == (
        8.5,
        11.5,
        "accept",
        "accept",
    )
    assert "need a plate, and three cores" in judge(max_air_voids_percent=8, limits=[])["reason"][0]
