"""What made a package: the exact code, the libraries and the machine."""

import functools
import hashlib
import platform
import zlib
from importlib.metadata import version
from pathlib import Path

from flows.delivery.layout import Index
from gprlib.plots.canvas import fallback_families, lacking_glyphs
from tasks import addons
from tasks.code import library_versions, own_version, writing_versions

PACKAGES = ("gprlib", "tasks", "flows")


@functools.cache
def code_sha256() -> str:
    """Of every source file, whatever its line ends."""
    root, found = Path(__file__).parents[2], hashlib.sha256()
    for name in sorted(file.relative_to(root).as_posix() for each in PACKAGES for file in (root / each).rglob("*.py")):
        found.update(name.encode() + hashlib.sha256((root / name).read_bytes().replace(b"\r\n", b"\n")).digest())
    return found.hexdigest()


def versions() -> dict[str, str]:
    return {
        "gprflow": own_version(),
        "python": platform.python_version(),
        **library_versions(),
        **writing_versions(),
        **{name: version(name) for name in ("openpyxl", "prov", "reportlab")},
        **dict(addons.declaring().values()),
    }


def machine() -> str:
    """All else that the last digits of a result, or the bytes of a compressed file, can depend on."""
    from llvmlite.binding import get_host_cpu_name

    system = " ".join(filter(None, [platform.system(), *platform.libc_ver(), platform.machine()]))
    return f"{system}, {get_host_cpu_name()}, zlib {zlib.ZLIB_RUNTIME_VERSION}"


def fonts_for(text: str) -> list[str] | None:
    """This machine's fonts for other scripts, if the text needs any."""
    return fallback_families() if lacking_glyphs(text) else None


def is_our_code(index: Index) -> bool:
    return index.software.get("gprflow") == own_version() and index.code == code_sha256()


def to_install(index: Index) -> list[str]:
    """What the package was made with, and is not here. Python's own version changes no result."""
    ours = versions()
    found = [
        f"{name}=={wanted}" for name, wanted in index.software.items() if name != "python" and ours.get(name) != wanted
    ]
    if index.code != code_sha256() and index.software.get("gprflow") == own_version():
        found.insert(0, f"the build of gprflow {own_version()} whose code is {index.code or 'not named':.16}")
    if index.fonts is not None and index.fonts != fallback_families():
        found.append(f"just these fonts for other scripts: {', '.join(index.fonts) or 'none'}")
    return found


def is_alike(index: Index) -> bool:
    """Whether the same inputs must give the very same bytes here."""
    return index.software == versions() and index.machine == machine() and not to_install(index)
