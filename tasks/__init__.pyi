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
    """Estimate air voids from the surface's permittivity, by a curve fitted to the cores."""

@task
def align_receiver(line: _Input, air: _Input | None = None, reference: _Input | None = None, *, offset_m: float, shift_ns: float | None = None, threshold: float = 0.2, reference_offset_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Shift one receiver's traces so that the air wave's first break comes at offset / c."""

@task
def align_traces(line: _Input, *, method: Literal['correlation', 'largest_amplitude'] = 'correlation', max_shift_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Line up the traces on their direct wave, to take out jitter and drift. The median trace stays where it is."""

@task
def assess_lots(layers: _Input, *, limits: list[dict[str, Any]] | None = None, min_air_voids_percent: float | None = None, max_air_voids_percent: float | None = None, lot_m: float | None = None, sublot_m: float | None = None, min_last_lot_m: float | None = None, averaging_m: float = 1.0, sample: Literal['readings', 'sublots'] = 'readings', min_pwl: float | None = None, min_coverage_percent: float = 80.0, pay: list[dict[str, Any]] | None = None, rounding: Literal['none', 'up', 'nearest'] = 'none', q_decimals: int | None = None, pay_decimals: int | None = None, max_gap_m: float = 3.0, store: str | Path | None = None) -> Reference:
    """Cut the line into lots, and judge each layer of each lot by the contract's settings."""

@task
def assess_road(readings: _Input, lots: _Input | None = None, *, limits: list[dict[str, Any]] | None = None, exclude: list[dict[str, Any]] | None = None, min_air_voids_percent: float | None = None, max_air_voids_percent: float | None = None, lot_m: float | None = None, sublot_m: float | None = None, min_last_lot_m: float | None = None, averaging_m: float = 1.0, sample: Literal['readings', 'sublots'] = 'readings', min_pwl: float | None = None, min_coverage_percent: float = 80.0, pay: list[dict[str, Any]] | None = None, rounding: Literal['none', 'up', 'nearest'] = 'none', q_decimals: int | None = None, pay_decimals: int | None = None, max_gap_m: float = 3.0, store: str | Path | None = None) -> Reference:
    """Judge each lot of a road against each of its limits. A road's `acceptance:` sets the parameters."""

@task
def balance_traces(gathers: _Input, *, method: Literal['sliding_window', 'single_window'] = 'sliding_window', window_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Bring the far traces of each gather up to the strength of the near ones. Relative amplitude is lost."""

@task
def bandpass(line: _Input, *, low_mhz: float | None = None, high_mhz: float | None = None, order: int = 4, bandwidth: float = 1.0, late_low_mhz: float | None = None, late_high_mhz: float | None = None, store: str | Path | None = None) -> Reference:
    """Keep a band of frequencies, without moving any echo in time."""

@task
def build_cube(lines: Sequence[_Input], places: _Input, *, method: Literal['linear', 'nearest'] = 'linear', values: Literal['envelope', 'signed'] = 'envelope', cell_m: float | None = None, max_distance_m: float | None = None, smooth_m: float = 0.0, smooth_samples: float = 0.0, store: str | Path | None = None) -> Reference:
    """Interpolate the lines' traces to a regular cube (x, y, sample). Cells far from any trace stay empty (NaN)."""

@task
def calibrate_cores(layers: _Input, cores: _Input, *, radius_m: float = 0.15, sections_m: list[float] | None = None, store: str | Path | None = None) -> Reference:
    """Let the cores choose between echoes, scale each layer's velocity by them, and report the error."""

@task
def calibrate_plate(plate: _Input, air: _Input | None = None, plate_after: _Input | None = None, *, water_level: float = 0.15, store: str | Path | None = None) -> Reference:
    """Measure the antenna's direct wave, wavelet and multiple over a metal plate, and its spreading with height."""

@task
def check_instrument(calibration: _Input, *, max_noise_percent: float | None = None, max_stability_percent: float | None = None, max_drift_percent: float | None = None, store: str | Path | None = None) -> Reference:
    """Compare the plate recordings' noise, stability and drift with the contract's limits. A failure is a warning."""

@task
def correct_moveout(gathers: _Input, field: _Input, *, max_stretch: float = 0.5, store: str | Path | None = None) -> Reference:
    """Move each trace to zero offset (NMO), and mute what that stretches too far."""

@task
def correct_separation(line: _Input, *, velocity_m_per_ns: float | None = None, separation_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Move echoes to the times that they would have with both antennas at one point."""

@task
def correct_topography(line: _Input, *, datum_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Hang each trace from its surface elevation. Depth then counts from a level datum, and pictures show elevation."""

@task
def correct_velocities(field: _Input, layers: _Input, *, store: str | Path | None = None) -> Reference:
    """Replace the picked velocities by the RMS velocities of the fitted layers."""

@task
def cut(line: _Input, *, start_m: float | None = None, end_m: float | None = None, first_trace: int | None = None, last_trace: int | None = None, store: str | Path | None = None) -> Reference:
    """Keep a stretch of the line. Its distances stay as they were."""

@task
def deconvolve(line: _Input, plate: _Input, air: _Input | None = None, *, water_level: float = 0.05, store: str | Path | None = None) -> Reference:
    """Sharpen echoes by dividing out the plate's wavelet, so that thin layers resolve."""

@task
def dephase(line: _Input, plate: _Input, air: _Input | None = None, *, store: str | Path | None = None) -> Reference:
    """Take out the phase of the plate's wavelet, so that each echo is a symmetric pulse of the plate's height."""

@task
def dewow(line: _Input, *, method: Literal['running_mean', 'highpass'] = 'running_mean', window_ns: float | None = None, cutoff_mhz: float | None = None, store: str | Path | None = None) -> Reference:
    """Remove the slow swell, or wow, on which the echoes ride."""

@task
def difference(registered: _Input, baseline: _Input, *, store: str | Path | None = None) -> Reference:
    """Subtract the baseline from the line that was registered to it."""

@task
def dip_filter(line: _Input, *, min_ns_per_m: float = -5.0, max_ns_per_m: float = 5.0, action: Literal['keep', 'remove'] = 'keep', store: str | Path | None = None) -> Reference:
    """Keep or remove events by their slope, as a fan in the frequency-wavenumber (f-k) domain."""

@task
def edit_picks(interfaces: _Input, line: _Input, calibration: _Input, picks: _Input, *, max_gap_m: float = 10.0, store: str | Path | None = None) -> Reference:
    """Replace stretches of the automatic picks by your own. They are flagged `manual` in the results."""

@task
def envelope(line: _Input, *, store: str | Path | None = None) -> Reference:
    """Replace each trace by its instantaneous amplitude."""

@task
def estimate_wavelet(line: _Input, *, antenna: Literal['ground', 'air'] = 'ground', water_level: float = 0.4, store: str | Path | None = None) -> Reference:
    """Without a plate, fit a phase-rotated Ricker wavelet to the line's direct wave, or to its surface echo."""

@task
def filter_modes(line: _Input, *, low_mhz: float | None = None, high_mhz: float | None = None, siftings: int = 3, store: str | Path | None = None) -> Reference:
    """Remove wow, or noise, by empirical mode decomposition (EMD), in place of `dewow` and `bandpass`."""

@task
def find_changes(differences: _Input, baseline: _Input, *, threshold: float = 4.0, min_share: float = 0.35, slack_traces: int = 3, velocity_m_per_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """List the stretches in which the difference stands out, by distance and by time or depth."""

@task
def find_events(gather: _Input, linear: _Input, hyperbolic: _Input, plain: _Input | None = None, *, max_events: int = 8, min_strength: float = 0.1, max_ground_m_per_ns: float = 0.2, store: str | Path | None = None) -> Reference:
    """List a sounding's air wave, its ground wave, and the other straight and hyperbolic events, strongest first."""

@task
def fit_hyperbola(line: _Input, *, points: list[tuple[float, float]], store: str | Path | None = None) -> Reference:
    """Measure the velocity from points on one diffraction hyperbola."""

@task
def fit_layers(gathers: _Input, field: _Input, *, phase: Literal['auto', 'turning', 'constant'] = 'auto', semblance_threshold: float = 0.6, store: str | Path | None = None) -> Reference:
    """Measure each layer's velocity, depth and water content, with uncertainties, from the echo of its bottom."""

@task
def fit_surface(picks: _Input, *, method: Literal['polynomial', 'spline'] = 'polynomial', order_x: int = 1, order_y: int = 1, misfit: float | None = None, cell_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Fit a surface through each horizon's picks: in z, or in time where depth is unknown. After Plattner (2020)."""

@task
def flatten_surface(line: _Input, calibration: _Input, air: _Input | None = None, *, store: str | Path | None = None) -> Reference:
    """Free the line of its antenna, make each echo a short symmetric pulse, and put the surface at 0 ns."""

@task
def flip(line: _Input, *, store: str | Path | None = None) -> Reference:
    """Reverse the line's direction. Its distances cover the same range, counted from the other end."""

@task
def focus_velocity(line: _Input, *, start_m: float | None = None, end_m: float | None = None, start_ns: float = 0.0, end_ns: float | None = None, min_m_per_ns: float = 0.04, max_m_per_ns: float = 0.25, store: str | Path | None = None) -> Reference:
    """Measure the velocity, and its range, from the diffraction hyperbolas on the line."""

@task
def gain(line: _Input, *, method: Literal['power', 'linear', 'exponential', 'sec', 'agc', 'inverse_decay', 'curve'] = 'power', power: float | None = None, per_ns: float | None = None, db_per_ns: float | None = None, window_ns: float | None = None, curve: list[tuple[float, float]] | None = None, max_db: float = 80.0, store: str | Path | None = None) -> Reference:
    """Amplify late echoes, for the eye. No amplitude can be measured afterwards."""

@task
def interval_velocity(field: _Input, *, window_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Work out the velocities of the ground itself from the stacking velocities (Dix 1955)."""

@task
def join_targets(targets: Sequence[_Input], *, store: str | Path | None = None) -> Reference:
    """Gather all lines' targets, and put those of each pipe in order along it. `along_m` is from its first."""

@task
def lay_out_road(centreline: _Input | None = None, driven: _Input | None = None, *, lanes: list[dict[str, Any]] | None = None, units: Literal['metric', 'us'] = 'metric', notation: Literal['metric', 'metric_100', 'us'] | None = None, equations: list[dict[str, Any]] | None = None, crs: str | None = None, alignment: str | None = None, start: str | None = None, reverse: bool = False, job_from: str | None = None, job_to: str | None = None, ties: list[dict[str, Any]] | None = None, offset_m: float = 0.0, store: str | Path | None = None) -> Reference:
    """Lay out a road: its centreline, its stationing and its lanes. A road's keys set the parameters."""

@task
def locate_picks(line: _Input, picks: _Input | None = None, places: _Input | None = None, *, name: str, horizons: list[dict[str, Any]] | None = None, min_likeness: float = 0.7, store: str | Path | None = None) -> Reference:
    """Give a line's picks their coordinates, and track horizons from seed points."""

@task
def locate_targets(line: _Input, places: _Input | None = None, *, name: str, targets: list[dict[str, Any]], store: str | Path | None = None) -> Reference:
    """Give the targets that were marked on a line their coordinates, as `locate_picks` does for picks."""

@task
def measure_layers(interfaces: _Input, *, velocities_m_per_ns: list[float | None] | None = None, loss_db_per_m: float | None = None, velocity_error_percent: float = 6.0, store: str | Path | None = None) -> Reference:
    """Work out each layer's permittivity and thickness, from the surface down."""

@task
def merge_lines(lines: Sequence[_Input], *, gap_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Join a survey's lines end to end, in the order of their files, into one line named `merged`."""

@task
def merge_picks(picks: Sequence[_Input], *, store: str | Path | None = None) -> Reference:
    """Put all lines' picks in one table. Those with latitude and longitude alone get x and y in their UTM zone."""

@task
def migrate(line: _Input, field: _Input | None = None, cores: _Input | None = None, *, velocity_m_per_ns: float | None = None, layers: list[dict[str, Any]] | None = None, method: Literal['auto', 'stolt', 'kirchhoff'] = 'auto', store: str | Path | None = None) -> Reference:
    """Collapse diffractions and move dipping reflectors to their true place. The result is still in time."""

@task
def migrate_gathers(gathers: _Input, field: _Input, *, max_stretch: float = 0.5, store: str | Path | None = None) -> Reference:
    """Migrate before the stack, each offset on its own. It takes the place of `correct_moveout` and `migrate`."""

@task
def mute(gathers: _Input, *, velocity_m_per_ns: float | None = None, delay_ns: float | None = None, end_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Zero the direct waves: everything before offset / velocity + delay, with a taper of half a period."""

@task
def normalize_distance(line: _Input, *, source: Literal['auto', 'wheel', 'gps', 'marks'] = 'auto', spacing_m: float | None = None, mark_spacing_m: float | None = None, beyond_marks: Literal['drop', 'extend'] = 'drop', anchor_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Give the line a distance axis with evenly spaced traces, from its wheel, GPS or marks."""

@task
def normalize_energy(line: _Input, plate: _Input, air: _Input | None = None, *, store: str | Path | None = None) -> Reference:
    """Divide by the metal plate's amplitude, so that an echo's size reads as a reflection coefficient."""

@task
def normalize_traces(line: _Input, *, method: Literal['largest', 'rms'] = 'largest', store: str | Path | None = None) -> Reference:
    """Scale each trace to the same size. This counts as gain: amplitudes can no longer be compared."""

@task
def pay_lots(lots: _Input, *, combine: Literal['lowest', 'weighted', 'product'] | None = None, weights: dict[str, float] | None = None, price: float | None = None, per: Literal['m2', 'yd2', 'ft2', 'm', 'km', 'ft', 'mi', 't', 'ton'] | None = None, currency: str = '', spread_kg_per_m2: float | None = None, joint_price: float | None = None, rejected_factor: float | None = None, factor_decimals: int = 4, quantity_decimals: int = 3, decimals: int = 2, rounding: Literal['half_up', 'half_even', 'down'] = 'half_up', store: str | Path | None = None) -> Reference:
    """Give each lot one verdict, one pay factor and its money. A road's `payment:` sets the parameters."""

@task
def permittivity(field: _Input, *, store: str | Path | None = None) -> Reference:
    """Work out relative permittivity from interval velocity."""

@task
def pick_interfaces(line: _Input, calibration: _Input, *, layers: list[dict[str, Any]], min_echo: float | None = None, averaging_m: float = 0.1, min_length_m: float = 0.5, store: str | Path | None = None) -> Reference:
    """Follow every interface along the line, and name those that are the layers' bottoms."""

@task
def pick_velocities(spectra: _Input, *, semblance_threshold: float = 0.5, velocity_threshold_m_per_ns: float = 0.05, smoothing_ns: float | None = None, iterations: int = 5, store: str | Path | None = None) -> Reference:
    """Pick a stacking velocity at every time of every gather, by reweighted regularisation."""

@task
def place_cores(cores: _Input, road: _Input, *, layers: list[dict[str, Any]], store: str | Path | None = None) -> Reference:
    """Read a crew's sheet of cores, and put each core on the road."""

@task
def place_lines(lines: Sequence[_Input], *, names: list[str], ends: dict[str, tuple[tuple[float | str, float | str], tuple[float | str, float | str]]] | None = None, line_spacing_m: float | None = None, pattern: Literal['one_way', 'zigzag'] = 'one_way', length_m: float | None = None, cross_lines: str | None = None, cross_spacing_m: float | None = None, origin: tuple[float | str, float | str] | None = None, azimuth_deg: float = 90.0, crs: str | None = None, use_files: bool = True, store: str | Path | None = None) -> Reference:
    """Give every trace of a grid its x and y. A survey's `grid:` sets the parameters."""

@task
def place_pass(layers: _Input, road: _Input, *, ties: list[dict[str, Any]] | None = None, start: str | None = None, direction: Literal['increasing', 'decreasing'] | None = None, lane: str | None = None, offset_m: float | None = None, antenna_ahead_m: float = 0.0, antenna_right_m: float = 0.0, store: str | Path | None = None) -> Reference:
    """Give each trace of a pass its chainage, offset and lane. A survey's or line's `chainage:` sets the parameters."""

@task
def pool_passes(passes: Sequence[_Input], road: _Input, cores: _Input | None = None, *, names: list[str], repairs: list[dict[str, Any]] | None = None, sections: list[str] | None = None, radius_m: float = 0.5, curve: Literal['exponential', 'linear'] = 'exponential', store: str | Path | None = None) -> Reference:
    """Calibrate a road's passes by its cores, and gather their readings. A road's `calibration:` sets the parameters."""

@task
def predictive_deconvolution(line: _Input, *, lag_ns: float | None = None, operator_ns: float | None = None, whitening: float = 0.01, gate_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Remove ringing and multiples: whatever can be predicted from a lag earlier."""

@task
def register(line: _Input, baseline: _Input, *, max_stretch: float = 0.05, store: str | Path | None = None) -> Reference:
    """Bring a repeated line onto its baseline: in direction, position, length, time zero and amplitude."""

@task
def remove_air(line: _Input, air: _Input, *, store: str | Path | None = None) -> Reference:
    """Subtract the antenna's own ringing and direct wave, as recorded with it pointing at the sky."""

@task
def remove_background(line: _Input, *, method: Literal['mean', 'median'] = 'mean', window_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Subtract the average trace, to remove ringing and the direct wave. It removes flat layers too."""

@task
def remove_dc(line: _Input, *, before_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Subtract each trace's constant offset, which is its mean."""

@task
def remove_static(line: _Input, *, method: Literal['noise', 'mean_minus_std', 'median_minus_std'] = 'noise', min_speed_m_per_s: float | None = None, store: str | Path | None = None) -> Reference:
    """Remove the traces recorded while the antenna stood still, as the GPS shows it."""

@task
def repair_traces(line: _Input, *, misfit: float = 0.25, bouncing: bool = False, store: str | Path | None = None) -> Reference:
    """Find dead and incoherent traces, and replace them by linear interpolation between their neighbours."""

@task
def resample_distance(line: _Input, *, spacing_m: float, store: str | Path | None = None) -> Reference:
    """Change the trace spacing by PCHIP interpolation. For a coarser one, traces are averaged first."""

@task
def resample_time(line: _Input, *, dt_ns: float, store: str | Path | None = None) -> Reference:
    """Change the sample interval by sinc interpolation. What a coarser one cannot hold is filtered out first."""

@task
def select_rows(table: _Input, *, name: str, names: list[str], shared: bool = True, needs_unit: bool = False, store: str | Path | None = None) -> Reference:
    """Take one line's rows from a survey's table of cores or picks."""

@task
def semblance(gathers: _Input, *, measure: Literal['semblance', 'ab_semblance', 'stacked_amplitude'] = 'semblance', moveout: Literal['hyperbolic', 'linear', 'combined'] = 'hyperbolic', linear_until_ns: float | None = None, min_m_per_ns: float = 0.033, max_m_per_ns: float = 0.25, step_percent: float = 2.0, window_ns: float | None = None, damping: float = 0.02, store: str | Path | None = None) -> Reference:
    """Measure how well each gather's traces agree along trial moveout curves, by time and velocity."""

@task
def set_chainage(layers: _Input, *, start: float | str = 0.0, direction: Literal['increasing', 'decreasing'] = 'increasing', notation: Literal['metric', 'metric_100', 'us'] = 'metric', lane: int | str | None = None, store: str | Path | None = None) -> Reference:
    """Give the line its place on the road. A survey's `chainage:` sets the parameters."""

@task
def set_length(line: _Input, *, length_m: float, start_m: float = 0.0, store: str | Path | None = None) -> Reference:
    """Stretch the distances to a length that was measured by tape. A line without distance is taken as evenly paced."""

@task
def set_offsets(line: _Input, *, first_offset_m: float | None = None, step_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Give a sounding's traces their antenna separations."""

@task
def set_positions(line: _Input, positions: _Input | None = None, *, crs: str | None = None, store: str | Path | None = None) -> Reference:
    """Give the traces coordinates and elevations from a table. A survey's `positions:` and `crs:` add this step."""

@task
def shape_spectrum(line: _Input, plate: _Input | None = None, air: _Input | None = None, *, window_ns: float | None = None, max_db: float = 12.0, store: str | Path | None = None) -> Reference:
    """Give every time window the same spectrum, to restore the high frequencies that late echoes have lost."""

@task
def slice_cube(cube: _Input, *, thickness_ns: float | None = None, start_ns: float | None = None, end_ns: float | None = None, thickness_m: float | None = None, start_m: float | None = None, end_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Cut the cube into horizontal slices, each the mean over its thickness; of a signed cube, its middle sample."""

@task
def smooth_distance(line: _Input, *, window_m: float | None = None, oversample: int = 1, store: str | Path | None = None) -> Reference:
    """Smooth along the line with a centred running mean."""

@task
def smooth_spectra(spectra: _Input, *, gathers: int = 5, method: Literal['mean', 'median'] = 'mean', store: str | Path | None = None) -> Reference:
    """Combine each velocity spectrum with its neighbours along the line, so that a peak in only one of them fades."""

@task
def smooth_time(line: _Input, *, window_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Smooth each trace with a centred running mean."""

@task
def smooth_velocities(field: _Input, *, gathers: int = 7, trim: float = 0.3, sigma: float = 2.0, store: str | Path | None = None) -> Reference:
    """Remove outliers from a velocity field by an alpha-trimmed mean along the line, then smooth it."""

@task
def sort_midpoints(receivers: Sequence[_Input], *, time_zero: Literal['half_period', 'first_break', 'main_lobe'] = 'main_lobe', dt_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Sort the aligned receivers' traces into common-midpoint gathers, finely sampled in time."""

@task
def spiking_deconvolution(line: _Input, *, operator_ns: float | None = None, whitening: float = 0.01, gate_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Compress the wavelet towards a spike. It assumes a minimum-phase wavelet, which radar's seldom quite is."""

@task
def stack(line: _Input, *, traces: int = 3, method: Literal['median', 'mean', 'iir'] = 'median', store: str | Path | None = None) -> Reference:
    """Lower the noise by combining neighbouring traces. The number of traces is kept."""

@task
def stack_gathers(gathers: _Input, *, store: str | Path | None = None) -> Reference:
    """Average each gather's unmuted samples into one trace. The column `fold` says how many traces it had."""

@task
def super_gathers(gathers: _Input, *, count: int = 5, store: str | Path | None = None) -> Reference:
    """Average each trace with those of the same offset in the neighbouring gathers, to steady the velocity analysis."""

@task
def tabulate_road(readings: _Input, road: _Input, *, interval_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Give a road's thicknesses at even intervals, for each lane, with coordinates."""

@task
def time_zero(line: _Input, *, method: Literal['first_positive_peak', 'first_negative_peak', 'first_break', 'zero_crossing', 'mid_amplitude', 'largest_peak', 'header'] = 'first_positive_peak', time_ns: float | None = None, threshold: float = 0.2, keep_ns: float = 0.0, per_trace: bool = False, arrival: Literal['direct', 'surface'] = 'direct', after_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Put 0 ns on the first arrival, to a fraction of a sample, and cut off what comes before."""

@task
def to_depth(line: _Input, field: _Input | None = None, cores: _Input | None = None, *, velocity_m_per_ns: float | None = None, layers: list[dict[str, Any]] | None = None, dz_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Turn two-way time into depth below the surface."""

@task
def truncate(line: _Input, *, end_ns: float | None = None, end_m: float | None = None, store: str | Path | None = None) -> Reference:
    """Drop the samples below a time or a depth."""

@task
def water_content(field: _Input, *, store: str | Path | None = None) -> Reference:
    """Estimate the volume share of water in a mineral soil from its permittivity e (Topp et al. 1980)."""

@task
def zero_on_air_wave(gather: _Input, *, time_ns: float | None = None, store: str | Path | None = None) -> Reference:
    """Put 0 ns where the air wave's main lobe, followed back to zero offset, would arrive."""
