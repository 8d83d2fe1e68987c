"""Delivering a package and verifying one. Keys come from the page, so nothing outside the campaign is read."""

import base64
import shutil
import zipfile
from pathlib import Path

from flows.catalog.files import is_result
from flows.delivery import bags, signing
from flows.delivery.layout import PAYLOAD, is_package
from flows.workbench.session import Answer, Calls
from gprlib.core.errors import FileError, ParameterError
from gprlib.core.names import natural_order, safe_name

FOLDER = "packages"
REPORT = f"{PAYLOAD}/report.pdf"


class HandoverCalls(Calls):
    """The calls of the Deliver view."""

    def packages(self) -> Answer:
        """List the packages in the campaign's folder, or one folder down."""
        root = self.session.draft.root
        near = (path for pattern in ("*", "*/*") for path in root.glob(pattern))
        names = {
            path.relative_to(root).as_posix(): path
            for path in near
            if not (path.is_symlink() or path.parent.is_symlink())
        }
        found = [n for n, path in names.items() if not (n.startswith(".") or is_result(n)) and _is_a_package(path)]
        return {"packages": sorted(found, key=natural_order), "folder": FOLDER}

    def start_delivery(
        self,
        name: str,
        as_zip: bool = True,
        include_raw: bool = True,
        omit_failed: bool = False,
        key: str = "",
        password: str = "",
        replaces: str = "",
        reason: str = "",
    ) -> Answer:
        """Save the catalog, then run it and make a package in the background."""
        name = name.strip().removesuffix(".zip")
        if not name or safe_name(name) != name or name.startswith("."):
            raise ParameterError("Give the package a plain name, with no / or : in it, such as `route_9_A`.")
        target = self.session.draft.root / FOLDER / (f"{name}.zip" if as_zip else name)
        if target.exists():
            raise FileError(f"{target.name} exists already, and a package is never overwritten. Choose a new name.")
        earlier = str(self._package(replaces)) if replaces else None
        self.session.draft.save()
        before = set(target.parent.glob(".*"))

        def tidy() -> None:
            for left in set(target.parent.glob(".*")) - before:
                shutil.rmtree(left, ignore_errors=True)

        places = {"catalog": str(self.session.draft.path), "target": str(target), "replaces": earlier}
        options = {"include_raw": include_raw, "omit_failed": omit_failed, "reason": reason.strip() or None}
        self.session.run.start("deliver", places | options | {"key": key, "password": password}, tidy)
        return self.session.run.status

    def start_verifying(self, package: str, recompute: bool = True, key: str = "") -> Answer:
        """Verify a package in the background."""
        places = {"package": str(self._package(package)), "raw": str(self.session.draft.root)}
        self.session.run.start("verify", places | {"recompute": recompute, "key": key})
        return self.session.run.status

    def report(self, package: str) -> Answer:
        """Return a package's report, for the browser to save."""
        path = self._package(package)
        try:
            if path.is_dir():
                content = b"" if (path / REPORT).resolve() != path.resolve() / REPORT else (path / REPORT).read_bytes()
            else:
                with zipfile.ZipFile(path) as archive:
                    content = archive.read(min((n for n in archive.namelist() if n.endswith(REPORT)), key=len))
        except (OSError, ValueError, zipfile.BadZipFile):
            content = b""
        if not content:
            raise FileError(f"{package} holds no report that can be read. Verify it.")
        return {"name": f"{path.stem}_report.pdf", "content": base64.b64encode(content).decode()}

    def make_keys(self, password: str = "") -> Answer:
        """Make a pair of signing keys for the browser to save. Neither is written here: this folder is often shared."""
        private, public, fingerprint = signing.new_pair(password or None)
        return {"private": private.decode(), "public": public.decode(), "fingerprint": fingerprint}

    def _package(self, name: str) -> Path:
        if name not in self.packages()["packages"]:
            raise ParameterError(f"The campaign's folder holds no package {name}. Copy it into {FOLDER}/.")
        return self.session.draft.root / name


def _is_a_package(path: Path) -> bool:
    if not bags.is_zip(path):
        return path.is_dir() and is_package(path)
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith("bagit.txt") for name in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False
