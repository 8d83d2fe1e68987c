"""VTK XML files for ParaView. z points up: it is elevation, or minus depth in m, or minus time in ns."""

import base64
from pathlib import Path

import numpy as np

from gprlib import report
from gprlib.core.errors import DataError
from gprlib.core.radargram import Radargram
from gprlib.core.table import Array
from gprlib.core.volume import Volume
from gprlib.positions import geodesy

CHUNK = 3 << 20  # a multiple of 3, so that the pieces of base64 join up


def _write(
    path: Path, kind: str, shape: tuple[int, ...], settings: str, values: dict[str, Array], points: Array | None = None
) -> None:
    """Arrays are in VTK's order, the first index running fastest."""
    extent = " ".join(f"0 {size - 1}" for size in (*shape, 1)[:3])
    with path.open("wb") as stream:

        def array(name: str, data: Array, components: int = 1) -> None:
            number_type = "Float64" if data.itemsize == 8 else "Float32"
            stream.write(
                (
                    f'<DataArray type="{number_type}" Name="{name}" NumberOfComponents="{components}" format="binary">'
                ).encode()
            )
            raw = np.ascontiguousarray(data, f"<f{8 if data.itemsize == 8 else 4}").reshape(-1).view(np.uint8)
            stream.write(base64.b64encode(np.uint64(len(raw)).astype("<u8").tobytes() + raw[:1].tobytes()))
            stream.writelines(base64.b64encode(raw[start : start + CHUNK].data) for start in range(1, len(raw), CHUNK))
            stream.write(b"</DataArray>\n")

        opening = f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">'
        stream.write(f'{opening}\n<{kind} WholeExtent="{extent}" {settings}><Piece Extent="{extent}">\n'.encode())
        stream.write(f'<PointData Scalars="{next(iter(values))}">\n'.encode())
        for name, data in values.items():
            array(name, data)
        stream.write(b"</PointData>\n")
        if points is not None:
            stream.write(b"<Points>\n")
            array("points", points, 3)
            stream.write(b"</Points>\n")
        stream.write(f"</Piece></{kind}></VTKFile>\n".encode())


def write_cube(cube: Volume, path: Path) -> None:
    """In the grid's own x and y, turned onto the map if its origin is known."""
    x, y, down = cube.axes.values()
    east, north = geodesy.to_map(x[0] + np.array([0, 1, 0]), y[0] + np.array([0, 0, 1]), cube.facts)
    direction = [*(east[1:] - east[0]), 0, *(north[1:] - north[0]), 0, 0, 0, 1]
    numbers = {
        "Origin": (east[0], north[0], -down[-1]),
        "Spacing": (*[cube.facts["cell_m"]] * 2, down[1] - down[0]),
        "Direction": direction,
    }
    settings = " ".join(f'{name}="{" ".join(f"{value:.12g}" for value in values)}"' for name, values in numbers.items())
    _write(path, "ImageData", cube.data.shape, settings, {cube.facts["values"]: cube.data[..., ::-1].T})


def write_sheet(points: Array, values: dict[str, Array], path: Path) -> None:
    """A bent sheet, from points of shape (rows, columns, 3)."""
    _write(path, "StructuredGrid", points.shape[1::-1], "", values, points.astype(float))


def write_curtain(line: Radargram, path: Path) -> None:
    """A profile hung along its path. Without positions, the path is the x axis."""
    traces = line.traces
    if "x_m" in traces:
        x, y = traces["x_m"], traces["y_m"]
    elif np.isfinite(traces.get("latitude_deg", np.nan)).any():
        first = np.isfinite(traces["latitude_deg"]).argmax()
        system = geodesy.local_system(traces["latitude_deg"][first], traces["longitude_deg"][first])
        x, y = geodesy.to_projected(traces["latitude_deg"], traces["longitude_deg"], system)
        report.note(f"x and y are in {system}.")
    elif line.distance_m is not None:
        x, y = line.distance_m, np.zeros(line.trace_count)
    else:
        raise DataError(
            "The line has neither positions nor distance, so it has no place in space. Give it `positions:`."
        )
    top = np.zeros(line.trace_count)
    if line.axis.name == "time_ns":
        report.warn("The line is in time, so the curtain's z is minus the time in ns. Add to_depth for metres.")
    elif line.meta.datum_elevation_m is not None:
        top += line.meta.datum_elevation_m
    elif "elevation_m" in traces:
        top = traces["elevation_m"]
    known = np.isfinite(x + y + top)
    if not known.all():
        report.warn(f"{np.count_nonzero(~known)} traces have no position, and are not in the curtain.")
    points = np.stack(np.broadcast_arrays(x[known], y[known], top[known] - line.axis_values[:, None]), axis=-1)
    write_sheet(points, {line.meta.quantity: line.data[known].T}, path)
