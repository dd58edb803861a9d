"""What the records of a RINEX header say, at the top of a file or after an event in it."""

import datetime as dt
import re

import numpy as np

from gpsmip.io.formats.epsg import WGS_84_GEOCENTRIC
from gpsmip.io.importing.stations.systems import is_geocentric, system_named, to_degrees
from gpsmip.io.tables.dates import FIRST_GPS_YEAR, full_year
from gpsmip.io.tables.time_zones import GPS_TIME, in_zone
from gpsmip.model.errors import InputError, shown

VERSION_LABEL = "RINEX VERSION / TYPE"
END_OF_HEADER = b"END OF HEADER"

_OTHER_TYPES = {"M": "meteorological", "C": "clock"} | dict.fromkeys("NGHLEJ", "navigation")
_OTHER_MARKERS = re.compile("NON.PHYSICAL|.*BORNE|.*CRAFT|.*BUOY|FLOATING.ICE|BALLISTIC|ANIMAL|HUMAN")
_DEFAULT_TIME_SYSTEMS = {"R": "GLO", "C": "BDT"}  # by the satellite system of a file that has only one
_SECONDS_BEHIND_GPS = {"GPS": 0, "GAL": 0, "QZS": 0, "IRN": 0, "BDT": 14, "BDS": 14}
_UTC_SYSTEMS = ("GLO", "UTC")  # RINEX gives GLONASS time as UTC, without Moscow's three hours


class RinexHeader:
    def __init__(self, records: bytes) -> None:
        try:
            text = records.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = records.decode("cp1252", errors="replace")
        self._lines = [line.rstrip() for line in text.split("\n")]

    def value(self, label: str) -> str:
        """The first record with the label. That ends its line, but is not always in column 61."""
        return next((line.removesuffix(label) for line in self._lines if line.endswith(label)), "")

    @property
    def marker(self) -> str:
        return self.value("MARKER NAME").strip()

    @property
    def marker_number(self) -> str:
        return self.value("MARKER NUMBER").strip()

    @property
    def receiver(self) -> str:
        return self.value("REC # / TYPE / VERS")[:20].strip()

    @property
    def position(self) -> tuple[float, float] | None:
        """Latitude and longitude. A receiver that had no fix writes zeros."""
        xyz = [float(number) for number in re.findall(r"-?[0-9]+\.?[0-9]*", self.value("APPROX POSITION XYZ"))]
        if len(xyz) != 3 or not is_geocentric(*xyz):
            return None
        lon, lat = to_degrees(np.array([xyz]), system_named(WGS_84_GEOCENTRIC))[0].tolist()
        return lat, lon

    @property
    def promised_end(self) -> dt.datetime | None:
        numbers = self.value("TIME OF LAST OBS").split()[:6]
        try:
            return self.in_utc(numbers)
        except InputError:
            return None

    def require_static_observations(self) -> None:
        file_type = self.value(VERSION_LABEL)[20:].strip()[:1].upper()
        if file_type != "O":
            raise InputError(f"it is a RINEX {_OTHER_TYPES.get(file_type, 'data')} file, with no observations")
        marker_type = self.value("MARKER TYPE").strip().upper()
        if _OTHER_MARKERS.fullmatch(marker_type):
            raise InputError(f"its MARKER TYPE is {shown(marker_type)}; if it did stand on a mark, make that GEODETIC")

    def in_utc(self, numbers: list[str]) -> dt.datetime:
        """From the year, month, day, hour, minute and second of an epoch in this file's time system."""
        try:
            year, month, day, hour, minute = map(int, numbers[:5])
            seconds = round(float(numbers[5]))  # a receiver whose clock is not steered logs 59.999
            moment = dt.datetime(full_year(year), month, day, hour, minute) + dt.timedelta(seconds=seconds)
            if full_year(year) < FIRST_GPS_YEAR:
                raise ValueError(year)
        except (ValueError, OverflowError, IndexError):
            raise InputError(f"its epoch {shown(' '.join(numbers))} is not a date and time; copy it again") from None

        satellites = self.value(VERSION_LABEL)[40:41]
        stated = re.search("[A-Z]{3}", self.value("TIME OF FIRST OBS"))
        system = stated[0] if stated else _DEFAULT_TIME_SYSTEMS.get(satellites, "GPS")
        if system in _UTC_SYSTEMS:
            return in_zone(moment, dt.UTC)
        if system not in _SECONDS_BEHIND_GPS:
            raise InputError(f"its time system {shown(system)} is not known; convert it with GPS time")
        return in_zone(moment, GPS_TIME) + dt.timedelta(seconds=_SECONDS_BEHIND_GPS[system])
