"""A survey's sheet: each line's thumbnail and vital signs. Pillow draws it far sooner than matplotlib would."""

import importlib.util
from pathlib import Path

import numpy as np

from gprlib.core.table import Array, Table
from gprlib.io.user_tables.export import write_csv
from gprlib.plots.section import display_gain
from gprlib.signal.inspection import Inspection

THUMBNAIL, CELL, MARGIN, LINE = (230, 110), (246, 240), 12, 15  # pixels
MOST_THUMBNAILS = 240  # with more lines, the odd ones come first
ODD = "#C62828"


def write_sheet(lines: list[Inspection], title: str, path: Path) -> None:
    from PIL import Image, ImageDraw, ImageFont

    spec = importlib.util.find_spec("matplotlib")
    assert spec and spec.origin
    file = Path(spec.origin).with_name("mpl-data") / "fonts/ttf/DejaVuSans.ttf"
    with file.open("rb") as stream:
        font = ImageFont.truetype(stream, 12, layout_engine=ImageFont.Layout.BASIC)
    shown = lines if len(lines) <= MOST_THUMBNAILS else sorted(lines, key=lambda line: not line.odd)[:MOST_THUMBNAILS]
    columns = int(np.clip(np.ceil(np.sqrt(len(shown))) + 1, 3, 10))
    sheet = Image.new("RGB", (columns * CELL[0] + MARGIN, -(-len(shown) // columns) * CELL[1] + 3 * LINE), "white")
    draw, odd = ImageDraw.Draw(sheet), sum(bool(line.odd) for line in lines)
    heading = f"{title:.40}: raw lines, {len(shown)} of {len(lines)}. Odd ones, in red: {odd}."
    draw.text((MARGIN, MARGIN), heading, "black", font)
    for number, line in enumerate(shown):
        x, y = MARGIN + number % columns * CELL[0], 3 * LINE + number // columns * CELL[1]
        draw.text((x, y), line.name[-34:], ODD if line.odd else "black", font)
        sheet.paste(Image.fromarray(_greys(line)).resize(THUMBNAIL, Image.Resampling.BILINEAR), (x, y + LINE + 2))
        if line.odd:
            draw.rectangle((x, y + LINE + 2, x + THUMBNAIL[0], y + LINE + 2 + THUMBNAIL[1]), outline=ODD, width=3)
        for row, (measure, text) in enumerate(_signs(line).items(), 1):
            draw.text((x, y + THUMBNAIL[1] + 5 + row * LINE), text, ODD if measure in line.odd else "#444444", font)
    sheet.save(path, "png", compress_level=1)


def _greys(line: Inspection) -> Array:
    image = line.some.data - np.median(line.some.data[::16])
    image = image * display_gain(image[::8])
    return np.clip(128 + 127 * image.T / (np.percentile(np.abs(image[::8]), 98) or 1), 0, 255).astype(np.uint8)


def _signs(line: Inspection) -> dict[str, str]:
    return {
        "zero": "time zero not set" if line.zero_ns is None else f"time zero {line.zero_ns:.4g} ns",
        "polarity": f"first lobe {line.polarity}" if line.polarity else "no direct wave",
        "clipping": f"clipped {line.clipped_percent:.1f}%",
        "noise": "noise unknown" if line.noise_db is None else f"noise {line.noise_db:.0f} dB",
        "spacing": f"{line.traces:,} traces, "
        + ("by time" if line.spacing_m is None else f"{line.spacing_m:.3g} m apart"),
        "gps": f"GPS, {line.fixes:,} fixes" if line.fixes else "no GPS",
    }


def write_signs(lines: list[Inspection], path: Path) -> None:
    measures = ("zero_ns", "clipped_percent", "noise_db", "spacing_m")
    columns = {"line": np.array([line.name for line in lines]), "traces": np.array([line.traces for line in lines])}
    table = Table(columns).assign(
        **{n: np.array([getattr(line, n) for line in lines], float).round(4) for n in measures}
    )
    polarity = [{"+": "positive", "-": "negative"}.get(line.polarity, "") for line in lines]
    odd = ["; ".join(line.odd) for line in lines]
    write_csv(table.assign(first_lobe=polarity, gps_fixes=[line.fixes for line in lines], odd=odd), path)
