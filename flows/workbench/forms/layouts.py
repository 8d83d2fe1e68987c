"""Which keys each form shows, and in which sections."""

from dataclasses import dataclass, field, replace

from pydantic import BaseModel

from flows.applications.road.keys import CentrelinePass, RoadKeys
from flows.catalog.document import Place
from flows.catalog.model import Catalog, UnitSystem, line_model, survey_model
from flows.workbench.forms.fields import Field, field_of
from tasks.graph import declaration

USED = Field("used", "Use", "A line that is left out is named in the report.", "flag", default="yes")
OF_THE_RECIPE = {"names", "ends", "limits", "exclude", "repairs"}  # parameters that other keys supply
OFTEN_IN_A_CONTRACT = ("lot_m", "min_pwl", "pay")


@dataclass(frozen=True)
class Entry:
    """A field, and where its value goes in the catalog: as a rule to one place."""

    field: Field
    places: list[Place]

    @property
    def id(self) -> str:
        return "/".join(map(str, self.places[0]))


@dataclass(frozen=True)
class Section:
    title: str
    entries: list[Entry] = field(default_factory=list)
    folded: bool = False  # until it is opened, or holds a value
    by_line: dict[str, list[Entry]] = field(default_factory=dict)  # a table with a row for each line


@dataclass(frozen=True)
class Keys:
    """Makes the entries under one place."""

    model: type[BaseModel]
    place: Place
    units: UnitSystem

    def __call__(self, *keys: str) -> list[Entry]:
        return [Entry(field_of(self.model, key, self.units), [(*self.place, key)]) for key in keys]

    def step(self, key: str, step: str, *names: str, without: tuple[str, ...] = ()) -> list[Entry]:
        """The named parameters of the step that a key holds; or all."""
        declared = declaration(step)
        names = names or tuple(n for n in declared.model.model_fields if n not in (*OF_THE_RECIPE, *without))
        fields = [field_of(declared.model, name, self.units, declared.help.get(name, "")) for name in names]
        return [Entry(each, [(*self.place, key, each.key)]) for each in fields]


def campaign_form(catalog: Catalog) -> list[Section]:
    keys = Keys(Catalog, (), catalog.units)
    return [
        Section("Campaign", keys("campaign", "units")),
        Section("Report", keys("contract", "logo")),
        Section("Map", keys("map_image", "map_image_crs")),
    ]


def survey_form(catalog: Catalog, name: str, lines: list[str]) -> list[Section]:
    keys, recipe = Keys(survey_model(), ("surveys", name), catalog.units_of(name)), catalog.surveys[name].recipe_name
    on_road = any(name in road.surveys for road in catalog.roads.values())
    by_line = {
        line: _of_line(Keys(line_model(), (*keys.place, "lines", line), keys.units), recipe, on_road) for line in lines
    }
    header = keys.step("header", "read", "antenna_mhz", "spacing_m", "separation_m")
    last = [
        Section("Lines", by_line=by_line, folded=True),
        Section("Where the files' headers are wrong or silent", header, folded=True),
        Section("Report", keys("notes"), folded=True),
    ]
    if recipe == "multi_receiver":
        return [Section("Receivers", keys("receivers", "stack_balanced", "write_gathers")), *last[1:]]
    if recipe == "sounding":
        return [Section("Sounding", keys("files", "first_offset_m")), *last]
    files, positions = Section("Files", keys("files")), Section("Positions", keys("positions", "crs"), folded=True)
    if recipe == "grid":
        return [files, Section("Grid", keys.step("grid", "place_lines")), positions, *last]
    if recipe == "pavement":
        ties = Section("Ties, for passes without GPS", [_ties(keys, line) for line in lines if on_road], folded=True)
        has_limits = any(each.min_m or each.max_m for each in catalog.surveys[name].layers)
        return [files, *_pavement(keys, on_road, has_limits), ties, positions, *last]
    if recipe == "change":
        return [Section("Files", [*files.entries, _as_file(*keys("baseline"))]), positions, *last]
    return [files, Section("Calibration", keys("plate", "air"), folded=True), positions, *last]


def _ties(keys: Keys, line: str) -> Entry:
    (entry,) = replace(keys, place=(*keys.place, "lines", line)).step("chainage", "place_pass", "ties")
    return replace(entry, field=replace(entry.field, label=f"Ties of {line}"))


def _without_limits(layers: Entry) -> Entry:
    """A road has a table of its own for them."""
    columns = [each for each in layers.field.columns if each.key not in ("min_m", "max_m")]
    return replace(layers, field=replace(layers.field, columns=columns))


def _as_file(entry: Entry) -> Entry:
    return replace(entry, field=replace(entry.field, kind="lines"))


def _pavement(keys: Keys, on_road: bool, has_limits: bool) -> list[Section]:
    (layers,) = keys("layers")
    sections = [
        Section("Calibration", keys("plate", "plate_after", "air", "antenna", *("cores",) * (not on_road))),
        Section("Layers, from the top", [_without_limits(layers) if on_road and not has_limits else layers]),
    ]
    if on_road:
        return [*sections, Section("Place on the road", keys.step("chainage", "place_pass", without=("ties",)), True)]
    return [*sections, Section("Place", keys.step("chainage", "set_chainage")), *_contract(keys, "assess_lots")]


def _contract(keys: Keys, step: str, *first: Entry) -> list[Section]:
    return [
        Section("Lots", [*first, *keys.step("acceptance", step, *OFTEN_IN_A_CONTRACT)]),
        Section("More rules of acceptance", keys.step("acceptance", step, without=OFTEN_IN_A_CONTRACT), folded=True),
    ]


def _of_line(keys: Keys, recipe: str | None, on_road: bool) -> list[Entry]:
    own = [Entry(USED, [keys.place])]
    if recipe == "pavement":
        return own + keys.step("chainage", "place_pass" if on_road else "set_chainage", "start", "direction", "lane")
    return own + (keys("start", "end") if recipe == "grid" else [])


def road_form(catalog: Catalog, name: str) -> list[Section]:
    road, keys = catalog.roads[name], Keys(RoadKeys, ("roads", name), catalog.units_of(name))
    paved = [n for n, survey in catalog.surveys.items() if survey.recipe_name == "pavement"]
    surveys, units = keys("surveys", "units")
    layers = Entry(
        field_of(survey_model(), "layers", keys.units), [("surveys", each, "layers") for each in road.surveys]
    )
    if not any(each.min_m or each.max_m for own in road.surveys for each in catalog.surveys[own].layers):
        layers = _without_limits(layers)
    shared = all(catalog.surveys[each].layers == catalog.surveys[road.surveys[0]].layers for each in road.surveys)
    driven, has_file = Keys(CentrelinePass, (*keys.place, "centreline"), keys.units), isinstance(road.centreline, str)
    price = ("price", "per", "currency", "combine")
    return [
        Section("Road", [replace(surveys, field=replace(surveys.field, kind="some", choices=paved)), units]),
        *[Section("Layers, from the top, in all its surveys", [layers])] * shared,
        Section("Centreline", keys(*["centreline"] * isinstance(road.centreline, str | None), "crs", "start")),
        *[Section("Or a pass as the centreline", driven("line", "offset_m", "ties"), True)] * (not has_file),
        Section("More of the chainage", keys("from", "to", "alignment", "reverse", "notation", "equations"), True),
        Section("Lanes", keys("lanes")),
        Section("Cores", keys("cores")),
        Section("How the cores are used", keys.step("calibration", "pool_passes"), folded=True),
        Section("Limits", keys("limits")),
        *_contract(keys, "assess_road", *keys("lots")),
        Section("Exclusions", keys("exclude")),
        Section("Pay", keys.step("payment", "pay_lots", *price)),
        Section("More rules of pay", keys.step("payment", "pay_lots", without=price), folded=True),
        Section("Stretches laid again", keys("repairs"), folded=True),
        Section("Report", keys("interval_m", "notes"), folded=True),
    ]
