"""A table of lots as the workbench shows it: in short, and by what a repair changed in it."""

from typing import Any

from flows.catalog.campaign import Campaign
from gprlib.acceptance.chainage import Notation, format_reading
from gprlib.core.table import Table, rows_of
from gprlib.pavement.records import Assessment
from tasks.graph import Node

NOT_YET_KNOWN = "Run the campaign to see what this does to the lots."


def short_mean(lot: dict[str, Any], notation: Notation) -> str:
    """Return a lot's mean in the unit that people read, without the same figure in the other unit."""
    return format_reading(lot["mean"], lot["unit"], notation).partition(" (")[0]


def lots_in_short(lots: Table, notation: Notation) -> Table:
    """Return the columns of a table of lots that the Campaign view shows, under their headings."""
    return Table(
        {
            **{name.capitalize(): lots[name] for name in ("lane", "lot", "layer", "from", "to") if name in lots},
            "Mean": [short_mean(lot, notation) for lot in rows_of(lots)],
            "PWL (%)": lots["pwl"].round(2),
            "Pay factor": lots["pay_factor"].round(4),
            "Verdict": lots["verdict"],
            "Reason": lots["reason"],
        }
    )


def notation_of(lots: Table) -> Notation:
    """Return the notation in which a single line's lots are read."""
    return Assessment.of(lots).chainage.notation


def lots_of_line(campaign: Campaign, node: Node, lots: Table) -> Table:
    """Return a single line's lots for the Campaign view."""
    return lots_in_short(lots, notation_of(lots))


def changes_in_lots(before: Table, after: Table, notation: Notation) -> list[str]:
    """Return a sentence for each lot whose figures differ between two tables, first those with a new verdict."""
    new_verdicts: list[str] = []
    others: list[str] = []
    for old, new in zip(rows_of(before), rows_of(after), strict=True):
        was = _figures(old, notation)
        now = _figures(new, notation)
        changes = [f"{name} {was[name]} → {now[name]}" for name in now if was[name] != now[name]]
        lot = f"Lane {new['lane']}, lot {new['lot']}" if "lane" in new else f"Lot {new['lot']}"
        if old["verdict"] != new["verdict"]:
            new_verdicts.append(", ".join([f"{lot}, {new['layer']}: {old['verdict']} → {new['verdict']}", *changes]))
        elif changes:
            others.append(", ".join([f"{lot}, {new['layer']}: {new['verdict']}", *changes]))
    return [*new_verdicts, *others] or ["No lot's figures changed."]


def _figures(lot: dict[str, Any], notation: Notation) -> dict[str, str]:
    return {
        "mean": format_reading(lot["mean"], lot["unit"], notation) or "none",
        "PWL": f"{lot['pwl']:.2f}".replace("nan", "none"),
        "pay factor": f"{lot['pay_factor']:.4f}".replace("nan", "none"),
    }
