"""A small delivered package, and ways to look at one."""

import json

import bagit
import numpy as np
import pypdfium2
from helpers import cli, run, set_catalog, write

from gprlib.synthetic.roads import Horn

NASTY = ["=SUM(A1)", "<script>", "50% & more", "../x", "Łódź ąę", "Οδός", "北京路面"]
SURVEY, LINE, LAYER = "50% & more Οδός", "=SUM(A1) 北京", "<script>"
RESULTS = f"data/campaign/results/{SURVEY}/{LINE}"


def deliver(folder, target, *options, status=0):
    return cli("deliver", target, "--catalog", folder, *options, status=status)


def problems(package, *options):
    return {
        p["file"]: p["problem"]
        for p in json.loads(cli("verify", package, "--json", *options, status=1).stdout)["problems"]
    }


def rebuild_manifests(package):
    (package / "signature.json").unlink(missing_ok=True)
    bagit.Bag(str(package)).save(manifests=True)


def small_package(base):
    """A small road with awkward names and a plate from outside the campaign, delivered and signed."""
    horn, x = Horn(samples=200, window_ns=7.5), np.arange(300) * 0.1
    line = horn.road([(np.where(x > 22, 0.04, 0.055), 5.0)], 7, 300, 0.1)
    write(line.with_columns(latitude_deg=50 + 9e-6 * x, longitude_deg=20 + 0 * x), base / f"c/raw/{LINE}.DZT")
    write(horn.plate(), base / "elsewhere/plate.DZT")
    (base / "c/cores.csv").write_text(f"core,distance_m,{LAYER}_thickness_mm\n=1+1,3,55\n../x,15,55\n", "utf-8")
    survey = {
        "recipe": "pavement",
        "files": "raw/*.DZT",
        "plate": "../elsewhere/plate.DZT",
        "cores": "cores.csv",
        "notes": " ".join(NASTY),
    }
    survey |= {
        "layers": [{"name": LAYER, "min_m": 0.05}],
        "acceptance": {"lot_m": 15, "min_pwl": 90},
        "chainage": {"lane": "@A1", "start": "1+50", "notation": "us"},
    }
    catalog = {
        "campaign": "<b>Łódź</b> 北京",
        "contract": {f"note {n}": text for n, text in enumerate(NASTY)},
        "surveys": {SURVEY: survey},
    }
    setting = ("--set", f"{SURVEY}.acceptance.averaging_m=0.5")
    run(set_catalog(base / "c", json.dumps(catalog, ensure_ascii=False)), *setting)
    for name in ("ours", "theirs"):
        cli("keygen", base / name)
    deliver(base / "c", base / "package", "--key", base / "ours.key", *setting)
    return base


def pages(package):
    """The report's text, each page as one line."""
    with pypdfium2.PdfDocument((package / "data/report.pdf").read_bytes()) as document:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in document]
