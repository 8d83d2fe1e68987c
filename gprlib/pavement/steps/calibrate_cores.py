"""Calibrates one line's velocities by its cores."""

from gprlib import report
from gprlib.core.declaration import Positive, step
from gprlib.core.table import Table
from gprlib.io.user_tables.selection import of_one_line
from gprlib.pavement.cores.calibration import calibrate_passes
from gprlib.pavement.cores.line_sheet import Cores, line_as_pass, refuse_other_units, thickness_cores, without_repeats
from gprlib.pavement.cores.messages import CoreWording, calibration_warnings
from gprlib.pavement.cores.voting import reassigned_by_cores
from gprlib.pavement.records import Pavement


@step
def calibrate_cores(
    layers: Table, cores: Cores, *, radius_m: Positive = 0.15, sections_m: list[float] | None = None
) -> Table:
    """Let the cores choose between echoes, scale each layer's velocity by them, and report the error.

    Each layer's velocity gets one factor, which makes the radar agree with the cores on average. That holds where the
    construction is uniform; where it changes, give `sections_m`. The cores are weighed against each other and against
    the radar's own velocity. One that is more likely a blunder than not is named as doubted, and not used. The
    layer is withheld if two or more are doubted and they outnumber the rest, or if the cores would change its velocity
    by over a quarter. Where the radar has no velocity of its own, as many doubted as used is enough. The error is
    held-out, or leave-one-out: each core is compared with the radar as calibrated by the other cores that were used.

    Scaling the velocity to cores is common practice. The weighing, by Bayes' rule, is our own, and is the same as
    that of `pool_passes` on a road.

    Args:
        cores: A table of distance_m and <layer>_thickness_m. A survey's `cores:` supplies it.
        radius_m: The traces this near a core stand for it; at least the nearest one does.
        sections_m: Distances at which the construction changes. Each section is calibrated by its own cores.

    Returns:
        The table of `measure_layers`, with `<layer>_thickness_m`, `<layer>_permittivity`, `<layer>_uncertainty_m`
        (95%) and `<layer>_flag` worked out again, and the picks changed where the cores chose another echo. Its facts
        gain `cores`, with each core beside the radar, and `calibration`, with each layer's and section's
        `velocity_factor`, `held_out_error_percent` and relative `uncertainty`.

    Examples:
        A velocity that was given 5% too high makes the 50 mm of wearing course too thick. Four cores mend that.

        >>> from gprlib.synthetic.examples import pavement
        >>> before = gprlib.measure_layers(pavement.picks(), velocities_m_per_ns=[0.141])
        >>> after = gprlib.calibrate_cores(before, pavement.cores())
        >>> [round(1000 * float(np.nanmedian(each["wearing_thickness_m"]))) for each in (before, after)]
        [53, 50]
        >>> round(after.facts["calibration"][0]["velocity_factor"], 2)
        0.95
    """
    sections_m = sorted(sections_m or [])
    names = Pavement.of(layers).layers
    drilled = thickness_cores(without_repeats(of_one_line(cores), "_thickness_m"), names, sections_m)
    line = line_as_pass(layers, drilled, sections_m)
    refuse_other_units(line, radius_m)

    result = calibrate_passes([reassigned_by_cores(line)], drilled, names, radius_m)
    wording = CoreWording(
        title=lambda core: f"The core at {core.place_m:g} m",
        place="distance, which counts along the line after any flip",
        sections_key="sections_m",
        has_sections=bool(sections_m),
    )
    for warning in calibration_warnings(result.comparisons, result.outcomes, wording):
        report.warn(warning)

    checks = sorted((each.check for each in result.comparisons), key=lambda check: check.distance_m)
    summaries = sorted((each.summary() for each in result.outcomes if each.calibrated), key=lambda each: each.section)
    report.used(calibration=[each.facts() for each in summaries])
    (calibrated,) = result.passes
    pavement = calibrated.pavement.but(sections_m=sections_m, cores=checks, calibration=summaries)
    return Table(calibrated.table, pavement.facts())
