"""Warns of pavement lines, judged file by file, that do not fit together. No step could, as each knows one line."""

from contextlib import suppress

from flows.engine.plan import Plan
from flows.engine.summary import Entry
from gprlib.acceptance.chainage import parse_chainage
from gprlib.core.errors import GprError
from gprlib.io import hdf5
from gprlib.pavement.overlaps import JudgedExtent, conflicts
from gprlib.pavement.records import Place


def chainage_warnings(plan: Plan) -> list[Entry]:
    """Return a warning for each line that overlaps or contradicts another, from the results of the run just made."""
    jobs, lines = [job for job in plan.jobs if job.targets[0].step == "assess_lots"], []
    for job in jobs if len(jobs) > 1 else ():
        given = job.targets[0].parents[0].params
        place = Place(
            start_m=parse_chainage(given["start"], given["notation"]),
            sign=1 if given["direction"] == "increasing" else -1,
            notation=given["notation"],
            lane=None if given["lane"] is None else str(given["lane"]),
        )
        with suppress(GprError):  # a line that failed
            path = plan.store.results / job.survey / f"{job.line}.layers.h5"
            traces = hdf5.load_columns(path, ("distance_m", "latitude_deg", "longitude_deg"))
            lines.append(JudgedExtent.of(job.survey, job.line, place, traces))
    return [{"survey": own.survey, "line": own.line, "step": "chainage", "warning": w} for own, w in conflicts(lines)]
