"""Which keys each form shows, and in which sections.

A form follows from the declaration of its keys, unless an application lays it out itself.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel

from flows.application import group_kinds
from flows.catalog.as_typed import kinds_of
from flows.catalog.document import Place
from flows.catalog.keys import OneLineOnly, ParametersOf, marked
from flows.catalog.model import Catalog, Survey, UnitSystem, line_model, survey_model
from flows.recipes.surveys import RECORDING_KEYS, recipe_of
from flows.workbench.forms.fields import field_of, is_model, label_of, rules_of
from flows.workbench.forms.values import FormField
from flows.workbench.part import group_form_of, workbench_parts
from tasks.graph import declaration

USED = FormField("used", "Use", "A line that is left out is named in the report.", "flag", default="yes")


@dataclass(frozen=True)
class FormEntry:
    """A field, and where its value goes in the catalog: as a rule to one place."""

    field: FormField
    places: list[Place]

    @property
    def id(self) -> str:
        return "/".join(map(str, self.places[0]))

    def with_field(self, **changes: Any) -> "FormEntry":
        """Return the entry with some attributes of its field changed."""
        return replace(self, field=replace(self.field, **changes))


@dataclass(frozen=True)
class FormSection:
    """Entries under one heading.

    Attributes:
        folded: Whether it is closed until it is opened, or holds a value.
        by_line: A table below the entries, with a row for each line.
    """

    title: str
    entries: list[FormEntry] = field(default_factory=list)
    folded: bool = False
    by_line: dict[str, list[FormEntry]] = field(default_factory=dict)


@dataclass(frozen=True)
class EntryMaker:
    """Makes the entries for the keys of one model, at one place in the catalog."""

    model: type[BaseModel]
    place: Place
    units: UnitSystem

    def __call__(self, *keys: str) -> list[FormEntry]:
        """Return an entry for each of the keys."""
        return [FormEntry(field_of(self.model, key, self.units), [(*self.place, key)]) for key in keys]

    def parameters(self, key: str, *names: str, without: Iterable[str] = (), step: str = "") -> list[FormEntry]:
        """Return entries for the named parameters of the step that a key holds, or for all that the user can set.

        `step` takes the place of the one that the key declares.
        """
        mark = marked(self.model, ParametersOf)[key]
        declared = declaration(step or mark.step)
        left_out = {*mark.supplied, *without}
        names = names or tuple(name for name in declared.model.model_fields if name not in left_out)
        fields = [field_of(declared.model, name, self.units, declared.help.get(name, "")) for name in names]
        return [FormEntry(each, [(*self.place, key, each.key)]) for each in fields]

    def sections(self, title: str, keys: Iterable[str]) -> list[FormSection]:
        """Return the plain keys under one title, and then a section for each key that holds others."""
        plain = []
        nested = []
        for key in keys:
            if rules_of(self.model, key).set_by_clicking:
                continue
            kind = kinds_of(self.model.model_fields[key].annotation)[0]
            if key in marked(self.model, ParametersOf):
                nested.append(FormSection(label_of(self.model, key), self.parameters(key)))
            elif is_model(kind):
                inner = EntryMaker(kind, (*self.place, key), self.units)
                nested += inner.sections(label_of(self.model, key), kind.model_fields)
            else:
                plain += self(key)
        return [FormSection(title, plain), *nested]


@dataclass(frozen=True)
class SurveyForm:
    """A survey whose form is to be laid out, with the sections that most such forms have."""

    catalog: Catalog
    name: str
    lines: list[str]

    @property
    def survey(self) -> Survey:
        return self.catalog.surveys[self.name]

    @property
    def keys(self) -> EntryMaker:
        """The maker of entries for the survey's keys."""
        return EntryMaker(survey_model(), ("surveys", self.name), self.catalog.units_of(self.name))

    def keys_of(self, line: str) -> EntryMaker:
        """Return the maker of entries for one line's keys."""
        return replace(self.keys, model=line_model(), place=(*self.keys.place, "lines", line))

    def taken(self, keys: Iterable[str]) -> list[str]:
        """Return those of the keys that the survey's recipe understands."""
        return [key for key in keys if key in recipe_of(self.survey).keys]

    def files(self) -> FormSection:
        return FormSection("Files", self.keys(*self.taken(["files"])))

    def closing(self, of_line: Callable[[EntryMaker], list[FormEntry]] = lambda keys: []) -> list[FormSection]:
        """Return the folded sections at the end: positions, lines, corrections to headers, and notes.

        `of_line` is given a line's keys, and returns the columns of its row after the one that leaves it out.
        """
        by_line = {}
        for line in self.lines:
            keys = self.keys_of(line)
            by_line[line] = [FormEntry(USED, [keys.place]), *of_line(keys)]
        header = self.keys.parameters("header", "antenna_mhz", "spacing_m", "separation_m")
        return [
            FormSection("Positions", self.keys(*self.taken(["positions", "crs"])), folded=True),
            FormSection("Lines", by_line=by_line, folded=True),
            FormSection("Where the files' headers are wrong or silent", header, folded=True),
            FormSection("Report", self.keys("notes"), folded=True),
        ]


def campaign_form(catalog: Catalog) -> list[FormSection]:
    """Return the form of the campaign as a whole, with any top-level keys that applications add."""
    keys = EntryMaker(type(catalog), (), catalog.units)
    not_added = {*Catalog.model_fields, *(kind.key for kind in group_kinds())}
    return [
        FormSection("Campaign", keys("campaign", "units")),
        FormSection("Report", keys("contract", "logo")),
        FormSection("Map", keys("map_image", "map_image_crs")),
        *keys.sections("Settings", [key for key in keys.model.model_fields if key not in not_added]),
    ]


def survey_form(form: SurveyForm) -> list[FormSection]:
    """Return a survey's form: as its group lays it out, or else as its recipe's application does, or as declared."""
    for name, group in form.catalog.groups.items():
        of_surveys = group_form_of(form.catalog.kind_of(name)).survey_sections
        if of_surveys and form.name in group.surveys:
            return of_surveys(form)
    recipe = recipe_of(form.survey).name
    for part in workbench_parts().values():
        if recipe in part.survey_forms:
            return part.survey_forms[recipe](form)
    return declared_survey_form(form)


def declared_survey_form(form: SurveyForm) -> list[FormSection]:
    """Return the form that follows from the keys of the survey's recipe."""
    model = survey_model()
    added = form.taken(key for key in model.model_fields if key not in Survey.model_fields)
    one_line_only = marked(model, OneLineOnly)
    of_a_line = [key for key in added if key in one_line_only and not rules_of(model, key).set_by_clicking]
    return [
        form.files(),
        *form.keys.sections("Settings", [key for key in added if key not in one_line_only]),
        FormSection("Calibration", form.keys(*form.taken(RECORDING_KEYS)), folded=True),
        *form.closing(lambda keys: keys(*of_a_line)),
    ]


def group_keys(catalog: Catalog, name: str) -> EntryMaker:
    """Return the maker of entries for a group's keys."""
    return EntryMaker(type(catalog.groups[name]), (catalog.kind_of(name).key, name), catalog.units_of(name))


def members_section(catalog: Catalog, name: str) -> FormSection:
    """Return the first section of a group's form, in which its surveys are ticked and its units chosen."""
    kind = catalog.kind_of(name)
    fitting = [survey for survey, settings in catalog.surveys.items() if settings.recipe_name in kind.recipes]
    surveys, units = group_keys(catalog, name)("surveys", "units")
    return FormSection(kind.noun.capitalize(), [surveys.with_field(kind="some", choices=fitting), units])


def group_form(catalog: Catalog, name: str) -> list[FormSection]:
    """Return a group's form: as its application lays it out, or as its keys are declared."""
    if sections := group_form_of(catalog.kind_of(name)).sections:
        return sections(catalog, name)
    keys = group_keys(catalog, name)
    others = [key for key in keys.model.model_fields if key not in ("surveys", "units", "notes")]
    return [
        members_section(catalog, name),
        *keys.sections("Settings", others),
        FormSection("Report", keys("notes"), folded=True),
    ]
