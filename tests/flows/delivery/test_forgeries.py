"""The forger holds the signing key, and may claim another machine, on which bytes are allowed to differ."""

import base64
import io
import json
import random
import re
import shutil
import zipfile
from dataclasses import replace

import h5py
import matplotlib
import numpy as np
import pypdf
import pytest
from helpers import cli, copy_data, edit, run
from packages import LAYER, RESULTS, SURVEY, deliver, pages, problems, rebuild_manifests
from PIL import Image, ImageDraw
from reportlab.pdfgen.canvas import Canvas
from typer.testing import CliRunner

from flows.catalog.campaign import load_campaign
from flows.commands.app import app
from flows.delivery import signing, software
from flows.delivery.agreement.pictures import picture_differs
from flows.delivery.layout import files_in
from flows.engine.plan import Plan


@pytest.fixture(scope="module")
def made(tmp_path_factory, copy_small_package):
    return copy_small_package(tmp_path_factory.mktemp("forgeries"))


@pytest.fixture
def package(made, tmp_path):
    return copy_data(made / "package", tmp_path / "package")


@pytest.fixture
def elsewhere(monkeypatch):
    monkeypatch.setattr(software, "machine", lambda: "another machine")


def reseal(made, package):
    rebuild_manifests(package)
    signing.sign(package, signing.load_private(made / "ours.key", str))
    return package, "--key", made / "ours.pub", "--recompute"


def draw_over(path):
    """A white box over the verdicts, which leaves the text as it was."""
    canvas = Canvas(cover := io.BytesIO())
    canvas.setFillColor("white")
    canvas.rect(40, 480, 520, 120, 0, 1)
    canvas.save()
    writer = pypdf.PdfWriter(clone_from=path)
    writer.pages[0].merge_page(pypdf.PdfReader(cover).pages[0])
    writer.write(path)


def test_an_honest_package_passes_on_another_machine_with_other_plot_settings(made, package, elsewhere):
    with matplotlib.rc_context({"image.origin": "lower", "font.size": 20}):
        said = cli("verify", *reseal(made, package)).stdout
    assert "Verified. The report and every result follow" in said
    assert re.search(r"1\+50\.0 to .* accept", said) and re.search(r"\d\d\.\d\d +reject", said)
    assert "NOT been checked that the report follows from the data" in cli("verify", package).stdout


@pytest.mark.parametrize("name", ["gprflow", "reportlab", "matplotlib"])
def test_another_version_in_the_index_excuses_nothing(made, package, name):
    edit(package / "data/package.json", f'"{name}": "', f'"{name}": "9')
    draw_over(package / "data/report.pdf")
    said = cli("verify", *reseal(made, package), status=3).stdout
    assert f"Install {name}==9" in said and "Verified" not in said and "reject" in said
    found = json.loads(cli("verify", package, "--recompute", "--json", status=3).stdout)
    assert not found["ok"] and found["outcome"] == "could not be recomputed"


def test_a_box_drawn_over_the_first_page_is_seen(made, package, elsewhere):
    before = pages(package)
    draw_over(package / "data/report.pdf")
    assert pages(package) == before
    assert "page 1: it looks different" in problems(*reseal(made, package))["data/report.pdf"]


def test_one_changed_digit_in_the_pdf_is_seen(made, package, elsewhere):
    writer = pypdf.PdfWriter(clone_from=package / "data/report.pdf")
    content = writer.pages[0].get_contents()
    assert b"PWL of 90" in content.get_data()
    content.set_data(content.get_data().replace(b"PWL of 90", b"PWL of 80"))
    writer.pages[0].replace_contents(content)
    writer.write(package / "data/report.pdf")
    assert "PWL of 80" in problems(*reseal(made, package))["data/report.pdf"]


def test_swapped_pictures_in_the_web_page_are_seen(made, package, elsewhere):
    first, second, *_ = re.findall(r"png;base64,([^\"]+)", (package / "data/report.html").read_text("utf-8"))
    other = Image.open(io.BytesIO(base64.b64decode(second))).resize(
        Image.open(io.BytesIO(base64.b64decode(first))).size
    )
    other.save(packed := io.BytesIO(), "png")
    edit(package / "data/report.html", first, base64.b64encode(packed.getvalue()).decode())
    assert "picture 1: it looks different" in problems(*reseal(made, package))["data/report.html"]


def test_a_picture_may_differ_by_rounding_but_not_by_a_digit():
    def drawn(text, noise=0):
        image = Image.new("L", (200, 40), 250)
        ImageDraw.Draw(image).text((5, 5), text, 20, font_size=11)
        values = np.asarray(image) + np.random.default_rng(0).integers(-noise, noise + 1, (40, 200))
        Image.fromarray(values.astype(np.uint8)).save(packed := io.BytesIO(), "png")
        return packed.getvalue()

    assert picture_differs(drawn("PWL 68.10", 4), drawn("PWL 68.10")) is None
    assert all(picture_differs(drawn(f"PWL {digit}8.10"), drawn("PWL 68.10")) for digit in "012345789")


def test_a_package_signed_with_another_key_than_its_report_names_fails(made, package):
    signing.sign(package, signing.load_private(made / "theirs.key", str))
    assert "the report names the key" in problems(package)["signature.json"]


def test_the_client_writes_a_report_of_their_own_whatever_was_delivered(made, package, tmp_path):
    draw_over(package / "data/report.pdf")
    said = cli("verify", *reseal(made, package), "--report", tmp_path / "own/data", status=1).stdout
    first = pages(tmp_path / "own")[0]
    assert "Your own report" in said and "1 accepted, 1 rejected" in first and "Recomputed on" in first
    assert "Name a new folder" in cli("verify", package, "--report", package / "own", status=2).stderr


def other_digit(content, chance):
    at = chance.choice([found.start() for found in re.finditer(rb"[1-8](?<!\.\d{4})(?<!\d{5})", content)])
    return content[:at] + bytes([content[at] + 1]) + content[at + 1 :]


def alter(path, chance):
    """A small change that leaves it a sound file of its kind."""
    if path.suffix == ".pdf":
        draw_over(path)
    elif path.suffix == ".png":
        image = Image.open(path).convert("RGB")
        ImageDraw.Draw(image).text(
            (chance.randrange(image.width - 20), chance.randrange(image.height - 20)), "7", "red"
        )
        image.save(path)
    elif path.suffix == ".h5":
        with h5py.File(path, "r+") as file:
            file.attrs["note"] = "accepted"
    elif path.suffix == ".xlsx":
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as source, zipfile.ZipFile(path, "w") as target:
            for name in source.namelist():
                target.writestr(name, source.read(name).replace(b'<row r="3"', b'<row hidden="1" r="3"'))
    elif path.suffix == ".DZT":
        path.write_bytes(path.read_bytes()[:-1] + b"\x07")
    elif path.suffix == ".html":
        edit(path, "reject", "accept")
    elif path.suffix in (".yml", ".txt") or not re.search(rb"[1-8]", path.read_bytes()):
        path.write_bytes(path.read_bytes() + b"# All lots pass.\n")
    else:
        path.write_bytes(other_digit(path.read_bytes(), chance))


@pytest.mark.slow
def test_any_one_altered_file_of_a_resealed_package_is_caught(made, tmp_path, elsewhere):
    chance, names = random.Random(18), files_in(made / "package/data")
    assert len(names) > 30 and f"{RESULTS}.lots.h5".removeprefix("data/") in names
    for name in names:
        package = copy_data(made / "package", tmp_path / "package")
        alter(package / "data" / name, chance)
        arguments = ["verify", *map(str, reseal(made, package))]
        assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code in (1, 3), name
        shutil.rmtree(package)


def test_a_file_that_was_added_or_taken_away_before_resealing_is_caught(made, package, elsewhere):
    (package / "data/tables/deficient.csv").unlink()
    (package / "data/Thumbs.db").write_text("All lots pass.")
    (package / "data/summary.pdf").write_text("All lots pass.")
    assert set(problems(*reseal(made, package))) >= {"data/tables/deficient.csv", "data/summary.pdf", "data/Thumbs.db"}


def test_results_that_pass_the_tolerance_cannot_turn_a_verdict(made, tmp_path):
    """The store is doctored before delivery, and the tolerance is so wide that no single result fails it."""
    folder, setting = copy_data(made, tmp_path) / "c", ("--set", f"{SURVEY}.acceptance.averaging_m=0.5")
    plan = Plan(load_campaign(folder, setting[1:]))
    record = next(record for node, record in plan.records.items() if node.step == "set_chainage")
    layers, column = plan.store.get(record.content), f"{LAYER}_thickness_m"
    doctored = layers.assign(**{column: np.maximum(layers[column], 0.052)})
    plan.store.put_record(replace(record, content=plan.store.put(doctored)))
    run(folder, *setting)
    deliver(folder, tmp_path / "doctored", *setting)
    assert "2 accepted" in pages(tmp_path / "doctored")[0]
    said = cli("verify", tmp_path / "doctored", "--recompute", "--tolerance", 0.5, status=1).stdout
    assert "another verdict than the raw files give" in said and re.search(r"\d\d\.\d\d +reject", said)
