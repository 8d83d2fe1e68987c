"""Sensors & Software .gpz projects: zip archives of DT1 lines. Members are read in memory, never unpacked to disk."""

import zipfile
from collections import Counter
from pathlib import PurePosixPath, PureWindowsPath

from gprlib.core.errors import FileError
from gprlib.core.file_format import MAIN, SHARED, Choice, Format, Recording, Source
from gprlib.core.names import natural_order
from gprlib.io.formats import sensors_software

MOST_MEMBER_BYTES = 2 * 1024**3  # a 20 km road line is 1 GB
MOST_UNPACKED_BYTES = 64 * 1024**3
MOST_PACKING_RATIO = 200  # radar data pack to no less than a tenth


def _lines(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    members = [member for member in archive.infolist() if member.filename.lower().endswith(".dt1")]
    members.sort(key=lambda member: natural_order(member.filename))
    paths = [PurePosixPath(member.filename.replace("\\", "/")) for member in members]
    uses = Counter(path.stem.lower() for path in paths)
    names = (path.stem if uses[path.stem.lower()] == 1 else path.with_suffix("").as_posix() for path in paths)
    return dict(zip(names, members, strict=True))


def _lies_above(grid: str, line: str) -> bool:
    """A project's grids use the same names for their lines, so each describes only those in and under its folder."""
    return PureWindowsPath(grid).parent in PureWindowsPath(line).parents


def recognise(source: Source) -> bool:
    if not source.head.startswith(b"PK"):
        return False
    try:
        with source.open() as stream, zipfile.ZipFile(stream) as archive:
            return bool(_lines(archive))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return False


def parts(source: Source) -> list[str]:
    if not source.head.startswith(b"PK"):
        raise FileError("The project is encrypted or damaged. Export its lines as DT1 from EKKO_Project.")
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        sizes = [member.file_size for member in archive.infolist()]
        most = min(MOST_UNPACKED_BYTES, max(MOST_PACKING_RATIO * source.size, 10**8))
        if max(sizes, default=0) > MOST_MEMBER_BYTES or sum(sizes) > most:
            raise FileError(
                f"The project would unpack to {sum(sizes) / 1e9:.1f} GB. The limits are 2 GiB a file, "
                "64 GiB in all, and "
                f"{MOST_PACKING_RATIO} times its packed size. Export its lines as DT1 from EKKO_Project."
            )
        if not (names := list(_lines(archive))):
            raise FileError("The project holds no DT1 line. Export its lines as DT1 from EKKO_Project.")
        return names


def read(source: Source, choice: Choice) -> Recording:
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        main = _lines(archive)[choice.part or ""]
        if main.flag_bits & 1:
            raise FileError("The project is encrypted. Export its lines as DT1 from EKKO_Project.")
        members = {member.filename.lower(): member for member in archive.infolist()}
        stem = main.filename[:-4].lower()
        wanted = {MAIN: main} | {r: members[stem + r] for r in sensors_software.DT1.side_files if stem + r in members}
        grids = [member for name, member in members.items() if name.endswith(".gfp") and _lies_above(name, stem)]
        wanted |= {f"{SHARED}.gfp{number}": member for number, member in enumerate(grids)}
        files = {}
        for role, member in wanted.items():
            with archive.open(member) as packed:
                files[role] = packed.read(member.file_size + 1)  # one more, so that the checksum is reached
    return sensors_software.read(Source(main.filename, files), choice)


GPZ = Format("gpz", "Sensors & Software gpz", (".gpz",), recognise, read, parts=parts)
