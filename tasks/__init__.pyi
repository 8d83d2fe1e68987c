# Do not edit. Written by: python -m flows.commands.stubs
# fmt: off
# ruff: noqa: E501
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

from prefect import task
from prefect.futures import PrefectFuture

from tasks.prefect_tasks import save as save
from tasks.reference import Reference as Reference

_Input: TypeAlias = Reference | PrefectFuture[Reference]

@task
def read(path: str | Path, *, part: str | None = None, antenna_mhz: float | None = None, dt_ns: float | None = None, spacing_m: float | None = None, separation_m: float | None = None, traces_per_second: float | None = None, mark_spacing_m: float | None = None, samples: int | None = None, drop_invalid: bool = False, store: str | Path | None = None) -> Reference:
    """Read one line from a radar file, as signed counts. The parameters correct its header."""

@task
def read_table(path: str | Path, kind: str, *, store: str | Path | None = None) -> Reference:
    """Read a table from text or .xlsx, or a centreline from GeoJSON, KML or LandXML."""

@task
def air_voids(layers: _Input, cores: _Input, *, curve: Literal['exponential', 'linear'] = 'exponential', radius_m: float = 0.15, store: str | Path | None = None) -> Reference:
    """Estimate air voids from the surface's permittivity, by a curve fitted to the cores.

    Returns:
        A reference to the result.
        The table with `air_voids_percent`, and `air_voids_outside_range`, which is 1 where the curve is extrapolated.
        Its facts gain `air_voids`: the curve, and its held-out error in percentage points.
    """

@task
def align_receiver(line: _Input, air: _Input | None = None, reference: _Input | None = None, *, offset_m: float, shift_ns: float | None = None, threshold: float = 0.2, reference_offset_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Shift one receiver's traces so that the air wave's first break comes at offset / c.

    Returns:
        A reference to the result.
        The line, with times counted from when the pulse starts to leave the transmitter. It gains the columns
        `offset_m`, `shift_ns` (added to recorded time), and `air_recorded` (1 if an air recording gave the pulse).
        A receiver that recorded no signal gains only `offset_m`, and `sort_midpoints` then leaves it out.
    """

@task
def align_traces(line: _Input, *, method: Literal['correlation', 'largest_amplitude'] = 'correlation', max_shift_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Line up the traces on their direct wave, to take out jitter and drift. The median trace stays where it is.

    Returns:
        A reference to the result.
        The line with each trace shifted in time, and the same axes and columns.
    """

@task
def assess_lots(layers: _Input, *, limits: list[dict[str, Any]] | None = None, min_air_voids_percent: float | None = None, max_air_voids_percent: float | None = None, lot_m: float | None = None, sublot_m: float | None = None, min_last_lot_m: float | None = None, averaging_m: float = 1.0, sample: Literal['readings', 'sublots'] = 'readings', min_pwl: float | None = None, min_coverage_percent: float = 80.0, pay: list[dict[str, Any]] | None = None, rounding: Literal['none', 'up', 'nearest'] = 'none', q_decimals: int | None = None, pay_decimals: int | None = None, max_gap_m: float = 3.0, store: str | Path | None = None) -> Reference:
    """Cut the line into lots, and judge each layer of each lot by the contract's settings.

    Returns:
        A reference to the result.
        A table with a row for each lot and limit. `lot`, `layer`, `start_m`, `end_m`, `from` and `to` say which and
        where. `lower_limit`, `upper_limit`, `mean` and `sd` are in the row's `unit`, m or %. `n`, `q_lower`, `q_upper`
        and `pwl` are the statistics. `pwl_low` and `pwl_high` are the range of PWL if the thickness is off by its 95%
        uncertainty, and decide nothing; `pwl_if_gaps_fail` counts what was not measured as failing. `within_percent` is
        the plain share within limits, and `coverage_percent` the share that was measured. `verdict` is accept, reject
        or not assessed, with a `reason`, and an accepted lot has a `pay_factor` if there are bands. The table's facts
        list the `sublots`, the `deficient` stretches and the `gaps`.
    """

@task
def assess_road(readings: _Input, lots: _Input | None = None, *, limits: list[dict[str, Any]] | None = None, exclude: list[dict[str, Any]] | None = None, min_air_voids_percent: float | None = None, max_air_voids_percent: float | None = None, lot_m: float | None = None, sublot_m: float | None = None, min_last_lot_m: float | None = None, averaging_m: float = 1.0, sample: Literal['readings', 'sublots'] = 'readings', min_pwl: float | None = None, min_coverage_percent: float = 80.0, pay: list[dict[str, Any]] | None = None, rounding: Literal['none', 'up', 'nearest'] = 'none', q_decimals: int | None = None, pay_decimals: int | None = None, max_gap_m: float = 3.0, store: str | Path | None = None) -> Reference:
    """Judge each lot of a road against each of its limits. A road's `acceptance:` sets the parameters.

    Returns:
        A reference to the result.
        A table with a row for each lane, lot and limit, and the columns of `assess_lots`; a `verdict` may also be
        excluded. It adds `lane`, the lot's `name` and `tonnes` from the table of lots, and `judged_m`, the length over
        which the limit holds less any exclusions. `lot_start_m`, `lot_end_m` and `lot_judged_m` are those of the lot as
        a whole. The table's facts list the `sublots`, `deficient` stretches, `gaps`, `limits`, `exclusions` and
        `next_cores`.
    """

@task
def balance_traces(gathers: _Input, *, method: Literal['sliding_window', 'single_window'] = 'sliding_window', window_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Bring the far traces of each gather up to the strength of the near ones. Relative amplitude is lost.

    Returns:
        A reference to the result.
        The gathers, with each trace scaled. The nearest trace of each gather stays as it was.
    """

@task
def bandpass(line: _Input, *, low_mhz: float | None = None, high_mhz: float | None = None, order: int = 4, bandwidth: float = 1.0, late_low_mhz: float | None = None, late_high_mhz: float | None = None, store: str | Path | None = None) -> Reference:
    """Keep a band of frequencies, without moving any echo in time.

    Returns:
        A reference to the result.
        The filtered line, with the same axes and columns.
    """

@task
def build_cube(lines: Sequence[_Input], places: _Input, *, method: Literal['linear', 'nearest'] = 'linear', values: Literal['envelope', 'signed'] = 'envelope', cell_m: float | None = None, max_distance_m: float | None = None, smooth_m: float = 0.0, smooth_samples: float = 0.0, store: str | Path | None = None) -> Reference:
    """Interpolate the lines' traces to a regular cube (x, y, sample). Cells far from any trace stay empty (NaN).

    Returns:
        A reference to the result.
        A volume with the axes `x_m`, `y_m`, and the lines' own `time_ns` or `depth_m`. Its x and y are those of
        `places`. Its facts say where it lies on the map, and what `values` it holds.
    """

@task
def calibrate_cores(layers: _Input, cores: _Input, *, radius_m: float = 0.15, sections_m: list[float] | None = None, store: str | Path | None = None) -> Reference:
    """Let the cores choose between echoes, scale each layer's velocity by them, and report the error.

    Returns:
        A reference to the result.
        The table of `measure_layers`, with `<layer>_thickness_m`, `<layer>_permittivity`, `<layer>_uncertainty_m`
        (95%) and `<layer>_flag` worked out again, and the picks changed where the cores chose another echo. Its facts
        gain `cores`, with each core beside the radar, and `calibration`, with each layer's and section's
        `velocity_factor`, `held_out_error_percent` and relative `uncertainty`.
    """

@task
def calibrate_plate(plate: _Input, air: _Input | None = None, plate_after: _Input | None = None, *, water_level: float = 0.15, store: str | Path | None = None) -> Reference:
    """Measure the antenna's direct wave, wavelet and multiple over a metal plate, and its spreading with height.

    Returns:
        A reference to the result.
        The calibration that `flatten_surface` and `pick_interfaces` take. It has a row for each sample of lag, with
        lag 0 in the middle, and the columns `direct` (counts), `wavelet` (with a peak of about 1) and `multiple`
        (1 / counts). Its facts include `period_ns`, `delays_ns`, `spreading`, `noise_percent`, `stability_percent`
        and, with a second plate, `drift_percent`.
    """

@task
def check_instrument(calibration: _Input, *, max_noise_percent: float | None = None, max_stability_percent: float | None = None, max_drift_percent: float | None = None, store: str | Path | None = None) -> Reference:
    """Compare the plate recordings' noise, stability and drift with the contract's limits. A failure is a warning.

    Returns:
        A reference to the result.
        A row for each `check` (`noise`, `stability` and, with a second plate, `drift`), with its `value_percent`,
        `limit_percent` and `verdict`: `pass`, `fail` or `no limit`.
    """

@task
def correct_moveout(gathers: _Input, field: _Input, *, max_stretch: float = 0.5, store: str | Path | None = None) -> Reference:
    """Move each trace to zero offset (NMO), and mute what that stretches too far.

    Returns:
        A reference to the result.
        The gathers at zero-offset time t0, with the same traces and columns. Muted samples are 0.
    """

@task
def correct_separation(line: _Input, *, velocity_m_per_ns: float | None = None, separation_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Move echoes to the times that they would have with both antennas at one point.

    Returns:
        A reference to the result.
        The line on an axis of vertical two-way time that starts at 0. Its columns are kept, and its separation is now
        0.
    """

@task
def correct_topography(line: _Input, *, datum_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Hang each trace from its surface elevation. Depth then counts from a level datum, and pictures show elevation.

    Returns:
        A reference to the result.
        The line with more samples, on an axis of depth below the datum. The datum is in `meta.datum_elevation_m`, and
        the column `elevation_m` has no gaps.
    """

@task
def correct_velocities(field: _Input, layers: _Input, *, store: str | Path | None = None) -> Reference:
    """Replace the picked velocities by the RMS velocities of the fitted layers.

    Returns:
        A reference to the result.
        The field, now of RMS velocities in m/ns, with these columns:

        - `picked`: 1 where the gather has layers, and 0 where it took its neighbours' velocities.
        - `echo_1_ns`, `echo_2_ns` and so on: the two-way time of each layer's bottom.
        - `echo_1_uncertainty_m_per_ns` and so on: two standard errors of the velocity at each of those times.
        - `last_echo_ns`: the time below which nothing was measured.
    """

@task
def cut(line: _Input, *, start_m: float | None = None, end_m: float | None = None, first_trace: int | None = None, last_trace: int | None = None, store: str | Path | None = None) -> Reference:
    """Keep a stretch of the line. Its distances stay as they were.

    Returns:
        A reference to the result.
        The traces that meet all the limits, ends included, with their columns.
    """

@task
def deconvolve(line: _Input, plate: _Input, air: _Input | None = None, *, water_level: float = 0.05, store: str | Path | None = None) -> Reference:
    """Sharpen echoes by dividing out the plate's wavelet, so that thin layers resolve.

    Returns:
        A reference to the result.
        The line with short, zero-phase echoes, with the same axes and columns.
    """

@task
def dephase(line: _Input, plate: _Input, air: _Input | None = None, *, store: str | Path | None = None) -> Reference:
    """Take out the phase of the plate's wavelet, so that each echo is a symmetric pulse of the plate's height.

    Returns:
        A reference to the result.
        The line with zero-phase echoes, with the same axes and columns.
    """

@task
def dewow(line: _Input, *, method: Literal['running_mean', 'highpass'] = 'running_mean', window_ns: float | None = None, cutoff_mhz: float | None = None, store: str | Path | None = None) -> Reference:
    """Remove the slow swell, or wow, on which the echoes ride.

    Returns:
        A reference to the result.
        The line without its wow, with the same axes and columns.
    """

@task
def difference(registered: _Input, baseline: _Input, *, store: str | Path | None = None) -> Reference:
    """Subtract the baseline from the line that was registered to it.

    Returns:
        A reference to the result.
        The registered line less the baseline, on the registered line's traces and with its columns.
    """

@task
def dip_filter(line: _Input, *, min_ns_per_m: float = -5.0, max_ns_per_m: float = 5.0, action: Literal['keep', 'remove'] = 'keep', store: str | Path | None = None) -> Reference:
    """Keep or remove events by their slope, as a fan in the frequency-wavenumber (f-k) domain.

    Returns:
        A reference to the result.
        The filtered line, with the same axes and columns.
    """

@task
def edit_picks(interfaces: _Input, line: _Input, calibration: _Input, picks: _Input, *, max_gap_m: float = 10.0, store: str | Path | None = None) -> Reference:
    """Replace stretches of the automatic picks by your own. They are flagged `manual` in the results.

    Returns:
        A reference to the result.
        The table of interfaces, with the layers' picks changed and the edits listed in its facts. Each edited layer
        gains `<layer>_manual`, which is 1 on the traces that you picked or erased, and `<layer>_automatic_ns`, the
        two-way time that it had before.
    """

@task
def envelope(line: _Input, *, store: str | Path | None = None) -> Reference:
    """Replace each trace by its instantaneous amplitude.

    Returns:
        A reference to the result.
        The envelope, which is never negative, in the line's own unit and with the same axes and columns.
    """

@task
def estimate_wavelet(line: _Input, *, antenna: Literal['ground', 'air'] = 'ground', water_level: float = 0.4, store: str | Path | None = None) -> Reference:
    """Without a plate, fit a phase-rotated Ricker wavelet to the line's direct wave, or to its surface echo.

    Returns:
        A reference to the result.
        The calibration that `flatten_surface` and `pick_interfaces` take. Its one column, `wavelet` (counts), has a
        row for each sample, with the wavelet's centre in the middle. Its facts include `period_ns`, which is one over
        the wavelet's mean frequency, and `surface_samples`, the range in which the surface lies.
    """

@task
def filter_modes(line: _Input, *, low_mhz: float | None = None, high_mhz: float | None = None, siftings: int = 3, store: str | Path | None = None) -> Reference:
    """Remove wow, or noise, by empirical mode decomposition (EMD), in place of `dewow` and `bandpass`.

    Returns:
        A reference to the result.
        The sum of the modes that are kept, with the same axes and columns. It is marked as having a gain.
    """

@task
def find_changes(differences: _Input, baseline: _Input, *, threshold: float = 4.0, min_share: float = 0.35, slack_traces: int = 3, velocity_m_per_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """List the stretches in which the difference stands out, by distance and by time or depth.

    Returns:
        A reference to the result.
        A table with a row for each changed stretch:

        - `start_m` and `end_m`: its ends along the baseline.
        - `top_ns` and `bottom_ns`: its earliest and latest times.
        - `peak_m` and `peak_ns`: where the difference is largest.
        - `strength`: the difference there, as a multiple of the usual one at that time.
        - `top_depth_m`, `bottom_depth_m` and `peak_depth_m`: those times as depths, or NaN without a velocity.
    """

@task
def find_events(gather: _Input, linear: _Input, hyperbolic: _Input, plain: _Input | None = None, *, max_events: int = 8, min_strength: float = 0.1, max_ground_m_per_ns: float = 0.2, store: str | Path | None = None) -> Reference:
    """List a sounding's air wave, its ground wave, and the other straight and hyperbolic events, strongest first.

    Returns:
        A reference to the result.
        A table with a row for each event:

        - `event`: its number, from 1 for the strongest.
        - `kind`: `linear` or `hyperbolic`.
        - `wave`: `air`, `ground` or `other`.
        - `time_ns` and `velocity_m_per_ns`: the zero-offset time t0 of its main lobe, and its velocity v.
        - `strength`: its semblance, from 0 to 1, with all traces weighted alike.
        - `depth_m`: v t0 / 2 for a hyperbola no faster than `max_ground_m_per_ns`, and otherwise NaN.
        - `first_offset_m` and `last_offset_m`: the offsets over which it was measured. For the ground wave, those at
          which it stands out.
    """

@task
def fit_hyperbola(line: _Input, *, points: list[tuple[float, float]], store: str | Path | None = None) -> Reference:
    """Measure the velocity from points on one diffraction hyperbola.

    Returns:
        A reference to the result.
        The line with the same samples and columns, and the velocity in `meta.velocity_m_per_ns`. Later steps use that
        by default.
    """

@task
def fit_layers(gathers: _Input, field: _Input, *, phase: Literal['auto', 'turning', 'constant'] = 'auto', semblance_threshold: float = 0.6, store: str | Path | None = None) -> Reference:
    """Measure each layer's velocity, depth and water content, with uncertainties, from the echo of its bottom.

    Returns:
        A reference to the result.
        A table with a row for each layer of each gather that has the full fold:

        - `distance_m`: the gather's midpoint.
        - `layer`: its number in that gather, from 1 at the top.
        - `time_ns` and `time_uncertainty_ns`: the vertical two-way time to its bottom.
        - `rms_velocity_m_per_ns` and `rms_velocity_uncertainty_m_per_ns`: from the surface to its bottom.
        - `interval_velocity_m_per_ns` and `interval_velocity_uncertainty_m_per_ns`: within it (Dix 1955).
        - `depth_m` and `depth_uncertainty_m`: of its bottom.
        - `permittivity` and `permittivity_uncertainty`: relative, where loss is low.
        - `water_content` and `water_content_uncertainty`: as a share of the volume, for a mineral soil (Topp et al.
          1980). NaN outside 0 to 0.55.
        - `semblance`: how well its echo stacks after the fit, from 0 to 1.
    """

@task
def fit_surface(picks: _Input, *, method: Literal['polynomial', 'spline'] = 'polynomial', order_x: int = 1, order_y: int = 1, misfit: float | None = None, cell_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Fit a surface through each horizon's picks: in z, or in time where depth is unknown. After Plattner (2020).

    Returns:
        A reference to the result.
        A table with a row for each cell of each horizon's surface, which covers the rectangle around its picks:

        - `horizon`: its name.
        - `x_m` and `y_m`: the cell's place.
        - `z_m`: the surface's elevation, or minus its depth. If no pick has a depth, `time_ns` takes this column's
          place.
        - `within_picks`: 1 for a cell that lies between picks, and 0 for one that is extrapolated.
    """

@task
def flatten_surface(line: _Input, calibration: _Input, air: _Input | None = None, *, store: str | Path | None = None) -> Reference:
    """Free the line of its antenna, make each echo a short symmetric pulse, and put the surface at 0 ns.

    Returns:
        A reference to the result.
        The line on a time axis that has the surface at 0 ns, and begins up to two periods before it. With a plate its
        samples are reflection coefficients, positive for the plate's polarity; without one they are shares of the usual
        surface echo. The traces gain the column `repaired`, and with a plate `delay_ns`, the time from the direct wave
        to the surface echo.
    """

@task
def flip(line: _Input, *, store: str | Path | None = None) -> Reference:
    """Reverse the line's direction. Its distances cover the same range, counted from the other end.

    Returns:
        A reference to the result.
        The traces in reverse order, with `distance_m` counted anew. The other columns stay with their traces, but
        `grid_x_m` and `grid_y_m` are dropped.
    """

@task
def focus_velocity(line: _Input, *, start_m: float | None = None, end_m: float | None = None, start_ns: float = 0.0, end_ns: float | None = None, min_m_per_ns: float = 0.04, max_m_per_ns: float = 0.25, store: str | Path | None = None) -> Reference:
    """Measure the velocity, and its range, from the diffraction hyperbolas on the line.

    Returns:
        A reference to the result.
        The line with the same samples and columns, and the velocity in `meta.velocity_m_per_ns`. Later steps use that
        by default. The step's note gives the range.
    """

@task
def gain(line: _Input, *, method: Literal['power', 'linear', 'exponential', 'sec', 'agc', 'inverse_decay', 'curve'] = 'power', power: float | None = None, per_ns: float | None = None, db_per_ns: float | None = None, window_ns: float | None = None, curve: list[tuple[float, float]] | None = None, max_db: float = 80.0, store: str | Path | None = None) -> Reference:
    """Amplify late echoes, for the eye. No amplitude can be measured afterwards.

    Returns:
        A reference to the result.
        The amplified line, with the same axes and columns. It is marked as having a gain, so that steps which measure
        amplitudes refuse it.
    """

@task
def interval_velocity(field: _Input, *, window_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Work out the velocities of the ground itself from the stacking velocities (Dix 1955).

    Returns:
        A reference to the result.
        A field of interval velocities in m/ns, with the same axes and columns. It is NaN where no ground could give the
        stacking velocities. From echo to echo, it is also NaN below the last echo and at low fold.
    """

@task
def join_targets(targets: Sequence[_Input], *, store: str | Path | None = None) -> Reference:
    """Gather all lines' targets, and put those of each pipe in order along it.

    Returns:
        A reference to the result.
        One table with the columns of `locate_targets`, pipe by pipe and then the other targets. It gains `along_m`: the
        horizontal distance along the pipe from its first target, or NaN for a target that is not joined.
    """

@task
def lay_out_road(centreline: _Input | None = None, driven: _Input | None = None, *, lanes: list[dict[str, Any]] | None = None, units: Literal['metric', 'us'] = 'metric', notation: Literal['metric', 'metric_100', 'us'] | None = None, equations: list[dict[str, Any]] | None = None, crs: str | None = None, alignment: str | None = None, start: str | None = None, reverse: bool = False, job_from: str | None = None, job_to: str | None = None, ties: list[dict[str, Any]] | None = None, offset_m: float = 0.0, store: str | Path | None = None) -> Reference:
    """Lay out a road: its centreline, its stationing and its lanes. A road's keys set the parameters.

    Returns:
        A reference to the result.
        A table with a row for each vertex of the centreline. `along_m` is its chainage, which runs on through any
        station equation. `east_m` and `north_m` are its position on a plane about the road's middle. A road without
        coordinates has only `along_m`, at the job's two ends. The facts are a `RoadLayout`, which holds the
        stationing, the job's ends, the lanes, and the coordinate system of the maps.
    """

@task
def locate_picks(line: _Input, picks: _Input | None = None, places: _Input | None = None, *, name: str, horizons: list[dict[str, Any]] | None = None, min_likeness: float = 0.7, store: str | Path | None = None) -> Reference:
    """Give a line's picks their coordinates, and track horizons from seed points.

    Returns:
        A reference to the result.
        A table with a row for each pick. What is unknown is NaN.

        - `horizon` and `line`: their names.
        - `distance_m`: along the line.
        - `time_ns`: the two-way time, on a line in time.
        - `depth_m`: below the surface. It needs a line in depth, or a velocity that a step used.
        - `x_m`, `y_m`, `latitude_deg` and `longitude_deg`: from the line's positions, or the grid's.
        - `z_m`: the elevation where the line has elevations, and otherwise minus the depth.
        - `quality`: of a tracked pick. It falls from 1 as the echo grows faint or unlike the rest.
    """

@task
def locate_targets(line: _Input, places: _Input | None = None, *, name: str, targets: list[dict[str, Any]], store: str | Path | None = None) -> Reference:
    """Give the targets that were marked on a line their coordinates, as `locate_picks` does for picks.

    Returns:
        A reference to the result.
        A table with a row for each target. What is unknown is NaN.

        - `kind`, `pipe` and `line`: what it is, and the names of its pipe and line.
        - `distance_m`: along the line.
        - `time_ns`: the two-way time, on a line in time.
        - `depth_m`: below the surface. It needs a line in depth, or a velocity that a step used.
        - `x_m`, `y_m`, `latitude_deg` and `longitude_deg`: from the line's positions, or the grid's.
        - `z_m`: the elevation where the line has elevations, and otherwise minus the depth.
    """

@task
def measure_layers(interfaces: _Input, *, velocities_m_per_ns: list[float | None] | None = None, loss_db_per_m: float | None = None, velocity_error_percent: float = 6.0, store: str | Path | None = None) -> Reference:
    """Work out each layer's permittivity and thickness, from the surface down.

    Returns:
        A reference to the result.
        The table of picks, with these columns added for each layer: `<layer>_thickness_m`, `<layer>_permittivity`
        (relative), `<layer>_uncertainty_m` (95%), and `<layer>_flag`, which says why the other three are empty. With a
        plate it also gains `surface_permittivity`, which is not smoothed.
    """

@task
def merge_lines(lines: Sequence[_Input], *, gap_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Join a survey's lines end to end, in the order of their files, into one line named `merged`.

    Returns:
        A reference to the result.
        One line, over the time or depth that all the lines cover. Its `distance_m` and `trace_number` run on from line
        to line. The columns `fix`, `path_m`, `clock_s`, `utc_s` and `step_m` are dropped; any other is NaN or 0 where a
        line lacked it.
    """

@task
def merge_picks(picks: Sequence[_Input], *, store: str | Path | None = None) -> Reference:
    """Put all lines' picks in one table.

    Returns:
        A reference to the result.
        One table with the rows of all, and the columns of `locate_picks`.
    """

@task
def migrate(line: _Input, field: _Input | None = None, cores: _Input | None = None, *, velocity_m_per_ns: float | None = None, layers: list[dict[str, Any]] | None = None, method: Literal['auto', 'stolt', 'kirchhoff'] = 'auto', store: str | Path | None = None) -> Reference:
    """Collapse diffractions and move dipping reflectors to their true place. The result is still in time.

    Returns:
        A reference to the result.
        The migrated line, with the same axes and columns. If one velocity was used, it is kept for `to_depth`.
    """

@task
def migrate_gathers(gathers: _Input, field: _Input, *, max_stretch: float = 0.5, store: str | Path | None = None) -> Reference:
    """Migrate before the stack, each offset on its own. It takes the place of `correct_moveout` and `migrate`.

    Returns:
        A reference to the result.
        The gathers, migrated and at zero-offset time, with the same traces and columns. They are ready for
        `stack_gathers`.
    """

@task
def mute(gathers: _Input, *, velocity_m_per_ns: float | None = None, delay_ns: float | None = None, end_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Zero the direct waves: everything before offset / velocity + delay, with a taper of half a period.

    Returns:
        A reference to the result.
        The gathers with those samples set to 0, and the same traces and columns.
    """

@task
def normalize_distance(line: _Input, *, source: Literal['auto', 'wheel', 'gps', 'marks'] = 'auto', spacing_m: float | None = None, mark_spacing_m: float | None = None, beyond_marks: Literal['drop', 'extend'] = 'drop', anchor_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Give the line a distance axis with evenly spaced traces, from its wheel, GPS or marks.

    Returns:
        A reference to the result.
        The line with the column `distance_m`, evenly spaced unless `anchor_m` is given. Its other columns are carried
        over to the new traces. Traces that have no place are left out.
    """

@task
def normalize_energy(line: _Input, plate: _Input, air: _Input | None = None, *, store: str | Path | None = None) -> Reference:
    """Divide by the metal plate's amplitude, so that an echo's size reads as a reflection coefficient.

    Returns:
        A reference to the result.
        The line in units of the plate's echo, with the same axes and columns.
    """

@task
def normalize_traces(line: _Input, *, method: Literal['largest', 'rms'] = 'largest', store: str | Path | None = None) -> Reference:
    """Scale each trace to the same size. This counts as gain: amplitudes can no longer be compared.

    Returns:
        A reference to the result.
        The scaled line, with the same axes and columns. A trace that is all zero stays so.
    """

@task
def pay_lots(lots: _Input, *, combine: Literal['lowest', 'weighted', 'product'] | None = None, weights: dict[str, float] | None = None, price: float | None = None, per: Literal['m2', 'yd2', 'ft2', 'm', 'km', 'ft', 'mi', 't', 'ton'] | None = None, currency: str = '', spread_kg_per_m2: float | None = None, joint_price: float | None = None, rejected_factor: float | None = None, factor_decimals: int = 4, quantity_decimals: int = 3, decimals: int = 2, rounding: Literal['half_up', 'half_even', 'down'] = 'half_up', store: str | Path | None = None) -> Reference:
    """Give each lot one verdict, one pay factor and its money. A road's `payment:` sets the parameters.

    Returns:
        A reference to the result.
        A table with a row for each lot as a whole. `lane`, `lot`, `name`, `start_m`, `end_m`, `from`, `to` and
        `judged_m` say which and where, and `verdict` and `reason` how it stands. `pay_factor`, `quantity` in its
        `unit`, `price`, `full_amount`, `amount` and their difference, `adjustment`, are text, so that they stay
        decimal; they are empty where the lot has none. The table's facts hold the `total` and the `rule` in words.
    """

@task
def permittivity(field: _Input, *, store: str | Path | None = None) -> Reference:
    """Work out relative permittivity from interval velocity.

    Returns:
        A reference to the result.
        A field of relative permittivity, with the same axes and columns. It is NaN where the velocity is.
    """

@task
def pick_interfaces(line: _Input, calibration: _Input, *, layers: list[dict[str, Any]], min_echo: float | None = None, averaging_m: float = 0.1, min_length_m: float = 0.5, store: str | Path | None = None) -> Reference:
    """Follow every interface along the line, and decide which of them are the layers' bottoms.

    Returns:
        A reference to the result.
        A table with a row for each trace. For each layer it has `<layer>_time_ns`, the two-way time from the surface to
        the layer's bottom, and `<layer>_echo`, that echo's signed amplitude in the unit of `min_echo`; both are NaN
        where the bottom is not seen. `<layer>_ambiguous` is 1 where the echo may be the wrong one. `surface_echo` is
        the surface's amplitude, and `repaired` is 1 on a trace that was filled in. Every interface, counted from the
        top under each trace, has `horizon<n>.number` (the same all along it), `.time_ns`, `.echo` and `.clarity` (its
        signal-to-noise ratio). The line's distances, trace numbers, positions, marks and `delay_ns` are carried over.
    """

@task
def pick_velocities(spectra: _Input, *, semblance_threshold: float = 0.5, velocity_threshold_m_per_ns: float = 0.05, smoothing_ns: float | None = None, iterations: int = 5, store: str | Path | None = None) -> Reference:
    """Pick a stacking velocity at every time of every gather, by reweighted regularisation.

    Returns:
        A reference to the result.
        A field of stacking velocities in m/ns, with a trace for each gather and these columns:

        - `distance_m`: the gather's midpoint.
        - `fold`: how many traces it has.
        - `picked`: 1, or 0 if it has too low a fold or no usable peak, and so took its neighbours' velocities.
        - `echo_1_ns`, `echo_2_ns` and so on: the times at which a gather of full fold was measured.
    """

@task
def place_cores(cores: _Input, road: _Input, *, layers: list[dict[str, Any]], store: str | Path | None = None) -> Reference:
    """Read a crew's sheet of cores, and put each core on the road.

    Returns:
        A reference to the result.
        A table with a row for each core. `core` is its name, `along_m` its continuous chainage, and `lane` the index of
        its lane from 0, or -1 if that is unknown. `unused` is empty, or says why the core is not used. `remarks` are
        the crew's. `<layer>_thickness_m` is there for each layer that the sheet gives, and for the sum that a total
        stands for, such as `wearing+binder`; so is `air_voids_percent`, if given. A missing reading is NaN.
    """

@task
def place_lines(lines: Sequence[_Input], *, names: list[str], ends: dict[str, tuple[tuple[float | str, float | str], tuple[float | str, float | str]]] | None = None, line_spacing_m: float | None = None, pattern: Literal['one_way', 'zigzag'] = 'one_way', length_m: float | None = None, cross_lines: str | None = None, cross_spacing_m: float | None = None, origin: tuple[float | str, float | str] | None = None, azimuth_deg: float = 90.0, crs: str | None = None, use_files: bool = True, store: str | Path | None = None) -> Reference:
    """Give every trace of a grid its x and y. A survey's `grid:` sets the parameters.

    Returns:
        A reference to the result.
        A table with a row for each trace, line after line. Its facts hold the `crs`, `origin` and `azimuth_deg` that
        put it on the map, and the lines' `names`.

        - `line`: the line's place in the list, from 0.
        - `x_m` and `y_m`: on the grid, or on the map if the lines' positions are. NaN for a trace without a position.
    """

@task
def place_pass(layers: _Input, road: _Input, *, ties: list[dict[str, Any]] | None = None, start: str | None = None, direction: Literal['increasing', 'decreasing'] | None = None, lane: str | None = None, offset_m: float | None = None, antenna_ahead_m: float = 0.0, antenna_right_m: float = 0.0, store: str | Path | None = None) -> Reference:
    """Give each trace of a pass its chainage, offset and lane. A survey's or line's `chainage:` sets the parameters.

    Returns:
        A reference to the result.
        The table of layers, with six more columns. `along_m` is the trace's continuous chainage, or NaN if it has no
        place. `length_m` is the length of road that it stands for. `offset_m` is its offset to the right of the
        centreline, and `track_m` the median of that while the pass stays in one lane; both are NaN if only the lane is
        known. `lane` is the index of its lane from 0, or -1 if it is not used. `run` counts the pass's runs along the
        road from 0. The facts gain `placement`, a `Placement` that becomes the pass's row in `passes.csv`.
    """

@task
def pool_passes(passes: Sequence[_Input], road: _Input, cores: _Input | None = None, *, names: list[str], repairs: list[dict[str, Any]] | None = None, sections: list[str] | None = None, radius_m: float = 0.5, curve: Literal['exponential', 'linear'] = 'exponential', store: str | Path | None = None) -> Reference:
    """Calibrate a road's passes by its cores, and gather their readings. A road's `calibration:` sets the parameters.

    Returns:
        A reference to the result.
        The readings, with a row for each trace that lies in a lane. `pass` is its pass's index in `names`. Its place
        is in `distance_m` along that pass, and in the columns of `place_pass`: `along_m`, `length_m`, `offset_m`,
        `track_m`, `lane` and `run`. `superseded` is 1 where a repair has replaced what it measured. Each layer, and
        each sum such as `wearing+binder`, has `_thickness_m`, `_uncertainty_m` (95%) and `_flag`; a layer also has the
        `_time_ns` of its bottom. If the cores give air voids, there are `air_voids_percent` and
        `air_voids_outside_range`. The facts list the `passes`, the `cores` beside the radar, the `unused_cores`, and
        each survey's `calibration`.
    """

@task
def predictive_deconvolution(line: _Input, *, lag_ns: float | None = None, operator_ns: float | None = None, whitening: float = 0.01, gate_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Remove ringing and multiples: whatever can be predicted from a lag earlier.

    Returns:
        A reference to the result.
        The line less what was predicted, with the same axes and columns.
    """

@task
def register(line: _Input, baseline: _Input, *, max_stretch: float = 0.05, store: str | Path | None = None) -> Reference:
    """Bring a repeated line onto its baseline: in direction, position, length, time zero and amplitude.

    Returns:
        A reference to the result.
        The line resampled to the baseline's traces and times, where the two overlap, and scaled to its amplitude. Its
        `distance_m` is the baseline's, and its other columns are carried over.
    """

@task
def remove_air(line: _Input, air: _Input, *, store: str | Path | None = None) -> Reference:
    """Subtract the antenna's own ringing and direct wave, as recorded with it pointing at the sky.

    Returns:
        A reference to the result.
        The line without the antenna's own signal, with the same axes and columns.
    """

@task
def remove_background(line: _Input, *, method: Literal['mean', 'median'] = 'mean', window_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Subtract the average trace, to remove ringing and the direct wave. It removes flat layers too.

    Returns:
        A reference to the result.
        The line less its background, with the same axes and columns.
    """

@task
def remove_dc(line: _Input, *, before_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Subtract each trace's constant offset, which is its mean.

    Returns:
        A reference to the result.
        The line without its offsets, with the same axes and columns.
    """

@task
def remove_static(line: _Input, *, method: Literal['noise', 'mean_minus_std', 'median_minus_std'] = 'noise', min_speed_m_per_s: float | None = None, store: str | Path | None = None) -> Reference:
    """Remove the traces recorded while the antenna stood still, as the GPS shows it.

    Returns:
        A reference to the result.
        The line without those traces, and with the column `path_m`: each trace's distance along the GPS track, which
        `normalize_distance` uses. A line that has distance already, or no track, is returned as it is.
    """

@task
def repair_traces(line: _Input, *, misfit: float = 0.25, bouncing: bool = False, store: str | Path | None = None) -> Reference:
    """Find dead and incoherent traces, and replace them by linear interpolation between their neighbours.

    Returns:
        A reference to the result.
        The line with those traces replaced. If there were any, it has the column `repaired`: 1 for a replaced trace,
        and otherwise 0.
    """

@task
def resample_distance(line: _Input, *, spacing_m: float, store: str | Path | None = None) -> Reference:
    """Change the trace spacing by PCHIP interpolation. For a coarser one, traces are averaged first.

    Returns:
        A reference to the result.
        The line with evenly spaced traces, in order of rising `distance_m`. Its columns are carried over to the new
        traces.
    """

@task
def resample_time(line: _Input, *, dt_ns: float, store: str | Path | None = None) -> Reference:
    """Change the sample interval by sinc interpolation. What a coarser one cannot hold is filtered out first.

    Returns:
        A reference to the result.
        The line on the new time axis, which starts where the old one did. Its columns are kept.
    """

@task
def select_rows(table: _Input, *, name: str, names: list[str], shared: bool = True, needs_unit: bool = False, store: str | Path | None = None) -> Reference:
    """Take one line's rows from a survey's table of cores or picks.

    Returns:
        A reference to the result.
        That line's rows, with all the table's columns but `line`. A table that names no lines is returned whole, unless
        it is shared.
    """

@task
def semblance(gathers: _Input, *, measure: Literal['semblance', 'ab_semblance', 'stacked_amplitude'] = 'semblance', moveout: Literal['hyperbolic', 'linear', 'combined'] = 'hyperbolic', linear_until_ns: float | None = None, min_m_per_ns: float = 0.033, max_m_per_ns: float = 0.25, step_percent: float = 2.0, window_ns: float | None = None, damping: float = 0.02, store: str | Path | None = None) -> Reference:
    """Measure how well each gather's traces agree along trial moveout curves, by time and velocity.

    Returns:
        A reference to the result.
        The velocity spectra: a volume with the axes `distance_m` (each gather's midpoint), `time_ns` (the zero-offset
        time t0) and `velocity_m_per_ns`. Semblance runs from 0 to 1, and stacked amplitude is in the gathers' own
        units.
    """

@task
def set_chainage(layers: _Input, *, start: float | str = 0.0, direction: Literal['increasing', 'decreasing'] = 'increasing', notation: Literal['metric', 'metric_100', 'us'] = 'metric', lane: int | str | None = None, store: str | Path | None = None) -> Reference:
    """Give the line its place on the road. A survey's `chainage:` sets the parameters.

    Returns:
        A reference to the result.
        The table with the column `chainage_m`, in metres whatever the notation. Its facts gain `chainage`, by which
        later steps and pictures write their stations.
    """

@task
def set_length(line: _Input, *, length_m: float, start_m: float = 0.0, store: str | Path | None = None) -> Reference:
    """Stretch the distances to a length that was measured by tape. A line without distance is taken as evenly paced.

    Returns:
        A reference to the result.
        The line with the same samples and a new `distance_m`. The columns `grid_x_m` and `grid_y_m` are dropped.
    """

@task
def set_offsets(line: _Input, *, first_offset_m: float | None = None, step_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Give a sounding's traces their antenna separations.

    Returns:
        A reference to the result.
        The sounding with the column `offset_m`. Its `distance_m` is set to the same values.
    """

@task
def set_positions(line: _Input, positions: _Input | None = None, *, crs: str | None = None, store: str | Path | None = None) -> Reference:
    """Give the traces coordinates and elevations from a table. A survey's `positions:` and `crs:` add this step.

    Returns:
        A reference to the result.
        The line with the same samples, and with those of these columns that the table and `crs` give:

        - `x_m` and `y_m`: on the map, or on a local grid.
        - `latitude_deg` and `longitude_deg`: in WGS 84.
        - `elevation_m`: of the ground.
        - `path_m` or `fix`, on a line without distance: the distance along the points, or 1 on each trace that has a
          logged position. `normalize_distance` uses them.
    """

@task
def shape_spectrum(line: _Input, plate: _Input | None = None, air: _Input | None = None, *, window_ns: float | None = None, max_db: float = 12.0, store: str | Path | None = None) -> Reference:
    """Give every time window the same spectrum, to restore the high frequencies that late echoes have lost.

    Returns:
        A reference to the result.
        The shaped line, with the same axes and columns.
    """

@task
def slice_cube(cube: _Input, *, thickness_ns: float | None = None, start_ns: float | None = None, end_ns: float | None = None, thickness_m: float | None = None, start_m: float | None = None, end_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Cut the cube into horizontal slices.

    Returns:
        A reference to the result.
        A volume with the cube's `x_m` and `y_m`, whose last axis gives the middle of each slice. The fact `thickness`
        is in that axis's unit.
    """

@task
def smooth_distance(line: _Input, *, window_m: float | None = None, oversample: int = 1, store: str | Path | None = None) -> Reference:
    """Smooth along the line with a centred running mean.

    Returns:
        A reference to the result.
        The smoothed line. With `oversample` it has more traces, in order of rising `distance_m`, and its columns are
        carried over to them.
    """

@task
def smooth_spectra(spectra: _Input, *, gathers: int = 5, method: Literal['mean', 'median'] = 'mean', store: str | Path | None = None) -> Reference:
    """Combine each velocity spectrum with its neighbours along the line, so that a peak in only one of them fades.

    Returns:
        A reference to the result.
        The spectra, with the same axes. Those of low fold are as they were.
    """

@task
def smooth_time(line: _Input, *, window_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Smooth each trace with a centred running mean.

    Returns:
        A reference to the result.
        The smoothed line, with the same axes and columns.
    """

@task
def smooth_velocities(field: _Input, *, gathers: int = 7, trim: float = 0.3, sigma: float = 2.0, store: str | Path | None = None) -> Reference:
    """Remove outliers from a velocity field by an alpha-trimmed mean along the line, then smooth it.

    Returns:
        A reference to the result.
        The smoothed field, in the same unit and with the same axes and columns.
    """

@task
def sort_midpoints(receivers: Sequence[_Input], *, time_zero: Literal['half_period', 'first_break', 'main_lobe'] = 'main_lobe', dt_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Sort the aligned receivers' traces into common-midpoint gathers, finely sampled in time.

    Returns:
        A reference to the result.
        One radargram of all the traces, in order of midpoint and then of offset, with these columns:

        - `distance_m`: the midpoint.
        - `receiver`: its place in the list, from 1.
        - `trace_number`, `offset_m`, `shift_ns` and `air_recorded`: as on that receiver's line.
    """

@task
def spiking_deconvolution(line: _Input, *, operator_ns: float | None = None, whitening: float = 0.01, gate_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Compress the wavelet towards a spike. It assumes a minimum-phase wavelet, which radar's seldom quite is.

    Returns:
        A reference to the result.
        The deconvolved line, with the same axes and columns.
    """

@task
def stack(line: _Input, *, traces: int = 3, method: Literal['median', 'mean', 'iir'] = 'median', store: str | Path | None = None) -> Reference:
    """Lower the noise by combining neighbouring traces. The number of traces is kept.

    Returns:
        A reference to the result.
        The stacked line, with the same axes and columns.
    """

@task
def stack_gathers(gathers: _Input, *, store: str | Path | None = None) -> Reference:
    """Average each gather's unmuted samples into one trace.

    Returns:
        A reference to the result.
        A zero-offset line with a trace for each gather. Its columns are `distance_m`, the midpoint, and `fold`, the
        number of traces in the gather.
    """

@task
def super_gathers(gathers: _Input, *, count: int = 5, store: str | Path | None = None) -> Reference:
    """Average each trace with those of the same offset in the neighbouring gathers, to steady the velocity analysis.

    Returns:
        A reference to the result.
        The averaged gathers, with the same traces and columns.
    """

@task
def tabulate_road(readings: _Input, road: _Input, *, interval_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Give a road's thicknesses at even intervals, for each lane, with coordinates.

    Returns:
        A reference to the result.
        A table with a row for each lane and interval. `lane` is the lane's name. `start_m` and `end_m` are continuous
        chainages, and `from` and `to` are the same places as they are written. `latitude_deg` and `longitude_deg` are
        those of the interval's middle, if the road has coordinates. `passes` counts the passes that drove it. Each
        layer and sum of layers has `<name>_thickness_m` (the mean), `<name>_least_m` and `<name>_uncertainty_m` (the
        mean of the traces' 95% bounds). `air_voids_percent` is there if it was measured. Readings that a repair
        superseded have rows of their own, in which `superseded` is 1.
    """

@task
def time_zero(line: _Input, *, method: Literal['first_positive_peak', 'first_negative_peak', 'first_break', 'zero_crossing', 'mid_amplitude', 'largest_peak', 'header'] = 'first_positive_peak', time_ns: float | None = None, threshold: float = 0.2, keep_ns: float = 0.0, per_trace: bool = False, arrival: Literal['direct', 'surface'] = 'direct', after_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Put 0 ns on the first arrival, to a fraction of a sample, and cut off what comes before.

    Returns:
        A reference to the result.
        The line on the new time axis, with fewer samples. With `per_trace` on the `surface`, it gains the column
        `surface_ns`: the time at which each trace's surface echo was picked, before the move.
    """

@task
def to_depth(line: _Input, field: _Input | None = None, cores: _Input | None = None, *, velocity_m_per_ns: float | None = None, layers: list[dict[str, Any]] | None = None, dz_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Turn two-way time into depth below the surface.

    Returns:
        A reference to the result.
        The line on the axis `depth_m`, with the same columns. Where the velocity varies along the line, it ends at the
        greatest depth that all traces reach.
    """

@task
def truncate(line: _Input, *, end_ns: float | None = None, end_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Drop the samples below a time or a depth.

    Returns:
        A reference to the result.
        The line with shorter traces, and the same columns.
    """

@task
def water_content(field: _Input, *, store: str | Path | None = None) -> Reference:
    """Estimate the volume share of water in a mineral soil from its permittivity e (Topp et al. 1980).

    Returns:
        A reference to the result.
        A field of water content in cubic metres per cubic metre, with the same axes and columns. It is NaN outside the
        relation's range, 0 to 0.55.
    """

@task
def zero_on_air_wave(gather: _Input, *, time_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Put 0 ns where the air wave's main lobe, followed back to zero offset, would arrive.

    Returns:
        A reference to the result.
        The sounding on the new time axis, which starts two periods before zero. Samples are cut off or zeros added
        there, and none is interpolated.
    """
