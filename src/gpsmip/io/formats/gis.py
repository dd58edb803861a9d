"""Points from a GeoPackage or a shapefile, through pyogrio."""

import struct
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gpsmip.io.formats.points import Feature, Layer, feature, layer_of
from gpsmip.io.tables.names import Names
from gpsmip.model import limits
from gpsmip.model.errors import InputError, listed, shown

SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_DRIVERS = {".gpkg": "GeoPackage", ".shp": "shapefile"}
_POINT, _MULTIPOINT = 1, 4  # in well-known binary


def gis_layer(files: Mapping[str, bytes], wanted: str | None) -> Layer:
    """`files` are a GeoPackage, or the parts of a shapefile, by extension.

    GDAL is given copies whose kind is checked, so that no file can lead it to read another.
    """
    suffix = next(suffix for suffix in SIGNATURES if suffix in files)
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f'reading a {_DRIVERS[suffix]} needs the extra gpsmip[gis]; pip install ".[gis]", or export it as GeoJSON'
        ) from None
    if not files[suffix].startswith(SIGNATURES[suffix]):
        raise InputError(f"this is not a {_DRIVERS[suffix]}; export it again")
    if lacking := [part for part in COMPANIONS[:2] if suffix == ".shp" and part not in files]:
        raise InputError(f"a shapefile needs its {listed(lacking)} beside it; copy them too")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for part, data in files.items():
            Path(folder, f"layer{part}").write_bytes(data)
        path = Path(folder, f"layer{suffix}")
        try:
            name = _chosen(dict(pyogrio.list_layers(path).tolist()), wanted) if suffix == ".gpkg" else None
            about, _, shapes, fields = pyogrio.raw.read(
                path, layer=name, force_2d=True, datetime_as_string=True, max_features=limits.FEATURES + 1
            )
        except InputError:
            raise
        except (RuntimeError, ValueError, OSError) as error:
            raise InputError(
                f"this {_DRIVERS[suffix]} cannot be read ({type(error).__name__}); export it again"
            ) from None
    if shapes is not None and len(shapes) > limits.FEATURES:
        raise InputError(f"it has more features than the limit of {limits.FEATURES:,}; export only the marks you need")
    crs = about["crs"] or ""
    is_local = crs.startswith(("LOCAL_CS", "ENGCRS")) or "Undefined" in crs
    columns = dict(zip(about["fields"], (column.tolist() for column in fields), strict=True))
    return layer_of(_points([] if shapes is None else shapes, columns), system="" if is_local else crs)


def _chosen(kinds: dict[str, str | None], wanted: str | None) -> str:
    if wanted:
        return Names(kinds, "layer").require(wanted)
    layers = [name for name, kind in kinds.items() if kind and ("Point" in kind or kind == "Unknown")]
    layers = [name for name in layers if name.casefold() == "stations"] or layers
    if len(layers) > 1:
        raise InputError(f"it has the point layers {listed(map(shown, layers))}; choose one with --layer")
    return layers[0] if layers else next(iter(kinds), "")


def _points(shapes: Any, columns: dict[str, list[Any]]) -> Iterator[Feature | None]:
    for index, shape in enumerate(shapes):
        point = _point_in(shape or b"")
        fields = {key: None if values[index] != values[index] else values[index] for key, values in columns.items()}
        yield None if point is None else feature(f"feature {index + 1}", fields, point)


def _point_in(shape: bytes) -> tuple[float, ...] | None:
    if len(shape) < 21:
        return None
    order = "<" if shape[0] else ">"
    kind, count = struct.unpack_from(f"{order}II", shape, 1)
    if kind == _MULTIPOINT and count == 1:
        return _point_in(shape[9:])
    return struct.unpack_from(f"{order}dd", shape, 5) if kind == _POINT else None
