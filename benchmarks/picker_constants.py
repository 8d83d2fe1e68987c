"""Measures what each of the picker's constants does.

Every constant in `PickerConstants` is halved and doubled, every switch is turned off, and where a value takes a
constant's mechanism away altogether, that is tried too. Each variant is scored on the folders `simulated/roads` and
`simulated/streets` of the test data, on fresh synthetic roads, and on a quarter of those again without their designs.
Velocities come from the amplitudes, or are the true ones for an antenna on the ground, so that no core hides a wrong
choice of echo.

The table gives the change from the unchanged picker, in percentage points, of the scores that docs/performance.md
defines. `moved` is the share of all thicknesses that appeared, vanished or changed by more than 1%.
"""

import argparse
import copy
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

import gprlib
from gprlib import Radargram, Table, report
from gprlib.core.parallel import limited_threads
from gprlib.core.table import Array
from gprlib.core.units import LIGHT_M_PER_NS
from gprlib.pavement.cores.line_sheet import line_as_pass, thickness_cores
from gprlib.pavement.cores.voting import reassigned_by_cores
from gprlib.pavement.picking.cells import Cells
from gprlib.pavement.picking.constants import PICKER_CONSTANTS, ByCalibration, PickerConstants
from gprlib.pavement.picking.interfaces import interface_table
from gprlib.pavement.picking.picks import assign_layers
from gprlib.pavement.picking.tracking import Paths, track_echoes
from gprlib.pavement.records import Pavement, Wavelet
from gprlib.positions.resampling import require_spacing
from gprlib.synthetic.population import random_road

FIRST_SEED = 30_000  # no test and no other benchmark draws these roads
SAMPLINGS = [(300, 0.2)] * 5 + [(600, 0.05), (200, 1.0)]  # traces, and metres between them
AVERAGING_M, MIN_LENGTH_M = 0.1, 0.5  # the defaults of `pick_interfaces`
SCORES = ("seen", "error", "gross", "covered", "moved")
NEVER = 1e6

# The value that takes a constant's mechanism away, where no switch does so.
REMOVED = {
    "surface_noise_periods": 0.0,
    "noise_smoothing_periods": 0.0,
    "surface_residual": ByCalibration(0, 0, 0),
    "echo_residual": ByCalibration(0, 0, 0),
    "residual_per_period": 0.0,
    "fit_separation_share": 0.0,
    "move_penalty": 0.0,
    "move_penalty_squared": 0.0,
    "max_slope": NEVER,
    "snr_knee": NEVER,
    "path_error_samples": NEVER,
    "min_noise_share": 0.0,
    "link_gap_m": 0.0,
    "snr_window_m": 0.0,
    "dropout_share": NEVER,
    "dropout_snr": 0.0,
    "usual_curvature": NEVER,
    "max_smoothing_errors": NEVER,
    "air_wave_periods": 0.0,
    "ground_wave_periods": -NEVER,
    "multiple_amplitude_factor": NEVER,
    "max_stretch_m": NEVER,
    "half_reward_snr": 1 / NEVER,
    "design_scatter_without_plate": PICKER_CONSTANTS.design_scatter,
    "thin_ratio_low": PICKER_CONSTANTS.thin_ratio_high,
    "unseen_bottom_penalty": 0.0,
    "absent_layer_penalty": 0.0,
    "inner_echo_penalty": 0.0,
    "inner_echo_penalty_without_design": PICKER_CONSTANTS.inner_echo_penalty,
    "bottomless_echo_penalty": 0.0,
    "deeper_echo_penalty": 0.0,
    "texture_weight": 1.0,
    "reassignment_penalty": 0.0,
    "unlike_step": 0.0,
    "deep_length_ratio": 1.0,
}


@dataclass(frozen=True)
class Variant:
    """The picker with one constant changed."""

    name: str
    change: str
    constants: PickerConstants


@dataclass(frozen=True)
class TrialLine:
    """A flattened line with its true thicknesses."""

    line: Radargram
    calibration: Table
    names: list[str]
    designs_m: list[float | None]
    true_m: Array  # (layer, trace)
    cores: Table
    velocities_m_per_ns: list[float] | None = None  # for an antenna on the ground, which cannot measure them


class Watched:
    """Stands in for the constants, and notes which of them are read."""

    def __init__(self) -> None:
        self.read: set[str] = set()

    def __getattr__(self, name: str) -> Any:
        self.read.add(name)
        return getattr(PICKER_CONSTANTS, name)


def variants(names: list[str], only_removals: bool) -> Iterator[Variant]:
    """Yield each change of the named constants, or of all."""
    for name in names or [field.name for field in fields(PickerConstants)]:
        value = getattr(PICKER_CONSTANTS, name)
        changes: dict[str, Any] = {}
        if isinstance(value, bool):
            changes = {"off": False}
        elif not only_removals:
            changes = {"halved": scaled(value, 0.5), "doubled": scaled(value, 2)}
        if name in REMOVED:
            changes["removed"] = REMOVED[name]
        for change, new in changes.items():
            yield Variant(name, change, replace(PICKER_CONSTANTS, **{name: new}))


def scaled(value: Any, factor: float) -> Any:
    if isinstance(value, ByCalibration):
        return ByCalibration(*(factor * each for each in astuple(value)))
    return type(value)(factor * value)


def flattened(
    line: Radargram, plate: Radargram | None, air: Radargram | None, layers: list, truth: Table, cores: Table
) -> TrialLine:
    """Return the line as the recipe `pavement` hands it to the picker."""
    line = gprlib.repair_traces(line)
    calibration = gprlib.calibrate_plate(plate, air) if plate else gprlib.estimate_wavelet(line)
    names = [layer["name"] for layer in layers]
    true_m = np.array([truth[f"{name}_thickness_m"] for name in names])
    designs_m = [layer["design_m"] for layer in layers]
    return TrialLine(gprlib.flatten_surface(line, calibration, air), calibration, names, designs_m, true_m, cores)


def shared_lines(folder: Path) -> Iterator[TrialLine]:
    for name, survey in yaml.safe_load((folder / "data_catalog.yml").read_text())["surveys"].items():
        line, plate, air = (gprlib.read(folder / survey[k]) if k in survey else None for k in ("files", "plate", "air"))
        line = line.with_meta(**survey.get("header", {}))
        truth, cores = (Table(pd.read_csv(folder / name / file).astype(float)) for file in ("truth.csv", "cores.csv"))
        yield flattened(line, plate, air, survey["layers"], truth, cores)


def synthetic_lines(seeds: range, with_designs: bool) -> Iterator[TrialLine]:
    """Yield fresh roads of every kind and trace spacing. Without designs, every fifth lacks its separation too."""
    for seed in seeds:
        traces, spacing_m = SAMPLINGS[seed % len(SAMPLINGS)]
        road = random_road(seed, traces=traces, spacing_m=spacing_m)
        line = road.line if with_designs or seed % 5 else road.line.with_meta(separation_m=None)
        trial = flattened(line, road.plate, road.air, road.layers, road.truth, road.cores)
        if not with_designs:
            trial = replace(trial, designs_m=[None] * len(trial.names))
        if road.plate is None:  # one layer, of all courses but the base and the soil
            lifts = road.courses[:-2]
            optical_m = sum(np.mean(lift.thickness_m * np.sqrt(lift.permittivity)) for lift in lifts)
            trial = replace(trial, velocities_m_per_ns=[float(LIGHT_M_PER_NS * trial.true_m.mean() / optical_m)])
        yield trial


def run_variants(trial: TrialLine, tried: list[Variant], cores_vote: bool) -> Iterator[tuple[Variant | None, Counter]]:
    """Yield the tallies of the unchanged picker, as None, and of each variant on one line.

    A variant runs again only from the first stage that reads its constant.
    """
    spacing_m = require_spacing(trial.line, "pick_interfaces")
    cells = Cells.of(trial.line, Wavelet.of(trial.calibration).period_ns, AVERAGING_M, spacing_m)

    def track(constants: Any) -> Paths:
        return track_echoes(cells, trial.calibration, MIN_LENGTH_M, constants)

    def refine(paths: Paths, constants: Any) -> Table:
        return interface_table(trial.line, trial.calibration, paths, spacing_m, trial.names, trial.designs_m, constants)

    def assign(interfaces: Table, constants: Any) -> Table:
        if cores_vote:
            cored = line_as_pass(interfaces, thickness_cores(trial.cores, trial.names, sections_m=[]))
            return reassigned_by_cores(cored, constants).table
        return assign_layers(interfaces, Pavement.of(interfaces), constants=constants)

    def measure(picks: Table) -> Table:
        return gprlib.measure_layers(picks, velocities_m_per_ns=trial.velocities_m_per_ns)

    tracking, refining, assigning = Watched(), Watched(), Watched()
    paths = track(tracking)
    paths.fit.constants = PICKER_CONSTANTS
    interfaces = refine(copy.deepcopy(paths), refining)
    picks = assign(interfaces, assigning)
    layers = measure(picks)
    unchanged = tally(trial, layers, layers)
    yield None, unchanged
    for variant in tried:
        constants = variant.constants
        if variant.name in tracking.read:
            new_picks = assign(refine(track(constants), constants), constants)
        elif variant.name in refining.read:
            new_picks = assign(refine(copy.deepcopy(paths), constants), constants)
        elif variant.name in assigning.read:
            new_picks = assign(interfaces, constants)
        else:
            yield variant, unchanged
            continue
        counts = unchanged if same_columns(new_picks, picks) else tally(trial, measure(new_picks), layers)
        yield variant, counts + Counter(lines_that_read_it=1)


def same_columns(one: Table, other: Table) -> bool:
    return list(one) == list(other) and all(np.array_equal(one[name], other[name], equal_nan=True) for name in one)


def tally(trial: TrialLine, layers: Table, unchanged: Table) -> Counter:
    """Return the sums over all traces and layers from which the scores follow."""
    found_m, stated_m, before_m = (
        np.array([table[f"{name}_{part}"] for name in trial.names])
        for table, part in ((layers, "thickness_m"), (layers, "uncertainty_m"), (unchanged, "thickness_m"))
    )
    miss_m = np.abs(found_m - trial.true_m)
    return Counter(
        all=found_m.size,
        seen=np.isfinite(found_m).sum(),
        error=np.nansum(miss_m / trial.true_m),
        gross=np.sum((miss_m > 0.15 * trial.true_m) & (miss_m > stated_m)),
        covered=np.sum(miss_m <= stated_m),
        moved=np.sum(~np.isclose(found_m, before_m, rtol=0.01, atol=0, equal_nan=True)),
    )


def scores(sums: Counter) -> Array:
    """Return SCORES in percent: `seen` and `moved` of all thicknesses, and the others of those that are seen."""
    return np.array(
        [100 * sums[name] / max(sums["all" if name in ("seen", "moved") else "seen"], 1) for name in SCORES]
    )


def main(data: Path, count: int, tried: list[Variant], cores_vote: bool) -> None:
    sets = {
        "roads": shared_lines(data / "simulated/roads"),
        "streets": shared_lines(data / "simulated/streets"),
        "synthetic": synthetic_lines(range(FIRST_SEED, FIRST_SEED + count), with_designs=True),
        "synthetic, without designs": synthetic_lines(range(FIRST_SEED, FIRST_SEED + count // 4), with_designs=False),
    }
    sums: dict[tuple[Variant | None, str], Counter] = defaultdict(Counter)
    with report.collect(), limited_threads(1):
        for set_name, lines in sets.items():
            for number, trial in enumerate(lines, start=1):
                print(f"{set_name}: line {number}", file=sys.stderr, flush=True)
                for variant, counts in run_variants(trial, tried, cores_vote):
                    sums[variant, set_name].update(counts)

    baseline = np.concatenate([scores(sums[None, set_name]) for set_name in sets])
    print(f"{'':<42}" + "".join(f"{set_name:>{8 * len(SCORES)}}" for set_name in sets))
    print(f"{'%':<42}" + "".join(f"{name:>8}" for name in SCORES) * len(sets))
    print(f"{'unchanged':<42}" + "".join(f"{value:8.2f}" for value in baseline))
    for variant in tried:
        change = np.concatenate([scores(sums[variant, set_name]) for set_name in sets]) - baseline
        row = "".join(f"{value:+8.2f}" if value else f"{'.':>8}" for value in change)
        if not any(sums[variant, set_name]["lines_that_read_it"] for set_name in sets):
            row = "    not used on these lines"
        print(f"{variant.name + ' ' + variant.change:<42}{row}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of test data")
    parser.add_argument("names", nargs="*", help="the constants to vary; all by default")
    parser.add_argument("--synthetic", type=int, default=200, help="the number of synthetic roads")
    parser.add_argument("--cores", action="store_true", help="let each road's cores vote on its layers' bottoms")
    parser.add_argument("--removals", action="store_true", help="only switch off or remove, which is quicker")
    arguments = parser.parse_args()
    main(arguments.data, arguments.synthetic, list(variants(arguments.names, arguments.removals)), arguments.cores)
