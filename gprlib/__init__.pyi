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

    A survey's `acceptance:` sets the parameters. The quality index is Q = (mean - limit) / s, and percent within limits
    (PWL) is the beta-distribution estimate from Q and n that the US Federal Highway Administration recommends. It holds
    for a lot that is roughly normal. Radar readings are dense and correlated, so the plain share of length within
    limits stands beside it. No standard is claimed. The line is judged as `assess_road` judges a road of one lane.

    A lot is "not assessed" if it has too little data; if counting its unmeasured readings as failures would reject it,
    or counting its gaps so would lower its pay; or if a doubted core, taken as right, would turn its verdict or lower
    its pay. The reason says where to core.

    Args:
        limits: Each layer's name, with min_m and max_m. A survey's `layers:` sets it.
        min_air_voids_percent: The lower limit on air voids.
        max_air_voids_percent: The upper limit on air voids.
        lot_m: Length of a lot, counted from the line's start. By default the line is one lot.
        sublot_m: Length of a sublot. A remainder under half of it joins the last one. By default a fifth of lot_m;
            or of the lot's own length, if lot_m is not set or the lot is under half as long.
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

    Returns:
        A table with a row for each lot and limit. `lot`, `layer`, `start_m`, `end_m`, `from` and `to` say which and
        where. `lower_limit`, `upper_limit`, `mean` and `sd` are in the row's `unit`, m or %. `n`, `q_lower`, `q_upper`
        and `pwl` are the statistics. `pwl_low` and `pwl_high` are the range of PWL if the thickness is off by its 95%
        uncertainty, and decide nothing; `pwl_if_gaps_fail` counts what was not measured as failing. `within_percent` is
        the plain share within limits, and `coverage_percent` the share that was measured. `verdict` is accept, reject
        or not assessed, with a `reason`, and an accepted lot has a `pay_factor` if there are bands. The table's facts
        list the `sublots`, the `deficient` stretches and the `gaps`.

    Examples:
        The example's wearing course is 50 mm thick, but only 40 mm from 25 to 35 m.

        >>> from gprlib.synthetic.examples import pavement
        >>> limits = [{"name": "wearing", "min_m": 0.045}]
        >>> lots = gprlib.assess_lots(pavement.layers(), limits=limits, lot_m=20, min_pwl=75)
        >>> lots["verdict"].tolist(), (1000 * lots["mean"]).round().tolist()
        (['accept', 'reject'], [50.0, 45.0])
    """

def assess_road(readings: Table, lots: Table | None = None, *, limits: list[dict[str, Any]] | None = None, exclude: list[dict[str, Any]] | None = None, min_air_voids_percent: float | None = None, max_air_voids_percent: float | None = None, lot_m: float | None = None, sublot_m: float | None = None, min_last_lot_m: float | None = None, averaging_m: float = 1.0, sample: Literal['readings', 'sublots'] = 'readings', min_pwl: float | None = None, min_coverage_percent: float = 80.0, pay: list[dict[str, Any]] | None = None, rounding: Literal['none', 'up', 'nearest'] = 'none', q_decimals: int | None = None, pay_decimals: int | None = None, max_gap_m: float = 3.0) -> Table:
    """Judge each lot of a road against each of its limits. A road's `acceptance:` sets the parameters.

    Lots are fixed on the road, and each is one lane's length. It pools every pass in its lane: wheel paths count alike,
    and a stretch driven twice counts once. The statistics, their source and validity, and when a verdict is withheld,
    are as in `assess_lots`.

    Args:
        lots: A table of from, to, and optionally lane, lot and tonnes or tons. A road's `lots:` supplies it.
        limits: A road's `limits:` sets it.
        exclude: Stretches that are not judged, each with its reason. A road's `exclude:` sets it.
        min_air_voids_percent: The lower limit on air voids in all lanes but joints.
        max_air_voids_percent: The upper limit likewise.
        lot_m: Length of a lot, counted from the job's start. By default each lane is one lot.
        sublot_m: Length of a sublot. A remainder under half of it joins the last one. By default a fifth of lot_m;
            or of the lot's own length, if lot_m is not set or the lot is under half as long.
        min_last_lot_m: A shorter remainder joins the lot before it. By default half a lot.
        averaging_m: A reading is one pass's mean over this length, or the nearest that divides its lot evenly.
        sample: Whether the statistics are of the `readings`, or of the `sublots`' means.
        min_pwl: The lowest PWL that is accepted. Without it no lot gets a verdict.
        min_coverage_percent: A lot that is measured over less of its length is not assessed.
        pay: Bands of {from_pwl, constant, slope}: the pay factor is constant + slope x PWL.
        rounding: Of each limit's PWL to a whole number: `none`, `up` as tables do, or `nearest` with ties to even.
        q_decimals: Round Q to this many decimals first.
        pay_decimals: Round the pay factor to this many decimals, a half upwards.
        max_gap_m: A longer stretch with no thickness is listed as a gap.

    Returns:
        A table with a row for each lane, lot and limit, and the columns of `assess_lots`; a `verdict` may also be
        excluded. It adds `lane`, the lot's `name` and `tonnes` from the table of lots, and `judged_m`, the length over
        which the limit holds less any exclusions. `lot_start_m`, `lot_end_m` and `lot_judged_m` are those of the lot as
        a whole. The table's facts list the `sublots`, `deficient` stretches, `gaps`, `limits`, `exclusions` and
        `next_cores`.

    Examples:
        The example's wearing course is too thin over 10 m of each lane.

        >>> from gprlib.synthetic.examples import road
        >>> limits = [{"name": "wearing", "min_m": 0.045}]
        >>> lots = gprlib.assess_road(road.readings(), limits=limits, lot_m=20, min_pwl=75)
        >>> lots["lane"].tolist(), lots["verdict"].tolist()
        (['1', '1', '2', '2'], ['accept', 'reject', 'reject', 'accept'])
    """

def lay_out_road(centreline: Table | None = None, driven: Table | None = None, *, lanes: list[dict[str, Any]] | None = None, units: Literal['metric', 'us'] = 'metric', notation: Literal['metric', 'metric_100', 'us'] | None = None, equations: list[dict[str, Any]] | None = None, crs: str | None = None, alignment: str | None = None, start: str | None = None, reverse: bool = False, job_from: str | None = None, job_to: str | None = None, ties: list[dict[str, Any]] | None = None, offset_m: float = 0.0) -> Table:
    """Lay out a road: its centreline, its stationing and its lanes. A road's keys set the parameters.

    The centreline comes from a file, or from the smoothed GPS track of one pass. Without either, the road has no
    coordinates, and its passes are placed by their ties.

    The centreline is taken as straight between its points, and each lane keeps the same offsets over the whole job. A
    bend whose points are so far apart that a chord lies 0.5 m inside it gives a warning. Chainages that do not fit the
    length between their coordinates are refused. Stations and station equations follow the usual surveying
    conventions; the checks and their tolerances are our own.

    Args:
        centreline: A table of chainage with latitude and longitude, or with easting and northing; or GeoJSON, KML or
            LandXML.
        driven: In place of a file, a pass with GPS, as `measure_layers` gives it.
        lanes: Each lane's name and edges. By default the centreline's two sides, `right` and `left`.
        units: `us` gives inches, feet and stations in all that people read.
        notation: `metric` stations of 1000 m, `metric_100` of 100 m, or `us` of 100 ft. By default that of the units.
        equations: Station equations along the road, each with `back` and `ahead`.
        crs: The coordinate system of eastings and northings, and of the maps.
        alignment: The line's name, in a file that holds several.
        start: The chainage of the centreline's first point, if its file gives none.
        reverse: Whether such a file was drawn against the chainage. `start` is then that of its last point.
        job_from: Where the job starts. By default where the centreline does, or at the first tie of its pass.
        job_to: Where the job ends. By default where the centreline does, or at the last tie of its pass.
        ties: For a centreline from a pass: two known stations or more on it.
        offset_m: For a centreline from a pass: how far to the right of it the pass ran.

    Returns:
        A table with a row for each vertex of the centreline. `along_m` is its chainage, which runs on through any
        station equation. `east_m` and `north_m` are its position on a plane about the road's middle. A road without
        coordinates has only `along_m`, at the job's two ends. The facts are a `RoadLayout`, which holds the
        stationing, the job's ends, the lanes, and the coordinate system of the maps.

    Examples:
        The example's centreline is 40 m long. If its numbering jumps by 50 m half way along, it ends at 1+090.

        >>> from gprlib.roads.records import RoadLayout
        >>> from gprlib.synthetic.examples import road
        >>> drawing = road.centreline().drop("station_m")
        >>> jump = {"back": "1+020", "ahead": "1+070"}
        >>> laid = gprlib.lay_out_road(drawing, lanes=road.LANES, start="1+000", equations=[jump])
        >>> laid["along_m"].round(2).tolist()
        [1000.0, 1040.0]
        >>> layout = RoadLayout.of(laid)
        >>> layout.between(layout.start_m, layout.end_m)
        '1+000.0 to 1+090.0'
    """

def locate_picks(line: Radargram, picks: Table | None = None, places: Table | None = None, *, name: str, horizons: list[dict[str, Any]] | None = None, min_likeness: float = 0.7) -> Table:
    """Give a line's picks their coordinates, and track horizons from seed points.

    A horizon is followed both ways along the peak or trough nearest its seed, until the echo fades or changes shape.
    Where a stronger echo crosses it, the tracking may stop or follow that one. A pick with its `raw_trace` and
    `recorded_ns`, as the workbench saves it, stays on its echo when the line is flipped, zeroed anew or put in depth.
    Placing picks follows Plattner (2020); the tracking is our own.

    Args:
        picks: A table of distance_m and time_ns or depth_m, and optionally horizon. A survey's `picks:` supplies it.
        name: The line. The recipe sets it.
        horizons: Points to track from. A line's `horizons:` sets it.
        min_likeness: Tracking stops where the echo's correlation with its recent shape falls below this.

    Returns:
        A table with a row for each pick. What is unknown is NaN.

        - `horizon` and `line`: their names.
        - `distance_m`: along the line.
        - `time_ns`: the two-way time, on a line in time.
        - `depth_m`: below the surface. It needs a line in depth, or a velocity that a step used.
        - `x_m`, `y_m`, `latitude_deg` and `longitude_deg`: from the line's positions, or the grid's.
        - `z_m`: the elevation where the line has elevations, and otherwise minus the depth.
        - `quality`: of a tracked pick. It falls from 1 as the echo grows faint or unlike the rest.

    Examples:
        One seed follows the layer, 1.1 m deep, along a line of 4 m.

        >>> from gprlib.synthetic.examples import grid
        >>> seed = {"name": "layer", "distance_m": 1, "depth_m": 1.1}
        >>> picks = gprlib.locate_picks(grid.lines()[0], name="a", horizons=[seed])
        >>> print(f"{np.median(picks['depth_m']):.2f} m deep, over {np.ptp(picks['distance_m']):g} m")
        1.10 m deep, over 4 m
    """

def locate_targets(line: Radargram, places: Table | None = None, *, name: str, targets: list[dict[str, Any]]) -> Table:
    """Give the targets that were marked on a line their coordinates, as `locate_picks` does for picks.

    A target has a depth only if a step has used one velocity for the line, or has put it in depth. That depth is of the
    echo that was marked, which as a rule is the target's top.

    Args:
        name: The line. The recipe sets it.
        targets: A line's `targets:` sets it.

    Returns:
        A table with a row for each target. What is unknown is NaN.

        - `kind`, `pipe` and `line`: what it is, and the names of its pipe and line.
        - `distance_m`: along the line.
        - `time_ns`: the two-way time, on a line in time.
        - `depth_m`: below the surface. It needs a line in depth, or a velocity that a step used.
        - `x_m`, `y_m`, `latitude_deg` and `longitude_deg`: from the line's positions, or the grid's.
        - `z_m`: the elevation where the line has elevations, and otherwise minus the depth.

    Examples:
        The third line lies at y = 1 m.

        >>> from gprlib.synthetic.examples import grid
        >>> mark = {"kind": "pipe", "distance_m": 2, "depth_m": 0.6}
        >>> found = gprlib.locate_targets(grid.lines()[2], grid.places(), name="c", targets=[mark])
        >>> [round(float(found[name][0]), 2) for name in ("x_m", "y_m", "z_m")]
        [2.0, 1.0, -0.6]
    """

def migrate(line: Radargram, field: Radargram | None = None, cores: Table | None = None, *, velocity_m_per_ns: float | None = None, layers: list[dict[str, Any]] | None = None, method: Literal['auto', 'stolt', 'kirchhoff'] = 'auto') -> Radargram:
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

def pick_interfaces(line: Radargram, calibration: Table, *, layers: list[dict[str, Any]], min_echo: float | None = None, averaging_m: float = 0.1, min_length_m: float = 0.5) -> Table:
    """Follow every interface along the line, and decide which of them are the layers' bottoms.

    Each interface is tracked as one best path along the whole line. It may have either polarity, and may be absent in
    places. All are fitted to the waveform together with the surface, which separates echoes a third of a period apart
    after a plate calibration. Interfaces that are no layer's bottom are taken for lifts, and still count for velocity.

    A design thickness only helps to choose between echoes. Where another choice is about as good, or the echo fails a
    quality check, the pick is marked ambiguous and gives no thickness. An echo within 0.9 periods of the surface (about
    25 mm at 2 GHz) may be the surface's texture, and is seldom chosen unless a design asks for it.

    The line must come from `flatten_surface`, with even spacing and no gain. The method holds for layers that are
    nearly flat under the antenna. It is our own: Viterbi's algorithm finds the paths, and least squares fits them.

    Args:
        layers: From the top, each with a name and optionally design_m. A survey's `layers:` sets it.
        min_echo: The weakest echo that counts: a reflection coefficient, or without a plate a share of the first
            arrival. By default 0.004. An echo must also stand out from the noise along its path.
        averaging_m: Traces are averaged over this distance first.
        min_length_m: An echo is ignored unless it can be followed without a break for at least this distance.

    Returns:
        A table with a row for each trace. For each layer it has `<layer>_time_ns`, the two-way time from the surface to
        the layer's bottom, and `<layer>_echo`, that echo's signed amplitude in the unit of `min_echo`; both are NaN
        where the bottom is not seen. `<layer>_ambiguous` is 1 where the echo may be the wrong one. `surface_echo` is
        the surface's amplitude, and `repaired` is 1 on a trace that was filled in. Every interface, counted from the
        top under each trace, has `horizon<n>.number` (the same all along it), `.time_ns`, `.echo` and `.clarity` (its
        signal-to-noise ratio). The line's distances, trace numbers, positions, marks and `delay_ns` are carried over.

    Examples:
        The wearing course is 50 mm thick with a permittivity of 5, so its bottom lies at 0.746 ns.

        >>> from gprlib.synthetic.examples import pavement
        >>> picks = gprlib.pick_interfaces(pavement.flattened(), pavement.calibration(), layers=pavement.DESIGN)
        >>> round(float(np.nanmedian(picks["wearing_time_ns"])), 2)
        0.75
        >>> int(picks["wearing_ambiguous"].sum())
        0
    """

def place_cores(cores: Table, road: Table, *, layers: list[dict[str, Any]]) -> Table:
    """Read a crew's sheet of cores, and put each core on the road.

    A core is placed by its station and lane, or by its latitude and longitude. Each layer's column is headed by its
    name and unit; a total and air voids are read too. The total checks the layers to within 5 mm, and gives one that is
    missing. A core is named in a warning, and not used, if it lies off the road, if its station and its coordinates lie
    over 10 m apart, if it has no reading, or if it is listed twice. These rules are our own.

    The readings must be thicknesses, and not depths. A handheld GPS cannot tell lanes apart, so give `Lane` with it.

    Args:
        cores: The sheet. A road's `cores:` supplies it.
        road: The result of `lay_out_road`.
        layers: The surveys' layers from the top, each with a name and optionally design_m.

    Returns:
        A table with a row for each core. `core` is its name, `along_m` its continuous chainage, and `lane` the index of
        its lane from 0, or -1 if that is unknown. `unused` is empty, or says why the core is not used. `remarks` are
        the crew's. `<layer>_thickness_m` is there for each layer that the sheet gives, and for the sum that a total
        stands for, such as `wearing+binder`; so is `air_voids_percent`, if given. A missing reading is NaN.

    Examples:
        The example's sheet has stations, lanes and millimetres. Its second and fourth cores hit the thin stretches.

        >>> from gprlib.synthetic.examples import pavement, road
        >>> placed = gprlib.place_cores(road.core_sheet(), road.layout(), layers=pavement.DESIGN)
        >>> placed["along_m"].tolist(), placed["lane"].tolist()
        ([1005.0, 1010.0, 1025.0, 1030.0], [0, 1, 1, 0])
        >>> placed["wearing_thickness_m"].round(3).tolist()
        [0.05, 0.04, 0.05, 0.04]
    """

def place_pass(layers: Table, road: Table, *, ties: list[dict[str, Any]] | None = None, start: str | None = None, direction: Literal['increasing', 'decreasing'] | None = None, lane: str | None = None, offset_m: float | None = None, antenna_ahead_m: float = 0.0, antenna_right_m: float = 0.0) -> Table:
    """Give each trace of a pass its chainage, offset and lane. A survey's or line's `chainage:` sets the parameters.

    The GPS fixes are projected on the centreline. The wheel gives the distance between them: it is scaled to the GPS,
    and held to it by a running median over 60 m. A pass may turn round, change lane or leave the road. With ties, the
    chainage is linear between them instead. The lane is that of the smoothed offset. The method is our own.

    A place is good to about the GPS's own error. If the offset scatters by more than a fifth of a lane, or runs along
    a lane's edge, the lane must be given. A steady error of a whole lane cannot be seen, so give the lane of any pass
    that had no differential GPS.

    Args:
        layers: The pass, as `measure_layers` gives it.
        road: The result of `lay_out_road`.
        ties: Known places, each a `station` with a `mark` or a `distance_m`. They overrule the GPS's chainage.
        start: Without GPS or ties: the chainage at distance 0.
        direction: Whether chainage grows or falls along the line. It is needed with `start`, or with one tie.
        lane: The pass's lane. Where good GPS mostly agrees, the GPS still says where the pass left it.
        offset_m: The pass's wheel path, to the right of the centreline, in place of the GPS's.
        antenna_ahead_m: How far the radar's antenna rode ahead of the GPS's.
        antenna_right_m: How far it rode to the driver's right of it.

    Returns:
        The table of layers, with six more columns. `along_m` is the trace's continuous chainage, or NaN if it has no
        place. `length_m` is the length of road that it stands for. `offset_m` is its offset to the right of the
        centreline, and `track_m` the median of that while the pass stays in one lane; both are NaN if only the lane is
        known. `lane` is the index of its lane from 0, or -1 if it is not used. `run` counts the pass's runs along the
        road from 0. The facts gain `placement`, a `Placement` that becomes the pass's row in `passes.csv`.

    Examples:
        This pass was driven back from 1+040, 1.8 m left of the centreline. Its wheel is made to read 1% long.

        >>> from gprlib.synthetic.examples import road
        >>> driven = road.layers(lane=2)
        >>> placed = gprlib.place_pass(driven.assign(distance_m=1.01 * driven["distance_m"]), road.layout())
        >>> found = placed.facts["placement"]
        >>> found["direction"], found["lanes"], round(found["wheel_error_percent"], 1)
        ('decreasing', ['2'], 1.0)
        >>> placed["along_m"][[0, -1]].round(2).tolist(), round(float(placed["track_m"][0]), 2)
        ([1039.95, 1000.05], -1.8)
    """

def pool_passes(passes: list[Table], road: Table, cores: Table | None = None, *, names: list[str], repairs: list[dict[str, Any]] | None = None, sections: list[str] | None = None, radius_m: float = 0.5, curve: Literal['exponential', 'linear'] = 'exponential') -> Table:
    """Calibrate a road's passes by its cores, and gather their readings. A road's `calibration:` sets the parameters.

    The calibration is that of `calibrate_cores` and `air_voids`, for many passes at once. The cores of all days scale
    each layer's velocity together, and each survey's antenna may differ a little. That holds if each survey is one
    antenna on one day, and the construction is uniform within each section. Each sum of neighbouring layers is also
    measured as one layer, and so where the joint between them is not seen. The method is our own.

    Args:
        names: Each pass, as survey/line.
        repairs: Stretches on which later passes supersede the others. A road's `repairs:` sets it.
        sections: Chainages at which the construction changes. Each section is calibrated by its own cores.
        radius_m: The traces this near a core stand for it; at least the nearest one does.
        curve: From permittivity to air voids: `exponential`, Va = A exp(-B e), or `linear`.

    Returns:
        The readings, with a row for each trace that lies in a lane. `pass` is its pass's index in `names`. Its place
        is in `distance_m` along that pass, and in the columns of `place_pass`: `along_m`, `length_m`, `offset_m`,
        `track_m`, `lane` and `run`. `superseded` is 1 where a repair has replaced what it measured. Each layer, and
        each sum such as `wearing+binder`, has `_thickness_m`, `_uncertainty_m` (95%) and `_flag`; a layer also has the
        `_time_ns` of its bottom. If the cores give air voids, there are `air_voids_percent` and
        `air_voids_outside_range`. The facts list the `passes`, the `cores` beside the radar, the `unused_cores`, and
        each survey's `calibration`.

    Examples:
        Both lanes of this road mostly have 50 mm of wearing course on 100 mm of binder course.

        >>> from gprlib.synthetic.examples import road
        >>> readings = gprlib.pool_passes(road.passes(), road.layout(), road.cores(), names=road.PASS_NAMES)
        >>> [round(1000 * float(np.nanmedian(readings[f"{name}_thickness_m"]))) for name in readings.facts["measures"]]
        [50, 100, 150]
        >>> {each["layer"]: each["cores"] for each in readings.facts["calibration"]}
        {'wearing': 4, 'binder': 4, 'wearing+binder': 4}
    """

def to_depth(line: Radargram, field: Radargram | None = None, cores: Table | None = None, *, velocity_m_per_ns: float | None = None, layers: list[dict[str, Any]] | None = None, dz_m: float | None = None) -> Radargram:
    """Turn two-way time into depth below the surface.

    z(t) is half the integral of the velocity from 0 to t. The middle of an echo's wavelet comes to lie at its depth.
    Rays are taken as vertical, so put `correct_separation` first for shallow targets, and `migrate` for dipping ones. A
    depth is only as good as the velocity.

    Args:
        field: Stacking velocities by distance and time, which Dix's formula turns into interval velocities.
        cores: A table of distance_m, depth_m and time_ns, with a row for each interface of each core. Velocities
            are interpolated between cores (Bianchini Ciampoli et al. 2019, section 4.6.3).
        velocity_m_per_ns: One velocity for the line. By default, what an earlier step found or used.
        layers: From the top, each with two of velocity_m_per_ns, bottom_m and bottom_ns. The last goes on down.
        dz_m: Depth between the new samples. By default, their number is about kept.

    Returns:
        The line on the axis `depth_m`, with the same columns. Where the velocity varies along the line, it ends at the
        greatest depth that all traces reach.

    Examples:
        The pipe at 2 m is 0.6 m deep.

        >>> from gprlib.synthetic.examples import profile
        >>> line = gprlib.to_depth(profile.line(), velocity_m_per_ns=0.1)
        >>> print(f"{profile.peak(line, at_m=2, between=(0.3, 1))[0]:.2f} m")
        0.60 m
    """
