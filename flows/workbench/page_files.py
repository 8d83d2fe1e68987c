"""The files of the page, which are all that the workbench ever serves from disk."""

import importlib.util
from pathlib import Path

from flows.workbench.part import workbench_parts
from gprlib.core.errors import GprError

# Windows takes media types from its registry, where .js is often wrong.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
OWN_PACKAGE = "flows.workbench"
INDEX = "flows/workbench/static/index.html"
ENTRY_SCRIPT = "page.js"


def page_files() -> dict[str, Path]:
    """Return each file by its address below `files/`.

    The address is the file's path as installed, so that one relative import holds both on disk and in the browser.
    Plotly's Python package carries plotly.js, so no network is needed.
    """
    files = {"plotly.min.js": _folder_of("plotly") / "package_data/plotly.min.js"}
    for package in (OWN_PACKAGE, *_packages_with_scripts()):
        for file in (_folder_of(package) / "static").glob("*"):
            if file.suffix in MEDIA_TYPES:
                files[_address(package, file.name)] = file
    for address in entry_scripts():
        if address not in files:
            raise GprError(f"An application's script, {address}, is missing. Install its package again.")
    return files


def entry_scripts() -> list[str]:
    """Return the address of each application's first script."""
    return [_address(package, ENTRY_SCRIPT) for package in _packages_with_scripts()]


def _packages_with_scripts() -> list[str]:
    return [part.scripts for part in workbench_parts().values() if part.scripts]


def _address(package: str, name: str) -> str:
    return f"{package.replace('.', '/')}/static/{name}"


def _folder_of(package: str) -> Path:
    found = importlib.util.find_spec(package)
    if found is None or found.origin is None:
        raise GprError(f"The workbench needs the package {package}, which is missing. Install gprflow again.")
    return Path(found.origin).parent
