"""A raw line's vital signs, and how it stands among the other lines of its survey."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array, Table
from gprlib.signal import direct_wave

MOST_TRACES = 160  # that are looked at
WAVELET_PERIODS, STEPS = (-1.5, 2.0), 24  # about the first lobe's edge, and samples to a period
ODD_ZERO, ODD_FEATURE = 0.25, 0.15  # periods from the others' zero; and from their place on the wavelet
LIKE = 0.85  # correlation of two direct waves that are the same
ODD_NOISE_DB, ODD_CLIPPING, ODD_SPACING = 8.0, 1.0, 0.05  # from the median; in percent of the samples; as a share


@dataclass
class Inspection:
    name: str
    some: Radargram  # up to MOST_TRACES, from all along the line
    traces: int
    zero_ns: float | None  # as its recipe put it
    spacing_m: float | None
    fixes: int
    clipped_percent: float
    noise_db: float | None  # against the strongest arrival
    period_ns: float = np.nan
    edge_ns: float = np.nan
    wavelet: Array | None = None
    polarity: str = ""
    odd: dict[str, str] = field(default_factory=dict)  # by measure: how it differs from the other lines


def inspect(name: str, some: Radargram, traces: Table, zero_ns: float | None) -> Inspection:
    """`traces` is the whole line's table."""
    data = some.data - np.median(some.data[::8], axis=1).mean()
    tops = [float(end) for end in (some.data.min(), some.data.max())]
    # The same extreme on several samples is the converter's limit, whatever the header says that is.
    clipped = sum(share for end in tops if (share := float(np.mean(some.data == end))) * data.size > len(data) / 4 + 2)
    late, peak = data[:, -max(some.sample_count // 10, 2) :], float(np.median(np.abs(data).max(axis=1)))
    noise = float(np.median(np.diff(late, axis=0).std(axis=1))) / 2**0.5 if len(data) > 1 else 0
    steps = np.abs(np.diff(traces.get("distance_m", np.zeros(0))))
    found = Inspection(
        name=name,
        some=some,
        traces=traces.rows,
        zero_ns=zero_ns,
        spacing_m=float(np.median(steps)) if len(steps) else None,
        fixes=int(np.count_nonzero(traces["fix"] if "fix" in traces else np.isfinite(traces.get("latitude_deg", [])))),
        clipped_percent=100 * clipped if tops[0] < tops[1] else 0.0,
        noise_db=20 * float(np.log10(noise / peak)) if noise > 0 and peak > 0 else None,
    )
    _add_direct_wave(found, data)
    return found


def _add_direct_wave(found: Inspection, data: Array) -> None:
    line = found.some
    try:
        period = direct_wave.period_of(line)
    except DataError:  # no signal, or a line in depth
        return
    if not (arrivals := direct_wave.arrivals(line, "first_break", 0.2, 5)):
        return
    edge = float(np.median([each.edge for each in arrivals]))
    places = edge + period * np.arange(*WAVELET_PERIODS, 1 / STEPS)
    found.wavelet = np.interp(places, np.arange(line.sample_count), np.median(data[::4], axis=0), 0, 0)
    found.period_ns, found.edge_ns = period * line.dt_ns, line.axis.start + edge * line.dt_ns
    found.polarity = "+" if np.mean([each.sign for each in arrivals]) >= 0 else "-"


def mark_outliers(lines: list[Inspection]) -> None:
    """Only lines of one antenna are compared."""
    groups = defaultdict(list)
    for line in lines:
        groups[line.some.meta.antenna_mhz, round(line.some.axis.step, 4)].append(line)
        if line.wavelet is None:
            line.odd["polarity"] = "No direct wave was found on it."
    for group in (group for group in groups.values() if len(group) > 1):
        _compare_direct_waves([line for line in group if line.wavelet is not None and line.wavelet.any()])
        usual = {
            n: np.median([getattr(line, n) or 0 for line in group])
            for n in ("noise_db", "clipped_percent", "spacing_m", "fixes")
        }
        for line in group:
            odd = {
                "noise": line.noise_db is not None and line.noise_db > usual["noise_db"] + ODD_NOISE_DB,
                "clipping": line.clipped_percent > 2 * usual["clipped_percent"] + ODD_CLIPPING,
                "spacing": abs((line.spacing_m or 0) - usual["spacing_m"]) > ODD_SPACING * usual["spacing_m"],
                "gps": usual["fixes"] > 0 and not line.fixes,
            }
            line.odd |= {name: "" for name, is_odd in odd.items() if is_odd}


def _match(line: Inspection, other: Inspection) -> tuple[float, float]:
    """The strongest correlation of their direct waves, with its sign, and how much later the first one was recorded."""
    assert line.wavelet is not None and other.wavelet is not None
    scores = (
        np.correlate(line.wavelet, other.wavelet, "full") / np.linalg.norm(line.wavelet) / np.linalg.norm(other.wavelet)
    )
    best = int(np.abs(scores).argmax())
    return float(scores[best]), line.edge_ns - other.edge_ns + (best + 1 - len(other.wavelet)) * line.period_ns / STEPS


def _compare_direct_waves(lines: list[Inspection]) -> None:
    if len(lines) < 2:
        return
    some = lines[:: -(-len(lines) // 9)]
    usual = max(some, key=lambda line: sum(_match(line, other)[0] for other in some))
    matches = [_match(line, usual) for line in lines]
    zeros = [
        (line.zero_ns, line.zero_ns - late)
        for line, (_, late) in zip(lines, matches, strict=True)
        if line.zero_ns is not None
    ]
    zero, feature = (np.median(zeros, axis=0) if len(zeros) > 2 else zeros[0]) if zeros else (np.nan, np.nan)
    others = "the other lines'" if len(lines) > 2 else f"{usual.name}'s"
    for line, (correlation, late) in zip(lines, matches, strict=True):
        off = np.nan if line.zero_ns is None else line.zero_ns - zero
        if correlation < -LIKE:
            line.odd["polarity"] = (
                f"Its polarity is the reverse of {others}, as when one antenna is turned round. Its time zero and its "
                "echoes' signs will not tie with theirs."
            )
        feature_off = np.nan if line.zero_ns is None else line.zero_ns - late - feature
        if abs(off) > ODD_ZERO * line.period_ns or (
            correlation > LIKE and abs(feature_off) > ODD_FEATURE * line.period_ns
        ):
            line.odd["zero"] = (
                f"Its time zero is at {line.zero_ns:.4g} ns, and {others} at {zero:.4g} ns. If the instrument did not "
                "drift, its depths will not tie with theirs: set its time_zero.time_ns under `lines:`."
            )
