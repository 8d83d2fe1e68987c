"""A package as a BagIt bag (version 0.97, whose manifests give names as they are), in a folder or a zip."""

import re
import shutil
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

from flows.delivery.layout import PAYLOAD, Index, files_in
from gprlib.core.errors import FileError
from tasks.hashing import sha256_of

MANIFEST, TAG_MANIFEST = "manifest-sha256.txt", "tagmanifest-sha256.txt"
DECLARATION = "BagIt-Version: 0.97\nTag-File-Character-Encoding: UTF-8\n"
PACKED = (".png", ".xlsx", ".pdf", ".h5")  # zip gains little on these, and takes long


def tag_files(package: Path, index: Index, payload: list[str]) -> dict[str, str]:
    """The two that say what the bag is."""
    size = sum((package / name).stat().st_size for name in payload)
    agent = f"gprflow {index.software.get('gprflow')}"
    info = f"Bag-Software-Agent: {agent}\nBagging-Date: {index.date}\nPayload-Oxum: {size}.{len(payload)}\n"
    return {"bagit.txt": DECLARATION, "bag-info.txt": info}


def seal(package: Path, index: Index, known: dict[str, str]) -> None:
    """`known` has the SHA-256 of files that were hashed as they were copied."""

    def listing(names: list[str]) -> bytes:
        return "".join(f"{known.get(name) or sha256_of(package / name)}  {name}\n" for name in names).encode()

    payload = [name for name in files_in(package) if name.startswith(f"{PAYLOAD}/")]
    for name in (name for name in payload if re.search(r"[\r\n]|\s$", name)):
        raise FileError(f"{name!r} cannot be packaged: its name holds a line break or ends in a space. Rename it.")
    for name, text in (tags := tag_files(package, index, payload)).items():
        (package / name).write_bytes(text.encode())
    (package / MANIFEST).write_bytes(listing(payload))
    (package / TAG_MANIFEST).write_bytes(listing([*tags, MANIFEST]))


def listed(manifest: Path) -> dict[str, str]:
    """SHA-256 by name. Raises ValueError."""
    found: dict[str, str] = {}
    for number, line in enumerate(
        manifest.read_bytes().decode().replace("\r\n", "\n").removesuffix("\n").split("\n"), 1
    ):
        if not (entry := re.fullmatch(r"([0-9a-f]{64})[ \t]+(.+)", line)) or normal(entry[2]) in found:
            raise ValueError(f"line {number} is not one file's hash")
        found[normal(entry[2])] = entry[1]
    return found


def normal(name: str) -> str:
    """macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", name.replace("\\", "/"))


def package_hash(package: Path) -> str:
    """It covers every file, through the manifests, and is the same for the folder and its zip."""
    return sha256_of(package / TAG_MANIFEST)


def write_zip(package: Path, target: Path, folder: str) -> None:
    with zipfile.ZipFile(target, "w", compresslevel=1, strict_timestamps=False) as archive:
        for name in files_in(package):
            how = zipfile.ZIP_STORED if name.endswith(PACKED) else zipfile.ZIP_DEFLATED
            archive.write(package / name, f"{folder}/{name}", how)


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not path.is_dir()


@contextmanager
def opened(path: Path) -> Iterator[Path]:
    """The package's folder. A zip is unpacked for the time being."""
    if not is_zip(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as name:
        try:
            with zipfile.ZipFile(path) as archive:
                _unpack(archive, path, Path(name))
        except (OSError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
            raise FileError(f"{path} cannot be unpacked ({error!s:.80}). Ask for the package again.") from None
        yield Path(name)


def _unpack(archive: zipfile.ZipFile, path: Path, folder: Path) -> None:
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX/")]
    names = [PurePosixPath(member.filename.replace("\\", "/")) for member in members]
    top = min((name.parent for name in names if name.name == "bagit.txt"), key=lambda p: len(p.parts), default=None)
    if top is None:
        raise FileError(f"{path} holds no package: there is no bagit.txt in it. Ask for the whole package.")
    if len({normal(str(name)).casefold() for name in names}) < len(names):
        raise FileError(
            f"{path} holds two files of one name, so it is not clear which a reader gets. Ask for it again."
        )
    if sum(member.file_size for member in members) > shutil.disk_usage(folder).free:
        raise FileError(f"{path} does not fit in the temporary folder. Unpack it yourself, and name the folder.")
    for member, name in zip(members, names, strict=True):
        if PureWindowsPath(name).anchor or ".." in name.parts or ":" in str(name):
            raise FileError(f"{path} holds {name}, which leads out of the package. Ask for it again.")
        # What lies beside the package is then found as a file that was added.
        target = folder / (name.relative_to(top) if name.is_relative_to(top) else "beside the package" / name)
        target.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(member) as source, target.open("wb") as stream:
            shutil.copyfileobj(source, stream, 1 << 20)
