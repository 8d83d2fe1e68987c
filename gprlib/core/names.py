"""Names of files and lines, as every system accepts them and as people sort them."""

import re


def safe_name(name: str) -> str:
    """A name that is one ordinary file name on Windows, macOS and Linux."""
    cleaned = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", name).strip(" .")[:100] or "_"
    return f"_{cleaned}" if re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", cleaned) else cleaned


def natural_order(name: object) -> list[tuple[str, int]]:
    """A sort key that puts LINE2 before LINE10."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", str(name).lower())]
