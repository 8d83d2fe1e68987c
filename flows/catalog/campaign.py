"""A checked catalog, with the settings given on the command line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flows.catalog.document import CatalogError, Document, load_document, parse_document
from flows.catalog.model import STEP_OF_KEY, Catalog
from gprlib.declaration import explain
from gprlib.errors import suggest
from gprlib.names import safe_name

DEFAULT_CATALOG = Path("data_catalog.yml")
ONLY_PARAMETERS = "--set changes a step's parameter. Change layers and files, and turn steps off, in the catalog."


@dataclass(frozen=True)
class Setting:
    """One `--set SURVEY.STEP.PARAM=VALUE`."""

    survey: str
    label: str
    parameter: str
    value: Any
    text: str


@dataclass(frozen=True)
class Campaign:
    root: Path
    document: Document
    catalog: Catalog
    settings: tuple[Setting, ...] = ()
    confined: bool = False  # whether paths that lead out of `root` are refused

    def confined_to(self, root: Path) -> "Campaign":
        return replace(self, root=root.absolute(), confined=True)

    def with_step_figures(self) -> "Campaign":
        surveys = {
            name: survey.model_copy(update={"figure": survey.figure.model_copy(update={"steps": True})})
            for name, survey in self.catalog.surveys.items()
        }
        return replace(self, catalog=self.catalog.model_copy(update={"surveys": surveys}))

    def chosen(self, surveys: Sequence[str]) -> list[str]:
        for name in surveys:
            if name not in self.catalog.surveys:
                raise CatalogError(
                    f"{self.document.path} has no survey '{name}'. {suggest(name, self.catalog.surveys)}"
                )
        return [name for name in self.catalog.surveys if name in surveys or not surveys]


def load_campaign(path: Path, settings: Sequence[str] = ()) -> Campaign:
    return check_campaign(load_document(path / DEFAULT_CATALOG if path.is_dir() else path), settings)


def check_campaign(document: Document, settings: Sequence[str] = ()) -> Campaign:
    if not isinstance(document.values, dict):
        raise document.error((), "A catalog needs a `surveys:` section. `gprflow init` writes one to start from.")
    try:
        catalog = Catalog.model_validate(document.values)
    except ValidationError as errors:
        problem = errors.errors()[0]
        place = (*problem["loc"], *filter(None, [problem.get("ctx", {}).get("key")]))
        named = [str(part) for part in problem["loc"] if any(part == known[-1] for known in document.lines)]
        raise document.error(place, f"{'.'.join(named)}{': ' if named else ''}{explain(problem)}") from None
    seen: set[str] = set()
    for name in catalog.surveys:
        if safe_name(name) != name:
            raise document.error(("surveys", name), f"'{name}' cannot be a folder's name. Try '{safe_name(name)}'.")
        if name.lower() in seen:
            raise document.error(("surveys", name), f"Two surveys are named '{name}' but for letter case. Rename one.")
        seen.add(name.lower())
    parsed = tuple(_setting(text, catalog) for text in settings)
    return Campaign(document.path.absolute().parent, document, catalog, parsed)


def _setting(text: str, catalog: Catalog) -> Setting:
    name, equals, value = text.partition("=")
    parts = name.strip().rsplit(".", 2)
    if not equals or len(parts) != 3:
        raise CatalogError(
            f"--set {text}: Write it as SURVEY.STEP.PARAM=VALUE, such as road.bandpass.high_mhz=500. {ONLY_PARAMETERS}"
        )
    survey, label, parameter = parts
    if survey not in catalog.surveys:
        hint = ONLY_PARAMETERS if survey.partition(".")[0] in catalog.surveys else suggest(survey, catalog.surveys)
        raise CatalogError(f"--set {text}: There is no survey '{survey}'. {hint}")
    parsed = parse_document(value, Path(f"--set {text}")).values
    return Setting(survey, STEP_OF_KEY.get(label, label), parameter, parsed, f"--set {text}")
