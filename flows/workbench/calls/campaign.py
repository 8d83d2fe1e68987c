"""The campaign as a whole: its state, its history, and running it."""

import base64

from flows.catalog.document import CatalogError
from flows.engine.plan import Plan
from flows.engine.results_index import SHEET, ResultsIndex
from flows.workbench.session import Answer, Calls
from flows.workbench.views.campaign import campaign_view, unfinished_view


class CampaignCalls(Calls):
    """The calls of the Campaign and Quality views, and of the buttons that every view has."""

    UNORDERED = ("run_status", "cancel_run")

    def campaign(self) -> Answer:
        """Plan the campaign, and return each line's state."""
        self.session.draft.follow_disk()
        campaign = self.session.draft.campaign()
        try:
            plan = Plan(campaign, known_files=self.session.memo.known)
        except CatalogError as error:
            return unfinished_view(campaign, error)
        self.session.memo = plan.memo
        return campaign_view(plan, self.session.run.run_failures)

    def quality(self, survey: str) -> Answer:
        """Return a survey's quality sheet as the last run left it."""
        self.session.draft.campaign().chosen([survey])
        index = ResultsIndex(self.session.store, self.session.memo, self.session.draft.path.name)
        name = f"{survey}/{SHEET}"
        entry = index.entries.get(name)
        if not entry or not index.is_current(name, entry.get("stamp") or ""):
            return {"picture": None, "odd": []}
        picture = (self.session.store.results / name).read_bytes()
        return {"picture": base64.b64encode(picture).decode(), "odd": entry["odd"]}

    def undo(self) -> Answer:
        self.session.draft.undo()
        return {}

    def redo(self) -> Answer:
        self.session.draft.redo()
        return {}

    def save(self) -> Answer:
        self.session.draft.save()
        return {}

    def reload(self) -> Answer:
        """Read the catalog again, after keeping any unsaved changes in a file beside it."""
        if self.session.draft.unsaved:
            self.session.draft.keep_aside()
        self.session.draft.reload()
        return {}

    def start_run(self) -> Answer:
        """Save the catalog, and start a run in the background."""
        self.session.draft.save()
        self.session.run.start("run", {"catalog": str(self.session.draft.path)})
        return self.session.run.status

    def run_status(self) -> Answer:
        return self.session.run.status

    def cancel_run(self) -> Answer:
        self.session.run.stop()
        return self.session.run.status
