"""The recipe `pavement`: from raw lines to layer thickness and the verdict on each lot."""

from dataclasses import replace
from typing import Any

from flows.application import Recipe
from flows.applications.pavement.keys import PavedGroup, PavementKeys, PavementLineKeys
from flows.applications.pavement.proposals import first_keys
from flows.catalog.files import RawLine
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.products import extras, output, result
from gprlib.acceptance.chainage import parse_chainage
from gprlib.core.declaration import Input
from gprlib.io.user_tables.kinds import plain
from gprlib.pavement.plots.section import interpreted_figure
from gprlib.pavement.plots.thickness import cores_figure, thickness_figure
from gprlib.pavement.thickness.export import write_part
from tasks.graph import Job, Node, Output

BEFORE_FLATTENING = [Use("repair_traces"), Use("remove_static")]
AFTER_FLATTENING = [Use("normalize_distance"), *optional("set_length", "flip", "cut")]
STEPS = [
    *map(Use, ("calibrate_plate", "check_instrument")),
    *BEFORE_FLATTENING,
    Use("estimate_wavelet", optional=True),
    Use("flatten_surface"),
    *AFTER_FLATTENING,
    *map(
        Use,
        (
            "pick_interfaces",
            "edit_picks",
            "measure_layers",
            "calibrate_cores",
            "air_voids",
            "set_chainage",
            "assess_lots",
        ),
    ),
]
CALIBRATION = "calibration"  # the line that the plate's steps belong to


def build(builder: SurveyBuilder) -> list[Job]:
    """Return a job for the checks of the instrument if there is a plate recording, and one for each line."""
    _check_survey(builder)
    files = builder.calibration_files("plate", "air", "plate_after")
    jobs, calibration = [], None
    if files["plate"]:
        calibration = builder.node(CALIBRATION, Use("calibrate_plate"), **files)
        limits = Use(
            "check_instrument", PavementKeys.of(builder.survey).instrument, place=(*builder.place, "instrument")
        )
        checks = builder.node(CALIBRATION, limits, calibration=calibration)
        jobs.append(
            builder.job(checks, [result(builder, "instrument", checks), _csv(builder, "instrument", checks, "whole")])
        )
    lines = builder.lines()
    if not lines:
        raise builder.error(
            ("files",), "The survey has no line but its plate and air recordings. Name the road's files."
        )
    return jobs + [_line_job(builder, line, lines, calibration, files["air"]) for line in lines]


def _line_job(
    builder: SurveyBuilder, line: RawLine, lines: list[RawLine], calibration: Node | None, air: Node | None
) -> Job:
    """Return the job that takes one line to its layers and, unless a road judges it, to its lots."""
    name, names = line.name, [each.name for each in lines]
    groups = (builder.catalog.groups[each] for each in builder.campaign.groups_of(builder.name))
    roads = [group for group in groups if isinstance(group, PavedGroup)]
    chainage = _chainage(builder, name, bool(roads))

    nodes, calibration = _flattened(builder, line, calibration, air)
    section = nodes[-1]
    picks = builder.line_table(name, names, Input("picks", True, "layer_picks"))
    layers = _measured(builder, section, calibration, picks)
    cores = builder.line_table(name, names, Input("cores", True, "cores"))
    if cores:
        layers = _calibrated(builder, layers, cores, in_us_units=chainage.get("notation") == "us")
    else:
        _check_velocities(builder, roads)

    title = {"title": f"{builder.name} / {name}"}
    outputs: list[Output] = []
    if roads:  # the line has no chainage or lots of its own, but `--set` may still place it by this name
        builder.labels["set_chainage"] = None
        target, look = layers, title | {"distance_in": chainage["notation"]}
    else:
        layers = builder.node(name, _use(builder, "set_chainage", chainage, "chainage"), layers=layers)
        target, outputs = _lots(builder, name, layers, title)
        look = title
    outputs += [
        result(builder, name, section),
        result(builder, f"{name}.layers", layers),
        _csv(builder, f"{name}.layers", layers, "layers"),
        output(builder, f"{name}.png", interpreted_figure, look, line=section, layers=layers),
        *extras(builder, nodes, name),
    ]
    if cores:
        outputs.append(_csv(builder, f"{name}.cores", layers, "cores"))
        outputs.append(output(builder, f"{name}.cores.png", cores_figure, title, layers=layers))
    return builder.job(target, outputs, stage=1)


def _use(builder: SurveyBuilder, step: str, params: dict[str, Any] | None = None, key: str = "layers") -> Use:
    """Return a use of a step whose wrong parameters are blamed on this key of the survey."""
    return Use(step, params or {}, place=(*builder.place, key))


def _flattened(builder: SurveyBuilder, line: RawLine, plate: Node | None, air: Node | None) -> tuple[list[Node], Node]:
    """Return the steps from a raw line to a section with a flat surface, and the calibration that they use.

    Without a plate's calibration, the pulse is estimated from the line itself.
    """
    antenna = PavementKeys.of(builder.survey).antenna or ("air" if air or plate else "ground")
    repair, *others = BEFORE_FLATTENING
    nodes = builder.chain(builder.start(line), [replace(repair, params={"bouncing": antenna == "air"}), *others])
    estimate = _use(builder, "estimate_wavelet", {"antenna": antenna})
    calibration = plate or builder.node(line.name, estimate, line=nodes[-1])
    flat = builder.node(line.name, _use(builder, "flatten_surface"), line=nodes[-1], calibration=calibration, air=air)
    return builder.chain([*nodes, flat], AFTER_FLATTENING), calibration


def _measured(builder: SurveyBuilder, section: Node, calibration: Node, picks: Node | None) -> Node:
    """Return the node that gives a line's layers, from its picked interfaces with the user's own picks applied."""
    layers, name = PavementKeys.of(builder.survey).layers, section.line
    designs = [layer.model_dump(include={"name", "design_m"}) for layer in layers]
    picking = _use(builder, "pick_interfaces", {"layers": designs})
    interfaces = builder.node(name, picking, line=section, calibration=calibration)
    if picks:
        editing = _use(builder, "edit_picks")
        interfaces = builder.node(
            name, editing, interfaces=interfaces, line=section, calibration=calibration, picks=picks
        )
    velocities = {"velocities_m_per_ns": [layer.velocity_m_per_ns for layer in layers]}
    return builder.node(name, _use(builder, "measure_layers", velocities), interfaces=interfaces)


def _calibrated(builder: SurveyBuilder, layers: Node, cores: Node, in_us_units: bool) -> Node:
    """Return the node that gives the layers calibrated on the line's cores, with air voids unless those are off."""
    if in_us_units:  # a bare number could be in either system, so the table must name its units
        cores = replace(cores, params=cores.params | {"needs_unit": True})
    calibrated = builder.node(layers.line, _use(builder, "calibrate_cores"), layers=layers, cores=cores)
    return builder.optional_node(layers.line, Use("air_voids"), layers=calibrated, cores=cores) or calibrated


def _check_velocities(builder: SurveyBuilder, roads: list[PavedGroup]) -> None:
    """Refuse a line without cores if no plate, no road's cores and no given values supply its velocities."""
    all_given = all(layer.velocity_m_per_ns for layer in PavementKeys.of(builder.survey).layers)
    if not (builder.survey.plate or any(road.cores for road in roads) or all_given):
        raise builder.error(
            ("layers",),
            "Thickness needs velocities. Give the survey a `plate:` or `cores:`, or each layer its velocity_m_per_ns.",
        )


def _chainage(builder: SurveyBuilder, line: str, on_road: bool) -> dict[str, Any]:
    """Return the parameters of set_chainage for a line. On a road, only the notation counts here."""
    units = builder.campaign.catalog.units_of(builder.name)
    given = {
        key: value for level, _ in builder.levels(line) for key, value in PavementLineKeys.of(level).chainage.items()
    }
    return {"notation": units} if on_road else ({"notation": units} if units == "us" else {}) | given


def _lots(builder: SurveyBuilder, name: str, layers: Node, title: dict[str, str]) -> tuple[Node, list[Output]]:
    """Return the node that judges a line's lots, and the files that show them."""
    survey = PavementKeys.of(builder.survey)
    try:
        parse_chainage(layers.params["start"], layers.params["notation"])
    except ValueError as error:
        raise builder.error(("chainage", "start"), str(error)) from None
    limits = [layer.model_dump(include={"name", "min_m", "max_m"}) for layer in survey.layers]
    use = Use("assess_lots", {**survey.acceptance, "limits": limits}, place=(*builder.place, "acceptance"))
    lots = builder.node(name, use, layers=layers)
    return lots, [
        result(builder, f"{name}.lots", lots),
        _csv(builder, f"{name}.lots", lots, "whole"),
        *(_csv(builder, f"{name}.{part}", lots, part) for part in ("sublots", "deficient", "gaps")),
        output(
            builder,
            f"{name}.thickness.png",
            thickness_figure,
            title,
            layers=layers,
            lots=lots,
        ),
    ]


def _csv(builder: SurveyBuilder, stem: str, table: Node, part: str) -> Output:
    return output(builder, f"{stem}.csv", write_part, {"part": part}, table=table)


def _check_survey(builder: SurveyBuilder) -> None:
    """Refuse layers without names of their own, and calibration keys that contradict each other."""
    survey, plate, air = PavementKeys.of(builder.survey), builder.survey.plate, builder.survey.air
    if not survey.layers:
        raise builder.error((), "pavement needs `layers:`, from the top, such as [{name: wearing}, {name: binder}].")
    names = [plain(layer.name) for layer in survey.layers]
    for index, layer in enumerate(survey.layers):
        if not names[index] or names.index(names[index]) != index or "/" in layer.name or names[index] == "surface":
            raise builder.error(
                ("layers", index), "Each layer needs a name of its own, with no / in it, and other than `surface`."
            )
    if survey.antenna == "ground" and (plate or air):
        raise builder.error(
            ("antenna",), "A plate and an air recording are for an antenna in the air. Remove them, or this key."
        )
    if survey.plate_after and not plate:
        raise builder.error(("plate_after",), "It is compared with the plate before the survey. Add that as `plate:`.")
    if survey.plate_after and survey.plate_after == plate:
        raise builder.error(("plate_after",), "It is the same file as `plate:`. Name the recording made afterwards.")
    if survey.instrument and not plate:
        raise builder.error(
            ("instrument",), "The instrument is checked on the plate recording. Give the survey a `plate:`."
        )


RECIPE = Recipe(
    name="pavement",
    title="Pavement, as layer thickness",
    hint="layer thickness; add  layers:  and  plate:  or  cores:",
    build=build,
    steps=STEPS,
    keys={"files", "positions", "crs", "plate", "air", "picks", *PavementKeys.model_fields},
    first_keys=first_keys,
    calibration_keys=("plate", "plate_after", "air"),
)
