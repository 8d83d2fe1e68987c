"""The forms of a sounding and of a line with several receivers."""

from flows.applications.multi_offset.keys import Receiver
from flows.workbench.forms.layouts import FormSection, SurveyForm

LABELS = {
    "first_offset_m": "First antenna separation",
    "stack_balanced": "Stack balanced gathers",
    "write_gathers": "Also write the gathers",
    f"{Receiver.__name__}.air": "Recording in the air",
    "shift_ns": "Known time shift",
}


def sounding_form(form: SurveyForm) -> list[FormSection]:
    return [FormSection("Sounding", form.keys("files", "first_offset_m")), *form.closing()]


def receivers_form(form: SurveyForm) -> list[FormSection]:
    return [FormSection("Receivers", form.keys("receivers", "stack_balanced", "write_gathers")), *form.closing()]
