"""File formats that surveyors have and gpsmip does not read. Each is refused by its name, never read as a table."""

import re
from pathlib import Path

from gpsmip.model.errors import InputError

_EXPORT = "export its points as CSV or LandXML"
_SHAPEFILE = "name the .shp file beside it, or a .zip of them all"
_RESAVE = "save it as .xlsx or CSV, with no password"

# The name, what the file starts with, its extensions, and the mend.
_FORMATS: list[tuple[str, bytes, str, str]] = [
    ("a SINEX file", rb"%=SNX", ".snx", "list each site's name, X, Y and Z in a CSV file"),
    ("a RINEX file", rb"[^\n]{55,65}C?RINEX VERS", ".rnx .crx", "list each marker's name and position in a CSV file"),
    ("a DXF drawing", rb"(999\s+[^\n]*\s+)*0\s+SECTION\s+2\s|AutoCAD Binary DXF", ".dxf", _EXPORT),
    ("a DWG drawing", rb"AC10[0-9]{2}\0", ".dwg", _EXPORT),
    ("a PDF document", rb"%PDF-", ".pdf", "copy its table into a spreadsheet"),
    ("a Word document", b"", ".doc .docx .odt .rtf", "copy its table into a spreadsheet"),
    ("an SP3 file of orbits", rb"#[a-d][PV][12][0-9]{3} ", ".sp3", "it holds no stations"),
    ("an NMEA log", rb"\$G[PNLAB][A-Z]{3},", ".nmea", "save the marks as waypoints in GPX or CSV"),
    ("a Leica GSI file", rb"\*?[14]1[0-9]{4}\+\w{8}(\w{8})? [0-9]{2}[0-9.]{4}[-+]", ".gsi", _EXPORT),
    ("a Trimble job", rb"(?s:.{0,200})<JOBFile", ".jxl .job", _EXPORT),
    ("a data collector's raw file", rb"JB,NM|00NMSDR", ".rw5 .sdr .crd .fbk", _EXPORT),
    ("a receiver's raw log", b"", ".t00 .t01 .t02 .t04 .m00 .tps .jps .sbf .ubx", "list the marks in a CSV file"),
    ("a GML file", b"", ".gml", "export the layer as GeoPackage, GeoJSON or CSV"),
    ("a MapInfo file", rb"!table\s", ".mif .mid", "export the layer as GeoPackage, GeoJSON or CSV"),
    ("a point cloud", rb"LASF..\0", ".las .laz", "list the marks in a CSV file"),
    ("part of a shapefile", b"", ".dbf .shx .prj .cpg", _SHAPEFILE),
    ("an OpenDocument workbook", b"", ".ods", _RESAVE),
    ("an old .xls workbook, or one with a password", rb"\xd0\xcf\x11\xe0", "", _RESAVE),
    ("a compressed file", rb"\x1f[\x8b\x9d]|7z\xbc\xaf|Rar!\x1a", "", "unpack it"),
]
# Plain lists of points go by these extensions too.
_ALSO_TEXT = (".crd", ".job", ".mid")


def refuse_foreign(path: Path, data: bytes) -> None:
    suffix, head = path.suffix.lower(), data[:2000].removeprefix(b"\xef\xbb\xbf")
    is_text = suffix in _ALSO_TEXT and b"\0" not in head
    for name, start, suffixes, mend in _FORMATS:
        marked = start and (re.match(start, head) or re.match(start, head.lstrip()))
        if marked or (suffix in suffixes.split() and not is_text):
            raise InputError(f"this is {name}, which gpsmip does not read; {mend}")
