"""The recipe `multi_receiver`: a branch for each receiver, then one velocity field and one stack."""

from dataclasses import replace

from flows.application import Recipe
from flows.applications.multi_offset.keys import MultiOffsetKeys
from flows.catalog.files import RawLine
from flows.recipes.builder import SurveyBuilder
from flows.recipes.chains import Use, optional
from flows.recipes.products import exports, output, result, section_outputs
from gprlib.multi_offset.export import write_layers, write_shifts
from gprlib.multi_offset.plots import gather_figure, layers_figure, overview_figure, properties_figure, shifts_figure
from tasks.graph import Job, Node, Output

WHOLE = "stack"  # the line that the steps after the sort belong to
BEFORE_ALIGNING = [
    *optional("repair_traces"),
    Use("remove_static"),
    Use("normalize_distance"),
    Use("remove_dc"),
    Use("dewow"),
]
AFTER_ALIGNING = [Use("bandpass", {"bandwidth": 1.5})]
MIGRATE_GATHERS = Use("migrate_gathers", optional=True)
AFTER_STACKING = optional("remove_background", "migrate", "envelope", "to_depth")
STEPS = [
    *BEFORE_ALIGNING,
    Use("align_receiver"),
    *AFTER_ALIGNING,
    Use("sort_midpoints"),
    *optional("gain"),
    Use("balance_traces"),
    Use("mute"),
    *optional("super_gathers"),
    Use("semblance"),
    *optional("smooth_spectra"),
    *map(Use, ("pick_velocities", "smooth_velocities", "correct_moveout", "stack_gathers")),
    *map(Use, ("fit_layers", "correct_velocities")),
    *map(Use, ("interval_velocity", "permittivity", "water_content")),
    MIGRATE_GATHERS,
    *AFTER_STACKING,
]


def build(builder: SurveyBuilder) -> list[Job]:
    """Return a job for each receiver, one for the plot of their shifts, and one for the velocities and the stack."""
    survey = MultiOffsetKeys.of(builder.survey)
    branches, recordings = _branches(builder)
    sorted_gathers = builder.node(WHOLE, Use("sort_midpoints"), receivers=tuple(branches))
    gained = builder.chain([sorted_gathers], optional("gain"))
    muted = builder.chain(gained, [Use("balance_traces"), Use("mute")])[-1]
    analysed = builder.chain([muted], optional("super_gathers"))[-1]
    spectra = builder.chain(builder.required_chain(analysed, "semblance"), optional("smooth_spectra"))[-1]
    raw, picked = builder.required_chain(spectra, "pick_velocities", "smooth_velocities")
    plain = sorted_gathers
    if analysed.step == "super_gathers":
        plain = replace(analysed, label="super_gathers_unbalanced", inputs={"gathers": sorted_gathers})
    layers = builder.optional_node(WHOLE, Use("fit_layers"), gathers=plain, field=picked)
    field = builder.node(WHOLE, Use("correct_velocities"), field=picked, layers=layers) if layers else picked
    stacked = muted
    if not survey.stack_balanced:
        stacked = (
            replace(muted, label="mute_unbalanced", inputs={"gathers": gained[-1]})
            if muted.step == "mute"
            else gained[-1]
        )
    # The picks are too fast for the ground, but they are what flattens the echoes.
    moved = builder.node(WHOLE, Use("correct_moveout"), gathers=stacked, field=picked)
    stack = builder.node(WHOLE, Use("stack_gathers"), gathers=moved)
    ground = builder.required_chain(field, "interval_velocity", "permittivity", "water_content")
    title = {"title": builder.name}
    outputs: list[Output] = [
        *section_outputs(builder, [stack], "stack"),
        result(builder, "velocity", field),
        *(result(builder, node.step, node) for node in ground),
        output(builder, "time_shifts.csv", write_shifts, gathers=sorted_gathers),
        output(
            builder,
            "velocity.png",
            overview_figure,
            title,
            first=branches[0],
            raw=raw,
            smooth=field,
            stack=stack,
        ),
        output(builder, "ground.png", properties_figure, title, fields=tuple(ground)),
        output(
            builder,
            "gather.png",
            gather_figure,
            {**title, "at_m": builder.survey.figure.trace_at},
            gathers=analysed,
            spectra=spectra,
            raw=raw,
            smooth=field,
        ),
    ]
    if layers:
        outputs += [
            result(builder, "layers", layers),
            output(builder, "layers.csv", write_layers, layers=layers),
            output(builder, "layers.png", layers_figure, title, layers=layers),
        ]
    if survey.write_gathers:
        outputs += [result(builder, "gathers", sorted_gathers), *exports(builder, sorted_gathers, "gathers")]
    if len(further := _section(builder, stacked, picked, field, stack)) > 1:
        outputs += section_outputs(builder, further, "section")
    shifts = output(
        builder,
        "time_shifts.png",
        shifts_figure,
        title,
        recordings=tuple(recordings),
        aligned=tuple(branches),
    )
    # The plot of the shifts is a job of its own, so that it is there to look at when the velocities fail.
    return [
        *(builder.job(branch) for branch in branches),
        Job(builder.name, "time_shifts", tuple(branches), (shifts,), 1),
        builder.job(stack, outputs, 1),
    ]


def _section(builder: SurveyBuilder, gathers: Node, picked: Node, field: Node, stack: Node) -> list[Node]:
    """Return the steps to the finished section: from the stack, or from the gathers if they are to be migrated."""
    migrated = builder.optional_node(WHOLE, MIGRATE_GATHERS, gathers=gathers, field=picked)
    first = (
        [gathers, migrated, replace(stack, label="stack_migrated", inputs={"gathers": migrated})]
        if migrated
        else [stack]
    )
    nodes = builder.chain(first, AFTER_STACKING, field=field)
    if migrated and any(node.step == "migrate" for node in nodes):
        raise builder.error(
            ("params", "migrate"), "migrate_gathers has migrated the section already. Keep one of them."
        )
    return nodes


def _branches(builder: SurveyBuilder) -> tuple[list[Node], list[Node]]:
    """Return each receiver's last step, and the recording in which its air wave is measured."""
    receivers = MultiOffsetKeys.of(builder.survey).receivers
    if len(receivers) < 2:
        raise builder.error(("receivers",), "multi_receiver needs `receivers:`, two or more of {file, air, offset_m}.")
    for index, receiver in enumerate(receivers):
        if (
            receiver.shift_ns is None
            and (receiver.air is None) != (receivers[0].air is None)
            and receivers[0].shift_ns is None
        ):
            raise builder.error(
                ("receivers", index), "Give every receiver an `air:` recording or a `shift_ns:`, or none."
            )
        if any((receiver.file, receiver.channel) == (other.file, other.channel) for other in receivers[:index]):
            raise builder.error(
                ("receivers", index), f"{receiver.file} is listed twice. Give each receiver its own file or `channel:`."
            )
    lines = [
        _line(builder, f"rx{n}", receiver.file, receiver.channel, n - 1) for n, receiver in enumerate(receivers, 1)
    ]
    if len(builder.chosen(lines)) < len(lines):
        raise builder.error(("lines",), "To leave a receiver out, remove it from `receivers:`.")
    reads = [builder.read(line) for line in lines]
    airs = [
        replace(builder.read(_line(builder, line.name, receiver.air, receiver.channel, index)), label="read_air")
        if receiver.air
        else None
        for index, (line, receiver) in enumerate(zip(lines, receivers, strict=True))
    ]
    recordings = [air or read for air, read in zip(airs, reads, strict=True)]
    nearest = min(range(len(receivers)), key=lambda index: receivers[index].offset_m)
    branches = []
    for index, (receiver, read, air) in enumerate(zip(receivers, reads, airs, strict=True)):
        before = builder.chain([read], BEFORE_ALIGNING)[-1]
        given = {"offset_m": receiver.offset_m, "shift_ns": receiver.shift_ns}
        given["reference_offset_m"] = receivers[nearest].offset_m
        use = Use("align_receiver", given, place=(*builder.place, "receivers", index))
        aligned = builder.node(read.line, use, line=before, air=air, reference=recordings[nearest])
        branches.append(builder.chain([aligned], AFTER_ALIGNING)[-1])
    return branches, recordings


def _line(builder: SurveyBuilder, name: str, file: str, channel: int | None, index: int) -> RawLine:
    """Return one channel of a file as a line. `index` is the receiver's place in the catalog, for an error."""
    raw, parts = builder.finder.recording(builder.finder.one(file))
    if not raw.error and ((parts and channel is None) or (channel or 1) > max(len(parts), 1)):
        message = f"{file} holds {max(len(parts), 1)} channels. Choose one with `channel:`, counted from 1."
        raise builder.error(("receivers", index), message)
    return RawLine(name, raw, parts[channel - 1] if parts and channel else None)


RECIPE = Recipe(
    name="multi_receiver",
    title="Several receivers, as a velocity field",
    build=build,
    steps=STEPS,
    keys={"receivers", "stack_balanced", "write_gathers"},
    lines_are_alike=False,  # its files differ in offset, and so in their first arrival
    flow="multi_receiver",
)
