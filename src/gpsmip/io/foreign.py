"""File formats that surveyors have and gpsmip does not read. Each is refused by its name, never read as a table."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from gpsmip.model.errors import InputError


class _ForeignFormat(NamedTuple):
    name: str
    mend: str  # what the user can do instead
    signature: bytes | None = None  # a pattern for the start of the file
    suffixes: tuple[str, ...] = ()
    hint: bytes = b""  # a pattern that a plain list could have too, and that counts only with one of these suffixes
    hinting_suffixes: tuple[str, ...] = ()

    def starts(self, head: bytes) -> bool:
        """Whether the first bytes of a file have the signature, with or without white space before it."""
        if self.signature is None:
            return False
        return bool(re.match(self.signature, head) or re.match(self.signature, head.lstrip()))


_COPY_TABLE = "copy its table into a spreadsheet"
_EXPORT_LAYER = "export the layer as GeoPackage, GeoJSON or CSV"
_EXPORT_POINTS = "export its points as CSV or LandXML"
_LIST_MARKS = "list the marks in a CSV file"
_RESAVE = "save it as .xlsx or CSV, with no password"

# Lines of Star*Net. The letter of a station's line would run into its name, if the file were read as a list.
_STAR_NET_STATION = rb"[CP]H?[ \t]+\S+[ \t]+[-+]?[0-9][-0-9.]*[ \t]+[-+]?[0-9]"
_STAR_NET_HELD_STATION = _STAR_NET_STATION + rb"[-0-9. \t]*[!*][ \t]*[!*]"
_STAR_NET_OPTION = rb"\.(?i:GPS|UNITS|ORDER|[23]D)\s"
_STAR_NET_VECTOR = rb"G0[ \t]+'"

_FORMATS = [
    _ForeignFormat(
        name="a SINEX file",
        signature=rb"%=SNX",
        suffixes=(".snx",),
        mend="list each site's name, X, Y and Z in a CSV file",
    ),
    _ForeignFormat(
        name="a RINEX file",
        signature=rb"[^\n]{55,65}C?RINEX VERS",
        suffixes=(".rnx", ".crx"),
        mend="list each marker's name and position in a CSV file",
    ),
    _ForeignFormat(
        name="a DXF drawing",
        signature=rb"(999\s+[^\n]*\s+)*0\s+SECTION\s+2\s|AutoCAD Binary DXF",
        suffixes=(".dxf",),
        mend=_EXPORT_POINTS,
    ),
    _ForeignFormat(name="a DWG drawing", signature=rb"AC10[0-9]{2}\0", suffixes=(".dwg",), mend=_EXPORT_POINTS),
    _ForeignFormat(name="a PDF document", signature=rb"%PDF-", suffixes=(".pdf",), mend=_COPY_TABLE),
    _ForeignFormat(name="a Word document", suffixes=(".doc", ".docx", ".odt", ".rtf"), mend=_COPY_TABLE),
    _ForeignFormat(
        name="an SP3 file of orbits",
        signature=rb"#[a-d][PV][12][0-9]{3} ",
        suffixes=(".sp3",),
        mend="it holds no stations",
    ),
    _ForeignFormat(
        name="an NMEA log",
        signature=rb"\$G[PNLAB][A-Z]{3},",
        suffixes=(".nmea",),
        mend="save the marks as waypoints in GPX or CSV",
    ),
    _ForeignFormat(
        name="a Leica GSI file",
        signature=rb"\*?[14]1[0-9]{4}\+\w{8}(\w{8})? [0-9]{2}[0-9.]{4}[-+]",
        suffixes=(".gsi",),
        mend=_EXPORT_POINTS,
    ),
    _ForeignFormat(
        name="a Trimble job", signature=rb"(?s:.{0,200})<JOBFile", suffixes=(".jxl", ".job"), mend=_EXPORT_POINTS
    ),
    _ForeignFormat(
        name="a data collector's raw file",
        signature=rb"JB,NM|00NMSDR",
        suffixes=(".rw5", ".sdr", ".crd", ".fbk"),
        mend=_EXPORT_POINTS,
    ),
    _ForeignFormat(
        name="a receiver's raw log",
        suffixes=(".t00", ".t01", ".t02", ".t04", ".m00", ".tps", ".jps", ".sbf", ".ubx"),
        mend=_LIST_MARKS,
    ),
    _ForeignFormat(
        name="a Star*Net data file",
        signature=rb"(?ms:.*?^(?:%b|%b|%b))" % (_STAR_NET_OPTION, _STAR_NET_HELD_STATION, _STAR_NET_VECTOR),
        hint=rb"(?ms:(?:.*?^%b){2})" % _STAR_NET_STATION,
        hinting_suffixes=(".dat", ".gps"),
        mend="give its .pts file of coordinates with --columns, or list the marks and the baselines in CSV files",
    ),
    _ForeignFormat(
        name="a GNU Gama file",
        signature=rb"(?s:.*?)<(gama-local|gama-xml|gnu-gama-data)\b",
        suffixes=(".gkf",),
        mend="list its points, and the from and to of its vectors, in CSV files",
    ),
    _ForeignFormat(name="a GML file", suffixes=(".gml",), mend=_EXPORT_LAYER),
    _ForeignFormat(name="a MapInfo file", signature=rb"!table\s", suffixes=(".mif", ".mid"), mend=_EXPORT_LAYER),
    _ForeignFormat(name="a point cloud", signature=rb"LASF..\0", suffixes=(".las", ".laz"), mend=_LIST_MARKS),
    _ForeignFormat(
        name="part of a shapefile",
        suffixes=(".dbf", ".shx", ".prj", ".cpg"),
        mend="name the .shp file beside it, or a .zip of them all",
    ),
    _ForeignFormat(name="an OpenDocument workbook", suffixes=(".ods",), mend=_RESAVE),
    _ForeignFormat(name="an old .xls workbook, or one with a password", signature=rb"\xd0\xcf\x11\xe0", mend=_RESAVE),
    _ForeignFormat(name="a compressed file", signature=rb"\x1f[\x8b\x9d]|7z\xbc\xaf|Rar!\x1a", mend="unpack it"),
]
_AMBIGUOUS_SUFFIXES = (".crd", ".job", ".mid")  # plain lists of points have these too
_HEAD_BYTES = 8000  # every signature lies within them, even after a page of comments


def refuse_foreign(path: Path, data: bytes) -> None:
    """Raise an InputError if a file's first bytes or its extension show it to be in one of these formats."""
    suffix = path.suffix.lower()
    head = data[:_HEAD_BYTES].removeprefix(codecs.BOM_UTF8)
    may_be_point_list = suffix in _AMBIGUOUS_SUFFIXES and b"\0" not in head
    for foreign in _FORMATS:
        has_its_suffix = suffix in foreign.suffixes and not may_be_point_list
        is_hinted = suffix in foreign.hinting_suffixes and re.match(foreign.hint, head)
        if has_its_suffix or is_hinted or foreign.starts(head):
            raise InputError(f"this is {foreign.name}, which gpsmip does not read; {foreign.mend}")
