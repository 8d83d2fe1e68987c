"""What another package imports to add an application. These names keep working in later versions.

docs/architecture.md shows how they fit together, and tests/release/addon is a whole example. Steps and formats are
declared with `gprlib` alone.
"""

from flows.application import Application, Recipe
from flows.catalog.keys import CatalogKeys, ParametersOf, RecordingFile, TableFile
from flows.catalog.proposals import CampaignFolder, FileGroup, Proposal, ProposedKey
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use
from flows.recipes.products import output, result, section_outputs
from tasks.graph import Job

__all__ = [
    "Application",
    "CampaignFolder",
    "CatalogKeys",
    "FileGroup",
    "Job",
    "ParametersOf",
    "Proposal",
    "ProposedKey",
    "Recipe",
    "RecordingFile",
    "SurveyBuilder",
    "TableFile",
    "Use",
    "output",
    "result",
    "section_outputs",
]
