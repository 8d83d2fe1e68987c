"""Reads the lots of a line that is judged by itself, as those of a road of one lane."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from flows.applications.pavement.delivery.cores import CoredLots
from flows.applications.pavement.delivery.lines import DeficiencyOnLine, LotOnLine, PavementLine
from flows.delivery.entries import Row
from flows.delivery.lines import DeliveredLine
from flows.delivery.lots.record import AppliedLimit, JudgedLane, WholeLot, in_lane
from flows.delivery.results import files_of, load_table
from flows.delivery.units import number
from gprlib.acceptance.inputs import given_bounds
from gprlib.acceptance.pay import worst_verdict
from gprlib.core.table import Table, rows_of
from gprlib.pavement.records import Assessment, Pavement
from gprlib.pavement.thickness.export import part_of


@dataclass(frozen=True, kw_only=True)
class LineLots(CoredLots):
    """The lots of one line, with its table of layers, its table of lots, and the record of each."""

    line: str
    layers_table: Table
    lots_table: Table
    pavement: Pavement
    assessment: Assessment

    def place(self, line: DeliveredLine) -> DeliveredLine | None:
        return LineWithLots(**vars(line), layers=self.layers_table, judged=self) if line.name == self.name else None

    def core_rows(self) -> list[Row]:
        return rows_of(part_of(self.layers_table, "cores"))

    def calibration_rows(self) -> list[Row]:
        return [calibration.facts() for calibration in self.pavement.calibration]

    def uncalibrated(self) -> dict[str, list[str]]:
        sources = zip(self.pavement.layers, self.pavement.velocity_sources, strict=True)
        layers = [layer for layer, source in sources if source != "cores"]
        return {self.title: layers} if layers else {}

    def checked_by_cores(self) -> list[bool]:
        return [bool(self.pavement.calibration)]


@dataclass(frozen=True)
class LineWithLots(PavementLine):
    """A line that is judged by itself, so that its lots lie at its own distances."""

    judged: LineLots

    def between(self, start_m: float, end_m: float) -> str:
        place = self.judged.pavement.chainage
        return f"{place.chainage(start_m)} to {place.chainage(end_m)}"

    def lots(self) -> list[LotOnLine]:
        return [LotOnLine(lot.start_m, lot.end_m, f"lot {lot.number}", lot.verdict) for lot in self.judged.whole_lots]

    def deficient(self) -> list[DeficiencyOnLine]:
        return [
            DeficiencyOnLine(stretch.start_m, stretch.end_m, f"{self.name} {stretch.from_}")
            for _, stretch in self.judged.deficient
        ]


def read_lots(folder: Path) -> Iterator[LineLots]:
    """Read the lots of each line in a survey's folder of results."""
    for file in files_of(folder, "*.lots.h5"):
        line = file.name.removesuffix(".lots.h5")
        layers_file = folder / f"{line}.layers.h5"
        if not layers_file.exists():  # the lots are another application's
            continue
        layers, lots = load_table(layers_file), load_table(file)
        pavement, assessment = Pavement.of(layers), Assessment.of(lots)
        yield LineLots(
            folder=folder.name,
            line=line,
            title=in_lane(f"{folder.name} / {line}", pavement.chainage.lane or ""),
            scope="judged line by line",
            in_us_units=pavement.chainage.notation == "us",
            lanes=[_only_lane(rows_of(lots), assessment)],
            limit_names=list(dict.fromkeys(lots["layer"].tolist())),
            averaging_m=assessment.averaging_m,
            sample=assessment.sample,
            min_pwl=assessment.min_pwl,
            pay_bands=assessment.pay,
            layers_table=layers,
            lots_table=lots,
            pavement=pavement,
            assessment=assessment,
        )


def _only_lane(rows: list[Row], assessment: Assessment) -> JudgedLane:
    """Return a line's rows as a lane, along the whole of which every limit holds."""
    rows_by_lot = defaultdict(list)
    for row in rows:
        rows_by_lot[row["lot"]].append(row)
    limits = {
        row["layer"]: AppliedLimit(row["layer"], row["unit"], *given_bounds(row["lower_limit"], row["upper_limit"]))
        for row in rows
    }
    return JudgedLane(
        name="",
        limits=list(limits.values()),
        rows=rows,
        lots=[_as_a_whole(own) for own in rows_by_lot.values()],
        deficient=assessment.deficient,
        gaps=[gap for gap in assessment.gaps if gap.layer in limits],
    )


def _as_a_whole(rows: Sequence[Row]) -> WholeLot:
    """Join the rows of one lot. A line has no rule to combine pay factors, so an accepted lot shows them all."""
    first, verdict = rows[0], worst_verdict(row["verdict"] for row in rows)
    factors = [row["pay_factor"] for row in rows]
    is_paid = verdict == "accept" and not all(map(math.isnan, factors))
    return WholeLot(
        number=first["lot"],
        start_m=first["start_m"],
        end_m=first["end_m"],
        from_=first["from"],
        to=first["to"],
        verdict=verdict,
        reason="; ".join(f"{row['layer']}: {row['reason']}" for row in rows if row["reason"]),
        pay_factor=" / ".join(number(factor, 4) for factor in factors) if is_paid else "",
    )
