"""Setting a campaign up: which files make which surveys, and the forms for each survey and road."""

from contextlib import suppress
from typing import Any

from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError
from flows.catalog.files import FileFinder
from flows.catalog.rewriting import NOTHING, put
from flows.recipes.builder import SurveyBuilder
from flows.workbench.bench import Bench
from flows.workbench.forms import filling, layouts, proposals
from flows.workbench.forms.fields import WrongEntry
from flows.workbench.forms.proposals import Chosen, folder_of
from flows.workbench.session import Answer, Session
from gprlib.core.errors import GprError, ParameterError
from gprlib.io.user_tables.selection import known_name
from gprlib.roads.records import RoadLayout
from tasks.evaluation import StepFailed

# A road's steps that need no pass, and the key to blame when one refuses.
QUICK = {
    "read_centreline": "centreline",
    "read_road_cores": "cores",
    "read_lots": "lots",
    "lay_out_road": None,
    "place_cores": "cores",
}


class SetupCalls(Session):
    def setup(self) -> Answer:
        self.draft.follow_disk()
        campaign, folder = self.draft.campaign(), folder_of(self.draft.campaign())
        return {
            "folder": str(self.draft.root),
            "surveys": list(campaign.catalog.surveys),
            "roads": list(campaign.catalog.roads),
            "proposals": proposals.proposals(campaign, folder, self.memo),
            "off_the_roads": proposals.off_the_roads(campaign),
            "doubts": proposals.doubts(campaign, self.memo),
            "recipes": proposals.offered_recipes(),
            "files": proposals.by_kind(folder),
        }

    def add_surveys(self, chosen: list[Chosen]) -> Answer:
        text, folder = self.draft.text, folder_of(self.draft.campaign())
        for each in chosen:
            text = proposals.with_survey(text, self._checked(text), folder, each)
        return self._take(text)

    def add_road(self, name: str) -> Answer:
        text = proposals.with_road(
            self.draft.text, self.draft.campaign(), folder_of(self.draft.campaign()), name.strip()
        )
        return self._take(text)

    def add_to_road(self, road: str, survey: str) -> Answer:
        if not (known := self.draft.campaign().catalog.roads.get(road)):
            raise ParameterError(f"The catalog has no road '{road}'. Reload the page.")
        return self._take(put(self.draft.text, ("roads", road, "surveys"), [*known.surveys, survey]))

    def remove(self, name: str) -> Answer:
        """A survey or a road leaves the catalog. Its files stay."""
        campaign, text = self.draft.campaign(), self.draft.text
        campaign.chosen([name])
        if roads := campaign.groups_of(name):
            raise ParameterError(f"{name} belongs to the road {roads[0]}. Untick it there first, or remove the road.")
        return self._take(put(text, ("roads" if name in campaign.catalog.roads else "surveys", name), NOTHING))

    def set_recipe(self, survey: str, recipe: str) -> Answer:
        campaign = self.draft.campaign()
        if survey not in campaign.catalog.surveys:
            raise ParameterError(f"The catalog has no survey '{survey}'. Reload the page.")
        text, dropped = proposals.with_recipe(
            self.draft.text, campaign, folder_of(self.draft.campaign()), survey, recipe
        )
        return self._take(text) | {"dropped": dropped}

    def form(self, name: str = "") -> Answer:
        """Of a survey or a road; or without a name, of the campaign."""
        self.draft.follow_disk()
        campaign = self.draft.campaign()
        sections, (problem, warnings) = self._sections(campaign, name), self._try(campaign, name)
        wrong = problem and filling.blamed(problem, filling.entries_of(sections))
        recipe = campaign.catalog.surveys[name].recipe if name in campaign.catalog.surveys else None
        return {
            "sections": filling.described(sections, campaign),
            "recipe": recipe and (str(recipe[0]).lower() if len(recipe) == 1 else ""),
            "problem": wrong and {"message": str(wrong), "field": wrong.field},
            "warnings": warnings,
        }

    def apply_form(self, typed: dict[str, Any], name: str = "") -> Answer:
        """All of it, or none. What was unfinished before may stay so, as it can take several goes to finish it."""
        before = self.draft.campaign()
        entries = filling.entries_of(self._sections(before, name))
        text = filling.with_typed(self.draft, entries, typed)
        try:
            problem = self._try(self.draft.campaign(text), name)[0]
        except CatalogError as error:
            raise filling.blamed(error, entries) from None
        if problem and ((wrong := filling.blamed(problem, entries)).field in typed or not self._try(before, name)[0]):
            raise wrong
        self.draft.accept(text)
        return self.form(name)

    def _take(self, text: str) -> Answer:
        self._checked(text)
        self.draft.accept(text)
        return {}

    def _checked(self, text: str) -> Campaign:
        try:
            return self.draft.campaign(text)
        except CatalogError as error:
            raise WrongEntry(error.cause or str(error)) from None

    def _sections(self, campaign: Campaign, name: str) -> list[layouts.Section]:
        catalog = campaign.catalog
        if not name:
            return layouts.campaign_form(catalog)
        campaign.chosen([name])
        if name in catalog.roads:
            return layouts.road_form(catalog, name)
        builder, lines = SurveyBuilder(campaign, name, FileFinder(campaign.root, self.memo)), []
        with suppress(GprError):  # which the form says
            calibrating = {getattr(builder.survey, key) for key in proposals.CALIBRATING}
            lines = [
                line.name for line in builder.finder.lines(builder.file_names()) if line.raw.name not in calibrating
            ]
        return layouts.survey_form(catalog, name, lines)

    def _try(self, campaign: Campaign, name: str) -> tuple[CatalogError | None, list[str]]:
        """What stands in the way of running it, as far as that shows without its radar files; and its warnings."""
        if not name:
            return None, []
        try:
            with Bench(campaign, name, self.memo).working() as bench:
                return None, _try_road(bench, name) if name in campaign.catalog.roads else []
        except CatalogError as error:
            return error, []


def _try_road(bench: Bench, name: str) -> list[str]:
    road, warnings = bench.campaign.catalog.roads[name], []
    quick = [node for node in bench.nodes if node.label in QUICK and node.survey == name]
    if not isinstance(road.centreline, str | None):  # which is a pass
        return []
    for node in quick:
        try:
            warnings += bench.evaluator.record(node).warnings
        except StepFailed as error:
            cause = getattr(error.__cause__, "parameter", None)
            raise bench.campaign.document.error(("roads", name, QUICK[node.label] or cause or ""), str(error)) from None
    layout = RoadLayout.of(bench.table(next(node for node in quick if node.step == "lay_out_road")))
    layers = [layer for survey in road.surveys for layer in bench.campaign.catalog.surveys[survey].layers]
    names = list(
        dict.fromkeys([*(layer.name for layer in layers), *(each.name for each in road.limits if each.layers)])
    )
    for key in ("limits", "exclude", "repairs"):
        for index, stretch in enumerate(getattr(road, key)):
            try:
                layout.extent(stretch.ends, key)
                layout.lanes_of(stretch, key)
                for layer in stretch.layers or [stretch.name] if key == "limits" and not stretch.is_voids else ():
                    known_name(layer, names, "layer")
            except GprError as error:
                cause = str(error).removeprefix(f"{key}: ")
                raise bench.campaign.document.error(("roads", name, key, index), cause) from None
    for layer in (
        each for each in layers if (each.min_m or each.max_m) and any(each.name == e.name for e in road.limits)
    ):
        cause = f"{layer.name} has a limit here, and another among its survey's layers. Keep one."
        raise bench.campaign.document.error(("roads", name, "limits"), cause)
    lacking = {
        "the lanes' edges": bool(road.centreline) and len(road.lanes) > 1 and not any(e.offset_m for e in road.lanes),
        "a limit": not road.limits and not any(layer.min_m or layer.max_m for layer in layers),
        "the lowest PWL accepted": road.acceptance.get("min_pwl") is None,
    }
    if wanted := [what for what, is_lacking in lacking.items() if is_lacking]:
        warnings.append(f"Still to fill in, before a lot can get a verdict: {', '.join(wanted)}.")
    return warnings
