"""The marks of a station table. Each column is used, listed as unused, or stops the import."""

import re
from collections.abc import Iterator
from contextlib import suppress

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.angle_columns import (
    Angle,
    agree,
    attach_letters,
    degrees_of,
    find_angle,
    require_all_parts,
)
from gpsmip.io.importing.stations.coordinates import CoordinateFrame, ListedMark, is_geographic, words_of_system
from gpsmip.io.importing.stations.header import Sheet, labelled
from gpsmip.io.importing.stations.names import Wanted, choose_names
from gpsmip.io.importing.stations.words import LIKE_WGS_84, METRES_PER, STATION_WORDS
from gpsmip.io.importing.stations.zones import utm_systems
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column, account, warn_of_leftovers
from gpsmip.io.tables.table import HEADER_WITHIN, Table, parse_flag
from gpsmip.model.errors import InputError, listed, shown

_WITH_UNIT = re.compile(r"([-+0-9., ]*[0-9]) ?(m ?[EN]?|ft|')")

Point = tuple[float, ...]


def marks_of(
    table: Table, options: ImportOptions, mapping: ColumnMapping, wanted: Wanted, notes: Notes
) -> tuple[list[ListedMark], CoordinateFrame]:
    try:
        sheet = labelled(table, mapping, notes, names_will_do=options.travel is not None)
    finally:
        if mapping.titles("stations"):
            _require_told(table, mapping)
    return _Reader(table, sheet, options, notes).read(wanted)


def _require_told(table: Table, mapping: ColumnMapping) -> None:
    for row in table.rows[:HEADER_WITHIN]:
        mapping.places("stations", row.cells, 0)
    try:
        mapping.require_found("stations")
    except InputError as error:
        raise table.fault(f"{error} (its first row is {shown(table.rows[0].cells)})") from None


def _doubtfulness(column: Column) -> tuple[int, ...]:
    return not column.is_mapped, not column.filled, len(column.heading.rest), len(column.heading.text) == 1


class _Reader:
    def __init__(self, table: Table, sheet: Sheet, options: ImportOptions, notes: Notes) -> None:
        self.table, self.sheet, self.options, self.notes = table, sheet, options, notes
        self.used: list[Column] = []

    def read(self, wanted: Wanted) -> tuple[list[ListedMark], CoordinateFrame]:
        table, rows = self.table, self.sheet.rows
        if not rows:
            raise table.fault("it holds no stations; add a row for each")
        beyond = self.sheet.columns[self.sheet.headed :] if table.delimiter == "," and self.sheet.headed else []
        for column in (column for column in beyond if column.filled and not self._is_part(column)):
            with table.place(next(row for row in rows if row.at(column.number))):
                raise InputError("it has more cells than the header; put quotes around any value that holds a comma")
        points, frame = self._coordinates()
        systems = self._systems(points, frame)
        last = max((column.number for column in self.used), default=10**6)
        permanent = self._single("permanent")
        names = choose_names(table.source, self._unused(), wanted, self.notes, codes_from=last)
        explained = words_of_system(self.options.crs)
        warn_of_leftovers(table, self.used, self.notes, explained)
        names.role = "name"
        self.used.insert(0, names)
        account(table, self.used, self._unused(), self.notes)
        marks = []
        for index, row in enumerate(rows):
            with table.place(row):
                if not names.cells[index]:
                    raise InputError("the station has no name; give it one, or remove the row")
                flag = parse_flag(permanent.cells[index]) if permanent else False
            marks.append(
                ListedMark(f"{table.source}, row {row.number}", names.cells[index], points[index], systems[index], flag)
            )
        return marks, frame

    def _is_part(self, column: Column) -> bool:
        """Whether it continues the last heading, as the minutes and seconds of an angle do."""
        last = self.sheet.columns[self.sheet.headed - 1]
        split = [c for c in self.sheet.columns[: self.sheet.headed] if not c.heading.text and c.filled]
        return (
            last.role in ("lat", "lon")
            and column.number - last.number <= len(split)
            and len(column.filled) == len(last.filled)
        )

    def _unused(self) -> list[Column]:
        return [column for column in self.sheet.columns if column not in self.used]

    def _with(self, role: str) -> list[Column]:
        """The unused columns with a role, the best understood first."""
        own = [column for column in self._unused() if column.role == role]
        return sorted(own, key=_doubtfulness)

    def _single(self, role: str, among: list[Column] | None = None) -> Column | None:
        """Use the one column with a role. Of two that are headed alike, neither is guessed at."""
        found = [c for c in self._with(role) if not c.heading.rest or c.is_mapped] if among is None else among
        for other in found[1:]:
            if _doubtfulness(other) == _doubtfulness(found[0]) and other.cells != found[0].cells:
                raise self._twins(found[0], other, role)
        self.used += found[:1]
        return found[0] if found else None

    def _twins(self, one: Column, other: Column, role: str) -> InputError:
        return self.table.fault(
            f"{one} and {other} could both be {role}; rename one, or give --columns {role}={one.number + 1}"
        )

    def _coordinates(self) -> tuple[list[Point], CoordinateFrame]:
        columns, crs = self.sheet.columns, self.options.crs
        lats, lons = (find_angle(self.table, columns, role) for role in ("lat", "lon"))
        easts, norths = self._with("easting"), self._with("northing")
        on_grid = bool(easts and norths)
        if on_grid and lats and lons and (lat := lats[0].parts[0]).filled:
            on_grid = easts[0].is_mapped or (
                not lat.is_mapped and (not lat.heading.quantity or bool(crs and not is_geographic(crs)))
            )
        if on_grid:
            return self._grid(easts, norths)
        if lats and lons:
            return self._angles(lats, lons)
        return [()] * len(self.sheet.rows), CoordinateFrame(self.table.source)

    def _angles(self, lats: list[Angle], lons: list[Angle]) -> tuple[list[Point], CoordinateFrame]:
        table, rows, wanted, pair = self.table, self.sheet.rows, self.options.angles, [lats[0], lons[0]]
        for angle in [*pair, *lats[1:], *lons[1:]]:
            attach_letters(
                table, angle, [c for c in self._unused() if c.role not in ("lat", "lon")], self.sheet.columns
            )
            self.used += angle.columns if angle in pair else []
        copies = {angle.letters.number for angle in pair if angle.letters and angle.letters not in self.sheet.columns}
        self.used = [c for c in self.used if c.number not in copies] + [self.sheet.columns[number] for number in copies]
        require_all_parts(table, pair, self._unused())
        values = degrees_of(table, rows, pair, wanted, self.notes)
        for side, rivals in enumerate((lats, lons)):
            for other in rivals[1:]:
                mine, its = rivals[0].parts[0], other.parts[0]
                alike = its.filled and its.heading.quantity and len(its.heading.rest) == len(mine.heading.rest)
                both = [own[min(rivals.index(other), len(own) - 1)] for own in (lats, lons)]
                if alike and not agree(table, rows, pair, both, wanted):
                    raise self._twins(mine, its, ("lat", "lon")[side])
        for column in self._with("hemisphere"):
            if column.filled and not any(column is angle.letters for angle in lats + lons) and not column.heading.rest:
                self.notes.warnings.append(f"{table.source}: {column} was not used as a hemisphere; check the signs")
        for way, own, angle in zip(("south", "west"), values, pair, strict=True):
            about = rf"{angle.role}\w*\W+(\w+\W+){{0,4}}{way}\b|\b{way}\W+({angle.role}|pos)|positive\W+{way}"
            if re.search(about, self.sheet.above[:2000], re.IGNORECASE) and all((value or 0) >= 0 for value in own):
                self.notes.warnings.append(
                    f"{table.source}: its titles say {way}, and {angle.parts[0]} has no sign; if it is {way}, "
                    f"give --columns {shown(f'{angle.role}-{way}={angle.parts[0].title}')}"
                )
        points: list[Point] = []
        for row, lat, lon in zip(rows, *values, strict=True):
            with table.place(row):
                if (lat is None) != (lon is None):
                    raise InputError("a number is missing; fill it in")
            points.append(() if lat is None or lon is None else (lon, lat))
        return points, CoordinateFrame(table.source, "angles", "degrees" if pair[0].unit else "")

    def _grid(self, easts: list[Column], norths: list[Column]) -> tuple[list[Point], CoordinateFrame]:
        for family in (lambda c: c.heading.toward and c.filled, lambda c: not c.heading.toward):
            if any(map(family, easts)) and any(map(family, norths)):  # Easting goes with Northing, and X with Y
                easts, norths = list(filter(family, easts)), list(filter(family, norths))
                break
        axes = [c for c in (self._single("easting", easts), self._single("northing", norths)) if c]
        lettered = not any(column.heading.toward for column in axes)
        heights = sorted(self._with("height"), key=lambda column: column.heading.axis != "z")[:1]
        units = self._units(axes, heights)
        signs = [-1 if column.heading.toward in ("S", "W") and not self.options.crs else 1 for column in axes]
        points: list[Point] = []
        for index, row in enumerate(self.sheet.rows):
            with self.table.place(row):
                cells = [column.cells[index] for column in axes]
                point = [self.table.number(c) * s for c, s in zip(cells, signs, strict=True)] if any(cells) else []
            with suppress(InputError):  # a height may be anything, but the Z of ECEF is a number
                point += [self.table.number(column.cells[index]) for column in heights if point]
            points.append(tuple(point))
        titles = (axes[0].title, axes[1].title) if lettered else None
        return points, CoordinateFrame(self.table.source, "grid", units, lettered=titles)

    def _units(self, axes: list[Column], heights: list[Column]) -> str:
        """What the headings, a column of units or the titles say that the coordinates are in."""
        source, said = self.table.source, set[str]()
        for axis in axes:
            parts = [_WITH_UNIT.fullmatch(cell) for cell in axis.cells]
            said |= {"m" if part[2][0] == "m" else "ft" for part in parts if part}
            said |= {axis.heading.unit or ("ft" if axis.heading.part == "min" else "")} - {""}  # the sign ' is both
            axis.refill([part[1] if part else cell for part, cell in zip(parts, axis.cells, strict=True)])
        if column := self._single("units"):
            said |= {STATION_WORDS.parse(cell).unit or "other" for cell in set(column.filled)}
        if not self.options.units and (len(said) > 1 or not said <= METRES_PER.keys()):
            raise self.table.fault(
                f"{listed([*axes, *filter(None, [column])])} are in mixed units, or in a unit that cannot be read; "
                "convert them to metres or feet"
            )
        hints = [c.heading.unit for c in heights] + [
            STATION_WORDS.parse(w).unit for w in self.sheet.above.split()[:300]
        ]
        if not (said or self.options.units or self.options.crs) and {"ft", "us-ft", "international ft"} & set(hints):
            self.notes.warnings.append(
                f"{source}: it speaks of feet, but its coordinates were read as metres; give --units ft, us-ft or m"
            )
        return min(said, default="")

    def _systems(self, points: list[Point], frame: CoordinateFrame) -> list[str]:
        """The coordinate system of each row, where a column gives it."""
        source, crs = self.table.source, self.options.crs
        zones = self._with("zone")[:1] if frame.kind == "grid" else []
        sides = self._with("hemisphere")[:1]
        if zones and (found := utm_systems(self.table, self.sheet.rows, [*zones, *sides], points, crs, self.notes)):
            self.used += [*zones, *sides]
            return found
        for column in [] if crs else self._with("system"):
            codes = [re.fullmatch(r"(?:EPSG:? ?)?([0-9]{4,6})", cell, re.IGNORECASE) for cell in column.cells]
            if "datum" not in column.heading.text.casefold() and all(
                c or not p for c, p in zip(codes, points, strict=True)
            ):
                self.used.append(column)
                return [f"EPSG:{code[1]}" if code else "" for code in codes]
        if not crs and (named := list(dict.fromkeys(self._named_systems(frame)))):
            self.notes.warnings.append(
                f"{source}: it names {listed(named, 3)}, which was not applied; give it with --crs"
            )
        return [""] * len(points)

    def _named_systems(self, frame: CoordinateFrame) -> Iterator[str]:
        yield from re.findall(r"EPSG[: ]*(?!4326)[0-9]{4,6}", self.sheet.above, re.IGNORECASE)
        for column in self._with("system") if frame.kind == "angles" else ():
            if not column.heading.rest:
                yield from (shown(c) for c in column.filled if not re.search(LIKE_WGS_84, c, re.IGNORECASE))
