"""What the page is made of, and the applications' views that need no JavaScript."""

from flows.recipes.reference import describe_step
from flows.workbench.page_files import entry_scripts
from flows.workbench.session import Answer, Calls
from flows.workbench.views.simple import simple_view, survey_views
from gprlib.core.errors import ParameterError
from tasks.graph import all_steps


class PageCalls(Calls):
    """The calls that build the page, and that fill a declared view."""

    UNORDERED = ("page",)

    def page(self) -> Answer:
        """Return what the page needs at its start: the steps, and the applications' scripts and views."""
        return {
            "steps": {name: describe_step(step) for name, step in all_steps().items()},
            "scripts": entry_scripts(),
            "views": [
                {"title": view.title, "recipes": view.recipes, "by_line": view.by_line}
                for view in survey_views().values()
            ],
            "unordered": self.session.unordered,
        }

    def survey_view(self, title: str, survey: str, line: str = "") -> Answer:
        """Return the paragraphs, tables and pictures of a view that an application declared."""
        view = survey_views().get(title)
        if view is None:
            raise ParameterError(f"There is no view '{title}'. Reload the page.")
        with self.session.editing(survey) as state:
            return simple_view(view, state, line)
