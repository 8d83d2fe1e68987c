"""The Slices view: one level of a grid's cube, and an upright section through it."""

import json
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from flows.workbench.session import Answer, Calls, Content
from flows.workbench.views.windows import MOST_SAMPLES, thinning
from gprlib.core.errors import ParameterError
from gprlib.io import hdf5

CELLS_TO_CHOOSE_A_LEVEL = 40  # each way, which is enough to see which level varies most


class SliceCalls(Calls):
    """The calls of the Slices view."""

    UNORDERED = ("slice",)

    def cube(self, survey: str) -> Answer:
        """Return the content hash of the survey's cube, and the thickness of the slices that a run writes."""
        with self.session.editing(survey) as state:
            cube = state.find("build_cube")
            slicing = state.find("slice_cube")
            if cube is None or slicing is None:
                raise ParameterError("This survey has no cube. Choose one with the recipe grid.")
            given = {name: value for name, value in slicing.params.items() if value}
            used = state.evaluator.record(slicing).used | given
            return {"content": state.stored(cube), "thickness": used.get("thickness_ns") or used["thickness_m"]}

    def slice(
        self,
        content: Content,
        sample: int | None = None,
        row: int | None = None,
        thickness: Annotated[float, Field(ge=0)] = 0,
    ) -> Answer:
        """Return the slice about a sample, as `slice_cube` would make it, and the section along x at a row of y."""
        with hdf5.open_ours(self.session.object_path(content)) as file:
            data = file["data"]
            names = json.loads(file.attrs["columns"])
            x, y, z = (file[name][()] for name in names)
            values = json.loads(file.attrs["facts"])["values"]
            sample = _most_telling_level(data) if sample is None else min(max(sample, 0), len(z) - 1)
            row = len(y) // 2 if row is None else min(max(row, 0), len(y) - 1)
            along = thinning(len(x), MOST_SAMPLES)
            across = thinning(len(y), MOST_SAMPLES)
            reach = 0 if values == "signed" else thickness / 2  # signed samples would cancel in a mean
            near = np.flatnonzero(np.abs(z - z[sample]) <= reach)
            level = data[along, across, near[0] : near[-1] + 1].mean(axis=2)
            section = data[along, row, :]
        return {
            "level": level.T,
            "section": section.T,
            "x": x[along].tolist(),
            "y": y[across].tolist(),
            "z": z.tolist(),
            "every_y": y.tolist(),
            "z_name": names[2],
            "sample": sample,
            "row": row,
            "values": values,
            "range": z[near[[0, -1]]].tolist(),
        }


def _most_telling_level(cube: Any) -> int:
    """Return the sample at which a cube of (x, y, sample) varies most from place to place."""
    along, across = (thinning(cells, CELLS_TO_CHOOSE_A_LEVEL) for cells in cube.shape[:2])
    thinned = cube[along, across]
    traces = thinned[np.isfinite(thinned[..., 0])]
    return int(traces.std(axis=0).argmax()) if len(traces) else 0
