"""Text that people write and read: its characters, and phrases that several subpackages share."""

import codecs
import re

from gprlib import report
from gprlib.core.errors import FileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


def encoding_of(content: bytes) -> str:
    """By byte-order mark, then UTF-16 by its zero bytes, then UTF-8 if it is valid, else Windows Western."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for encoding, zeros in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if zeros.count(0) > len(start) / 4 and start.count(0) < 0.6 * len(start):
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(content: bytes) -> str:
    """The text with plain line ends. A code page cannot be told from its bytes, so using one gives a warning."""
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding, "replace" if encoding == "cp1252" else "strict")
    except UnicodeDecodeError:
        raise FileError(f"The file starts as {encoding} text, but is damaged. Save it again as UTF-8.") from None
    if encoding == "cp1252":
        report.warn(
            "The file is not UTF-8 and was read as Windows Western text. If names look wrong, save it as UTF-8."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")


def foreign_word(text: str) -> str | None:
    """Of text that was read as Windows Western: a word that no Western language has.

    There, accented letters stand among plain ones. Other scripts come out as runs of them, or as stray symbols.
    """
    letter, stray = "[À-ÖØ-öø-ÿ]", "[\ufffd\u0192\u201a\u2020\u2021\u02c6\u02dc\xa4\xa6\xa8\xac\xaf\xb8]"
    other = "[^\\x00-\\x7f\xa0]"
    whole_word = rf"(?<![A-Za-z])(?={other}*{letter}){other}{{2,}}(?![A-Za-z])"
    for found in re.finditer(rf"{other}{{4,}}|{stray}\S|{whole_word}", text):
        if not re.fullmatch(r"\W+|[«“„]?.[»”\u2019…]?|\W?Ø.|öö", found[0]) or re.search(stray, found[0]):
            return found[0]
    return None


def fit_for_xml(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", text)


def velocity_in_words(velocity_m_per_ns: float | None, source: str | None) -> str:
    """What a depth rests on, for a picture or a report."""
    models = {"layers": "given layer velocities", "cores": "velocities from cores", "field": "a velocity field"}
    if velocity_m_per_ns is None:  # one velocity for each line, if they were merged
        return models.get(source, "each line's own velocity") if source else "an unrecorded velocity"
    origin = "" if source in (None, "unknown") else ", as given" if source == "given" else f", measured by {source}"
    return f"{velocity_m_per_ns:.3g} m/ns{origin}"
