"""Find the hotels of --hotel among the stations, or add them to the stations."""

from collections.abc import Sequence

from gpsmip.io.importing.camp_options import GivenHotel
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.model.errors import InputError, shown
from gpsmip.model.geodesy import metres_between
from gpsmip.model.parts import Hotel, Station

_FAR_HOTEL = 300  # km from the nearest station; its coordinates are then probably swapped


def hotel_sites(given: Sequence[GivenHotel], stations: Sequence[Station], notes: Notes) -> list[Station]:
    """The places that only --hotel gives."""
    sites = [hotel.site for hotel in given if hotel.site]
    marks = [station for station in stations if station.lat is not None]
    for site in sites:
        if Names(station.name for station in stations).find(site.name):
            raise InputError(f"{shown(site.name)} is among the stations already; drop its @LAT,LON")
        if not marks:
            raise InputError(
                f"the stations have no latitude and longitude, so {shown(site.name)} cannot; drop its @LAT,LON, "
                "and put it in the stations or the travel table"
            )
        km = min(metres_between(site, mark) for mark in marks) / 1000
        if km > _FAR_HOTEL:
            notes.warnings.append(
                f"check --hotel: {shown(site.name)} lies {km:,.0f} km from every station; latitude comes first"
            )
    return sites


def resolved_hotels(given: Sequence[GivenHotel], places: Names, base: str | None) -> list[Hotel]:
    """The survey's hotels, each under the exact name of its place."""
    hotels: dict[str, Hotel] = {}
    for hotel in given:
        try:
            place = places.require(hotel.place)
        except InputError as fault:
            raise InputError(f"{fault}\nfor a place that is in no file, write NAME=COST@LAT,LON") from None
        if place == base:
            raise InputError(f"{shown(place)} is the base, where a night is free already; remove it")
        if place in hotels:
            raise InputError(f"{shown(place)} is given twice; remove it")
        hotels[place] = Hotel(place=place, cost=hotel.cost)
    return list(hotels.values())
