"""The step that fits a surface through a horizon's picks."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table

Order = Annotated[int, Ge(0), Le(5)]
CELLS = 50  # along the longer side, by default
MOST_CELLS = 2000  # along the longer side: four million rows
LEAST_SINGULAR_VALUE = 1e-4  # of the largest: a term that the picks fix less well than this is not fixed


@dataclass(frozen=True)
class _SurfaceModel:
    """Holds the parameters of `fit_surface`."""

    method: str
    order_x: int
    order_y: int
    misfit: float | None
    cell_m: float | None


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

    The fit is by least squares, so one wrong pick pulls the surface towards it. The picks must span an area, and lie on
    more lines than the order across them.

    Args:
        method: One `polynomial`, or a smoothing `spline` that bends where it must.
        order_x: The order in x.
        order_y: The order in y.
        misfit: For `spline`: the RMS distance from the picks, in m or ns, that it may keep. By default half the
            polynomial's.
        cell_m: Size of the surface's cells. By default a fiftieth of its longer side.

    Returns:
        A table with a row for each cell of each horizon's surface, which covers the rectangle around its picks:

        - `horizon`: its name.
        - `x_m` and `y_m`: the cell's place.
        - `z_m`: the surface's elevation, or minus its depth. If no pick has a depth, `time_ns` takes this column's
          place.
        - `within_picks`: 1 for a cell that lies between picks, and 0 for one that is extrapolated.

    Examples:
        The layer is level, and 1.1 m deep.

        >>> from gprlib.synthetic.examples import grid
        >>> surface = gprlib.fit_surface(gprlib.merge_picks(grid.picks()))
        >>> print(f"z from {surface['z_m'].min():.2f} to {surface['z_m'].max():.2f} m")
        z from -1.10 to -1.10 m
    """
    model = _SurfaceModel(method, order_x, order_y, misfit, cell_m)
    quantity = "z_m" if np.isfinite(picks["z_m"]).any() else "time_ns"
    is_placed = np.isfinite(picks["x_m"]) & np.isfinite(picks["y_m"]) & np.isfinite(picks[quantity])
    parts = [
        _fit_horizon(name, picks.take((picks["horizon"] == name) & is_placed), quantity, model)
        for name in dict.fromkeys(picks["horizon"].tolist())
    ]
    if not parts:
        raise DataError("There are no picks to fit a surface to. Add some.")
    return Table({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _fit_horizon(name: str, picks: Table, quantity: str, model: _SurfaceModel) -> Table:
    """Return the cells of the surface through one horizon's picks, whose heights are in the column `quantity`."""
    from scipy.interpolate import SmoothBivariateSpline
    from scipy.spatial import Delaunay, QhullError

    too_few = DataError(
        f"The picks of {name} do not fix a surface of these orders. Pick on more lines, "
        "give the lines positions, or lower the orders."
    )
    orders = (model.order_x, model.order_y)
    if picks.rows < max((model.order_x + 1) * (model.order_y + 1), 3):
        raise too_few

    # The work is done with the picks' corner at 0, and their longer side as the unit of length.
    points_m = np.column_stack([picks["x_m"], picks["y_m"]])
    corner_m = points_m.min(axis=0)
    side_m = float(np.ptp(points_m, axis=0).max()) or 1.0
    points = (points_m - corner_m) / side_m
    extent = points.max(axis=0)
    cells = _cells(extent, side_m, model.cell_m or side_m / CELLS)
    try:
        within_picks = Delaunay(points).find_simplex(cells, tol=1e-9) >= 0
    except QhullError:
        raise too_few from None

    terms = _polynomial_terms(points, extent, orders)
    coefficients, _, rank, _ = np.linalg.lstsq(terms, picks[quantity], rcond=LEAST_SINGULAR_VALUE)
    if rank < len(coefficients) or (model.method == "spline" and 0 in orders):
        raise too_few
    rms = float(np.sqrt(np.mean((terms @ coefficients - picks[quantity]) ** 2)))
    if model.method == "spline":
        allowed_squares = picks.rows * max(model.misfit or rms / 2, 1e-6) ** 2
        spline = SmoothBivariateSpline(*points.T, picks[quantity], kx=orders[0], ky=orders[1], s=allowed_squares)
        heights = spline.ev(*cells.T)
        rms = float(np.sqrt(spline.get_residual() / picks.rows))
    else:
        heights = _polynomial_terms(cells, extent, orders) @ coefficients
    unit = quantity.rpartition("_")[2]
    report.note(f"The surface of {name} misses its {picks.rows} picks by {rms:.3g} {unit} RMS.")
    return Table(
        {
            "horizon": np.full(len(cells), name),
            "x_m": corner_m[0] + side_m * cells[:, 0],
            "y_m": corner_m[1] + side_m * cells[:, 1],
            quantity: heights,
            "within_picks": within_picks.astype(np.uint8),
        }
    )


def _cells(extent: Array, side_m: float, cell_m: float) -> Array:
    """Return a regular grid of (x, y) from 0 to `extent`, both in units of `side_m`, at most `cell_m` apart."""
    cell = cell_m / side_m
    if cell < 1 / MOST_CELLS:
        raise DataError(
            f"Cells of {cell_m:g} m make too large a surface. "
            f"Set fit_surface.cell_m to {side_m / MOST_CELLS:.2g} or more."
        )
    x, y = np.meshgrid(*(np.linspace(0, end, int(np.ceil(end / cell)) + 1) for end in extent))
    return np.column_stack([x.ravel(), y.ravel()])


def _polynomial_terms(points: Array, extent: Array, orders: tuple[int, int]) -> Array:
    """Return the terms x^i y^j at each point. x and y are scaled from -1 to 1, where the terms are well conditioned."""
    scaled = 2 * points / np.maximum(extent, 1e-9) - 1
    return np.asarray(np.polynomial.polynomial.polyvander2d(scaled[:, 0], scaled[:, 1], orders))
