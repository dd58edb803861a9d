"""Tell a DynAdjust measurement file from a table, by what the file holds, and read it."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gpsmip.io.decoding import TextDecoder
from gpsmip.io.files import read_bytes
from gpsmip.io.foreign import refuse_foreign
from gpsmip.io.formats.dynadjust import dna_baselines, dynaml_baselines, has_dna_header
from gpsmip.io.formats.dynadjust_vectors import MeasuredVector, dna_vectors, dynaml_vectors
from gpsmip.io.formats.xml_text import is_xml, parse_xml, root_name
from gpsmip.io.notes import Notes
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, shown, within


class Measurements(NamedTuple):
    baselines: Table
    vectors: Iterator[MeasuredVector]  # parsed only when they are taken, so that a file of sessions needs none


def read_measurements(path: Path, notes: Notes, encoding: str | None) -> Measurements | None:
    """None if the file is a table."""
    if not path.is_file():
        return None
    suffix = path.suffix.lower()
    decoder = TextDecoder(str(path), notes, encoding)
    with within(path):
        data = read_bytes(path)
        refuse_foreign(path, data)
        if is_xml(data, suffix):
            root = parse_xml(data, decoder)
            if root_name(root) != "DnaXmlFormat":
                raise InputError(f"this is {shown(root_name(root))} XML; give sessions as a table, or as DynaML")
            baselines = dynaml_baselines(root, str(path))
            return Measurements(baselines, dynaml_vectors(root, baselines))
        if has_dna_header(data) or suffix == ".msr":
            text = decoder.text(data)
            baselines = dna_baselines(text, str(path))
            return Measurements(baselines, dna_vectors(text, baselines))
    return None
