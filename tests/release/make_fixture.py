"""Makes fixtures/<version>.tar.xz: a campaign with its store and results, its signed package, and the public key.

Run it once for each release, from the folder tests/:

    python -m release.make_fixture

A released archive is never made again or edited: it stands for the files that users already have.
"""

import io
import os
import sys
import tarfile
import tempfile
from pathlib import Path

from helpers import set_catalog, spawn
from release import samples

from flows.engine.results_index import ResultsIndex
from tasks.code import own_version
from tasks.hashing import FileMemo
from tasks.store import Store


def make(base):
    folder = base / "campaign"
    surveys = {name: samples.SURVEYS[name](folder / "raw") for name in ("standard", "pavement", "grid")}
    set_catalog(folder, samples.with_road(surveys, folder / "raw"))
    spawn("run", cwd=folder)
    spawn("keygen", "signer", cwd=base)
    chosen = ("--survey", "pavement", "--survey", "road")
    spawn("deliver", "package", "--catalog", "campaign", *chosen, "--key", "signer.key", cwd=base)
    (base / "signer.key").unlink()
    (folder / ".gprflow/memo.json").unlink()  # it holds one machine's file times
    index = ResultsIndex(Store(folder), FileMemo(folder))
    for name in [name for name in index.entries if name.endswith(".png")]:  # they would double the archive
        index.remove(name)
    index.save()


def main():
    target = Path(__file__).with_name("fixtures") / f"{own_version()}.tar.xz"
    if target.exists():
        sys.exit(f"{target} exists already, and was left as it is. Raise the version first.")
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as base:
        os.environ["GPRFLOW_HOME"] = home
        os.environ.pop("PREFECT_API_URL", None)
        try:
            make(Path(base))
        finally:
            spawn("server", "stop")
        with tarfile.open(target, "w:xz") as archive:
            for file in sorted(file for file in Path(base).rglob("*") if file.is_file()):
                entry = tarfile.TarInfo(file.relative_to(base).as_posix())  # with no owner and no time
                entry.size = file.stat().st_size
                archive.addfile(entry, io.BytesIO(file.read_bytes()))
    print(f"Wrote {target}, {target.stat().st_size:,} bytes.")


if __name__ == "__main__":
    main()
