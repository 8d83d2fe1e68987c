"""Turns a road's placed cores and passes into what `gprlib.pavement.cores` calibrates, and its findings back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.pavement.cores.passes import NO_SECTION, Core, CoredPass, known_or_none
from gprlib.pavement.cores.results import CoreComparison
from gprlib.roads.geometry.lanes import NO_LANE
from gprlib.roads.inputs.repairs import last_repair, repair_shown_by_cores, repair_shown_by_traces
from gprlib.roads.inputs.settings import Repair
from gprlib.roads.records import Pass, Repaired, RoadCore, RoadLayout, UnusedCore

SHEET_COLUMNS = {"core": str, "along_m": float, "lane": int, "unused": str, "remarks": str}  # beside the readings


@dataclass(frozen=True)
class PlacedCores:
    """A road's cores, with what decides which passes each is compared with."""

    sheet: Table  # as `place_cores` gives it
    usable: list[Core]  # those of its rows that lie on the job
    repair_shown: Array  # for each row: the number of the repair whose work it shows, or 0 for the road as first laid
    sections_m: list[float]
    repairs: list[Repaired]
    layout: RoadLayout

    @classmethod
    def of(
        cls,
        sheet: Table | None,
        layers: list[str],
        sums: dict[str, list[str]],
        sections_m: list[float],
        given_repairs: list[Repair],
        repairs: list[Repaired],
        layout: RoadLayout,
    ) -> Self:
        """Read the result of `place_cores`, or None for a road without cores. `sums` names each sum's layers."""
        if sheet is None:
            sheet = Table({name: np.empty(0, kind) for name, kind in SHEET_COLUMNS.items()})
        thickness_m = _thicknesses(sheet, layers, sums)
        voids_percent = sheet.get("air_voids_percent", np.full(sheet.rows, np.nan))
        usable = [
            Core(
                row=row,
                name=str(sheet["core"][row]),
                place_m=float(sheet["along_m"][row]),
                section=int(np.searchsorted(sections_m, sheet["along_m"][row])),
                thickness_m={name: float(own[row]) for name, own in thickness_m.items() if np.isfinite(own[row])},
                air_voids_percent=known_or_none(voids_percent[row]),
            )
            for row in np.flatnonzero(sheet["unused"] == "").tolist()
        ]
        repair_shown = repair_shown_by_cores(sheet, given_repairs, repairs, layout)
        return cls(sheet, usable, repair_shown, sections_m, repairs, layout)

    @property
    def give_air_voids(self) -> bool:
        """Return whether any row of the sheet gives air voids."""
        return "air_voids_percent" in self.sheet and bool(np.isfinite(self.sheet["air_voids_percent"]).any())

    def under(self, listed: Pass, table: Table) -> CoredPass:
        """Return a pass with the cores that it drove over.

        Such a core lies in the pass's lane, within one trace's length of a trace. Both must also show the road in the
        same state: before a repair, or after it.
        """
        trace_shows = repair_shown_by_traces(table, listed.name, self.repairs, self.layout)
        reach_m = float(table["length_m"][0])
        assert listed.start_m is not None and listed.end_m is not None
        distances_m = {}
        for core in self.usable:
            if not listed.start_m - reach_m <= core.place_m <= listed.end_m + reach_m:
                continue
            comparable = (table["lane"] == self.sheet["lane"][core.row]) & (trace_shows == self.repair_shown[core.row])
            away_m = np.where(comparable, np.abs(table["along_m"] - core.place_m), np.inf)
            if away_m.min() <= reach_m:
                distances_m[core] = float(table["distance_m"][away_m.argmin()])
        section = np.where(table["lane"] == NO_LANE, NO_SECTION, np.searchsorted(self.sections_m, table["along_m"]))
        return CoredPass(table, distances_m, section, name=listed.name, day=listed.survey)

    def records(self, comparisons: list[CoreComparison]) -> list[RoadCore]:
        """Return the comparisons of cores and radar as the road's records, in order of chainage and lane."""
        superseded = self.repair_shown != last_repair(self.sheet, self.repairs, self.layout)
        records = [
            RoadCore(
                **dict(each.check),
                lane=self._lane_name(each.core.row),
                passes=each.passes,
                superseded=bool(superseded[each.core.row]),
                remarks=str(self.sheet["remarks"][each.core.row]),
            )
            for each in comparisons
        ]
        return sorted(records, key=lambda record: (record.distance_m, record.lane))

    def unused(self, passes: list[CoredPass]) -> list[UnusedCore]:
        """Return the cores that no pass drove over, each with its cause. Warns of those that `place_cores` did not."""
        driven_over = {core.row for each in passes for core in each.cores}
        unused = []
        for row in range(self.sheet.rows):
            if row in driven_over:
                continue
            name, along_m = str(self.sheet["core"][row]), self.sheet["along_m"][row]
            cause = str(self.sheet["unused"][row])
            if not cause:
                cause = f"no pass drove over it in lane {self._lane_name(row)}"
                self.layout.warn(f"Core {name} was not used: {cause}.")
            place = "" if np.isnan(along_m) else self.layout.label(along_m)
            unused.append(UnusedCore(core=name, place=place, cause=cause))
        return unused

    def _lane_name(self, row: int) -> str:
        """Return the name of the lane in which a row's core lies."""
        return self.layout.lanes[self.sheet["lane"][row]].name


def _thicknesses(sheet: Table, layers: list[str], sums: dict[str, list[str]]) -> dict[str, Array]:
    """Return each row's thickness of each layer and sum, or NaN. A sum is that of its layers, or else the total."""
    blank = np.full(sheet.rows, np.nan)
    thickness_m = {name: sheet.get(f"{name}_thickness_m", blank) for name in (*layers, *sums)}
    for name, parts in sums.items():
        added_m = np.sum([thickness_m[part] for part in parts], axis=0)
        thickness_m[name] = np.where(np.isnan(added_m), thickness_m[name], added_m)
    return thickness_m
