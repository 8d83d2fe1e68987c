"""What the example application adds to the workbench. Its form follows from its keys, and it needs no JavaScript."""

from matplotlib.figure import Figure

from flows.workbench.addon import EditingState, SurveyView, WorkbenchPart
from gprlib import Table


def show_strength(state: EditingState, line: str) -> list[str | Table | Figure]:
    """Return a sentence, a table and a picture of a line's strong echoes."""
    strengths = state.table(state.find("measure_strength", line))  # from the store, or computed into it
    strong = strengths.take(strengths["strong"])
    figure = Figure((8, 3), layout="constrained")
    figure.suptitle("Strength along the line")
    axes = figure.subplots()
    axes.plot(strengths["trace"], strengths["strength"])
    axes.axhline(strengths.facts["strong_above"], color="grey", linestyle="dashed")
    axes.set(xlabel="Trace", ylabel="Multiple of the reference")
    return [
        f"{strong.rows} of {strengths.rows} traces are strong.",
        Table({"Trace": strong["trace"], "Strength": strong["strength"].round(2)}),
        figure,
    ]


PART = WorkbenchPart(
    views=(SurveyView("Strength", recipes=("strength",), show=show_strength),),
    labels={"reference": "Reference recording"},
)
