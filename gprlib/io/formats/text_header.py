"""The `KEY = value` text headers and the text logs that accompany binary radar files."""

import codecs
import re
from datetime import datetime

from gprlib import report
from gprlib.core.errors import FileError
from gprlib.core.file_format import Source, antenna_range

_STRAY = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


def text_lines(content: bytes) -> list[str]:
    """The lines that are not blank, whatever ends them, without control characters."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    else:
        text = content.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    return [line for raw in re.split(r"[\r\n]+", _STRAY.sub("", text)) if (line := raw.strip())]


def field_text(raw: bytes) -> str:
    """A fixed-width text field of a binary header."""
    return " ".join(text_lines(raw.split(b"\0")[0]))


class TextHeader:
    """A side file's keys, found by name in any letter case."""

    def __init__(self, source: Source, role: str, separator: str) -> None:
        content = source.side(role)
        if content is None:
            raise FileError(f"Its header file ({role}) is missing. Put it beside this file, under the same name.")
        self.role = role
        self.lines = text_lines(content)
        self.values: dict[str, str] = {}
        for line in self.lines:
            key, found, value = line.partition(separator)
            if found:
                self.values.setdefault(" ".join(re.sub(r"[^ -~]", "", key).upper().split()), value.strip())
        if re.search(rb"[\x00-\x08\x7f-\xff]", content) and not content.startswith((b"\xff\xfe", b"\xfe\xff")):
            try:
                stray = "\0" in content.decode("utf-8")
            except UnicodeDecodeError:
                stray = True
            if stray:
                report.warn(f"The {role} header holds stray bytes, which were passed over.")

    def text(self, key: str) -> str:
        return self.values.get(key, "")

    def number(self, key: str) -> float | None:
        text = re.sub(r"[^ -~]", "", self.text(key))
        try:
            # Instruments write no thousands separator, so a comma is a decimal one.
            return float(text.replace(",", ".")) if text else None
        except ValueError:
            report.warn(f"The {self.role} header's {key} is '{text:.30}', which is not a number and was not used.")
            return None


def frequency_in(name: str) -> float | None:
    """The frequency in MHz that an antenna's name states, as in `500 MHz shielded` or `1.5/1.6GHz`."""
    found = re.search(r"(\d+(?:\.\d+)?)(?:/[\d.]+)?\s*([MG])HZ", name.upper())
    return antenna_range(float(found[1]) * (1000 if found[2] == "G" else 1)) if found else None


def warn_unknown_antenna(name: str | None) -> None:
    report.warn(
        f"The antenna's frequency is unknown{f' (its name is {name!r})' if name else ''}. "
        "Give it in the catalog as `header: {antenna_mhz: ...}`."
    )


def iso_time(text: str, *patterns: str) -> str | None:
    for pattern in patterns:
        try:
            moment = datetime.strptime(" ".join(text.split()), pattern)
        except ValueError:
            continue
        return moment.isoformat() if "%H" in pattern else moment.date().isoformat()
    return None


def header_bytes(lines: list[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode("latin-1", "replace")
