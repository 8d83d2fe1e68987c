"""The recipes that are a list of steps for one line. Catalogs and notebooks both take them from here.

    line = gprlib.recipes.standard(line, bandpass={"high_mhz": 600}, stack=False)

As under a catalog's `params:`, a step's name gives its parameters, turns it off, or turns an optional one on.
"""

from dataclasses import dataclass, field
from typing import Any

from gprlib.core import registry
from gprlib.core.errors import ParameterError, suggest
from gprlib.core.radargram import Radargram

__all__ = ["profile", "road", "standard"]
Steps = dict[str, Any] | bool


@dataclass(frozen=True)
class Stage:
    """An `optional` one runs only if it is given parameters, or the recording that it is `switched_on_by`."""

    step: str
    params: dict[str, Any] = field(default_factory=dict)
    optional: bool = False
    switched_on_by: str | None = None


def _optional(*steps: str) -> list[Stage]:
    return [Stage(step, optional=True) for step in steps]


STAGES: dict[str, list[Stage]] = {
    "standard": [
        Stage("remove_static"),
        Stage("time_zero"),
        Stage("normalize_distance"),
        Stage("bandpass"),
        Stage("stack"),
    ],
    "profile": [
        *_optional("repair_traces"),
        *map(Stage, ("remove_static", "dewow", "align_traces", "time_zero", "normalize_distance")),
        *_optional("set_length", "flip", "cut", "truncate"),
        Stage("remove_background"),
        *_optional("bandpass", "dip_filter"),
        Stage("smooth_time"),
        *_optional("correct_separation", "fit_hyperbola", "focus_velocity"),
        Stage("gain"),
        *_optional("migrate", "smooth_distance", "envelope", "to_depth", "correct_topography"),
    ],
    "road": [
        Stage("repair_traces"),
        Stage("remove_static"),
        Stage("remove_air", optional=True, switched_on_by="air"),
        Stage("time_zero", {"arrival": "surface", "per_trace": True, "method": "largest_peak", "keep_ns": 1.0}),
        Stage("normalize_distance"),
        *_optional("set_length", "flip", "cut"),
        Stage("normalize_energy", optional=True, switched_on_by="plate"),
        Stage("dewow", {"method": "highpass"}),
        Stage("dephase", optional=True, switched_on_by="plate"),
        *_optional("remove_background", "shape_spectrum", "deconvolve"),
        Stage("bandpass", {"bandwidth": 1.5}),
        *_optional("truncate", "migrate"),
        Stage("gain", {"method": "inverse_decay"}),
        *_optional("to_depth", "correct_topography"),
    ],
}


def standard(line: Radargram, **steps: Steps) -> Radargram:
    """A first radargram in time, after Cook et al. (2022)."""
    return _follow("standard", line, steps, {})


def profile(line: Radargram, **steps: Steps) -> Radargram:
    """For antennas on the ground, after Plattner (2020). Add `to_depth={"velocity_m_per_ns": 0.1}` for depth."""
    return _follow("profile", line, steps, {})


def road(line: Radargram, *, plate: Radargram | None = None, air: Radargram | None = None, **steps: Steps) -> Radargram:
    """For a horn antenna, after Bianchini Ciampoli et al. (2019), with any plate and air recordings."""
    return _follow("road", line, steps, {name: each for name, each in (("plate", plate), ("air", air)) if each})


def _follow(recipe: str, line: Radargram, steps: dict[str, Steps], recordings: dict[str, Radargram]) -> Radargram:
    names = [stage.step for stage in STAGES[recipe]]
    for name, given in steps.items():
        if name not in names:
            raise ParameterError(f"The recipe {recipe} has no step '{name}'. {suggest(name, names)}", name)
        if not isinstance(given, dict | bool):
            raise ParameterError(f"Give {name} a dict of its parameters, or False to turn it off.", name)
    for stage in STAGES[recipe]:
        given = steps.get(stage.step, not stage.optional or stage.switched_on_by in recordings)
        if given is not False:
            step = registry.find_step(stage.step)
            shared = {name: each for name, each in recordings.items() if name in step.inputs}
            line = step.validated(line, **shared | stage.params | (given if isinstance(given, dict) else {}))
    return line
