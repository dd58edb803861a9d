"""Read a list of stations on its own, to show how it was understood and let the user correct that."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from gpsmip.io.files import as_path
from gpsmip.io.formats.layers import read_layer
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.column_uses import UNUSED, column_uses
from gpsmip.io.importing.stations.layer import attribute_columns
from gpsmip.io.importing.stations.names import NameRequirements
from gpsmip.io.importing.stations.reading import read_stations
from gpsmip.io.importing.stations.roles import columns_as_headed
from gpsmip.io.importing.stations.words import CREW_NOTE_ROLES
from gpsmip.io.notes import ColumnUse, Notes
from gpsmip.io.tables.sources import Source, is_frame, open_table
from gpsmip.model.errors import InputError
from gpsmip.model.parts import Station

_ROLES_OF_SEVERAL = {UNUSED, "hemisphere", *CREW_NOTE_ROLES}  # more than one column may have each


@dataclass(frozen=True)
class StationPreview:
    """A list that was refused has an `error` and no stations, but still its columns if it has any."""

    stations: tuple[Station, ...]
    columns: tuple[ColumnUse, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str | None = None

    def corrected(self, roles: Mapping[int, str]) -> list[str]:
        """The `columns` option that gives some columns, by their numbers, other roles of `COLUMN_ROLES`."""
        changed = {column.number: roles[column.number] for column in self.columns if _is_changed(column, roles)}
        reassigned = set(changed.values()) - _ROLES_OF_SEVERAL
        entries = []
        for column in self.columns:
            if column.number in changed:
                entries.append(f"{changed[column.number]}={column.title}")
            elif not column.follows_heading and column.role not in reassigned:
                entries.append(f"{column.role}={column.title}")
        return entries


def _is_changed(column: ColumnUse, roles: Mapping[int, str]) -> bool:
    return roles.get(column.number, column.role) != column.role


def preview_stations(source: Source, **options: Any) -> StationPreview:
    """`options` are those of `import_survey`. A fault in one is raised; a fault in the file is the `error`."""
    checked_options = ImportOptions.checked(options)
    mapping = ColumnMapping.of(checked_options.columns)
    notes = Notes()
    try:
        stations = read_stations(source, checked_options, mapping, NameRequirements(), notes)
    except InputError as error:
        columns = _columns_of_refused(source, checked_options, mapping)
        return StationPreview(stations=(), columns=tuple(columns), error=str(error))
    return StationPreview(
        stations=tuple(stations),
        columns=tuple(notes.columns),
        notes=tuple(notes.understood),
        warnings=tuple(notes.warnings),
    )


def _columns_of_refused(source: Source, options: ImportOptions, mapping: ColumnMapping) -> list[ColumnUse]:
    """The roles are only those that the headings and the mapping give."""
    with suppress(InputError):
        layer = None if is_frame(source) else read_layer(as_path(source), options.layer, Notes(), options.encoding)
        if layer is None:
            table, *_ = open_table(source, "stations", Notes(), options.encoding, options.delimiter, options.layer)
            columns = columns_as_headed(table, mapping)
        else:
            columns = attribute_columns(layer, mapping)
        return column_uses(columns, used=[column for column in columns if column.role])
    return []
