"""The characters of text that people write, as in tables and catalogs."""

import codecs
import re

from gprlib import report
from gprlib.errors import FileError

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


def fit_for_xml(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", text)
