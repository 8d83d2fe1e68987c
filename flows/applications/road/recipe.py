"""A road: from its surveys' passes to lots, pay, pictures and maps."""

from collections.abc import Mapping
from typing import Any

from flows.applications.pavement.keys import PavementKeys, PavementLayer, PavementLineKeys
from flows.applications.road.keys import CentrelinePass, RoadCatalogKeys
from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError, Place
from flows.catalog.files import is_result
from flows.recipes.builder import Inputs, SurveyBuilder
from gprlib.core.errors import ParameterError, suggest
from gprlib.io.hdf5 import save
from gprlib.roads.outputs.export import write_part, write_summary
from gprlib.roads.outputs.maps import write_map
from gprlib.roads.outputs.plots import diagram_figure, plan_figure
from gprlib.roads.outputs.tables import OF_LOTS, OF_READINGS
from tasks.graph import Job, Node, Output, Writer, declaration

LINE = "road"  # the line that a road's own steps belong to
STAGE = 2  # after the passes
MAPS = ("map.gpkg", "map.dxf", "map.kml", "shapefiles/centreline.shp")
# The catalog's key for each parameter that a key of the road sets.
KEYS = {"job_from": "from", "job_to": "to", "ties": "centreline", "offset_m": "centreline"}


def build(campaign: Campaign, name: str, surveys: Mapping[str, SurveyBuilder], jobs: list[Job]) -> list[Job]:
    """Return the one job of a road, given the builders and the jobs of its surveys."""
    return [RoadBuilder(campaign, name, surveys).job(jobs)]


def check(campaign: Campaign, name: str) -> None:
    """Refuse a road whose surveys have a contract of their own, or cores beside the road's."""
    road = RoadCatalogKeys.of(campaign.catalog).roads[name]
    for member in road.surveys:
        survey = campaign.catalog.surveys[member]
        if PavementKeys.of(survey).acceptance:
            message = f"'{member}' is judged as a part of the road '{name}'. Move `acceptance:` there."
            raise campaign.document.error(("surveys", member, "acceptance"), message)
        levels = [survey, *(line for line in survey.lines.values() if line)]
        if road.cores and any(PavementLineKeys.of(level).cores for level in levels):
            message = f"The road '{name}' has cores too, and they would calibrate twice. Put all in the road's."
            raise campaign.document.error(("surveys", member, "cores"), message)


class RoadBuilder:
    """Builds the nodes of one road, and blames each wrong parameter on the key that set it."""

    def __init__(self, campaign: Campaign, name: str, surveys: Mapping[str, SurveyBuilder]) -> None:
        self.campaign, self.name, self.surveys = campaign, name, surveys
        self.road = RoadCatalogKeys.of(campaign.catalog).roads[name]
        self.finder = surveys[self.road.surveys[0]].finder

    def error(self, place: Place, message: str) -> CatalogError:
        return self.campaign.document.error(("roads", self.name, *place), message)

    def job(self, jobs: list[Job]) -> Job:
        """Return the job that places, pools, judges and pays the passes. `jobs` are those of the road's surveys."""
        road = self.road
        passes = {
            f"{name}/{job.line}": job.targets[0]
            for name in road.surveys
            for job in jobs
            if job.survey == name and job.stage
        }
        layout = self._layout(passes)
        placed = tuple(self._placed(self.surveys[node.survey], node, layout) for node in passes.values())
        cores = None
        if sheet := self._table(road.cores, "road_cores", "cores"):
            cores = self._node("place_cores", {"layers": self._designs()}, cores=sheet, road=layout)
        pooling = {"names": list(passes), "repairs": self._plain("repairs")}
        readings = self._node("pool_passes", pooling, "calibration", passes=placed, road=layout, cores=cores)
        contract = {"limits": self._limits(), "exclude": self._plain("exclude")}
        table = self._table(road.lots, "lots", "lots")
        lots = self._node("assess_road", contract, "acceptance", readings=readings, lots=table)
        pay = self._node("pay_lots", {}, "payment", lots=lots)
        intervals = self._node("tabulate_road", {"interval_m": road.interval_m}, readings=readings, road=layout)
        return Job(self.name, LINE, (lots, pay), tuple(self._outputs(layout, readings, lots, pay, intervals)), STAGE)

    def _outputs(self, layout: Node, readings: Node, lots: Node, pay: Node, intervals: Node) -> list[Output]:
        """Return the road's results, tables, pictures and, if it has a centreline, maps."""

        def output(name: str, writer: Writer, options: dict[str, Any], **inputs: Inputs) -> Output:
            return Output(f"{self.name}/{name}", writer, inputs, options)

        parts = {"lots": lots, "pay": pay, "thickness": intervals}
        outputs = [output(f"{n}.h5", save, {}, value=v) for n, v in (parts | {"readings": readings}).items()]
        parts |= dict.fromkeys(OF_LOTS, lots) | dict.fromkeys(OF_READINGS, readings)
        outputs += [output(f"{n}.csv", write_part, {"part": n}, table=v) for n, v in parts.items()]
        outputs.append(output("summary.txt", write_summary, {}, table=pay))
        for name, draw in (("plan", plan_figure), ("diagram", diagram_figure)):
            title = {"title": self.name}
            outputs.append(output(f"{name}.png", draw, title, readings=readings, lots=lots))
        drawn: dict[str, Inputs] = {"road": layout, "intervals": intervals, "lots": lots, "pay": pay}
        for name in MAPS if self.road.centreline else ():
            outputs.append(output(name, write_map, {}, **drawn))
        return outputs

    def _layout(self, passes: dict[str, Node]) -> Node:
        """Return the node that lays out the centreline, the chainage and the lanes."""
        road, inputs = self.road, {}
        params = road.model_dump(include={"lanes", "notation", "equations", "crs", "alignment", "start", "reverse"})
        params |= dict(zip(("job_from", "job_to"), road.ends, strict=True))
        params["units"] = self.campaign.catalog.units_of(self.name)
        if isinstance(given := road.centreline, CentrelinePass):
            if given.line not in passes:
                raise self.error(("centreline",), f"The road has no pass '{given.line}'. {suggest(given.line, passes)}")
            params |= given.model_dump(include={"ties", "offset_m"})
            inputs["driven"] = passes[given.line]
        elif table := self._table(given, "centreline", "centreline"):
            inputs["centreline"] = table
        elif None in road.ends:
            raise self.error((), "A road needs a `centreline:`; or, if it was driven without GPS, `from:` and `to:`.")
        return self._node("lay_out_road", params, **inputs)

    def _placed(self, survey: SurveyBuilder, layers: Node, layout: Node) -> Node:
        """Return the node that places a pass on the road. It belongs to the pass, so that its warnings name that."""
        given: dict[str, Any] = {}
        places: dict[str, Place] = {}
        for level, place in survey.levels(layers.line):
            chainage = PavementLineKeys.of(level).chainage
            given |= chainage
            places |= dict.fromkeys(chainage, (*place, "chainage"))
        settings = (s for s in self.campaign.settings if s.survey == survey.name and s.label == "set_chainage")
        given |= {setting.parameter: setting.value for setting in settings}
        given.pop("notation", None)
        try:
            params = declaration("place_pass").validate(given)
        except ParameterError as error:
            raise self.campaign.document.error(places.get(error.parameter or "", survey.place), str(error)) from None
        number = self.campaign.groups_of(survey.name).index(self.name) + 1
        label = "place_pass" if number == 1 else f"place_pass#{number}"
        return Node(survey.name, layers.line, label, "place_pass", params, {"layers": layers, "road": layout})

    def _node(self, step: str, params: dict[str, Any], key: str | None = None, /, **inputs: Inputs | None) -> Node:
        """Return the node of one of the road's own steps. The road's `key` holds the step's other parameters."""
        own = getattr(self.road, key) if key else {}
        for name in set(own) & set(params):
            raise self.error((key or "", name), f"`{name}` does not belong under `{key}:`. Move it, or remove it.")
        try:
            checked = declaration(step).validate({n: v for n, v in (params | own).items() if v not in (None, [])})
        except ParameterError as error:
            name = error.parameter or ""
            place = (key or "", name) if name in own else (KEYS.get(name, name),)
            raise self.error(place, str(error).replace(step, key or step)) from None
        return Node(self.name, LINE, step, step, checked, {n: node for n, node in inputs.items() if node})

    def _plain(self, key: str) -> list[dict[str, Any]]:
        return [each.model_dump() for each in getattr(self.road, key)]

    def _table(self, file: str | None, kind: str, key: str) -> Node | None:
        """Return the node that reads the table which the road names under `key`, if it names one."""
        if file is None:
            return None
        if is_result(name := self.finder.one(file)):
            raise self.error((key,), f"{name} lies in results/, which runs rewrite. Copy it elsewhere.")
        return Node(self.name, name, f"read_{kind}", "read_table", {"kind": kind}, raw=self.finder.table(name))

    def _layers(self) -> list[list[PavementLayer]]:
        """Return the layers of each of the road's surveys."""
        return [PavementKeys.of(builder.survey).layers for builder in self.surveys.values()]

    def _designs(self) -> list[dict[str, Any]]:
        """Return every layer from the top, as the survey with the most of them lists them."""
        lists = sorted(self._layers(), key=len)[::-1]
        found: dict[str, dict[str, Any]] = {}
        for layer in (layer for layers in lists for layer in layers):
            found.setdefault(layer.name, layer.model_dump(include={"name", "design_m"}))
        return list(found.values())

    def _limits(self) -> list[dict[str, Any]]:
        """Return the limits. A layer's own min_m and max_m hold unless the road has a limit of that name."""
        limits = self._plain("limits")
        own: dict[str, dict[str, Any]] = {}
        for layers in self._layers():
            for layer in layers:
                if (layer.min_m or layer.max_m) and all(layer.name != limit["name"] for limit in limits):
                    limit = layer.model_dump(include={"name", "min_m", "max_m"})
                    if own.setdefault(layer.name, limit) != limit:
                        message = f"The surveys give {layer.name} different limits. Give it one under `limits:`."
                        raise self.error(("surveys",), message)
        return [*own.values(), *limits]
