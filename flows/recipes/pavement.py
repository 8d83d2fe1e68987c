"""The recipe `pavement`: from raw lines to layer thickness and the verdict on each lot."""

from typing import Any

from flows.catalog.files import RawLine
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.products import extras, output, result
from gprlib.declaration import Input
from gprlib.pavement.chainage import parse_chainage
from gprlib.tables.kinds import plain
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
    _check_survey(builder)
    files = builder.calibration_files()
    jobs, calibration = [], None
    if files["plate"]:
        calibration = builder.node(CALIBRATION, Use("calibrate_plate"), **files)
        limits = Use("check_instrument", builder.survey.instrument, place=(*builder.place, "instrument"))
        checks = builder.node(CALIBRATION, limits, calibration=calibration)
        jobs.append(
            builder.job(checks, [result(builder, "instrument", checks), _csv(builder, "instrument", checks, "whole")])
        )
    # A pattern such as *.DZT also finds the calibration recordings.
    calibrating = {node.raw.name for node in files.values() if node and node.raw}
    lines = [line for line in builder.lines() if line.raw.name not in calibrating]
    if not lines:
        raise builder.error(
            ("files",), "The survey has no line but its plate and air recordings. Name the road's files."
        )
    return jobs + [_line_job(builder, line, lines, calibration, files["air"]) for line in lines]


def _line_job(
    builder: SurveyBuilder, line: RawLine, lines: list[RawLine], calibration: Node | None, air: Node | None
) -> Job:
    survey, name = builder.survey, line.name

    def node(step: str, params: dict[str, Any] | None = None, key: str = "layers", **inputs: Node | None) -> Node:
        return builder.node(name, Use(step, params or {}, place=(*builder.place, key)), **inputs)

    nodes = builder.chain(builder.start(line), BEFORE_FLATTENING)
    antenna = survey.antenna or ("air" if air else "ground")
    calibration = calibration or node("estimate_wavelet", {"antenna": antenna}, line=nodes[-1])
    nodes = builder.chain(
        [*nodes, node("flatten_surface", line=nodes[-1], calibration=calibration, air=air)], AFTER_FLATTENING
    )
    section = nodes[-1]
    design = [layer.model_dump(include={"name", "design_m"}) for layer in survey.layers]
    layers = node("pick_interfaces", {"layers": design}, line=section, calibration=calibration)
    if picks := builder.line_table(name, [each.name for each in lines], Input("picks", True, "layer_picks")):
        layers = node("edit_picks", interfaces=layers, line=section, calibration=calibration, picks=picks)
    layers = node(
        "measure_layers",
        {"velocities_m_per_ns": [layer.velocity_m_per_ns for layer in survey.layers]},
        interfaces=layers,
    )
    if cores := builder.line_table(name, [each.name for each in lines], Input("cores", True, "cores")):
        layers = node("calibrate_cores", layers=layers, cores=cores)
        layers = builder.optional_node(name, Use("air_voids"), layers=layers, cores=cores) or layers
    elif not survey.plate and not all(layer.velocity_m_per_ns for layer in survey.layers):
        raise builder.error(
            ("layers",),
            "Thickness needs velocities. Give the survey a `plate:` or `cores:`, or each layer its velocity_m_per_ns.",
        )
    chainage = {key: value for level, _ in builder.levels(name) for key, value in level.chainage.items()}
    layers = node("set_chainage", chainage, "chainage", layers=layers)
    try:
        parse_chainage(layers.params["start"], layers.params["notation"])
    except ValueError as error:
        raise builder.error(("chainage", "start"), str(error)) from None
    limits = [layer.model_dump(include={"name", "min_m", "max_m"}) for layer in survey.layers]
    lots = node("assess_lots", {**survey.acceptance, "limits": limits}, "acceptance", layers=layers)

    title = {"title": f"{builder.name} / {name}"}
    outputs = [
        result(builder, name, section),
        result(builder, f"{name}.layers", layers),
        result(builder, f"{name}.lots", lots),
        _csv(builder, f"{name}.layers", layers, "layers"),
        _csv(builder, f"{name}.lots", lots, "whole"),
        *(_csv(builder, f"{name}.{part}", lots, part) for part in ("sublots", "deficient")),
        output(builder, f"{name}.png", "plots.pavement:interpreted_figure", title, line=section, layers=layers),
        output(builder, f"{name}.thickness.png", "plots.pavement:thickness_figure", title, layers=layers, lots=lots),
        *extras(builder, nodes, name),
    ]
    if cores:
        outputs.append(_csv(builder, f"{name}.cores", layers, "cores"))
        outputs.append(output(builder, f"{name}.cores.png", "plots.pavement:cores_figure", title, layers=layers))
    return builder.job(lots, outputs, stage=1)


def _csv(builder: SurveyBuilder, stem: str, table: Node, part: str) -> Output:
    return output(builder, f"{stem}.csv", "pavement.export:write_part", {"part": part}, table=table)


def _check_survey(builder: SurveyBuilder) -> None:
    survey = builder.survey
    if not survey.layers:
        raise builder.error((), "pavement needs `layers:`, from the top, such as [{name: wearing}, {name: binder}].")
    names = [plain(layer.name) for layer in survey.layers]
    for index, layer in enumerate(survey.layers):
        if not names[index] or names.index(names[index]) != index or "/" in layer.name or names[index] == "surface":
            raise builder.error(
                ("layers", index), "Each layer needs a name of its own, with no / in it, and other than `surface`."
            )
    if survey.antenna == "ground" and (survey.plate or survey.air):
        raise builder.error(
            ("antenna",), "A plate and an air recording are for an antenna in the air. Remove them, or this key."
        )
    if survey.instrument and not survey.plate:
        raise builder.error(
            ("instrument",), "The instrument is checked on the plate recording. Give the survey a `plate:`."
        )
