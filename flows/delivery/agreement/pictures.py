"""Compares what a reader sees: pictures, the pages of a PDF, and a web page."""

import base64
import io
import re
import struct
import zlib
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

# Of 255, after a mean over 3 x 3 pixels. JPEG and a palette move that by up to 15 for a change that nobody sees, and
# the smallest digit that the report prints by over 50.
MOST_LEVELS = 24
PDF_SCALE = 2  # 144 dots an inch
PNG_CHUNKS = {b"IHDR", b"PLTE", b"pHYs", b"IDAT", b"IEND"}  # others could animate it, or change its colours
# What could show one reader something that the rendered page does not.
ACTIVE = {
    "/JS",
    "/JavaScript",
    "/OCProperties",
    "/OC",
    "/EF",
    "/AcroForm",
    "/OpenAction",
    "/AA",
    "/A",
    "/Alternates",
    "/AP",
}
_SOURCE = re.compile(r'src="data:image/(png|jpeg);base64,([A-Za-z0-9+/=]*)"')


def pixels_differ(theirs: Any, ours: Any) -> str | None:
    """Of two Pillow images."""
    from PIL import ImageFilter

    if theirs.size != ours.size:
        return f"it is {theirs.size[0]} by {theirs.size[1]} pixels, and should be {ours.size[0]} by {ours.size[1]}"
    a, b = (np.asarray(each.convert("RGBA").filter(ImageFilter.BoxBlur(1)), np.int16) for each in (theirs, ours))
    change = np.abs(a - b).max(axis=2)
    if change.max() <= MOST_LEVELS:
        return None
    down, across = np.unravel_index(change.argmax(), change.shape)
    place = f"{down / len(change):.0%} of the way down and {across / change.shape[1]:.0%} across"
    return f"it looks different, most of all {place}"


def picture_differs(theirs: bytes, ours: bytes) -> str | None:
    from PIL import Image

    if theirs == ours:
        return None
    with Image.open(io.BytesIO(theirs)) as first, Image.open(io.BytesIO(ours)) as second:
        if first.format != second.format or (first.format == "PNG" and not _is_plain_png(theirs)):
            return "it holds more than a plain picture, or is damaged"
        if first.format == "JPEG" and (first.info.keys() != second.info.keys() or not theirs.endswith(b"\xff\xd9")):
            return "it holds more than a plain picture, or is damaged"
        return pixels_differ(first, second)


def _is_plain_png(content: bytes) -> bool:
    at, kind = 8, b""
    while kind != b"IEND":
        (size,), kind = struct.unpack_from(">I", content, at), content[at + 4 : at + 8]
        (crc,) = struct.unpack_from(">I", content, at + 8 + size)
        if kind not in PNG_CHUNKS or zlib.crc32(content[at + 4 : at + 8 + size]) != crc:
            return False
        at += 12 + size
    return at == len(content)


def page_differs(delivered: Path, fresh: Path) -> str | None:
    """Its markup must be the same to the letter."""
    theirs, ours = (_SOURCE.split(path.read_bytes().decode()) for path in (delivered, fresh))
    for a, b in zip_longest(*("<picture>".join(parts[::3]).split("\n") for parts in (theirs, ours)), fillvalue=""):
        if a != b:
            return first_difference(a, b)
    for number, pair in enumerate(zip(theirs[2::3], ours[2::3], strict=True), 1):
        if found := picture_differs(*map(base64.b64decode, pair)):
            return f"picture {number}: {found}"
    return None if theirs[1::3] == ours[1::3] else "a picture is of another kind"


def first_difference(theirs: str, ours: str) -> str:
    at = next((k for k, (a, b) in enumerate(zip(theirs, ours, strict=False)) if a != b), min(len(theirs), len(ours)))
    a, b = (" ".join(text[max(at - 30, 0) : at + 30].split()) for text in (theirs, ours))
    return f"it has '{a}', but should have '{b}'"


def pdf_differs(delivered: Path, fresh: Path) -> str | None:
    import pypdfium2

    content = delivered.read_bytes()
    with pypdfium2.PdfDocument(content) as theirs, pypdfium2.PdfDocument(fresh.read_bytes()) as ours:
        if len(theirs) != len(ours):
            return f"it has {len(theirs)} pages, and should have {len(ours)}"
        for number, pages in enumerate(zip(theirs, ours, strict=True), 1):
            a, b = (page.get_textpage().get_text_range() for page in pages)
            if pages[0].get_size() != pages[1].get_size():
                return f"page {number} is of another size"
            if (
                found := first_difference(a, b)
                if a != b
                else pixels_differ(*(p.render(PDF_SCALE).to_pil() for p in pages))
            ):
                return f"page {number}: {found}"
    if not content.rstrip(b"\r\n").endswith(b"%%EOF") or len(re.findall(rb"startxref\s+\d+\s+%%EOF", content)) != 1:
        return "something was appended to it"
    ours_hidden, theirs_hidden = _beyond_the_pages(fresh), _beyond_the_pages(delivered)
    return None if theirs_hidden == ours_hidden else "it has notes, scripts, layers or properties of its own"


def _beyond_the_pages(path: Path) -> list[Any]:
    from pypdf import PdfReader
    from pypdf.generic import IndirectObject

    reader, active, seen = PdfReader(path, strict=True), set(), set()
    waiting: list[Any] = [reader.trailer]
    while waiting:
        item = waiting.pop()
        if isinstance(item, IndirectObject):
            waiting += [item.get_object()] * (item.idnum not in seen)
            seen.add(item.idnum)
        elif isinstance(item, dict):
            active |= ACTIVE & set(item)
            waiting += dict.values(item)
        elif isinstance(item, list):
            waiting += item
    notes = [[note.get_object()["/Subtype"] for note in page.get("/Annots", ())] for page in reader.pages]
    titles = [getattr(entry, "title", None) for entry in reader.outline]
    return [active, notes, titles, reader.metadata and reader.metadata.title]
