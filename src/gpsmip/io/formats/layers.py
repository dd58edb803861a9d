"""Tell a format with a fixed layout from a table, by what the file holds, and read it."""

import re
from pathlib import Path, PurePosixPath
from typing import Any

from gpsmip.io.archive import DAMAGE, open_archive
from gpsmip.io.files import read_bytes
from gpsmip.io.foreign import refuse_foreign
from gpsmip.io.formats.dynadjust import DNA_MARK, dna_baselines, dna_layer, dynaml_baselines, dynaml_layer
from gpsmip.io.formats.gis import COMPANIONS, SIGNATURES, gis_layer
from gpsmip.io.formats.json_text import parse_json
from gpsmip.io.formats.landxml import landxml_layer
from gpsmip.io.formats.map_files import geojson_layer, gpx_layer, kml_layer
from gpsmip.io.formats.points import Layer, parse_xml, root_name
from gpsmip.io.notes import Notes
from gpsmip.io.tables.delimited import decode
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, listed, shown, within

_XML = {"gpx": gpx_layer, "kml": kml_layer, "LandXML": landxml_layer, "DnaXmlFormat": dynaml_layer}


def read_layer(path: Path, wanted: str | None, notes: Notes) -> Layer | None:
    """None if the file is a table. `wanted` chooses among layers."""
    suffix = path.suffix.lower()
    if not path.is_file() and not suffix:  # a pipe can be read only once
        return None
    with within(path):
        data = read_bytes(path)
        refuse_foreign(path, data)
        if suffix in (".zip", ".kmz"):
            return _unpacked(data, suffix, wanted)
        if suffix in SIGNATURES:
            beside = (path.with_suffix(case(part)) for part in COMPANIONS for case in (str.upper, str.lower))
            parts = {
                f.suffix.lower(): read_bytes(f) for f in beside if suffix == ".shp" and f.is_file() and f.stat().st_size
            }
            return gis_layer(parts | {suffix: data}, wanted)
        if suffix in (".geojson", ".json"):
            return geojson_layer(parse_json(data))
        if (root := _xml_in(data, suffix)) is not None:
            return _xml_layer(root, suffix)
        is_dna = DNA_MARK in data[:20] or (suffix == ".stn" and re.search(rb"(?m)^.{20}[CF]{3} (LL[Hh]|XYZ|UTM)", data))
        return dna_layer(decode(data, str(path), notes)) if is_dna else None


def read_measurements(path: Path, notes: Notes) -> Table | None:
    """The baselines of a DynAdjust file, or None if the file is a table."""
    if not path.is_file():
        return None
    with within(path):
        data = read_bytes(path)
        refuse_foreign(path, data)
        if (root := _xml_in(data, path.suffix.lower())) is not None:
            if root_name(root) != "DnaXmlFormat":
                raise InputError(f"this is {shown(root_name(root))} XML; give sessions as a table, or as DynaML")
            return dynaml_baselines(root, str(path))
        is_dna = DNA_MARK in data[:20] or path.suffix.lower() == ".msr"
        return dna_baselines(decode(data, str(path), notes), str(path)) if is_dna else None


def _xml_in(data: bytes, suffix: str) -> Any:
    declared = re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE|html|LandXML|Dna|kml|gpx)", data[:200], re.IGNORECASE)
    return parse_xml(data) if declared or suffix in (".xml", ".gpx", ".kml", ".landxml") else None


def _xml_layer(root: Any, suffix: str) -> Layer:
    if (reader := _XML.get(root_name(root), _XML.get(suffix[1:]))) is None:
        raise InputError(f"this is {shown(root_name(root))} XML, which gpsmip does not read; export CSV or LandXML")
    return reader(root)


def _unpacked(data: bytes, suffix: str, wanted: str | None) -> Layer:
    archive = open_archive(data, f"a {suffix} archive")
    members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
    kinds = (".kml",) if suffix == ".kmz" else (*SIGNATURES, ".kml")
    found = sorted((m for m in members if m.suffix.lower() in kinds), key=lambda member: member.name != "doc.kml")
    if suffix == ".zip" and len(found) > 1:
        if not wanted:
            raise InputError(f"it holds {listed(shown(member.stem) for member in found)}; choose one with --layer")
        stem = Names((member.stem for member in found), "layer").require(wanted)
        found, wanted = [member for member in found if member.stem == stem], None
    if not found:
        raise InputError(f"it holds no readable {' or '.join(kinds)} file; unpack it, or export it again")
    parts = (found[0].suffix.lower(), *COMPANIONS)
    try:
        files = {
            member.suffix.lower(): archive.read(str(member))
            for member in members
            if member.with_suffix("") == found[0].with_suffix("") and member.suffix.lower() in parts
        }
    except (KeyError, *DAMAGE):
        raise InputError("it is damaged, or has a password; export it again") from None
    return kml_layer(parse_xml(files[".kml"])) if ".kml" in files else gis_layer(files, wanted)
