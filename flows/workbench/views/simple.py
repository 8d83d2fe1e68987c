"""The views of paragraphs, tables and pictures that applications declare."""

import base64
import io
from typing import Any

from flows.recipes.surveys import recipe_of
from flows.workbench.editing_state import EditingState
from flows.workbench.part import SurveyView, ViewContent, workbench_parts
from flows.workbench.views.windows import table_view
from gprlib.core.errors import GprError, ParameterError
from gprlib.core.table import Table
from gprlib.plots.canvas import own_style, save_figure

MOST_ROWS = 2000  # the page stays quick up to here, and says how many it left out


def survey_views() -> dict[str, SurveyView]:
    """Return every declared view by its title."""
    views: dict[str, SurveyView] = {}
    for name, part in workbench_parts().items():
        for view in part.views:
            if views.setdefault(view.title, view) is not view:
                raise GprError(f"The application {name} adds the view '{view.title}', which exists already. Rename it.")
    return views


def simple_view(view: SurveyView, state: EditingState, line: str) -> dict[str, Any]:
    """Return a view's contents for one survey, in the form in which the page takes them."""
    if recipe_of(state.builder.survey).name not in view.recipes:
        raise ParameterError(f"The view {view.title} is for surveys with the recipe {' or '.join(view.recipes)}.")
    if view.by_line:
        state.nodes_of(line)  # which refuses a line that is not there
    with own_style():
        return {"contents": [_for_the_page(each) for each in view.show(state, line if view.by_line else "")]}


def _for_the_page(content: ViewContent) -> dict[str, Any]:
    if isinstance(content, str):
        return {"text": content}
    if isinstance(content, Table):
        return {"table": table_view(content, MOST_ROWS)}
    stream = io.BytesIO()
    save_figure(content, stream, "png")
    return {"picture": base64.b64encode(stream.getvalue()).decode(), "title": content.get_suptitle()}
