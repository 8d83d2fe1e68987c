"""The step that moves echoes to where their reflectors are."""

from typing import Annotated, Literal

from gprlib import report
from gprlib.core.declaration import step
from gprlib.core.errors import DataError, ParameterError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Table
from gprlib.imaging import migration
from gprlib.imaging.steps.find_velocity import focus_velocity
from gprlib.imaging.velocities import Velocity, VelocityLayer, centred, choose_model
from gprlib.positions.resampling import require_spacing


@step
def migrate(
    line: Radargram,
    field: Radargram | None = None,
    cores: Annotated[Table, "core_times"] | None = None,
    *,
    velocity_m_per_ns: Velocity | None = None,
    layers: list[VelocityLayer] | None = None,
    method: Literal["auto", "stolt", "kirchhoff"] = "auto",
) -> Radargram:
    """Collapse diffractions and move dipping reflectors to their true place. The result is still in time.

    The antennas are taken to be at one point on level ground, and all echoes to come from under the line. The traces
    must be evenly spaced. One velocity is migrated by the f-k method of Stolt (1978), as in Plattner (2020). Others are
    migrated by Kirchhoff summation along hyperbolas of the RMS velocity.

    Args:
        field: Stacking velocities by distance and time, such as a multi-receiver survey's velocity.h5.
        cores: A table of distance_m, depth_m and time_ns, with a row for each interface of each core.
        velocity_m_per_ns: One velocity for the line. By default, what an earlier step found, or else focus_velocity's.
        layers: From the top, each with two of velocity_m_per_ns, bottom_m and bottom_ns.
        method: `auto` takes Stolt's f-k method for one velocity, and Kirchhoff summation otherwise.

    Returns:
        The migrated line, with the same axes and columns. If one velocity was used, it is kept for `to_depth`.

    Examples:
        The pipe at 2 m shows as a hyperbola. Its flank, 0.6 m to the side, collapses into the apex.

        >>> from gprlib.synthetic.examples import profile
        >>> for line in profile.line(), gprlib.migrate(profile.line(), velocity_m_per_ns=0.1):
        ...     (_, apex), (_, flank) = profile.peak(line, 2, (8, 25)), profile.peak(line, 2.6, (8, 25))
        ...     print(f"flank / apex = {abs(flank / apex):.2f}")
        flank / apex = 0.35
        flank / apex = 0.01
    """
    spacing = require_spacing(line, "migrate")
    if line.meta.quantity != "amplitude" or line.time_ns[-1] <= 0:
        raise DataError("Migration needs signed echoes after time zero. Put migrate before `envelope` and `truncate`.")
    if all(given is None for given in (velocity_m_per_ns, layers, cores, field, line.meta.velocity_m_per_ns)):
        line = focus_velocity(line)
        report.warn(
            f"No velocity was given, so that of the line's hyperbolas was used: {line.meta.velocity_m_per_ns:g} m/ns."
        )
    model = choose_model(line, "migrate", velocity_m_per_ns, layers, cores, field)
    if method == "stolt" and model.constant is None:
        raise ParameterError("Stolt's method takes one velocity. Set migrate.method to kirchhoff.", "method")
    if model.constant and method != "kirchhoff":
        report.used(method="stolt")
        data = migration.stolt(centred(line), spacing, model.constant)
    else:
        report.used(method="kirchhoff")
        data = migration.kirchhoff(centred(line), spacing, model)
    return line.with_data(data).with_meta(velocity_m_per_ns=model.constant, velocity_source=model.source)
