"""The form of a pavement survey whose lines are judged one by one, and the pieces that a road's forms share."""

from pathlib import Path

from flows.applications.pavement.keys import PavementKeys, PavementLayer
from flows.applications.pavement.recipe import RECIPE
from flows.catalog.campaign import Campaign
from flows.catalog.files import FileFinder
from flows.workbench.forms.layouts import EntryMaker, FormEntry, FormSection, SurveyForm
from flows.workbench.part import FieldRules, ThicknessRange
from gprlib.pavement.calibration.recordings import role_by_name
from gprlib.roads.inputs.settings import THICKEST_M
from tasks.hashing import FileMemo

LABELS = {
    "plate_after": "Plate recording afterwards",
    "antenna": "Antenna is on the ground or in the air",
    "layers": "Layers",
    "design_m": "Design thickness",
    "min_m": "At least",
    "max_m": "At most",
    "cores": "Cores",
    "start": "Start chainage",
    "notation": "Chainage notation",
    "lot_m": "Lot length",
    "sublot_m": "Sublot length",
    "min_last_lot_m": "Shortest last lot",
    "averaging_m": "Length of one reading",
    "sample": "Statistics are of",
    "min_pwl": "Lowest PWL accepted",
    "min_coverage_percent": "Least coverage",
    "min_air_voids_percent": "Air voids at least",
    "max_air_voids_percent": "Air voids at most",
    "max_gap_m": "List gaps longer than",
    "pay": "Pay bands",
    "from_pwl": "From PWL",
    "assess_lots.rounding": "Round the PWL",
    "q_decimals": "Decimals of Q",
    "pay_decimals": "Decimals of each pay factor",
}
ROLES = {"plate": "the plate", "plate_after": "the plate afterwards", "air": "the sky"}
THICKNESS = FieldRules(thickness=ThicknessRange(thinnest_usual_m=0.008, thickest_usual_m=0.6, most_m=THICKEST_M))
FIELD_RULES = {f"{PavementLayer.__name__}.{key}": THICKNESS for key in ("design_m", "min_m", "max_m")}
OFTEN_IN_A_CONTRACT = ("lot_m", "min_pwl", "pay")
PLACE_OF_A_LINE = ("start", "direction", "lane")  # the parameters of `chainage:` in the table of lines


def pavement_form(form: SurveyForm) -> list[FormSection]:
    keys = form.keys
    return [
        form.files(),
        FormSection("Calibration", keys("plate", "plate_after", "air", "antenna", "cores")),
        FormSection("Layers, from the top", keys("layers")),
        FormSection("Place", keys.parameters("chainage")),
        *contract_sections(keys),
        *form.closing(lambda line: line.parameters("chainage", *PLACE_OF_A_LINE)),
    ]


def contract_sections(keys: EntryMaker, *first: FormEntry) -> list[FormSection]:
    """Return the sections for `acceptance:`: what most contracts give, after the entries `first`, and the rest."""
    return [
        FormSection("Lots", [*first, *keys.parameters("acceptance", *OFTEN_IN_A_CONTRACT)]),
        FormSection(
            "More rules of acceptance", keys.parameters("acceptance", without=OFTEN_IN_A_CONTRACT), folded=True
        ),
    ]


def doubts(campaign: Campaign, memo: FileMemo) -> list[str]:
    """Warn of a plate or sky recording that was copied in later, fits its survey's pattern, and passes for a line."""
    finder = FileFinder(campaign.root, memo)
    said = []
    for name, survey in campaign.catalog.surveys.items():
        if not PavementKeys.of(survey).layers:
            continue
        named = [getattr(survey, key) for key in RECIPE.calibration_keys]
        recordings = {finder.one(file) for file in named if file}
        for file in (file for pattern in survey.files for file in finder.match(pattern)):
            is_a_pass = file not in recordings and survey.lines.get(Path(file).stem) is not False
            if is_a_pass and role_by_name(Path(file)):
                said.append(f"{file} is taken for a pass of {name}. If it is a plate or the sky, say so in that form.")
    return said
