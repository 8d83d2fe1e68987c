"""Setting a campaign up: which files make which surveys, and the forms for each survey and group."""

from contextlib import suppress
from typing import Any

from flows.application import GroupKind, group_kinds
from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError
from flows.catalog.files import FileFinder
from flows.catalog.rewriting import NOTHING, put
from flows.recipes.builder import SurveyBuilder
from flows.recipes.surveys import RECORDING_KEYS
from flows.workbench.editing_state import EditingState
from flows.workbench.forms import filling, layouts, proposals
from flows.workbench.forms.proposals import ChosenSurvey
from flows.workbench.forms.values import WrongEntry
from flows.workbench.part import group_form_of, workbench_parts
from flows.workbench.session import Answer, Calls
from gprlib.core.errors import GprError, ParameterError


class SetupCalls(Calls):
    """The calls of the view Set up."""

    def setup(self) -> Answer:
        """Return the campaign's surveys, groups and files, and the surveys that are proposed for unused files."""
        self.session.draft.follow_disk()
        campaign = self.session.draft.campaign()
        folder = proposals.folder_of(campaign)
        memo = self.session.memo
        return {
            "folder": str(self.session.draft.root),
            "surveys": list(campaign.catalog.surveys),
            "groups": [_groups_of_kind(campaign, kind) for kind in group_kinds()],
            "proposals": proposals.proposals(campaign, folder, memo),
            "doubts": [doubt for part in workbench_parts().values() for doubt in part.doubts(campaign, memo)],
            "recipes": {name: recipe.title for name, recipe in proposals.offered_recipes().items()},
            "roles": proposals.roles(),
            "files": proposals.files_by_kind(folder),
        }

    def add_surveys(self, chosen: list[ChosenSurvey]) -> Answer:
        """Add the chosen surveys, and name the first whose form should be opened.

        Plain lines need no form, and a survey that a group could take is first offered one.
        """
        text = self.session.draft.text
        folder = proposals.folder_of(self._checked(text))
        for survey in chosen:
            text = proposals.with_survey(text, self._checked(text), folder, survey)
        can_wait = {proposals.PLAIN_RECIPE, *(recipe for kind in group_kinds() for recipe in kind.recipes)}
        first = next((survey.name.strip() for survey in chosen if survey.recipe not in can_wait), None)
        return self._take(text) | {"open": first}

    def add_group(self, kind: str, name: str) -> Answer:
        """Gather the surveys that are in no group yet into a new one. `kind` is its section of the catalog."""
        known = next((each for each in group_kinds() if each.key == kind), None)
        if known is None:
            raise ParameterError(f"A catalog has no section '{kind}'. Reload the page.")
        draft = self.session.draft
        return self._take(proposals.with_group(draft.text, draft.campaign(), known, name.strip()))

    def add_to_group(self, group: str, survey: str) -> Answer:
        """Add a survey to a group that exists."""
        catalog = self.session.draft.campaign().catalog
        if group not in catalog.groups:
            raise ParameterError(f"The catalog no longer has '{group}'. Reload the page.")
        place = (catalog.kind_of(group).key, group, "surveys")
        return self._take(put(self.session.draft.text, place, [*catalog.groups[group].surveys, survey]))

    def remove(self, name: str) -> Answer:
        """Take a survey or a group out of the catalog. Its files stay."""
        campaign = self.session.draft.campaign()
        catalog = campaign.catalog
        campaign.chosen([name])  # which refuses an unknown name
        if groups := campaign.groups_of(name):
            noun = catalog.kind_of(groups[0]).noun
            raise ParameterError(
                f"{name} belongs to the {noun} {groups[0]}. Untick it there first, or remove the {noun}."
            )
        section = catalog.kind_of(name).key if name in catalog.groups else "surveys"
        return self._take(put(self.session.draft.text, (section, name), NOTHING))

    def set_recipe(self, survey: str, recipe: str) -> Answer:
        """Give a survey another recipe, and name the settings that had to go."""
        campaign = self.session.draft.campaign()
        if survey not in campaign.catalog.surveys:
            raise ParameterError(f"The catalog has no survey '{survey}'. Reload the page.")
        text, dropped = proposals.with_recipe(self.session.draft.text, campaign, survey, recipe)
        return self._take(text) | {"dropped": dropped}

    def form(self, name: str = "") -> Answer:
        """Return the form of a survey or a group; or without a name, that of the campaign."""
        self.session.draft.follow_disk()
        campaign = self.session.draft.campaign()
        sections = self._sections(campaign, name)
        problem, warnings = self._try(campaign, name)
        wrong = filling.blamed(problem, filling.entries_of(sections)) if problem else None
        survey = campaign.catalog.surveys.get(name)
        return {
            "sections": filling.described(sections, campaign),
            "recipe": None if survey is None else survey.recipe_name or "",
            "problem": wrong and {"message": str(wrong), "field": wrong.field},
            "warnings": warnings,
        }

    def apply_form(self, typed: dict[str, Any], name: str = "") -> Answer:
        """Take all that was typed in a form, or none of it.

        What was unfinished before may stay so, as it can take several goes to finish it.
        """
        draft = self.session.draft
        before = draft.campaign()
        entries = filling.entries_of(self._sections(before, name))
        text = filling.with_typed(draft, entries, typed)
        try:
            problem, _ = self._try(draft.campaign(text), name)
        except CatalogError as error:
            raise filling.blamed(error, entries) from None
        if problem:
            wrong = filling.blamed(problem, entries)
            if wrong.field in typed or self._try(before, name)[0] is None:
                raise wrong
        draft.accept(text)
        return self.form(name)

    def _take(self, text: str) -> Answer:
        self._checked(text)
        self.session.draft.accept(text)
        return {}

    def _checked(self, text: str) -> Campaign:
        try:
            return self.session.draft.campaign(text)
        except CatalogError as error:
            raise WrongEntry(error.cause or str(error)) from None

    def _sections(self, campaign: Campaign, name: str) -> list[layouts.FormSection]:
        catalog = campaign.catalog
        if not name:
            return layouts.campaign_form(catalog)
        campaign.chosen([name])  # which refuses an unknown name
        if name in catalog.groups:
            return layouts.group_form(catalog, name)
        return layouts.survey_form(layouts.SurveyForm(catalog, name, self._line_names(campaign, name)))

    def _line_names(self, campaign: Campaign, name: str) -> list[str]:
        """Return a survey's lines, those that are left out too, but not its calibration recordings."""
        builder = SurveyBuilder(campaign, name, FileFinder(campaign.root, self.session.memo))
        recordings = {getattr(builder.survey, key) for key in (*RECORDING_KEYS, *proposals.calibration_keys())}
        with suppress(GprError):  # which the form says
            return [line.name for line in builder.finder.lines(builder.file_names()) if line.raw.name not in recordings]
        return []

    def _try(self, campaign: Campaign, name: str) -> tuple[CatalogError | None, list[str]]:
        """Return what stands in the way of a run, as far as that shows without the radar files, and any warnings."""
        if not name:
            return None, []
        try:
            with EditingState(campaign, name, self.session.memo).working() as state:
                if name in campaign.catalog.groups:
                    return None, group_form_of(campaign.catalog.kind_of(name)).check(state, name)
                return None, []
        except CatalogError as error:
            return error, []


def _groups_of_kind(campaign: Campaign, kind: GroupKind) -> dict[str, Any]:
    """Return the groups of one kind, the surveys that could still join one, and the page's words about those."""
    form = group_form_of(kind)
    names = list(getattr(campaign.catalog, kind.key))
    surveys = proposals.ungrouped(campaign, kind)
    return {
        "kind": kind.key,
        "noun": kind.noun,
        "title": kind.key.capitalize(),
        "names": names,
        "ungrouped": surveys,
        "invitation": form.invitation.format(surveys=", ".join(surveys), noun=kind.noun),
        "omissions": [
            {"group": name, "survey": survey, "text": form.omission.format(survey=survey, group=name)}
            for name in names
            for survey in surveys
        ],
    }
