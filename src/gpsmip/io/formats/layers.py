"""Tell a layer of points from a table, by what the file holds, and read it."""

import re
from pathlib import Path, PurePosixPath

from gpsmip.io.archive import DAMAGE, open_archive
from gpsmip.io.decoding import TextDecoder
from gpsmip.io.files import read_bytes
from gpsmip.io.foreign import refuse_foreign
from gpsmip.io.formats.dynadjust import dna_layer, dynaml_layer, has_dna_header
from gpsmip.io.formats.gis import COMPANIONS, SIGNATURES, gis_layer
from gpsmip.io.formats.json_text import parse_json
from gpsmip.io.formats.landxml import landxml_layer
from gpsmip.io.formats.map_files import geojson_layer, gpx_layer, kml_layer
from gpsmip.io.formats.points import Layer
from gpsmip.io.formats.xml_text import Element, is_xml, parse_xml, root_name
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.model.errors import InputError, listed, shown, within

_READER_BY_ROOT = {"gpx": gpx_layer, "kml": kml_layer, "LandXML": landxml_layer, "DnaXmlFormat": dynaml_layer}
_DNA_STATION_LINE = re.compile(rb"^.{20,24}[CF]{3} (LL[Hh]|XYZ|UTM)", re.MULTILINE)


def read_layer(path: Path, layer_name: str | None, notes: Notes, encoding: str | None) -> Layer | None:
    """The points of a file, or None if it is a table. `layer_name` chooses among several layers."""
    suffix = path.suffix.lower()
    if not path.is_file() and not suffix:  # a pipe can be read only once
        return None
    decoder = TextDecoder(str(path), notes, encoding)
    with within(path):
        data = read_bytes(path)
        refuse_foreign(path, data)
        if suffix in (".zip", ".kmz"):
            return _archived_layer(data, suffix, layer_name, decoder)
        if suffix in SIGNATURES:
            return gis_layer(_companions(path) | {suffix: data}, layer_name, decoder)
        if suffix in (".geojson", ".json"):
            return geojson_layer(parse_json(decoder.text(data).encode()))
        if is_xml(data, suffix):
            return _xml_layer(parse_xml(data, decoder), suffix)
        if has_dna_header(data) or (suffix == ".stn" and _DNA_STATION_LINE.search(data)):
            return dna_layer(decoder.text(data))
    return None


def _companions(path: Path) -> dict[str, bytes]:
    """The other files of a shapefile or a GeoPackage, by extension in lower case."""
    companions = {}
    for suffix in COMPANIONS[path.suffix.lower()]:
        for spelling in (suffix.upper(), suffix.replace(".gpkg", path.suffix)):  # SQLite keeps the name's own case
            file = path.with_suffix(spelling)
            if file.is_file() and file.stat().st_size > 0:
                companions[suffix] = read_bytes(file)
    return companions


def _xml_layer(root: Element, suffix: str) -> Layer:
    """The root says which format it is; failing that, the extension does."""
    for name in (root_name(root), suffix.removeprefix(".")):
        if name in _READER_BY_ROOT:
            return _READER_BY_ROOT[name](root)
    raise InputError(f"this is {shown(root_name(root))} XML, which gpsmip does not read; export CSV or LandXML")


def _archived_layer(data: bytes, suffix: str, layer_name: str | None, decoder: TextDecoder) -> Layer:
    archive = open_archive(data, f"a {suffix} archive")
    members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
    readable_suffixes = (".kml",) if suffix == ".kmz" else (*SIGNATURES, ".kml")
    readable = [member for member in members if member.suffix.lower() in readable_suffixes]
    if not readable:
        raise InputError(f"it holds no readable {' or '.join(readable_suffixes)} file; unpack it, or export it again")
    readable.sort(key=lambda member: member.name != "doc.kml")  # by custom, the main file of a KMZ

    main_file = readable[0]
    if suffix == ".zip" and len(readable) > 1:
        main_file = _member_named(layer_name, readable)
        layer_name = None  # it chose the file, so it does not choose within the file too

    needed_suffixes = (main_file.suffix.lower(), *COMPANIONS.get(main_file.suffix.lower(), ()))
    same_stem = [member for member in members if member.with_suffix("") == main_file.with_suffix("")]
    needed = [member for member in same_stem if member.suffix.lower() in needed_suffixes]
    try:
        files = {member.suffix.lower(): archive.read(str(member)) for member in needed}
    except (KeyError, *DAMAGE):
        raise InputError("it is damaged, or has a password; export it again") from None
    if ".kml" in files:
        return kml_layer(parse_xml(files[".kml"], decoder))
    return gis_layer(files, layer_name, decoder)


def _member_named(layer_name: str | None, members: list[PurePosixPath]) -> PurePosixPath:
    stems = [member.stem for member in members]
    if not layer_name:
        raise InputError(f"it holds {listed(map(shown, stems))}; choose one with --layer")
    stem = Names(stems, "layer").require(layer_name)
    return members[stems.index(stem)]
