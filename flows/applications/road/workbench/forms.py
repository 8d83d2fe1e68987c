"""The form of a road, and that of each survey on it."""

from flows.applications.pavement.keys import PavementKeys
from flows.applications.pavement.workbench.forms import PLACE_OF_A_LINE, THICKNESS, contract_sections
from flows.applications.road.keys import CentrelinePass, RoadCatalogKeys, RoadKeys
from flows.catalog.model import Catalog, Survey, survey_model
from flows.workbench.forms.fields import field_of
from flows.workbench.forms.layouts import EntryMaker, FormEntry, FormSection, SurveyForm, group_keys, members_section
from flows.workbench.part import FieldRules
from gprlib.roads.inputs.settings import InLanes, Lane, Repair, RoadLimit, Stretch

LABELS = {
    "min_percent": "Voids at least",
    "max_percent": "Voids at most",
    "limits": "Limits",
    "lanes": "Lanes",
    "centreline": "Centreline",
    f"{RoadKeys.__name__}.start": "Chainage of its first point",
    f"{RoadKeys.__name__}.from": "Job starts at",
    f"{RoadKeys.__name__}.to": "Job ends at",
    f"{CentrelinePass.__name__}.line": "Pass",
    f"{CentrelinePass.__name__}.offset_m": "Its offset to the right",
    "alignment": "Which line in the file",
    "reverse": "Drawn against the chainage",
    "equations": "Station equations",
    f"{Lane.__name__}.offset_m": "Edges, right of the centreline",
    "joint": "Is a joint",
    "exclude": "Exclusions",
    f"{RoadLimit.__name__}.layers": "Sum of layers",
    f"{Repair.__name__}.by": "Read again by",
    f"{Repair.__name__}.cores": "Cores taken afterwards",
    "lots": "Table of lots",
    "sections": "Construction changes at",
    "radius_m": "Radius around a core",
    "curve": "Curve for air voids",
    "assess_road.rounding": "Round the PWL",
    "combine": "Combine a lot's factors by",
    "per": "Price is per",
    "spread_kg_per_m2": "Spread rate",
    "rejected_factor": "Factor of a rejected lot",
    "factor_decimals": "Decimals of the lot's factor",
    "quantity_decimals": "Decimals of the quantity",
    "decimals": "Decimals of money",
    "interval_m": "Interval of the thickness table",
    "antenna_ahead_m": "Radar ahead of the GPS",
    "antenna_right_m": "Radar right of the GPS",
}
FIELD_RULES = {
    f"{RoadLimit.__name__}.min_m": THICKNESS,
    f"{RoadLimit.__name__}.max_m": THICKNESS,
    f"{Stretch.__name__}.from": FieldRules(after_the_rest=True),
    f"{Stretch.__name__}.to": FieldRules(after_the_rest=True),
    f"{InLanes.__name__}.lanes": FieldRules(after_the_rest=True, other_key="lane"),
}
PLACING = "place_pass"  # the step whose parameters `chainage:` holds on a road
PRICE = ("price", "per", "currency", "combine")
INVITATION = (
    "Is this a paving job? A road judges the passes of {surveys} together, by chainage and lane. "
    "Without one, each line is judged by itself: give its survey the layers and limits."
)
OMISSION = "The survey {survey} is on no road, so no lot of {group} rests on it."


def road_form(catalog: Catalog, name: str) -> list[FormSection]:
    keys = group_keys(catalog, name)
    road = RoadCatalogKeys.of(catalog).roads[name]
    more_chainage = keys("from", "to", "alignment", "reverse", "notation", "equations")
    return [
        members_section(catalog, name),
        *_shared_layers(catalog, road, keys),
        *_centreline(road, keys),
        FormSection("More of the chainage", more_chainage, folded=True),
        FormSection("Lanes", keys("lanes")),
        FormSection("Cores", keys("cores")),
        FormSection("How the cores are used", keys.parameters("calibration"), folded=True),
        FormSection("Limits", keys("limits")),
        *contract_sections(keys, *keys("lots")),
        FormSection("Exclusions", keys("exclude")),
        FormSection("Pay", keys.parameters("payment", *PRICE)),
        FormSection("More rules of pay", keys.parameters("payment", without=PRICE), folded=True),
        FormSection("Stretches laid again", keys("repairs"), folded=True),
        FormSection("Report", keys("interval_m", "notes"), folded=True),
    ]


def passes_form(form: SurveyForm) -> list[FormSection]:
    """Return the form of a pavement survey on a road, whose cores and contract are in the road's own form."""
    keys = form.keys
    (layers,) = keys("layers")
    ties = []
    for line in form.lines:
        (entry,) = form.keys_of(line).parameters("chainage", "ties", step=PLACING)
        ties.append(entry.with_field(label=f"Ties of {line}"))
    return [
        form.files(),
        FormSection("Calibration", keys("plate", "plate_after", "air", "antenna")),
        FormSection("Layers, from the top", [_without_unused_limits(layers, [form.survey])]),
        FormSection("Place on the road", keys.parameters("chainage", without=["ties"], step=PLACING), folded=True),
        FormSection("Ties, for passes without GPS", ties, folded=True),
        *form.closing(lambda line: line.parameters("chainage", *PLACE_OF_A_LINE, step=PLACING)),
    ]


def _shared_layers(catalog: Catalog, road: RoadKeys, keys: EntryMaker) -> list[FormSection]:
    """Return one table that sets the layers of all the road's surveys, unless those differ."""
    surveys = [catalog.surveys[name] for name in road.surveys]
    if any(PavementKeys.of(survey).layers != PavementKeys.of(surveys[0]).layers for survey in surveys):
        return []
    field = field_of(survey_model(), "layers", keys.units)
    layers = FormEntry(field, [("surveys", name, "layers") for name in road.surveys])
    return [FormSection("Layers, from the top, in all its surveys", [_without_unused_limits(layers, surveys)])]


def _centreline(road: RoadKeys, keys: EntryMaker) -> list[FormSection]:
    """Return the sections for a centreline from a file and from a pass. Once it has one, the other is not offered."""
    from_pass = isinstance(road.centreline, CentrelinePass)
    sections = [FormSection("Centreline", keys("crs", "start") if from_pass else keys("centreline", "crs", "start"))]
    if not isinstance(road.centreline, str):
        driven = EntryMaker(CentrelinePass, (*keys.place, "centreline"), keys.units)
        sections.append(FormSection("Or a pass as the centreline", driven("line", "offset_m", "ties"), folded=True))
    return sections


def _without_unused_limits(layers: FormEntry, surveys: list[Survey]) -> FormEntry:
    """Leave the columns for limits out of a table of layers that gives none, as a road has its own table for them."""
    if any(layer.min_m or layer.max_m for survey in surveys for layer in PavementKeys.of(survey).layers):
        return layers
    return layers.with_field(columns=[each for each in layers.field.columns if each.key not in ("min_m", "max_m")])
