"""The form of a repeated survey, and the words for a grid's, which follows from its keys."""

from flows.applications.spatial.keys import SpatialLineKeys
from flows.workbench.forms.layouts import FormSection, SurveyForm
from flows.workbench.part import FieldRules

_LINE = SpatialLineKeys.__name__

LABELS = {
    "line_spacing_m": "Line spacing",
    "pattern": "Walking pattern",
    "length_m": "Length of the lines",
    "cross_lines": "Names of the cross lines",
    "cross_spacing_m": "Cross-line spacing",
    "origin": "Corner on the map: east, north",
    "azimuth_deg": "Compass direction of x",
    "use_files": "Use the grid that the files record",
    f"{_LINE}.start": "Start: x, y",
    f"{_LINE}.end": "End: x, y",
}
FIELD_RULES = {
    "place_lines.origin": FieldRules(is_coordinate=True),
    f"{_LINE}.start": FieldRules(is_coordinate=True),
    f"{_LINE}.end": FieldRules(is_coordinate=True),
    f"{_LINE}.horizons": FieldRules(set_by_clicking=True),
    f"{_LINE}.targets": FieldRules(set_by_clicking=True),
}


def change_form(form: SurveyForm) -> list[FormSection]:
    """Return the form of a repeated survey. Its baseline is typed and not chosen, as it may hold `{line}`."""
    files, baseline = form.keys("files", "baseline")
    return [FormSection("Files", [files, baseline.with_field(kind="lines", files="")]), *form.closing()]
