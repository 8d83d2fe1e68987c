from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Le

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table

Order = Annotated[int, Ge(0), Le(5)]


@step
def fit_surface(
    picks: Table,
    *,
    method: Literal["polynomial", "spline"] = "polynomial",
    order_x: Order = 1,
    order_y: Order = 1,
    misfit: Positive | None = None,
    cell_m: Positive | None = None,
) -> Table:
    """Fit a surface through each horizon's picks: in z, or in time where depth is unknown. After Plattner (2020).

    The column `within_picks` says which cells lie between picks. The others are extrapolated.

    Args:
        method: One `polynomial`, or a smoothing `spline` that bends where it must.
        order_x: The order in x.
        order_y: The order in y.
        misfit: For `spline`: the RMS distance from the picks, in m or ns, that it may keep. By default half the
            polynomial's.
        cell_m: Size of the surface's cells. By default a fiftieth of its longer side.
    """
    from scipy.interpolate import SmoothBivariateSpline
    from scipy.spatial import Delaunay, QhullError

    quantity = "z_m" if np.isfinite(picks["z_m"]).any() else "time_ns"
    parts = []
    for name in dict.fromkeys(picks["horizon"].tolist()):
        own = picks.take((picks["horizon"] == name) & np.isfinite(picks["x_m"] + picks["y_m"] + picks[quantity]))
        too_few = DataError(
            f"The picks of {name} do not fix a surface of these orders. Pick on more lines, "
            "give the lines positions, or lower the orders."
        )
        if own.rows < max((order_x + 1) * (order_y + 1), 3):
            raise too_few
        points = np.column_stack([own["x_m"], own["y_m"]])
        corner, side = points.min(axis=0), float(np.ptp(points, axis=0).max()) or 1.0
        unit, cell = (points - corner) / side, (cell_m or side / 50) / side
        if cell < 1 / 2000:
            raise DataError(
                f"Cells of {cell_m:g} m make too large a surface. Set fit_surface.cell_m to {side / 2000:.2g} or more."
            )
        u, v = (
            axis.ravel()
            for axis in np.meshgrid(*(np.linspace(0, top, int(np.ceil(top / cell)) + 1) for top in unit.max(axis=0)))
        )
        design = _powers(unit, unit.max(axis=0), (order_x, order_y))
        weights, _, rank, _ = np.linalg.lstsq(design, own[quantity], rcond=1e-4)
        try:
            within = Delaunay(unit).find_simplex(np.column_stack([u, v]), tol=1e-9) >= 0
        except QhullError:
            raise too_few from None
        if rank < len(weights) or (method == "spline" and not (order_x and order_y)):
            raise too_few
        rms = float(np.sqrt(np.mean((design @ weights - own[quantity]) ** 2)))
        heights = _powers(np.column_stack([u, v]), unit.max(axis=0), (order_x, order_y)) @ weights
        if method == "spline":
            spline = SmoothBivariateSpline(
                *unit.T, own[quantity], kx=order_x, ky=order_y, s=own.rows * max(misfit or rms / 2, 1e-6) ** 2
            )
            heights, rms = spline.ev(u, v), float(np.sqrt(spline.get_residual() / own.rows))
        report.note(
            f"The surface of {name} misses its {own.rows} picks by {rms:.3g} {quantity.rpartition('_')[2]} RMS."
        )
        parts.append(
            {
                "horizon": np.full(len(u), name),
                "x_m": corner[0] + side * u,
                "y_m": corner[1] + side * v,
                quantity: heights,
                "within_picks": within.astype(np.uint8),
            }
        )
    if not parts:
        raise DataError("There are no picks to fit a surface to. Add some.")
    return Table({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _powers(points: Array, extent: Array, orders: Any) -> Array:
    """A polynomial's terms, over -1 to 1 in each direction, where they are well conditioned."""
    scaled = 2 * points / np.maximum(extent, 1e-9) - 1
    return np.asarray(np.polynomial.polynomial.polyvander2d(scaled[:, 0], scaled[:, 1], orders))
