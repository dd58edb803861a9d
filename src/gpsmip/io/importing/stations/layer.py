"""The marks of a layer of points. Its attributes are read as columns, for the names and the rest."""

from pathlib import Path

from gpsmip.io.formats.points import Layer
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.column_uses import column_uses
from gpsmip.io.importing.stations.crew_notes import crew_note_columns, crew_notes_at
from gpsmip.io.importing.stations.marks import CoordinateFrame, ListedMark
from gpsmip.io.importing.stations.names import NameRequirements, choose_names
from gpsmip.io.importing.stations.words import CREW_NOTE_ROLES, STATION_WORDS, role_of
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column, note_column_roles
from gpsmip.io.tables.table import Table, parse_flag
from gpsmip.model.errors import InputError, counted, listed, within

_ATTRIBUTE_ROLES = ("name", "permanent", *CREW_NOTE_ROLES)
_MOST_ATTRIBUTES_LISTED = 20
_MOST_DEGREES = 400  # a full circle, even in grads
_ALL_HELD = "CCC"  # the constraints of control, which the audit holds in all three coordinates


def marks_of_layer(
    path: Path, layer: Layer, options: ImportOptions, mapping: ColumnMapping, wanted: NameRequirements, notes: Notes
) -> tuple[list[ListedMark], CoordinateFrame]:
    points_have_systems = any(feature.system for feature in layer.features)
    if options.angles == "packed" or (options.crs and points_have_systems):
        raise InputError(f"{path}: this file says how its own coordinates are written; drop --angles and --crs")

    columns = attribute_columns(layer, mapping)
    _check_mapping(path, columns, mapping)
    names = choose_names(str(path), _candidates_for_names(columns, layer.key, wanted), wanted, notes)
    names.role = "name"
    permanent = _permanent_column(columns)

    used = [names] if permanent is None else [names, permanent]
    note_columns = crew_note_columns(columns)
    used += note_columns
    unused = [column for column in columns if column not in used]
    note_column_roles(Table(source=str(path), rows=[]), used, unused, notes)
    notes.columns += column_uses(columns, used)
    if layer.skipped:
        notes.warnings.append(f"{path}: skipped {counted(layer.skipped, 'feature')} that are not points")
    notes.warnings += [f"{path}: {doubt}" for doubt in layer.doubts]
    _report_constraints(path, layer, names, options, notes)

    marks = []
    for index, feature in enumerate(layer.features):
        place = f"{path}, {feature.place}"
        name = names.cells[index]
        with within(place):
            if not name:
                raise InputError(f"the point has no name under {names}; give it one, or give --columns name=ATTRIBUTE")
            is_permanent = permanent is not None and parse_flag(permanent.cells[index])
        mark = ListedMark(
            place=place,
            name=name,
            point=feature.point,
            system=feature.system,
            permanent=is_permanent,
            control=feature.constraints == _ALL_HELD and not options.control,
            crew_notes=crew_notes_at(index, note_columns),
        )
        marks.append(mark)

    is_on_wgs_84 = layer.in_degrees and not options.crs and not layer.system
    if is_on_wgs_84:
        _require_degrees(marks)
    frame = CoordinateFrame(
        source=str(path),
        kind="angles" if is_on_wgs_84 else "grid",
        unit=layer.unit,
        system=layer.system,
        follows_system=bool(layer.system) and not layer.by_direction,
    )
    return marks, frame


def _require_degrees(marks: list[ListedMark]) -> None:
    """Programs write a grid's coordinates in formats that are meant for degrees, and may not say so."""
    for mark in marks:
        x, y = mark.point[:2]
        if max(abs(x), abs(y)) > _MOST_DEGREES:
            raise InputError(
                f"{mark.place}: {x:.10g}, {y:.10g} are not degrees, and the file names no grid; "
                "give its system with --crs, or export it in WGS 84"
            )


def _report_constraints(path: Path, layer: Layer, names: Column, options: ImportOptions, notes: Notes) -> None:
    """Say which constrained stations are not control."""
    constraints = {name: feature.constraints for name, feature in zip(names.cells, layer.features, strict=True)}
    held = [name for name, letters in constraints.items() if "C" in letters]
    if options.control:
        if overruled := [name for name in held if name not in options.control]:
            notes.understood.append(f"{path}: --control replaces its constraints on {listed(overruled)}")
    elif partly_held := [name for name in held if constraints[name] != _ALL_HELD]:
        notes.warnings.append(
            f"{path}: not taken as control, being constrained in only some coordinates: {listed(partly_held)}; "
            "to hold them in all, list all the control in --control"
        )


def attribute_columns(layer: Layer, mapping: ColumnMapping) -> list[Column]:
    """A column for each attribute, with its role."""
    titles = list(dict.fromkeys(title for feature in layer.features for title in feature.attributes))
    mapped_columns = mapping.entries_by_column("stations", titles, len(titles))
    columns = []
    for number, title in enumerate(titles):
        heading = STATION_WORDS.parse(title)
        is_mapped = number in mapped_columns
        role = mapped_columns[number].roles["stations"] if is_mapped else role_of(heading)
        cells = [feature.attributes.get(title, "") for feature in layer.features]
        columns.append(Column(number=number, heading=heading, cells=cells, role=role, is_mapped=is_mapped))
    return columns


def _check_mapping(path: Path, columns: list[Column], mapping: ColumnMapping) -> None:
    if any(column.is_mapped and column.role not in (*_ATTRIBUTE_ROLES, "skip") for column in columns):
        raise InputError(f"{path}: its points have their own coordinates; --columns takes {listed(_ATTRIBUTE_ROLES)}")
    titles = [column.heading.text for column in columns]
    with within(f"{path}, whose attributes are {listed(titles, _MOST_ATTRIBUTES_LISTED)}"):
        mapping.require_found("stations")


def _candidates_for_names(columns: list[Column], key: str, wanted: NameRequirements) -> list[Column]:
    """Map formats have a field for the name. Other attributes compete only if the sessions or the user call on one."""
    user_has_chosen = any(column.is_mapped and column.role == "name" for column in columns)
    sessions_refer_to_one = any(cell.casefold() in wanted.words for column in columns for cell in column.filled)
    if user_has_chosen or sessions_refer_to_one:
        return columns
    # Every table of a database has a key, so one that only counts the rows is the last resort.
    others = [column for column in columns if column.heading.text != key or not column.counts_rows]
    usable = [column for column in others if _is_mostly_distinct(column) and not column.is_mapped]
    for title in ("name", "label"):
        if titled := [column for column in usable if column.heading.text.casefold() == title]:
            return titled
    return others if any(column.role in ("name", "") for column in usable) else columns


def _is_mostly_distinct(column: Column) -> bool:
    return len(set(column.filled)) > len(column.cells) / 2


def _permanent_column(columns: list[Column]) -> Column | None:
    """The one that the user names, or else the first whose heading is wholly understood."""
    candidates = [column for column in columns if column.role == "permanent"]
    mapped = [column for column in candidates if column.is_mapped]
    understood = [column for column in candidates if not column.heading.left_over]
    best_first = mapped + understood
    return best_first[0] if best_first else None
