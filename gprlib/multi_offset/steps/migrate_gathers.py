"""The step that migrates gathers before they are stacked."""

import numpy as np

from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.imaging import migration
from gprlib.imaging.velocities import Model
from gprlib.multi_offset.gathers import layout_of, velocities_at
from gprlib.positions.resampling import require_spacing


@step
def migrate_gathers(gathers: Radargram, field: Radargram, *, max_stretch: Positive = 0.5) -> Radargram:
    """Migrate before the stack, each offset on its own. It takes the place of `correct_moveout` and `migrate`.

    Kirchhoff summation along t = sqrt((t0 / 2)^2 + ((x - h) / v)^2) + sqrt((t0 / 2)^2 + ((x + h) / v)^2), where x is
    the distance from the midpoint and h half the offset: the next step that Angelis et al. (2022) name. It keeps steep
    echoes that cancel in an ordinary stack. Velocities that were picked on a dip are too high for it, by 1 / cos(dip).

    Args:
        max_stretch: Samples that moveout would stretch by more than this share are zeroed.

    Returns:
        The gathers, migrated and at zero-offset time, with the same traces and columns. They are ready for
        `stack_gathers`.

    Examples:
        The second layer's bottom is at 21.1 ns.

        >>> from gprlib.synthetic.examples import receivers
        >>> stack = gprlib.stack_gathers(gprlib.migrate_gathers(receivers.muted(), receivers.picked()))
        >>> envelope = gprlib.envelope(stack).data[receivers.MIDDLE]
        >>> print(f"{stack.time_ns[np.argmax(envelope * (stack.time_ns > 15))]:.0f} ns")
        21 ns
    """
    if field.meta.linear_until_ns:
        raise DataError(
            "The ground wave, which combined moveout keeps, cannot be migrated. Set semblance.moveout to hyperbolic."
        )
    layout, time_ns = layout_of(gathers), gathers.time_ns
    velocity = velocities_at(field, gathers)

    def velocity_of(rows: slice) -> Array:
        return velocity[rows]

    # Kirchhoff summation asks only for RMS velocities, so those stand in for the interval velocities too.
    model = Model(velocity_of, time_ns, "field", given_rms=velocity_of)
    dense = layout.dense(gathers.data)
    for slot, offset_m in enumerate(layout.offsets_m):
        section = Radargram(dense[:, slot], gathers.axis, Table({"distance_m": layout.midpoints_m}))
        migrated = migration.kirchhoff(section, require_spacing(section, "migrate_gathers"), model, offset_m)
        within_stretch = np.hypot(time_ns, offset_m / velocity) <= (1 + max_stretch) * time_ns
        dense[:, slot] = migrated * within_stretch
    return gathers.with_data(layout.sparse(dense))
