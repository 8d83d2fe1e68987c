"""The campaign as a whole: its state, its history, and running it."""

import base64

from flows.catalog.document import CatalogError
from flows.engine.plan import Plan
from flows.engine.results_index import SHEET, ResultsIndex
from flows.workbench.session import Answer, Session
from flows.workbench.views.campaign import campaign_view, unfinished_view


class CampaignCalls(Session):
    def campaign(self) -> Answer:
        self.draft.follow_disk()
        campaign = self.draft.campaign()
        try:
            plan = Plan(campaign, known_files=self.memo.known)
        except CatalogError as error:
            return unfinished_view(campaign, error)
        self.memo = plan.memo
        return campaign_view(plan, self.run.run_failures)

    def quality(self, survey: str) -> Answer:
        """The sheet as the last run left it."""
        self.draft.campaign().chosen([survey])
        index, name = ResultsIndex(self.store, self.memo, self.draft.path.name), f"{survey}/{SHEET}"
        if not (entry := index.entries.get(name)) or not index.is_current(name, entry.get("stamp") or ""):
            return {"picture": None, "odd": []}
        return {"picture": base64.b64encode((self.store.results / name).read_bytes()).decode(), "odd": entry["odd"]}

    def undo(self) -> Answer:
        self.draft.undo()
        return {}

    def redo(self) -> Answer:
        self.draft.redo()
        return {}

    def save(self) -> Answer:
        self.draft.save()
        return {}

    def reload(self) -> Answer:
        if self.draft.unsaved:
            self.draft.keep_aside()
        self.draft.reload()
        return {}

    def start_run(self) -> Answer:
        self.draft.save()
        self.run.start("run", {"catalog": str(self.draft.path)})
        return self.run.status

    def run_status(self) -> Answer:
        return self.run.status

    def cancel_run(self) -> Answer:
        self.run.stop()
        return self.run.status
