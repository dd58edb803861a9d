"""Checks that span the parts of a survey: names that refer to one another, and the limits on its size.

Each part has checked its own values by then. Only the first fault is reported, so a check may count on all
that come before it.
"""

from collections.abc import Iterable, Iterator

from gpsmip.model import limits
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.quantities import parse_clock
from gpsmip.model.records import repeated


def require_consistent(campaign: Campaign) -> None:
    checks = (
        _repeats,
        _unknown_places,
        _unknown_sessions,
        _hotel_faults,
        _travel_faults,
        _size_faults,
        _free_days,
        _record_faults,
        _crew_faults,
    )
    for find_faults in checks:
        for fault in find_faults(campaign):
            raise InputError(fault)


def _repeats(campaign: Campaign) -> Iterator[str]:
    names_by_key: dict[str, Iterable[str]] = {
        "sessions": (session.id for session in campaign.sessions),
        "stations": (station.name for station in campaign.stations),
        "hotels": (hotel.place for hotel in campaign.hotels),
        "receivers": (receiver.name for receiver in campaign.receivers or ()),
    }
    for number, group in enumerate(campaign.different_days):
        names_by_key[f"different_days[{number}]"] = group
    for key, names in names_by_key.items():
        if (twice := repeated(names)) is not None:
            yield f"{key}: {shown(twice)} is there twice; rename or remove one"


def _unknown_places(campaign: Campaign) -> Iterator[str]:
    station_names = [station.name for station in campaign.stations]
    known = dict.fromkeys([*station_names, *(campaign.travel.places or ())])  # a set that keeps its order
    for key, names in _places_named(campaign):
        for name in names:
            if name not in known:
                yield f"{key}: {shown(name)} is not in stations or travel.places; {suggestion(name, known)}"


def _places_named(campaign: Campaign) -> Iterator[tuple[str, Iterable[str]]]:
    """Each key of the survey that refers to places, with their names."""
    if campaign.base:
        yield "base", [campaign.base]
    for number, session in enumerate(campaign.sessions):
        yield f"sessions[{number}].stations ({shown(session.id)})", session.stations
    for number, receiver in enumerate(campaign.receivers or ()):
        yield f"receivers[{number}].avoid", receiver.avoid
    for number, hotel in enumerate(campaign.hotels):
        yield f"hotels[{number}].place", [hotel.place]
    if campaign.calendar.now is not None:
        yield "days.now.at", campaign.calendar.now.at.values()


def _unknown_sessions(campaign: Campaign) -> Iterator[str]:
    for number, group in enumerate(campaign.different_days):
        for name in group:
            if name not in campaign.by_id:
                yield f"different_days[{number}]: no session {shown(name)}; {suggestion(name, campaign.by_id)}"


def _hotel_faults(campaign: Campaign) -> Iterator[str]:
    hotels = [hotel.place for hotel in campaign.hotels]
    if hotels and (campaign.base is None or campaign.days is None):
        yield "hotels: a survey with hotels needs a base and days; add them"
    if campaign.base in hotels:
        yield f"hotels: {shown(campaign.base)} is the base, where a night is free already; remove it"
    night_before = campaign.calendar.night_before
    if night_before is not None and night_before not in hotels:
        yield f"days.from: {shown(night_before)} is not one of the hotels; {suggestion(night_before, hotels)}"


def _travel_faults(campaign: Campaign) -> Iterator[str]:
    in_matrix = set(campaign.travel.places or ())
    for place in campaign.places:
        name = shown(place.name)
        first_place = campaign.places[0]
        if campaign.travel.minutes is not None:
            if place.name not in in_matrix:
                yield f"travel.places: {name} has no travel times; add its row and column"
        elif not place.located:
            yield f"stations: {name} has no coordinates, which speed_kmh needs; give lat and lon, or x and y"
        elif (place.lat is None) != (first_place.lat is None):
            yield f"stations: {shown(first_place.name)} and {name} mix lat, lon with x, y; use one kind for all"


def _size_faults(campaign: Campaign) -> Iterator[str]:
    if campaign.receivers == ():
        yield "receivers: the list is empty; name at least one, or give a count"
    if len(campaign.fleet) > limits.RECEIVERS:
        yield f"receivers: {len(campaign.fleet)} are above the limit of {limits.RECEIVERS}; use smaller sessions"
    if len(campaign.hotels) > limits.HOTELS:
        yield f"hotels: {len(campaign.hotels):,} are above the limit of {limits.HOTELS}; keep the likeliest"
    if len(campaign.places) > limits.PLACES:
        yield f"stations: {len(campaign.places):,} in use are above the limit of {limits.PLACES:,}; split the survey"


def _free_days(campaign: Campaign) -> Iterator[str]:
    days = campaign.days
    if campaign.base is None and days is not None and not (days.max or days.last or days.cost):
        yield (
            "days: with no base, a day for each session would be free; "
            "give days a max, a last or a positive cost, or name a base"
        )


def _record_faults(campaign: Campaign) -> Iterator[str]:
    rules = campaign.calendar
    for number, session in enumerate(campaign.sessions):
        key = f"sessions[{number}] ({shown(session.id)})"
        observed = session.observed
        if campaign.days is None and (observed or session.promised):
            yield f"{key}: {'observed' if observed else 'promised'} needs days; add them to the survey"
        if observed is None or observed.day < rules.first:
            continue
        now = campaign.now_on(observed.day)
        if now is None:
            mend = "raise days.first" if observed.day > rules.first else "raise days.first, or give days.now"
            yield f"{key}: it was observed on day {observed.day}, but the first day left is {rules.first}; {mend}"
        elif (observed.ended() or 0) > parse_clock(now.time):
            yield f"{key}: it ends at {observed.end}, after days.now.time ({now.time}); replan from its end"


def _crew_faults(campaign: Campaign) -> Iterator[str]:
    rules = campaign.calendar
    if rules.now is None:
        return
    fleet = [receiver.name for receiver in campaign.fleet]
    available = [fleet[number] for number in campaign.crew_on(rules.first)]
    for name in rules.now.at:
        if name not in fleet:
            yield f"days.now.at: there is no receiver {shown(name)}; {suggestion(name, fleet)}"
        elif name not in available:
            yield f"days.now.at: {shown(name)} is not available on day {rules.first}; remove it, or add that day to it"
