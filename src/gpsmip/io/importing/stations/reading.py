"""Read a list of stations, in any of its forms."""

from pathlib import Path

from gpsmip.io.files import as_path
from gpsmip.io.formats.layers import read_layer
from gpsmip.io.formats.points import Layer
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.checks import checked
from gpsmip.io.importing.stations.coordinates import CoordinateFrame, ListedMark, positioned
from gpsmip.io.importing.stations.names import Wanted, choose_names
from gpsmip.io.importing.stations.table import marks_of
from gpsmip.io.importing.stations.words import STATION_WORDS, role_of
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column, account
from gpsmip.io.tables.rivals import best_reading
from gpsmip.io.tables.sources import Source, is_frame, open_table
from gpsmip.io.tables.table import Table, parse_flag
from gpsmip.model.errors import InputError, counted, listed, within
from gpsmip.model.parts import Station


def read_stations(
    source: Source, options: ImportOptions, mapping: ColumnMapping, wanted: Wanted, notes: Notes
) -> list[Station]:
    def finished(marks: list[ListedMark], frame: CoordinateFrame, own: Notes) -> list[Station]:
        marks, how, local = positioned(marks, frame, options, own)
        return checked(marks, how, options.permanent, own, local=local)

    if isinstance(source, Table):
        tables = [source]
    elif not is_frame(source) and (layer := read_layer(as_path(source), options.layer, notes)):
        return finished(*_marks_of_layer(as_path(source), layer, options, mapping, wanted, notes), notes)
    else:
        tables = open_table(source, "stations", notes, options.encoding, options.delimiter, options.layer)
    return best_reading(
        tables, lambda table, own: finished(*marks_of(table, options, mapping, wanted, own), own), notes
    )


def _marks_of_layer(
    path: Path, layer: Layer, options: ImportOptions, mapping: ColumnMapping, wanted: Wanted, notes: Notes
) -> tuple[list[ListedMark], CoordinateFrame]:
    if options.angles == "packed" or (options.crs and any(feature.system for feature in layer.features)):
        raise InputError(f"{path}: this file says how its own coordinates are written; drop --angles and --crs")
    titles = list(dict.fromkeys(key for feature in layer.features for key in feature.fields))
    columns = [
        Column(number, STATION_WORDS.parse(title), [feature.fields.get(title, "") for feature in layer.features])
        for number, title in enumerate(titles)
    ]
    places = mapping.places("stations", titles, 0)
    for column in columns:
        column.is_mapped = column.number in places
        column.role = places[column.number].roles["stations"] if column.is_mapped else role_of(column.heading)
        if column.is_mapped and column.role not in ("name", "permanent", "skip"):
            raise InputError(f"{path}: its points have their own coordinates; --columns takes name and permanent")
    with within(f"{path}, whose attributes are {listed(titles, 20)}"):
        mapping.require_found("stations")
    # Map formats have a place for the name, which other attributes displace only if the sessions use them.
    own = [
        c
        for c in columns
        if c.heading.text.casefold() in ("name", "label") and 2 * len(set(c.filled)) > len(c.cells) and not c.is_mapped
    ]
    own = [column for column in own if column.heading.text.casefold() == "name"] or own
    referred = any(cell.casefold() in wanted.words for column in columns for cell in column.filled)
    rivals = columns if referred or not own or any(c.is_mapped and c.role == "name" for c in columns) else own
    names = choose_names(str(path), rivals, wanted, notes)
    names.role = "name"
    permanent = sorted(
        (c for c in columns if c.role == "permanent" and (c.is_mapped or not c.heading.rest)),
        key=lambda c: not c.is_mapped,
    )[:1]
    account(Table(str(path), []), [names, *permanent], [c for c in columns if c not in (names, *permanent)], notes)
    if layer.skipped:
        notes.warnings.append(f"{path}: skipped {counted(layer.skipped, 'feature')} that are not points")
    marks = []
    for index, feature in enumerate(layer.features):
        with within(place := f"{path}, {feature.place}"):
            if not names.cells[index]:
                raise InputError(f"the point has no name under {names}; give it one, or give --columns name=ATTRIBUTE")
            flag = any(parse_flag(column.cells[index]) for column in permanent)
        marks.append(ListedMark(place, names.cells[index], feature.point, feature.system, flag))
    return marks, CoordinateFrame(
        str(path),
        "angles" if layer.in_degrees and not (options.crs or layer.system) else "grid",
        layer.unit,
        layer.system,
    )
