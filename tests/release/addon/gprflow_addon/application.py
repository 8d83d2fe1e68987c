"""An example application: it finds the strong echoes on each line of a survey such as this.

    deck:
      files: deck/*.toy
      recipe: strength
      reference: deck/REFERENCE.toy
      strong_above: 3

Each line gets <line>.h5 and its picture, <line>.strength.h5 and <line>.strength.csv.
"""

from pydantic import Field

from flows.addon import (
    Application,
    CampaignFolder,
    CatalogKeys,
    FileGroup,
    Job,
    Proposal,
    ProposedKey,
    Recipe,
    RecordingFile,
    SurveyBuilder,
    Use,
    output,
    result,
    section_outputs,
)
from gprflow_addon.strength import write_strengths

LINE_STEPS = [Use("clip", optional=True)]


class StrengthKeys(CatalogKeys):
    """The keys that this application adds to a survey."""

    reference: RecordingFile = Field(None, description="`strength`: a recording over sound ground.")
    strong_above: float = Field(2.0, gt=0, description="`strength`: the multiple of the reference that is strong.")


def build(builder: SurveyBuilder) -> list[Job]:
    """Return a job for each line. This only describes the work, which a run then does or finds in its cache."""
    keys = StrengthKeys.of(builder.survey)
    if not keys.reference:
        raise builder.error((), "strength needs a `reference:`. Name a recording over sound ground.")
    reference = builder.calibration_files("reference")["reference"]
    measure = Use("measure_strength", {"strong_above": keys.strong_above})
    jobs = []
    for line in builder.lines():
        nodes = builder.chain(builder.start(line), LINE_STEPS)
        table = builder.node(line.name, measure, line=nodes[-1], reference=reference)
        outputs = [
            *section_outputs(builder, nodes),
            result(builder, f"{line.name}.strength", table),
            output(builder, f"{line.name}.strength.csv", write_strengths, table=table),
        ]
        jobs.append(builder.job(table, outputs))
    return jobs


def propose(group: FileGroup) -> Proposal | None:
    """Propose the recipe for a folder of radar files in which one is named REFERENCE."""
    reference = next((file for file in group.files if file.stem.lower() == "reference"), None)
    if reference is None or len(group.files) == 1:
        return None
    reason = "These have a reference recording."
    return Proposal(recipe="strength", files=group.files, reason=reason, roles={reference: "reference"})


def first_keys(folder: CampaignFolder) -> list[ProposedKey]:
    """Return the keys that a new survey starts with."""
    return [ProposedKey("strong_above", 2.0, "times the reference's amplitude")]


def delivery():
    """Import the part for delivered packages only when one is made, to keep planning quick."""
    from gprflow_addon.delivery import PART

    return PART


def workbench():
    """Import the part for the workbench only when that runs."""
    from gprflow_addon.workbench import PART

    return PART


APPLICATION = Application(
    name="strength",
    survey_keys=StrengthKeys,
    recipes=[
        Recipe(
            name="strength",
            title="Strong echoes, against a reference",
            hint="strong echoes; add  reference:",
            build=build,
            steps=[*LINE_STEPS, Use("measure_strength")],
            keys={"files", "positions", "crs", "reference", "strong_above"},
            calibration_keys=["reference"],
            first_keys=first_keys,
        )
    ],
    propose=propose,
    delivery=delivery,
    workbench=workbench,
)
