"""Files for GIS and CAD. They hold no dates or random identifiers, so that equal work gives equal files."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gprlib.core.table import Array
from gprlib.positions import geodesy

FIXED_DATE = "2000-01-01"
LOCAL_METRES = 'LOCAL_CS["Local grid",UNIT["metre",1],AXIS["x",EAST],AXIS["y",NORTH]]'


def write_layer(
    path: Path, name: str, kind: str, shapes: Sequence[Any], columns: Mapping[str, Array], crs: str | None
) -> None:
    """Adds Shapely's `shapes`, all of one `kind` such as `Point Z`, to a GeoPackage; or writes them as a shapefile."""
    import pyogrio.raw
    import shapely

    shapefile = path.suffix == ".shp"
    fields = [column.astype(object) if column.dtype.kind == "U" else column for column in columns.values()]
    if shapefile:  # its text fields hold 254 bytes
        fields = [f.astype("U120").astype(object) if f.dtype == object else f for f in fields]
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{FIXED_DATE}T00:00:00.000Z"})
    try:
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(list(shapes)),
            fields,
            list(columns),
            layer=None if shapefile else name,
            driver="ESRI Shapefile" if shapefile else "GPKG",
            geometry_type=kind,
            crs=geodesy.coordinate_system(crs).to_wkt() if crs else LOCAL_METRES,
            layer_options={"DBF_DATE_LAST_UPDATE": FIXED_DATE} if shapefile else None,
        )
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})


@contextmanager
def dxf_drawing(path: Path, metres_per_unit: float) -> Iterator[Any]:
    """An empty drawing in metres or feet, which is written at the end."""
    import ezdxf
    from ezdxf.filemanagement import new

    before, ezdxf.options.write_fixed_meta_data_for_testing = ezdxf.options.write_fixed_meta_data_for_testing, True
    try:
        yield (drawing := new("R2010", units=6 if metres_per_unit == 1 else 2))
        # ezdxf would add these in the order of a set, which changes from run to run.
        for kind in sorted(drawing.entitydb.dxf_types_in_use()):
            drawing.classes.add_class(kind)
        drawing.saveas(path)
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = before
