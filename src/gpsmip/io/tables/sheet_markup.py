"""What openpyxl's streaming mode does not report, taken from a worksheet's XML: merged cells and hidden rows."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

_WORKBOOK_RELATIONSHIPS = re.compile(r"_rels/workbook[^/]*\.rels$")
_MERGED_RANGE = re.compile(rb"<(?:\w+:)?mergeCell ref=.([A-Z]+[0-9]+:[A-Z]+[0-9]+)")
_HIDDEN_ROW_ATTRIBUTES = re.compile(rb"<(?:\w+:)?row ([^>]*hidden=.[1t][^>]*)>")  # "1" or "true"
_ROW_NUMBER = re.compile(rb"\br=.([0-9]{1,9})")


class MergedRange(NamedTuple):
    """Columns and rows count from 1, and both ends are included."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def size(self) -> int:
        return (self.right - self.left + 1) * (self.bottom - self.top + 1)


def markup_of_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    """Each sheet's title and XML.

    The workbook part (as a rule, xl/workbook.xml) gives each sheet an id. Its relationships part
    (xl/_rels/workbook.xml.rels) gives the path for each id, from the workbook's folder or from the root.
    """
    from defusedxml.ElementTree import fromstring

    relationships_path = next(name for name in archive.namelist() if _WORKBOOK_RELATIONSHIPS.search(name))
    relationships = fromstring(archive.read(relationships_path))
    target_by_id = {relationship.get("Id"): relationship.get("Target") for relationship in relationships}

    folder = posixpath.dirname(posixpath.dirname(relationships_path))
    workbook_name = posixpath.basename(relationships_path).removesuffix(".rels")
    workbook = fromstring(archive.read(posixpath.join(folder, workbook_name)))
    for sheet in workbook.findall("{*}sheets/{*}sheet"):
        sheet_id = next(value for key, value in sheet.items() if key.endswith("}id"))  # in whatever namespace
        path = posixpath.normpath(posixpath.join("/", folder, target_by_id[sheet_id]))
        yield sheet.get("name"), archive.read(path.lstrip("/"))


def merged_ranges(markup: bytes) -> Iterator[MergedRange]:
    from openpyxl.utils import range_boundaries

    for reference in _MERGED_RANGE.findall(markup):
        left, top, right, bottom = range_boundaries(reference.decode())
        yield MergedRange(left=left, top=top, right=right, bottom=bottom)


def hidden_row_numbers(markup: bytes) -> set[int]:
    numbers: set[int] = set()
    for attributes in _HIDDEN_ROW_ATTRIBUTES.findall(markup):
        numbers.update(map(int, _ROW_NUMBER.findall(attributes)))
    return numbers
