"""The readings on a crew's sheet of cores, whose headings only the road's layers can explain."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.table import Array, Table
from gprlib.core.units import IMPERIAL, LENGTHS, length_in, us_number
from gprlib.io.user_tables.cells import BLANKS, tidy
from gprlib.io.user_tables.kinds import OTHER, plain
from gprlib.roads.inputs.settings import THICKEST_M
from gprlib.roads.inputs.sums import sum_name
from gprlib.roads.records import RoadLayout

TOTAL, VOIDS = "(total)", "air_voids_percent"
_UNIT = "|".join(LENGTHS)
_THICKNESS = rf"(?:thickness_)?(.+?)(?:_course|_layer|_lift)?(?:_thickness|_thick|_thk)?(?:_({_UNIT}))?"
_TOTALS = ("total", "total_length", "core_length", "total_core", "total_depth", "length", "thickness", "core")
_VOIDS = re.compile(r"(air_)?voids?(_content)?(_percent|_pct)?|percent_(air_)?voids?|va(_percent)?")
_NO_LAYER = re.compile("diam|offset|elev|height|east|north|width|design|spec|^[xyz]$")
GUESSED = ("m", "mm", "cm", "in")
NEAR_DESIGN = 1.55  # the ranges of centimetres and of inches do not overlap
MOST_MISSUM_M = 0.005  # between a core's total and the sum of its layers, each read to a millimetre on a rough face
MOST_VOIDS = 40.0


@dataclass(frozen=True)
class SheetColumn:
    text: str
    subject: str  # a layer, TOTAL or VOIDS
    unit: str | None


def readings_of(
    sheet: Table, names: list[str], designs: dict[str, float | None], layout: RoadLayout
) -> dict[str, Array]:
    """By measure, in metres, and `air_voids_percent`. `designs` has every layer, from the top."""
    headings = _headings(sheet, list(designs))
    numbers = {h.subject: _numbers(sheet, h, names) for h in headings}
    found: dict[str, Array] = {}
    for heading in (each for each in headings if each.subject != VOIDS):
        plain_numbers, with_units = numbers[heading.subject]
        unit = heading.unit or _unit_of(heading, plain_numbers, headings, designs)
        found[heading.subject] = np.where(np.isnan(with_units), plain_numbers * LENGTHS[unit], with_units)
        _refuse(sheet, heading, (found[heading.subject] < 0) | (found[heading.subject] > THICKEST_M), "a thickness")
    if TOTAL in found:
        # Of a core that broke, the total is only what came up.
        cells = (sheet[OTHER + heading.text].tolist() for heading in headings if heading.subject != VOIDS)
        broken = np.array([[_is_a_word(cell) for cell in column] for column in cells]).any(axis=0)
        found |= _from_total(np.where(broken, np.nan, found.pop(TOTAL)), found, names, designs, layout)
    if VOIDS in numbers:
        found[VOIDS] = voids = numbers[VOIDS][0]
        _refuse(
            sheet, next(h for h in headings if h.subject == VOIDS), (voids <= 0) | (voids > MOST_VOIDS), "air voids"
        )
    return found


def layer_headings(sheet: Table) -> list[tuple[str, str | None]]:
    """Before the layers are known: the name and unit of each column that seems a thickness. A total has no name."""
    headings = (plain(name.removeprefix(OTHER).replace('"', " in")) for name in sheet if name.startswith(OTHER))
    matches = (match for words in headings if (match := re.fullmatch(_THICKNESS, words)))
    lengths = (match for match in matches if (match[2] or "thick" in match[0]) and not _NO_LAYER.search(match[1]))
    return [("" if match[1] in _TOTALS else match[1], match[2]) for match in lengths]


def _headings(sheet: Table, layers: list[str]) -> list[SheetColumn]:
    def subject(name: str) -> str | None:
        short = (layer for layer in layers if re.sub(r"_(course|layer)$", "", plain(layer)) == name)
        return next(
            (layer for layer in layers if plain(layer) == name), next(short, TOTAL if name in _TOTALS else None)
        )

    found, unused = [], []
    for text in (name.removeprefix(OTHER) for name in sheet if name.startswith(OTHER)):
        words = plain(text.replace('"', " in"))
        match = re.fullmatch(_THICKNESS, words)
        if _VOIDS.fullmatch(words):
            found.append(SheetColumn(text, VOIDS, None))
        elif match and (known := subject(match[1])):
            found.append(SheetColumn(text, known, match[2]))
        else:
            unused.append(text)
    if unused:
        report.warn(
            f"Columns of the cores that were not used: {', '.join(unused)}. The layers are {', '.join(layers)}."
        )
    if not found:
        raise DataError(f"No column of the cores is a thickness. Head one for each layer, like `{layers[0]} (mm)`.")
    for each in found:
        if (twin := next(other for other in found if other.subject == each.subject)) is not each:
            raise DataError(f"The columns '{twin.text}' and '{each.text}' give the same thing. Remove or rename one.")
    return found


def _numbers(sheet: Table, heading: SheetColumn, names: list[str]) -> tuple[Array, Array]:
    """The plain numbers, and in metres those that carry their own unit. A word, such as `broken`, is no reading."""
    found = np.full((2, sheet.rows), np.nan)
    for k, typed in enumerate(sheet[OTHER + heading.text].tolist()):
        cell = _spelled_out(typed)
        if _is_a_word(typed):
            report.warn(f"Core {names[k]} has '{typed:.30}' under {heading.text}, so it gives no reading there.")
        elif cell.lower() in BLANKS:
            continue
        elif heading.subject != VOIDS and (metres := length_in(cell.replace(",", "."))) is not None:
            found[1, k] = metres
        else:
            try:
                found[0, k] = us_number(cell) if "/" in cell and heading.unit in IMPERIAL else _decimal(cell)
            except ValueError:
                raise DataError(
                    f"Row {sheet['sheet_row'][k]}, column {heading.text}: '{typed:.40}' is not a number. Give a number "
                    "alone, or a word such as `broken` if there is no reading."
                ) from None
    return found[0], found[1]


def _spelled_out(typed: str) -> str:
    """With 2⅛ as 2 1/8."""
    spaced = re.sub("[¼-¾⅛-⅞]", lambda part: f" {unicodedata.normalize('NFKC', part[0])}", typed)
    return tidy(spaced.replace("\u2044", "/").replace("  ", " ").strip())


def _is_a_word(typed: str) -> bool:
    cell = _spelled_out(typed)
    return cell.lower() not in BLANKS and (not re.search(r"\d", cell) or cell.startswith("#"))


def _decimal(cell: str) -> float:
    """No core is a thousand of anything long, so a comma is a decimal mark."""
    if not re.fullmatch(r"[+-]?\d*[.,]?\d+(e[+-]?\d+)?", cell):
        raise ValueError
    return float(cell.replace(",", "."))


def _unit_of(heading: SheetColumn, values: Array, headings: list[SheetColumn], designs: dict[str, float | None]) -> str:
    """For a heading without one: that of the other thicknesses, or the only one that comes near the design."""
    if len(others := {each.unit for each in headings if each.unit}) == 1 or np.isnan(values).all():
        return str(next(iter(others), "m"))
    depths = np.cumsum(np.array(list(designs.values()), float))
    expected = depths if heading.subject == TOTAL else np.array([designs[heading.subject]], float)
    ratios = {unit: np.nanmedian(values) * LENGTHS[unit] / expected for unit in GUESSED}
    fitting = [unit for unit, ratio in ratios.items() if ((ratio > 1 / NEAR_DESIGN) & (ratio < NEAR_DESIGN)).any()]
    if len(fitting) != 1:
        raise DataError(f"The cores' column '{heading.text}' has no unit. Head it like `{heading.text} (mm)`.")
    report.warn(
        f"The cores' column '{heading.text}' has no unit. It was read in {fitting[0]}, the only one that comes near "
        "the design. Put the unit in the heading."
    )
    return fitting[0]


def _refuse(sheet: Table, heading: SheetColumn, wrong: Array, what: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise DataError(
            f"Row {sheet['sheet_row'][row]}, column {heading.text}: {sheet[OTHER + heading.text][row]} "
            f"cannot be {what}. Check the value, and the unit in the heading."
        )


def _from_total(
    total: Array, given: dict[str, Array], names: list[str], designs: dict[str, float | None], layout: RoadLayout
) -> dict[str, Array]:
    """The total as a sum of layers. It gives a layer that alone is missing, and checks those that are not."""
    if np.isnan(total).all():
        return {}
    layers = _in_total(total, given, designs)
    report.note(f"The cores' total was taken as {' + '.join(layers)}.")
    parts = np.array([given.get(layer, np.nan * total) for layer in layers])
    rest, wrong = total - np.nansum(parts, axis=0), np.abs(total - parts.sum(axis=0)) > MOST_MISSUM_M
    wrong |= rest < -MOST_MISSUM_M
    for k in np.flatnonzero(wrong):
        layout.warn(
            f"The layers of core {names[k]} add up to {1000 * np.nansum(parts[:, k]):.0f} mm, but its total is "
            f"{1000 * total[k]:.0f} mm. The total was not used. Check the sheet."
        )
    alone = np.isnan(parts) & (np.isnan(parts).sum(axis=0) == 1) & ~wrong
    found = dict(zip(layers, np.where(alone, np.maximum(rest, 0), parts), strict=True))
    return {sum_name(layers): np.where(wrong, np.nan, total)} | found


def _in_total(total: Array, given: dict[str, Array], designs: dict[str, float | None]) -> list[str]:
    """The layers from the top whose readings, or else designs, come nearest to it: a core seldom holds the base."""
    layers = list(designs)
    typical = [np.nanmedian(given[n]) if np.isfinite(given.get(n, np.nan)).any() else designs[n] for n in layers]
    misfit = np.abs(np.cumsum(np.array(typical, float)) / np.nanmedian(total) - 1)
    least = max((k for k, name in enumerate(layers) if name in given), default=0)
    fitting = [k for k in range(least, len(layers)) if misfit[k] < 0.25]
    if fitting:
        return layers[: min(fitting, key=misfit.__getitem__) + 1]
    if len(layers) == 1 or (len(layers) == 2 and np.isnan(misfit[1])):
        return layers
    raise DataError(
        f"The cores' total, about {1000 * np.nanmedian(total):.0f} mm, is not the sum of any of the layers "
        f"{', '.join(layers)} from the top. Check its unit and each layer's design_m, or rename the column."
    )
