"""A road: from its surveys' passes to lots, pay, pictures and maps."""

from typing import Any

from flows.catalog.campaign import Campaign
from flows.catalog.document import CatalogError, Place
from flows.catalog.files import FileFinder, is_result
from flows.catalog.road_model import CentrelinePass
from flows.recipes.builder import Inputs, SurveyBuilder
from gprlib.core.errors import ParameterError, suggest
from gprlib.roads.outputs.tables import OF_LOTS, OF_READINGS
from tasks.graph import Job, Node, Output, declaration

LINE = "road"  # the line that a road's own steps belong to
STAGE = 2  # after the passes
MAPS = ("map.gpkg", "map.dxf", "map.kml", "shapefiles/centreline.shp")
# The catalog's key for each parameter that a key of the road sets.
KEYS = {"job_from": "from", "job_to": "to", "ties": "centreline", "offset_m": "centreline"}


class RoadBuilder:
    def __init__(self, campaign: Campaign, name: str, finder: FileFinder) -> None:
        self.campaign, self.name, self.finder = campaign, name, finder
        self.road = campaign.catalog.roads[name]

    def error(self, place: Place, message: str) -> CatalogError:
        return self.campaign.document.error(("roads", self.name, *place), message)

    def job(self, surveys: dict[str, SurveyBuilder], jobs: list[Job]) -> Job:
        """`jobs` are those of the surveys."""
        road = self.road
        passes = {
            f"{name}/{job.line}": job.targets[0]
            for name in road.surveys
            for job in jobs
            if job.survey == name and job.stage
        }
        layout = self._layout(passes)
        placed = tuple(self._placed(surveys[node.survey], node, layout) for node in passes.values())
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
        def output(name: str, writer: str, options: dict[str, Any], **inputs: Inputs) -> Output:
            return Output(f"{self.name}/{name}", f"gprlib.{writer}", inputs, options)

        parts = {"lots": lots, "pay": pay, "thickness": intervals}
        outputs = [output(f"{n}.h5", "io.hdf5:save", {}, value=v) for n, v in (parts | {"readings": readings}).items()]
        parts |= dict.fromkeys(OF_LOTS, lots) | dict.fromkeys(OF_READINGS, readings)
        outputs += [
            output(f"{n}.csv", "roads.outputs.export:write_part", {"part": n}, table=v) for n, v in parts.items()
        ]
        outputs.append(output("summary.txt", "roads.outputs.export:write_summary", {}, table=pay))
        for name in ("plan", "diagram"):
            title = {"title": self.name}
            outputs.append(
                output(f"{name}.png", f"roads.outputs.plots:{name}_figure", title, readings=readings, lots=lots)
            )
        drawn: dict[str, Inputs] = {"road": layout, "intervals": intervals, "lots": lots, "pay": pay}
        for name in MAPS if self.road.centreline else ():
            outputs.append(output(name, "roads.outputs.maps:write_map", {}, **drawn))
        return outputs

    def _layout(self, passes: dict[str, Node]) -> Node:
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
        """It belongs to the pass, so that its warnings and errors name that."""
        given: dict[str, Any] = {}
        places: dict[str, Place] = {}
        for level, place in survey.levels(layers.line):
            given |= level.chainage
            places |= dict.fromkeys(level.chainage, (*place, "chainage"))
        settings = (s for s in self.campaign.settings if s.survey == survey.name and s.label == "set_chainage")
        given |= {setting.parameter: setting.value for setting in settings}
        given.pop("notation", None)
        try:
            params = declaration("place_pass").validate(given)
        except ParameterError as error:
            raise self.campaign.document.error(places.get(error.parameter or "", survey.place), str(error)) from None
        number = self.campaign.roads_of(survey.name).index(self.name) + 1
        label = "place_pass" if number == 1 else f"place_pass#{number}"
        return Node(survey.name, layers.line, label, "place_pass", params, {"layers": layers, "road": layout})

    def _node(self, step: str, params: dict[str, Any], key: str | None = None, /, **inputs: Inputs | None) -> Node:
        """`key` is that of the road which holds the step's other parameters."""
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
        if file is None:
            return None
        if is_result(name := self.finder.one(file)):
            raise self.error((key,), f"{name} lies in results/, which runs rewrite. Copy it elsewhere.")
        return Node(self.name, name, f"read_{kind}", "read_table", {"kind": kind}, raw=self.finder.table(name))

    def _designs(self) -> list[dict[str, Any]]:
        """Every layer from the top, as the survey with the most of them lists them."""
        lists = sorted((self.campaign.catalog.surveys[name].layers for name in self.road.surveys), key=len)[::-1]
        found: dict[str, dict[str, Any]] = {}
        for layer in (layer for layers in lists for layer in layers):
            found.setdefault(layer.name, layer.model_dump(include={"name", "design_m"}))
        return list(found.values())

    def _limits(self) -> list[dict[str, Any]]:
        """A layer's own min_m and max_m hold unless the road has a limit of that name."""
        limits = self._plain("limits")
        own: dict[str, dict[str, Any]] = {}
        for name in self.road.surveys:
            for layer in self.campaign.catalog.surveys[name].layers:
                if (layer.min_m or layer.max_m) and all(layer.name != limit["name"] for limit in limits):
                    limit = layer.model_dump(include={"name", "min_m", "max_m"})
                    if own.setdefault(layer.name, limit) != limit:
                        message = f"The surveys give {layer.name} different limits. Give it one under `limits:`."
                        raise self.error(("surveys",), message)
        return [*own.values(), *limits]
