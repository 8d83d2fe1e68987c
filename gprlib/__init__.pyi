# Do not edit. Written by: python -m flows.commands.stubs
# fmt: off
# ruff: noqa: E501
from typing import Any, Literal

from gprlib import recipes as recipes
from gprlib import report as report
from gprlib.core.declaration import step as step
from gprlib.core.errors import DataError as DataError
from gprlib.core.errors import FileError as FileError
from gprlib.core.errors import GprError as GprError
from gprlib.core.errors import GprWarning as GprWarning
from gprlib.core.errors import ParameterError as ParameterError
from gprlib.core.file_format import Format as Format
from gprlib.core.file_format import Recording as Recording
from gprlib.core.radargram import Axis as Axis
from gprlib.core.radargram import Meta as Meta
from gprlib.core.radargram import Radargram as Radargram
from gprlib.core.table import Table as Table
from gprlib.core.volume import Volume as Volume
from gprlib.imaging.steps.correct_separation import correct_separation as correct_separation
from gprlib.imaging.steps.find_velocity import fit_hyperbola as fit_hyperbola
from gprlib.imaging.steps.find_velocity import focus_velocity as focus_velocity
from gprlib.io.reading import info as info
from gprlib.io.reading import read as read
from gprlib.io.reading import read_table as read_table
from gprlib.io.steps.select_rows import select_rows as select_rows
from gprlib.io.writing import write as write
from gprlib.multi_offset.steps.align_receiver import align_receiver as align_receiver
from gprlib.multi_offset.steps.balance_traces import balance_traces as balance_traces
from gprlib.multi_offset.steps.correct_velocities import correct_velocities as correct_velocities
from gprlib.multi_offset.steps.find_events import find_events as find_events
from gprlib.multi_offset.steps.fit_layers import fit_layers as fit_layers
from gprlib.multi_offset.steps.ground_properties import interval_velocity as interval_velocity
from gprlib.multi_offset.steps.ground_properties import permittivity as permittivity
from gprlib.multi_offset.steps.ground_properties import water_content as water_content
from gprlib.multi_offset.steps.migrate_gathers import migrate_gathers as migrate_gathers
from gprlib.multi_offset.steps.mute import mute as mute
from gprlib.multi_offset.steps.pick_velocities import pick_velocities as pick_velocities
from gprlib.multi_offset.steps.semblance import semblance as semblance
from gprlib.multi_offset.steps.smooth_spectra import smooth_spectra as smooth_spectra
from gprlib.multi_offset.steps.smooth_velocities import smooth_velocities as smooth_velocities
from gprlib.multi_offset.steps.sort_midpoints import sort_midpoints as sort_midpoints
from gprlib.multi_offset.steps.sounding import set_offsets as set_offsets
from gprlib.multi_offset.steps.sounding import zero_on_air_wave as zero_on_air_wave
from gprlib.multi_offset.steps.stack_gathers import correct_moveout as correct_moveout
from gprlib.multi_offset.steps.stack_gathers import stack_gathers as stack_gathers
from gprlib.multi_offset.steps.super_gathers import super_gathers as super_gathers
from gprlib.pavement.steps.air_voids import air_voids as air_voids
from gprlib.pavement.steps.calibrate_cores import calibrate_cores as calibrate_cores
from gprlib.pavement.steps.calibrate_plate import calibrate_plate as calibrate_plate
from gprlib.pavement.steps.calibrate_plate import check_instrument as check_instrument
from gprlib.pavement.steps.edit_picks import edit_picks as edit_picks
from gprlib.pavement.steps.estimate_wavelet import estimate_wavelet as estimate_wavelet
from gprlib.pavement.steps.flatten_surface import flatten_surface as flatten_surface
from gprlib.pavement.steps.measure_layers import measure_layers as measure_layers
from gprlib.pavement.steps.set_chainage import set_chainage as set_chainage
from gprlib.positions.steps.correct_topography import correct_topography as correct_topography
from gprlib.positions.steps.extent import cut as cut
from gprlib.positions.steps.extent import flip as flip
from gprlib.positions.steps.extent import set_length as set_length
from gprlib.positions.steps.extent import truncate as truncate
from gprlib.positions.steps.merge_lines import merge_lines as merge_lines
from gprlib.positions.steps.normalize_distance import normalize_distance as normalize_distance
from gprlib.positions.steps.remove_static import remove_static as remove_static
from gprlib.positions.steps.set_positions import set_positions as set_positions
from gprlib.roads.steps.pay_lots import pay_lots as pay_lots
from gprlib.roads.steps.tabulate_road import tabulate_road as tabulate_road
from gprlib.signal.steps.align_traces import align_traces as align_traces
from gprlib.signal.steps.bandpass import bandpass as bandpass
from gprlib.signal.steps.dewow import dewow as dewow
from gprlib.signal.steps.dip_filter import dip_filter as dip_filter
from gprlib.signal.steps.envelope import envelope as envelope
from gprlib.signal.steps.filter_modes import filter_modes as filter_modes
from gprlib.signal.steps.gain import gain as gain
from gprlib.signal.steps.normalize_traces import normalize_traces as normalize_traces
from gprlib.signal.steps.remove_background import remove_background as remove_background
from gprlib.signal.steps.remove_dc import remove_dc as remove_dc
from gprlib.signal.steps.repair_traces import repair_traces as repair_traces
from gprlib.signal.steps.resample import resample_distance as resample_distance
from gprlib.signal.steps.resample import resample_time as resample_time
from gprlib.signal.steps.shape_spectrum import shape_spectrum as shape_spectrum
from gprlib.signal.steps.smooth import smooth_distance as smooth_distance
from gprlib.signal.steps.smooth import smooth_time as smooth_time
from gprlib.signal.steps.stack import stack as stack
from gprlib.signal.steps.statistical_deconvolution import predictive_deconvolution as predictive_deconvolution
from gprlib.signal.steps.statistical_deconvolution import spiking_deconvolution as spiking_deconvolution
from gprlib.signal.steps.time_zero import time_zero as time_zero
from gprlib.signal.steps.with_plate import deconvolve as deconvolve
from gprlib.signal.steps.with_plate import dephase as dephase
from gprlib.signal.steps.with_plate import normalize_energy as normalize_energy
from gprlib.signal.steps.with_plate import remove_air as remove_air
from gprlib.spatial.steps.build_cube import build_cube as build_cube
from gprlib.spatial.steps.change import difference as difference
from gprlib.spatial.steps.change import find_changes as find_changes
from gprlib.spatial.steps.fit_surface import fit_surface as fit_surface
from gprlib.spatial.steps.picks import merge_picks as merge_picks
from gprlib.spatial.steps.place_lines import place_lines as place_lines
from gprlib.spatial.steps.register import register as register
from gprlib.spatial.steps.slice_cube import slice_cube as slice_cube
from gprlib.spatial.steps.targets import join_targets as join_targets

__version__: str

def assess_lots(layers: Table, *, limits: list[dict[str, Any]] | None = None, min_air_voids_percent: float | None = None, max_air_voids_percent: float | None = None, lot_m: float | None = None, sublot_m: float | None = None, min_last_lot_m: float | None = None, averaging_m: float = 1.0, sample: Literal['readings', 'sublots'] = 'readings', min_pwl: float | None = None, min_coverage_percent: float = 80.0, pay: list[dict[str, Any]] | None = None, rounding: Literal['none', 'up', 'nearest'] = 'none', q_decimals: int | None = None, pay_decimals: int | None = None, max_gap_m: float = 3.0) -> Table:
    """Cut the line into lots, and judge each layer of each lot by the contract's settings.

    A survey's `acceptance:` sets the parameters. Q = (mean - limit) / s, and percent within limits (PWL) is the
    beta-distribution estimate from Q and n. Radar readings are dense and correlated, so the plain share of length
    within limits stands beside it. pwl_low and pwl_high are the range of PWL if the thickness is off by its 95%
    uncertainty; they decide nothing. No standard is claimed.

    A lot is "not assessed" if it has too little data; if counting its unmeasured readings as failures would reject it,
    or counting its gaps so would lower its pay; or if a doubted core, taken as right, would turn its verdict or lower
    its pay. The reason says where to core.

    Args:
        limits: Each layer's name, with min_m and max_m. A survey's `layers:` sets it.
        min_air_voids_percent: The lower limit on air voids.
        max_air_voids_percent: The upper limit on air voids.
        lot_m: Length of a lot, counted from the line's start. By default the line is one lot.
        sublot_m: Length of a sublot. By default a fifth of a lot. A remainder under half of it joins the last one.
        min_last_lot_m: A shorter remainder joins the lot before it. By default half a lot.
        averaging_m: A reading is the mean over this length, or the nearest that divides its lot evenly. Longer ones
            hide short thin spots, and raise PWL.
        sample: Whether the statistics are of the `readings`, or of the `sublots`' means.
        min_pwl: The lowest PWL that is accepted. Without it no lot gets a verdict.
        min_coverage_percent: A lot that is measured over less of its length is not assessed.
        pay: Bands of {from_pwl, constant, slope}: the pay factor is constant + slope x PWL.
        rounding: Of each limit's PWL to a whole number: `none`, `up` as tables do, or `nearest` with ties to even.
        q_decimals: Round Q to this many decimals first.
        pay_decimals: Round the pay factor to this many decimals, a half upwards.
        max_gap_m: A longer stretch with no thickness is listed as a gap.
    """

def assess_road(readings: Table, lots: Table | None = None, *, limits: list[dict[str, Any]] | None = None, exclude: list[dict[str, Any]] | None = None, min_air_voids_percent: float | None = None, max_air_voids_percent: float | None = None, lot_m: float | None = None, sublot_m: float | None = None, min_last_lot_m: float | None = None, averaging_m: float = 1.0, sample: Literal['readings', 'sublots'] = 'readings', min_pwl: float | None = None, min_coverage_percent: float = 80.0, pay: list[dict[str, Any]] | None = None, rounding: Literal['none', 'up', 'nearest'] = 'none', q_decimals: int | None = None, pay_decimals: int | None = None, max_gap_m: float = 3.0) -> Table:
    """Judge each lot of a road against each of its limits. A road's `acceptance:` sets the parameters.

    Lots are fixed on the road, and each is one lane's length. It pools every pass in its lane: wheel paths count alike,
    and a stretch driven twice counts once. The statistics, and when a verdict is withheld, are as in `assess_lots`.

    Args:
        lots: A table of from, to, and optionally lane, lot and tonnes or tons. A road's `lots:` supplies it.
        limits: A road's `limits:` sets it.
        exclude: Stretches that are not judged, each with its reason. A road's `exclude:` sets it.
        min_air_voids_percent: The lower limit on air voids in all lanes but joints.
        max_air_voids_percent: The upper limit likewise.
        lot_m: Length of a lot, counted from the job's start. By default each lane is one lot.
        sublot_m: Length of a sublot. By default a fifth of its lot.
        min_last_lot_m: A shorter remainder joins the lot before it. By default half a lot.
        averaging_m: A reading is one pass's mean over this length, or the nearest that divides its lot evenly.
        sample: Whether the statistics are of the `readings`, or of the `sublots`' means.
        min_pwl: The lowest PWL that is accepted. Without it no lot gets a verdict.
        min_coverage_percent: A lot that is measured over less of its length is not assessed.
        pay: Bands of {from_pwl, constant, slope}: the pay factor is constant + slope x PWL.
        rounding: Of each limit's PWL to a whole number: `none`, `up` as tables do, or `nearest` with ties to even.
        q_decimals: Round Q to this many decimals first.
        pay_decimals: Round the pay factor to this many decimals, a half upwards.
        max_gap_m: A longer stretch with no reading is listed as a gap.
    """

def lay_out_road(centreline: Table | None = None, driven: Table | None = None, *, lanes: list[dict[str, Any]] | None = None, units: Literal['metric', 'us'] = 'metric', notation: Literal['metric', 'metric_100', 'us'] | None = None, equations: list[dict[str, Any]] | None = None, crs: str | None = None, alignment: str | None = None, start: str | None = None, reverse: bool = False, job_from: str | None = None, job_to: str | None = None, ties: list[dict[str, Any]] | None = None, offset_m: float = 0.0) -> Table:
    """Lay out a road: its centreline, its stationing and its lanes. A road's keys set the parameters.

    The centreline comes from a file, or from one pass with GPS. Without either, the road has no coordinates, and its
    passes are placed by their ties.

    Args:
        centreline: A table of chainage with latitude and longitude, or with easting and northing; or GeoJSON, KML or
            LandXML.
        lanes: Each lane's name and edges. By default the centreline's two sides, `right` and `left`.
        units: `us` gives inches, feet and stations in all that people read.
        notation: `metric` stations of 1000 m, `metric_100` of 100 m, or `us` of 100 ft. By default that of the units.
        equations: Station equations along the road, each with `back` and `ahead`.
        crs: The coordinate system of eastings and northings, and of the maps.
        alignment: The line's name, in a file that holds several.
        start: The chainage of the centreline's first point, if its file gives none.
        reverse: Whether such a file was drawn against the chainage. `start` is then that of its last point.
        job_from: Where the job starts. By default where the centreline does.
        job_to: Where the job ends.
        ties: For a centreline from a pass: two known stations or more on it.
        offset_m: For a centreline from a pass: how far to the right of it the pass ran.
    """

def locate_picks(line: Radargram, picks: Table | None = None, places: Table | None = None, *, name: str, horizons: list[dict[str, Any]] | None = None, min_likeness: float = 0.7) -> Table:
    """Give a line's picks their coordinates, and track horizons from seed points.

    A horizon is followed both ways along the peak or trough nearest its seed, until the echo fades or changes shape.
    Its `quality` falls from 1 as the echo grows faint or unlike the rest. A pick with its `raw_trace` and
    `recorded_ns`, as the workbench saves it, stays on its echo when the line is flipped, zeroed anew or
    put in depth.
    z is elevation where the line has it, and otherwise minus depth; it needs a depth, or a velocity that a step used.

    Args:
        picks: A table of distance_m and time_ns or depth_m, and optionally horizon. A survey's `picks:` supplies it.
        name: The line. The recipe sets it.
        horizons: Points to track from. A line's `horizons:` sets it.
        min_likeness: Tracking stops where the echo's correlation with its recent shape falls below this.
    """

def locate_targets(line: Radargram, places: Table | None = None, *, name: str, targets: list[dict[str, Any]]) -> Table:
    """Give the targets that were marked on a line their coordinates, as `locate_picks` does for picks.

    A target has a depth only if a step has used one velocity for the line, or has put it in depth.

    Args:
        name: The line. The recipe sets it.
        targets: A line's `targets:` sets it.
    """

def migrate(line: Radargram, field: Radargram | None = None, cores: Table | None = None, *, velocity_m_per_ns: float | None = None, layers: list[dict[str, Any]] | None = None, method: Literal['auto', 'stolt', 'kirchhoff'] = 'auto') -> Radargram:
    """Collapse diffractions and move dipping reflectors to their true place. The result is still in time.

    The antennas are taken to be at one point on level ground.

    Args:
        field: Stacking velocities by distance and time, such as a multi-receiver survey's velocity.h5.
        cores: A table of distance_m, depth_m and time_ns, with a row for each interface of each core.
        velocity_m_per_ns: One velocity for the line. By default, what an earlier step found, or else focus_velocity's.
        layers: From the top, each with two of velocity_m_per_ns, bottom_m and bottom_ns.
        method: `auto` takes Stolt's f-k method for one velocity, and Kirchhoff summation otherwise.
    """

def pick_interfaces(line: Radargram, calibration: Table, *, layers: list[dict[str, Any]], min_echo: float | None = None, averaging_m: float = 0.1, min_length_m: float = 0.5) -> Table:
    """Follow every interface along the line, and name those that are the layers' bottoms.

    Each interface is one best path along the whole line, of either polarity, which may also be absent. All are fitted
    to the waveform together, the surface among them, so that echoes a third of a period apart separate. Those that
    no layer claims are lifts, and still count for velocity. A design thickness only helps to choose between echoes.
    Where another choice is about as good, the pick is marked `ambiguous` and gives no thickness. An echo within a
    period of the surface (25 mm at 2 GHz) may be its texture, and is named last unless designed.

    Args:
        layers: From the top, each with a name and optionally design_m. A survey's `layers:` sets it.
        min_echo: The weakest echo that counts: a reflection coefficient, or without a plate a share of the first
            arrival. By default 0.004. An echo must also stand out from the noise along its path.
        averaging_m: Traces are averaged over this distance first.
        min_length_m: Shorter horizons are ignored, as are those of fewer than three averaged traces.
    """

def place_cores(cores: Table, road: Table, *, layers: list[dict[str, Any]]) -> Table:
    """Read a crew's sheet of cores, and put each core on the road.

    A core is placed by its station and lane, or by latitude and longitude. Each layer's column is headed by its name
    and unit; a total and air voids are read too. A core that lies off the road is named, and not used.

    Args:
        cores: The sheet. A road's `cores:` supplies it.
        layers: The surveys' layers from the top, each with a name and optionally design_m.
    """

def place_pass(layers: Table, road: Table, *, ties: list[dict[str, Any]] | None = None, start: str | None = None, direction: Literal['increasing', 'decreasing'] | None = None, lane: str | None = None, offset_m: float | None = None, antenna_ahead_m: float = 0.0, antenna_right_m: float = 0.0) -> Table:
    """Give each trace of a pass its chainage, offset and lane. A survey's or line's `chainage:` sets the parameters.

    Fixes are projected on the centreline, and the wheel fills in between them. A pass may turn round, change lane or
    leave the road. If its GPS cannot tell the lanes apart, the lane must be given.

    Args:
        ties: Known places, each a `station` with a `mark` or a `distance_m`. They overrule the GPS's chainage.
        start: Without GPS or ties: the chainage at distance 0.
        direction: Whether chainage grows or falls along the line. It is needed with `start`, or with one tie.
        lane: The pass's lane. Where good GPS mostly agrees, the GPS still says where the pass left it.
        offset_m: The pass's wheel path, to the right of the centreline, in place of the GPS's.
        antenna_ahead_m: How far the radar's antenna rode ahead of the GPS's.
        antenna_right_m: How far it rode to the driver's right of it.
    """

def pool_passes(passes: list[Table], road: Table, cores: Table | None = None, *, names: list[str], repairs: list[dict[str, Any]] | None = None, sections: list[str] | None = None, radius_m: float = 0.5, curve: Literal['exponential', 'linear'] = 'exponential') -> Table:
    """Calibrate a road's passes by its cores, and gather their readings. A road's `calibration:` sets the parameters.

    The cores of all days scale each layer's velocity together, and each survey's antenna may differ a little. Each sum
    of neighbouring layers is also measured as one layer, and so where the joint between them is not seen.

    Args:
        names: Each pass, as survey/line.
        repairs: Stretches on which later passes supersede the others. A road's `repairs:` sets it.
        sections: Chainages at which the construction changes. Each section is calibrated by its own cores.
        radius_m: The traces this near a core stand for it; at least the nearest one does.
        curve: From permittivity to air voids: `exponential`, Va = A exp(-B e), or `linear`.
    """

def to_depth(line: Radargram, field: Radargram | None = None, cores: Table | None = None, *, velocity_m_per_ns: float | None = None, layers: list[dict[str, Any]] | None = None, dz_m: float | None = None) -> Radargram:
    """Turn two-way time into depth below the surface.

    z(t) is half the integral of the velocity from 0 to t. The middle of an echo's wavelet comes to lie at its depth.

    Args:
        field: Stacking velocities by distance and time, which Dix's formula turns into interval velocities.
        cores: A table of distance_m, depth_m and time_ns, with a row for each interface of each core. Velocities
            are interpolated between cores (Bianchini Ciampoli et al. 2019, section 4.6.3).
        velocity_m_per_ns: One velocity for the line. By default, what an earlier step found or used.
        layers: From the top, each with two of velocity_m_per_ns, bottom_m and bottom_ns. The last goes on down.
        dz_m: Depth between the new samples. By default, their number is about kept.
    """
