"""Points from a GeoPackage or a shapefile, through pyogrio."""

import math
import struct
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gpsmip.io.decoding import TextDecoder
from gpsmip.io.formats.dbase_text import states_code_page
from gpsmip.io.formats.points import Feature, Layer, layer_of, point_feature
from gpsmip.io.tables.names import Names
from gpsmip.model import limits
from gpsmip.model.errors import InputError, listed, shown

SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}  # the first bytes of each kind of file
_NEEDED_COMPANIONS = (".shx", ".dbf")
_EDIT_LOG = ".gpkg-wal"  # SQLite's write-ahead log, which holds the saved edits of a file that is still open
COMPANIONS = {".gpkg": (_EDIT_LOG,), ".shp": (*_NEEDED_COMPANIONS, ".prj", ".cpg")}
_FORMAT_NAMES = {".gpkg": "GeoPackage", ".shp": "shapefile"}
_JOURNAL_MODE_FIELD = slice(18, 19)  # of SQLite's header
_WRITES_AHEAD = b"\x02"
_BYTE_FOR_BYTE = "ISO-8859-1"  # text that is read in it can be decoded again in any other encoding
_TEXT_SEPARATOR = "\x1f"

# A geometry in well-known binary opens with a byte for its byte order and four for its type. A point goes on with
# its doubles, and a multipoint with four bytes for the number of its points, and then those.
_POINT_TYPE = 1
_MULTIPOINT_TYPE = 4
_HEADER_BYTES = 5
_COUNT_BYTES = 4
_POINT_BYTES = _HEADER_BYTES + 16
_HAS_Z = 0x80000000  # a bit of the type, as GDAL writes it


class _RawLayer(NamedTuple):
    geometries: list[bytes | None]  # in well-known binary
    columns: dict[str, list[Any]]  # the values of each attribute
    system: str
    key: str  # which of the columns is the table's key, if any


def gis_layer(files: Mapping[str, bytes], layer_name: str | None, decoder: TextDecoder) -> Layer:
    """`files` are a GeoPackage, or the parts of a shapefile, by extension."""
    suffix = ".gpkg" if ".gpkg" in files else ".shp"
    _require_format(files, suffix)
    if suffix == ".shp" and (decoder.encoding or not states_code_page(files)):
        raw = _decoded(_read_with_gdal(files, suffix, layer_name, _BYTE_FOR_BYTE), decoder)
    else:
        raw = _read_with_gdal(files, suffix, layer_name, None)
    if len(raw.geometries) > limits.FEATURES:
        raise InputError(f"it has more features than the limit of {limits.FEATURES:,}; export only the marks you need")
    is_local = raw.system.startswith(("LOCAL_CS", "ENGCRS")) or "Undefined" in raw.system
    layer = layer_of(_features(raw), system="" if is_local else raw.system)
    return layer._replace(key=raw.key, doubts=tuple(_doubts(files)))


def _doubts(files: Mapping[str, bytes]) -> Iterator[str]:
    writes_ahead = files.get(".gpkg", b"")[_JOURNAL_MODE_FIELD] == _WRITES_AHEAD
    if writes_ahead and _EDIT_LOG not in files:
        yield (
            "it may be a copy of a file that was open, without the -wal file that holds the latest edits; "
            "if so, close it in the GIS and copy it again"
        )


def _decoded(raw: _RawLayer, decoder: TextDecoder) -> _RawLayer:
    """The titles and texts are decoded together, since they share one encoding."""
    values = [value for column in raw.columns.values() for value in column if isinstance(value, str)]
    texts = list(dict.fromkeys([*raw.columns, *values]))
    joined = _TEXT_SEPARATOR.join(text.replace(_TEXT_SEPARATOR, " ") for text in texts)
    decoded = dict(zip(texts, decoder.text(joined.encode(_BYTE_FOR_BYTE)).split(_TEXT_SEPARATOR), strict=False))
    columns = {}
    for title, column in raw.columns.items():
        columns[decoded[title]] = [decoded.get(value, value) for value in column]
    return raw._replace(columns=columns)


def _read_with_gdal(files: Mapping[str, bytes], suffix: str, layer_name: str | None, encoding: str | None) -> _RawLayer:
    """GDAL is given copies whose kind is checked, so that no file can lead it to read another."""
    format_name = _FORMAT_NAMES[suffix]
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f'reading a {format_name} needs the extra gpsmip[gis]; pip install ".[gis]", or export it as GeoJSON'
        ) from None

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for part_suffix, data in files.items():
            Path(folder, f"layer{part_suffix}").write_bytes(data)
        path = Path(folder, f"layer{suffix}")
        try:
            chosen_layer = None  # a shapefile has only one
            key = ""
            if suffix == ".gpkg":
                geometry_types = dict(pyogrio.list_layers(path).tolist())
                chosen_layer = _choose_layer(geometry_types, layer_name)
                key = pyogrio.read_info(path, layer=chosen_layer)["fid_column"]
            metadata, keys, geometries, arrays = pyogrio.raw.read(
                path,
                layer=chosen_layer,
                encoding=encoding,
                return_fids=True,
                datetime_as_string=True,
                max_features=limits.FEATURES + 1,
            )
        except InputError:
            raise
        except (RuntimeError, ValueError, OSError) as error:
            raise InputError(f"this {format_name} cannot be read ({type(error).__name__}); export it again") from None

    columns = {key: keys.tolist()} if key else {}
    columns |= {name: array.tolist() for name, array in zip(metadata["fields"], arrays, strict=True)}
    return _RawLayer(
        geometries=[] if geometries is None else list(geometries),
        columns=columns,
        system=metadata["crs"] or "",
        key=key,
    )


def _require_format(files: Mapping[str, bytes], suffix: str) -> None:
    if not files[suffix].startswith(SIGNATURES[suffix]):
        raise InputError(f"this is not a {_FORMAT_NAMES[suffix]}; export it again")
    missing = [companion for companion in _NEEDED_COMPANIONS if companion not in files]
    if suffix == ".shp" and missing:
        raise InputError(f"a shapefile needs its {listed(missing)} beside it; copy them too")


def _choose_layer(geometry_types: dict[str, str | None], layer_name: str | None) -> str:
    """The layer that the user names, or the one called stations, or the only one that may hold points."""
    if layer_name:
        return Names(geometry_types, "layer").require(layer_name)
    point_layers = [name for name, kind in geometry_types.items() if kind and ("Point" in kind or kind == "Unknown")]
    station_layers = [name for name in point_layers if name.casefold() == "stations"]
    candidates = station_layers or point_layers
    if len(candidates) > 1:
        raise InputError(f"it has the point layers {listed(map(shown, candidates))}; choose one with --layer")
    if candidates:
        return candidates[0]
    return next(iter(geometry_types), "")  # any will do, to be refused for holding no points


def _features(raw: _RawLayer) -> Iterator[Feature | None]:
    for index, geometry in enumerate(raw.geometries):
        point = _point_in(geometry or b"")
        if point is None:
            yield None
        else:
            attributes = {name: _none_if_nan(values[index]) for name, values in raw.columns.items()}
            yield point_feature(f"feature {index + 1}", attributes, point)


def _none_if_nan(value: object) -> object:
    """pyogrio gives NaN for an empty number. No other value differs from itself."""
    return None if value != value else value


def _point_in(geometry: bytes) -> tuple[float, ...] | None:
    """The x, y and any z of a point, or of a multipoint with one member."""
    if len(geometry) < _POINT_BYTES:
        return None
    byte_order = "<" if geometry[0] else ">"
    geometry_type, members = struct.unpack_from(f"{byte_order}II", geometry, offset=1)
    flat_type = geometry_type & ~_HAS_Z
    if flat_type == _POINT_TYPE:
        doubles = "ddd" if geometry_type & _HAS_Z else "dd"
        x, y, *z = struct.unpack_from(byte_order + doubles, geometry, offset=_HEADER_BYTES)
        return x, y, *filter(math.isfinite, z)
    if flat_type == _MULTIPOINT_TYPE and members == 1:
        return _point_in(geometry[_HEADER_BYTES + _COUNT_BYTES :])
    return None
