"""Builds a survey's nodes: merges each step's parameters from all the places that can set them, and checks them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from flows.application import applications
from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError, Place
from flows.catalog.files import FileFinder, RawLine, is_pattern, is_result
from flows.catalog.model import Catalog, LineKeys, Survey
from flows.recipes.chains import CHAINS, MERGE, Use, expand
from gprlib.core import registry
from gprlib.core.declaration import Input
from gprlib.core.errors import ParameterError, suggest
from tasks.graph import Job, Node, Output, declaration

Inputs = Node | tuple[Node, ...]


class SurveyBuilder:
    """What a recipe builds one survey's nodes with. Building reads no samples and computes nothing.

    A step's parameters come from the recipe, then the survey's `params:`, then the line's, then `--set`.
    """

    name: str
    survey: Survey
    catalog: Catalog

    def __init__(self, campaign: Campaign, name: str, finder: FileFinder) -> None:
        self.campaign = campaign
        self.name = name
        self.catalog = campaign.catalog
        self.survey = campaign.catalog.surveys[name]
        self.place: Place = ("surveys", name)
        self.finder = finder
        self.line_names: list[str] = []
        # By line and label: the step, and all that a `params:` entry would have to say to repeat it.
        self.resolved: dict[tuple[str, str], tuple[str, dict[str, Any]]] = {}
        self.places: dict[tuple[str, str], dict[str, Place]] = {}  # likewise: where each given parameter was set
        self.labels: dict[str, None] = {}  # of all the recipe's steps, on or off
        self.required: set[str] = set()
        self._side_files: dict[tuple[str, str], Node] = {}
        self._validated: dict[str, dict[str, Any]] = {}

    def error(self, place: Place, message: str) -> CatalogError:
        """Return an error at a key of the survey, such as `("layers", 0)`, or with `()` at the survey itself."""
        return self.campaign.document.error((*self.place, *place), message)

    def lines(self) -> list[RawLine]:
        """Return the survey's lines, without those that are turned off or are the recipe's calibration recordings."""
        recipes = [recipe for application in applications() for recipe in application.recipes]
        keys = [key for recipe in recipes if recipe.name == self.survey.recipe_name for key in recipe.calibration_keys]
        # A pattern such as *.DZT also finds the calibration recordings.
        calibrating = {node.raw.name for node in self.calibration_files(*keys).values() if node and node.raw}
        return [line for line in self.chosen(self.finder.lines(self.file_names())) if line.raw.name not in calibrating]

    def file_names(self) -> list[str]:
        """Return the files that `files:` names.

        A missing file fails alone. But finding none at all is a mistake, which must not cost the results.
        """
        if not self.survey.files:
            raise self.error((), f"The survey '{self.name}' has no `files:`. Name its radar files.")
        matches = [self.finder.match(pattern) for pattern in self.survey.files]
        names = []
        for index, (pattern, found) in enumerate(zip(self.survey.files, matches, strict=True)):
            if not found and (
                is_pattern(pattern) or not (any(matches) or (self.campaign.root / pattern).parent.is_dir())
            ):
                message = f"No file matches '{pattern}'. Paths start from the catalog's folder, {self.campaign.root}."
                raise self.error(("files", index), message)
            names += [self._outside_results(name, (*self.place, "files", index)) for name in found or [pattern]]
        return names

    def chosen(self, lines: list[RawLine]) -> list[RawLine]:
        """Take note of all the survey's lines, and return those that `lines:` does not turn off."""
        self.line_names = known = [line.name for line in lines]
        for name in self.survey.lines:
            if name not in known:
                raise self.error(("lines", name), f"The survey has no line '{name}'. {suggest(name, known)}")
        return [line for line in lines if self.survey.lines.get(line.name) is not False]

    def read(self, line: RawLine) -> Node:
        """Return the node that reads a line, with the corrections to its header."""
        given, places = self._merge(Use("read", {"part": line.part}, place=self.place), line.name) or ({}, {})
        self.places[line.name, "read"] = places
        return Node(
            self.name,
            line.name,
            "read",
            "read",
            self._validate("read", given, places, self.place),
            raw=line.raw,
        )

    def start(self, line: RawLine, placed: bool = False) -> list[Node]:
        """Return the node that reads a line, followed by one that sets its positions if the catalog gives any.

        A line that its grid has `placed` needs no coordinates of its own for `crs:` to apply to.
        """
        nodes = [self.read(line)]
        params, place = {}, self.place
        for level, where in self.levels(line.name):
            for key in ("positions", "crs"):
                if getattr(level, key):
                    params[key], place = getattr(level, key), where
        if "positions" in params or (params and not placed):
            nodes.append(
                self.node(line.name, Use("set_positions", params, place=place, name="positions"), line=nodes[0])
            )
        return nodes

    def node(self, line: str, use: Use, /, **inputs: Inputs | None) -> Node:
        """Return the node of a step that the recipe cannot do without. `inputs` are nodes, by the step's arguments."""
        self.required.add(use.label)
        made = self.optional_node(line, use, **inputs)
        if made is None:
            raise self.error(("params", use.label), f"This recipe needs {use.label}, so it cannot be turned off.")
        return made

    def optional_node(self, line: str, use: Use, /, **inputs: Inputs | None) -> Node | None:
        """Return the node of a step, or None if it is turned off, or is optional and was not asked for."""
        self.labels[use.label] = None
        merged = self._merge(use, line)
        if merged is None:
            return None
        given, places = merged
        self.places[line, use.label] = places
        step = declaration(use.step)
        place = use.place or self.place
        wired = {name: node for name, node in inputs.items() if node is not None}
        files = {name: given[name] for name in step.inputs if given.get(name)}
        for name, wanted in list(step.inputs.items())[1:]:
            file = given.pop(name, None)
            if file is not None:
                wired[name] = self.side_file(file, wanted, line, places[name])
            elif wanted.required and name not in wired:
                raise self.campaign.document.error(place, f"{use.step} needs {name}. {step.help.get(name, '')}")
        params = self._validate(use.step, given, places, place)
        # What the survey's own keys set stays with those keys.
        from_keys = {name for name in use.params if not step.is_chainable and given.get(name) is use.params[name]}
        self.resolved[line, use.label] = (use.step, {n: v for n, v in (params | files).items() if n not in from_keys})
        return Node(self.name, line, use.label, use.step, params, wired)

    def chain(self, first: list[Node], uses: Iterable[Use], **shared: Node | None) -> list[Node]:
        """Return `first` and the steps that follow it. Each takes those of the `shared` inputs that it can use."""
        nodes = list(first)
        for use in uses:
            main, *others = declaration(use.step).inputs
            inputs = {main: nodes[-1], **{name: shared[name] for name in others if name in shared}}
            use = replace(use, optional=False) if shared.get(use.switched_on_by or "") else use
            if made := self.optional_node(nodes[0].line, use, **inputs):
                nodes.append(made)
        return nodes

    def listed_steps(self) -> list[Use]:
        """Return the steps that the survey's `recipe:` stands for, where that is a list of steps."""
        return expand(self.campaign, self.survey.recipe, (*self.place, "recipe"))

    def line_steps(self, built_in: Sequence[Use]) -> list[Use]:
        """Return the steps for each line of a recipe that gathers them: `line_recipe:`, or else the built-in ones."""
        uses = expand(self.campaign, self.survey.line_recipe, (*self.place, "line_recipe")) or list(built_in)
        if any(use.step == MERGE for use in uses):
            raise self.error(("line_recipe",), "This recipe keeps its lines apart. Remove merge_lines.")
        return uses

    def required_chain(self, first: Node, *steps: str) -> list[Node]:
        """Return the nodes of steps that follow `first` and cannot be turned off."""
        nodes = [first]
        for name in steps:
            nodes.append(self.node(first.line, Use(name), **{next(iter(declaration(name).inputs)): nodes[-1]}))
        return nodes[1:]

    def line_table(self, line: str, lines: list[str], wanted: Input) -> Node | None:
        """Return the node that selects a line's rows from the table under the key `wanted.name`, if there is one."""
        named = [(level, place) for level, place in self.levels(line) if getattr(level, wanted.name)]
        if not named:
            return None
        level, place = named[-1]
        file = getattr(level, wanted.name)
        table = self.side_file(file, wanted, line, (*place, wanted.name))
        # Lines that are left out may still have rows in the table.
        names = sorted({*lines, *self.survey.lines})
        params = {
            "name": line,
            "names": names,
            "shared": level is self.survey and "{line}" not in file and len(names) > 1,
            "needs_unit": False,
        }
        return Node(self.name, line, f"select_{wanted.name}", "select_rows", params, {"table": table})

    def calibration_files(self, *keys: str) -> dict[str, Node | None]:
        """Return, for each of these keys, the node that reads the recording which the survey names there, or None."""
        files = {key: getattr(self.survey, key) for key in keys}
        return {
            key: self.side_file(file, Input(key, True, None), "", (*self.place, key)) if file else None
            for key, file in files.items()
        }

    def job(self, target: Node, outputs: Iterable[Output] = (), stage: int = 0) -> Job:
        """Return the job that computes `target` and writes the outputs. Jobs of a later stage wait for earlier ones."""
        return Job(self.name, target.line, (target,), tuple(outputs), stage)

    def side_file(self, file: Any, wanted: Input, line: str, place: Place) -> Node:
        """Return the node that reads a file which a step takes as an input. `{line}` stands for the line's name."""
        if not isinstance(file, str):
            raise self.campaign.document.error(place, f"{wanted.name} should be a file's name, not {file!r}.")
        name = self._outside_results(self.finder.one(file.replace("{line}", line)), place)
        kind = wanted.table_kind or ""
        if (name, kind) not in self._side_files:
            self._side_files[name, kind] = (
                Node(self.name, name, f"read_{kind}", "read_table", {"kind": kind}, raw=self.finder.table(name))
                if kind
                else self.read(RawLine(name, self.finder.recording(name)[0]))
            )
        return self._side_files[name, kind]

    def check_all_used(self) -> None:
        """Refuse parameters for a step that the recipe lacks, which would silently do nothing."""
        named = [(label, (*place, "params", label)) for line, place in self.levels(None) for label in line.params]
        named += [(s.label, (s.text,)) for s in self.campaign.settings if s.survey == self.name and s.label != "read"]
        for label, place in named:
            if label in self.labels and f"{label}#2" in self.labels:
                message = f"The recipe has {label} more than once. Say which you mean: '{label}#1', '{label}#2'."
                raise self.campaign.document.error(place, message)
            if label.removesuffix("#1") not in self.labels:
                message = f"The recipe of '{self.name}' has no step '{label}'. {self._way_to(label)}"
                raise self.campaign.document.error(place, message)

    def _way_to(self, step: str) -> str:
        """Return advice for a user who gave parameters to a step that the recipe lacks."""
        recipe = self.survey.recipe[0] if len(self.survey.recipe) == 1 else None
        if not (
            isinstance(recipe, str) and recipe in CHAINS and step in registry.steps() and declaration(step).is_chainable
        ):
            return suggest(step, self.labels)
        others = [name for name, uses in CHAINS.items() if any(use.step == step for use in uses)]
        return f"Add it with `recipe: [{recipe}, {step}]`" + (f", or use the recipe `{others[0]}`." if others else ".")

    def _outside_results(self, name: str, place: Place) -> str:
        if is_result(name):
            raise self.campaign.document.error(
                place, f"{name} lies in results/, which runs rewrite. Copy it elsewhere."
            )
        return name

    def line_keys(self, line: str) -> LineKeys:
        """Return the keys that hold for one line: those that its entry under `lines:` gives, and else the survey's."""
        own = self.survey.lines.get(line)
        return self.survey.model_copy(update={key: getattr(own, key) for key in own.model_fields_set} if own else {})

    def levels(self, line: str | None) -> Iterator[tuple[LineKeys, Place]]:
        """Yield the survey's settings and then those of `line`, or of every line if it is None, with their places."""
        yield self.survey, self.place
        for name in self.survey.lines if line is None else [line]:
            if settings := self.survey.lines.get(name):
                yield settings, (*self.place, "lines", name)

    def _merge(self, use: Use, line: str) -> tuple[dict[str, Any], dict[str, Place]] | None:
        """Return a step's parameters and where each was set, or None if the step is off. Later places win."""
        layers: list[tuple[Any, Place]] = []
        names = (use.label, f"{use.label}#1")
        for level, place in self.levels(line):
            if use.step == "read":
                layers.append((level.header, (*place, "header")))
            else:
                layers += [(level.params[n], (*place, "params", n)) for n in names if n in level.params]
        settings = (s for s in self.campaign.settings if s.survey == self.name and s.label in names)
        layers += [({s.parameter: s.value}, (s.text,)) for s in settings]
        given, places = dict(use.params), {name: (*(use.place or self.place), name) for name in use.params}
        wanted = not use.optional
        for params, place in layers:
            wanted = params not in (False, "off")
            if isinstance(params, dict):
                given |= params
                places |= {name: (*place, name) for name in params}
            elif params not in (None, True, False, "on", "off"):
                message = f"Write the parameters of {use.step} as {{parameter: value}}, or false to turn it off."
                raise self.campaign.document.error(place, message)
        return (given, places) if wanted else None

    def _validate(self, step: str, given: dict[str, Any], places: dict[str, Place], place: Place) -> dict[str, Any]:
        call = repr((step, given))
        if call not in self._validated:
            try:
                self._validated[call] = declaration(step).validate(given)
            except ParameterError as error:
                raise self.campaign.document.error(places.get(error.parameter or "", place), str(error)) from None
        return self._validated[call]
