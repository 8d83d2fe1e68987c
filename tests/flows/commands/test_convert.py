import json

import numpy as np
import pytest
from format_samples import COUNTS, NAMES, gprmax, sample
from helpers import CATALOG, cli, computed, edit, plan, read, run, samples_of, set_catalog, snapshot


@pytest.mark.parametrize("name", NAMES)
def test_any_format_converts_to_h5_as_signed_counts_with_a_lineage(name, tmp_path):
    cli("convert", sample(name, tmp_path), tmp_path / "out/x.h5")
    assert np.array_equal(samples_of(tmp_path / "out/x.h5"), COUNTS)
    assert name in cli("lineage", tmp_path / "out/x.h5").stdout


def test_convert_never_overwrites_an_input_or_another_recording(tmp_path):
    source, other = sample("line.rd3", tmp_path), sample("line.DZT", tmp_path)
    before = snapshot(tmp_path)
    assert "is an input" in cli("convert", source, source, "--overwrite", status=2).stderr
    assert "is an input" in cli("convert", source, tmp_path / "line.rd7", status=1).stderr
    assert "--overwrite" in cli("convert", source, other, status=2).stderr
    assert "Did you mean" in cli("convert", source, tmp_path / "line.sgi", status=2).stderr
    assert snapshot(tmp_path) == before


def test_convert_writes_each_part_pictures_and_says_what_is_lost(tmp_path):
    gprmax(tmp_path / "two.out", receivers=2)
    said = cli("convert", tmp_path / "two.out", tmp_path / "o.rd3", "--header", "spacing_m=0.1").stderr
    assert "multiplied by" in said and "--header antenna_mhz" in said
    assert [read(tmp_path / f"o_rx{n}.rd3")[0].spacing_m for n in (1, 2)] == [pytest.approx(0.1)] * 2
    pictures = set()
    for style in ("grey", "colour", "wiggle"):
        cli("convert", tmp_path / "o_rx1.rd3", tmp_path / "p.pdf", "--style", style)
        pictures.add((tmp_path / "p.pdf").read_bytes())
    assert len(pictures) == 3 and all(picture.startswith(b"%PDF") for picture in pictures)


def test_exports_and_positions_in_a_catalog(campaign):
    (campaign / "C.txt").write_text("E N Z\n500000 5000000 10\n500007.9 5000000 12\n")
    exports = ["sgy", "DZT", "kml", {"format": "png", "style": "wiggle"}, {"format": "csv", "scaled": True}]
    survey = {"files": "raw/C.DT1", "positions": "{line}.txt", "crs": "EPSG:32632", "exports": exports}
    run(set_catalog(campaign, {"s": survey}))
    made = ["C.DZG", "C.DZT", "C.h5", "C.kml", "C.png", "C.scaled.csv", "C.sgy", "C.wiggle.png"]
    assert sorted(snapshot(campaign / "results/s")) == [*made, "quality_sheet.csv", "quality_sheet.png"]
    assert np.array_equal(read(campaign / "results/s/C.sgy")[0].data, samples_of(campaign / "results/s/C.h5"))
    assert any("DZT holds 32-bit" in entry["warning"] for entry in run(campaign)["warnings"])
    edit(campaign / "C.txt", "E N Z", "easting northing height")
    assert computed(run(set_catalog(campaign, {"s": {**survey, "exports": []}}))) == {"C.txt": ["read_table"]}
    assert sorted(snapshot(campaign / "results/s")) == ["C.h5", "C.png", "quality_sheet.csv", "quality_sheet.png"]


def test_a_readers_warning_is_kept_in_the_lineage(campaign):
    (campaign / "raw/A.DZX").write_text("<broken")
    run(campaign, "walked")
    assert (
        "DZX"
        in json.loads(cli("lineage", campaign / "results/walked/A.h5", "--json").stdout)["steps"][0]["warnings"][0]
    )


def test_init_finds_every_format_and_each_part_is_a_line(tmp_path):
    for name in NAMES:
        sample(name, tmp_path / name.replace(".", "_"))
    gprmax(tmp_path / "two.bin", receivers=2)
    (tmp_path / "line_txt/notes.txt").write_text("not radar")
    cli("init", tmp_path)
    lines = {(entry["survey"], entry["line"]) for entry in plan(tmp_path)["computed"]}
    assert len(lines) == len(NAMES) + 2 and ("survey", "two_rx2") in lines


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_catalog_reads_the_same_in_any_encoding(campaign, encoding):
    (campaign / "data_catalog.yml").write_bytes(
        CATALOG.replace("walked", "Straße").replace("\n", "\r\n").encode(encoding)
    )
    assert plan(campaign)["computed"][0]["survey"] == "Straße"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * 1_000_001, "1,000,000 bytes"),
        ("a: " + "[" * 5000, "20 levels"),
        ("a: &a [*a]", "20 levels"),
        ("a0: &a0 x\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12)), "200,000 values"),
    ],
    ids=lambda text: text[:8],
)
def test_a_catalog_beyond_its_limits_is_refused(campaign, text, message):
    assert message in plan(set_catalog(campaign, text), status=2)["error"]


def test_keys_and_keywords_may_be_in_any_letter_case(campaign):
    text = "Surveys:\n  Road:\n    Files: RAW/c.dt1\n    Recipe: Standard\n    Params: {Stack: {Method: Mean}}\n"
    run(set_catalog(campaign, text))
    assert "method = mean" in cli("lineage", campaign / "results/Road/C.h5").stdout
