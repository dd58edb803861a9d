"""Read a list of stations in any of its forms, and catch what is usually wrong with one."""

import re
from collections.abc import Collection

import numpy as np

from gpsmip.io.files import as_path
from gpsmip.io.formats.geo_files import GEO_SUFFIXES, Mark, read_geo_file
from gpsmip.io.importing.coordinates import GEOCENTRIC, system, to_degrees, utm_system
from gpsmip.io.importing.options import METRES_PER, UNIT_WORDS, ImportOptions
from gpsmip.io.importing.station_columns import Layout, is_geocentric, layout_of
from gpsmip.io.notes import Notes
from gpsmip.io.tables.angles import parse_angle, seems_packed
from gpsmip.io.tables.sources import Source, is_frame, open_table
from gpsmip.io.tables.table import Row, Table, bracketed_unit, parse_flag, unit_of
from gpsmip.model.errors import InputError, counted, shown, within
from gpsmip.model.geodesy import in_metres, metres_between, on_a_plane
from gpsmip.model.records import explained
from gpsmip.model.survey import Station

_SAME_MARK = 5  # metres; a mark that was surveyed again


def read_stations(source: Source, options: ImportOptions, wanted: Collection[str], notes: Notes) -> list[Station]:
    """`wanted` holds the words of the sessions, in lower case; they settle which column has the names."""
    if isinstance(source, Table):
        return _from_table(source, options, wanted, notes)
    if is_frame(source) or as_path(source).suffix.lower() not in GEO_SUFFIXES:
        return _from_table(open_table(source, "stations", notes, options.encoding), options, wanted, notes)
    if options.columns or options.angles == "packed":
        raise InputError(f"{source}: --columns and --angles are for tables; drop them")
    marks, stated = read_geo_file(as_path(source), wanted, notes)
    if crs := options.crs or stated:
        for number, mark in enumerate(marks):
            with within(mark.place):
                east, north = to_degrees(crs, [mark.east or 0, mark.north or 0], options.units)
            marks[number] = mark._replace(east=east, north=north)
    return _checked(marks, system(crs).name if crs else "WGS 84 degrees", options, notes, local=False)


def _from_table(table: Table, options: ImportOptions, wanted: Collection[str], notes: Notes) -> list[Station]:
    layout = layout_of(table, options, wanted, notes)
    reader, marks = _Rows(table, layout, options, notes), []
    for row in layout.rows:
        with table.place(row):
            if not (name := row.at(layout.column["name"])):
                raise InputError("the station has no name; give it one, or remove the row")
            if layout.header and table.delimiter == "," and len(row.cells) > len(layout.header.cells):
                raise InputError("it has more cells than the header; put quotes around any value that holds a comma")
            permanent = parse_flag(row.at(layout.column.get("permanent")))
            marks.append(Mark(f"{table.source}, row {row.number}", name, *reader.position(row), permanent))
    if not marks:
        raise table.fault("it holds no stations; add a row for each")
    return _checked(marks, reader.told, options, notes, local=reader.local)


class _Rows:
    """Turns a row's cells into (east, north): degrees, or metres if the grid is local."""

    def __init__(self, table: Table, layout: Layout, options: ImportOptions, notes: Notes) -> None:
        self.table, self.column, self.packed = table, layout.column, options.angles == "packed"
        self.angular, self.crs, self.local = "x" not in layout.column, options.crs, False
        self.axes = [layout.column.get(role) for role in (("lon", "lat") if self.angular else ("x", "y"))]
        stated = layout.header.at(self.axes[0]) if layout.header else ""
        self.units = options.units or UNIT_WORDS.get(unit_of(stated))
        if not self.angular and not self.units and bracketed_unit(stated) in ("km", "mi", "miles", "yd", "mm", "cm"):
            raise table.fault(f"{shown(stated)} is in a unit that cannot be read; convert it to metres or feet")
        texts = [row.at(axis) for row in layout.rows for axis in self.axes]
        if self.angular:
            self.told = "degrees, packed as DD.MMSS" if self.packed else "degrees"
            self.told += f" on {system(self.crs).name}" if self.crs else " on WGS 84"
            if options.units or (self.crs and not system(self.crs).is_geographic):
                raise table.fault("it has latitudes and longitudes, so --units and a grid's --crs do not apply")
            if options.angles is None and seems_packed(texts):
                notes.warnings.append(
                    f"{table.source}: no value has 60 or more in the places of minutes and seconds, so these may be "
                    "packed DD.MMSS angles; they were read as decimal degrees. Give --angles packed or --angles decimal"
                )
        else:
            self._settle_grid(layout, texts)

    def _settle_grid(self, layout: Layout, texts: list[str]) -> None:
        if self.packed:
            raise self.table.fault("--angles packed needs columns lat and lon; name them with --columns")
        if "zone" in self.column:
            self.told = "UTM on WGS 84, with a zone for each station"
            return
        try:
            points = np.array([self._numbers(row) for row in layout.rows if row.at(self.axes[0])]).reshape(-1, 3)
        except InputError:
            points = np.zeros((0, 3))  # the row at fault is named when it is read
        if not self.crs and len(points) and all(is_geocentric(*p) for p in points) and abs(points[:, 2]).max() > 9000:
            self.crs = GEOCENTRIC
        if self.crs:
            crs = system(self.crs)
            self.told = (
                "ECEF X, Y, Z" if crs.is_geocentric else f"{crs.name}, in {self.units or crs.axis_info[0].unit_name}"
            )
            self.told += ", converted to WGS 84 degrees"
            return
        tiny = len(points) > 1 and 0 < np.ptp(points[:, :2], axis=0).max() < 3
        fine = any(re.search(r"[.,][0-9]{2}" if tiny else r"[.,][0-9]{5}", text) for text in texts)
        if not self.units and fine and len(points) and (abs(points[:, :2]) <= [180, 90]).all():
            raise self.table.fault("x and y look like degrees; give --crs EPSG:4326 if they are, or --units m if not")
        self.local = True
        self.told = (
            f"a local grid, in {self.units}"
            if self.units
            else "a local grid, assumed to be in metres (see --units, --crs)"
        )

    def _numbers(self, row: Row) -> list[float]:
        height = row.at(self.column.get("z"))
        usable = re.fullmatch(r"[-+]?[0-9][0-9.,]*", height)
        return [*(self.table.number(row.at(axis)) for axis in self.axes), self.table.number(height) if usable else 0]

    def position(self, row: Row) -> tuple[float | None, float | None]:
        east, north = map(row.at, self.axes)
        if not east and not north:
            return None, None
        if self.angular:
            lat = parse_angle(north, "latitude", self.table.number, packed=self.packed)
            lon = parse_angle(east, "longitude", self.table.number, packed=self.packed)
            return to_degrees(self.crs, [lon, lat], None) if self.crs else (lon, lat)
        crs = utm_system(row.at(self.column["zone"]), self.crs) if "zone" in self.column else self.crs
        if crs and system(crs).is_geocentric:
            return to_degrees(crs, self._numbers(row)[: 2 + ("z" in self.column)], self.units)
        point = [self.table.number(east), self.table.number(north)]
        metres = METRES_PER[self.units or "m"]
        return to_degrees(crs, point, self.units) if crs else (point[0] * metres, point[1] * metres)


def _checked(marks: list[Mark], told: str, options: ImportOptions, notes: Notes, *, local: bool) -> list[Station]:
    by_name, kept = dict[str, Mark](), dict[str, Station]()
    for mark in marks:
        position = {"x": mark.east, "y": mark.north} if local else {"lat": mark.north, "lon": mark.east}
        with within(mark.place), explained(Station, {}):
            station = Station(name=mark.name, permanent=mark.permanent, **position)
        if (first := kept.get(mark.name)) is not None:
            twice = f"{mark.place}: {shown(mark.name)} is a duplicate of {by_name[mark.name].place.rsplit(', ', 1)[-1]}"
            if first != station and not (
                first.located and station.located and metres_between(first, station) <= _SAME_MARK
            ):
                raise InputError(f"{twice}, with other coordinates; rename or remove one")
            notes.warnings.append(f"{twice}, within {_SAME_MARK} m of it; the later one is kept")
        by_name[mark.name], kept[mark.name] = mark, station
    stations = list(kept.values())
    notes.understood.append(f"Stations: {len(stations):,}")
    if located := [station for station in stations if station.located]:
        notes.understood += [f"Coordinates: {told}", f"Extent: {_extent(located)}"]
        _look_for_strays([s for s in located if not s.permanent and s.name not in options.permanent], by_name, notes)
    if located and (count := len(stations) - len(located)):
        first_blank = next(by_name[station.name].place for station in stations if not station.located)
        notes.warnings.append(f"{first_blank}: {counted(count, 'station')} without coordinates, starting here")
    return stations


def _extent(stations: list[Station]) -> str:
    width, height = np.ptp(on_a_plane(stations), axis=0) / 1000
    size = f"{width:,.{3 if width < 1 else 1}f} km east to west, {height:,.{3 if height < 1 else 1}f} km north to south"
    if stations[0].lat is None:
        return size
    lats, lons = [s.lat or 0 for s in stations], [s.lon or 0 for s in stations]
    return f"{size}; latitude {min(lats):.4f} to {max(lats):.4f}, longitude {min(lons):.4f} to {max(lons):.4f}"


def _look_for_strays(stations: list[Station], marks: dict[str, Mark], notes: Notes) -> None:
    """A stray is ten times further from its nearest neighbour than most marks are from the middle."""
    from scipy.spatial import KDTree

    if len(stations) < 3:
        return
    points = in_metres(stations)
    reach = np.quantile(np.linalg.norm(points - np.median(points, axis=0), axis=1), 0.75, method="lower")
    tree = KDTree(distinct := np.unique(points, axis=0))
    gaps = tree.query(points, 2)[0][:, 1] if len(distinct) > 1 else np.zeros(len(points))
    for number in np.flatnonzero(gaps > max(10 * reach, 2000))[:10]:
        station, far = stations[number], f"lies {gaps[number] / 1000:,.0f} km from every other station"
        place = f"{marks[station.name].place}: {shown(station.name)}"
        swapped = station.model_copy(update={"lat": station.lon, "lon": station.lat, "x": station.y, "y": station.x})
        if tree.query(in_metres([swapped])[0])[0] < min(gaps[number] / 10, max(3 * reach, 2000)):
            pair = "x and y" if station.lat is None else "latitude and longitude"
            raise InputError(f"{place} {far}, but among them if its {pair} are swapped; swap them back")
        notes.warnings.append(f"{place} {far}; check its coordinates")
