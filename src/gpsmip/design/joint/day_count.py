"""Give a design one day fewer or one more. The annealing keeps its days, and must then mend what this breaks."""

from dataclasses import replace

from gpsmip.design.candidate import CandidateDesign
from gpsmip.problem.calendar import Calendar, Route

_DAYS_RELIEVED = 2  # by a new day


def with_a_day_fewer(candidate: CandidateDesign, calendar: Calendar) -> CandidateDesign:
    """Share out the shortest day that ends where it starts. If the others could never hold it, change nothing."""
    routes = list(candidate.schedule)
    worked = [day for day, route in enumerate(routes) if route.sessions]
    round_trips = [day for day in worked if _is_round_trip(routes[day], calendar)]
    room_in_the_others = (len(worked) - 1) * calendar.most_sessions_in_a_day
    if not round_trips or len(routes) <= calendar.min_days or room_in_the_others < calendar.sessions:
        return candidate

    dropped = min(round_trips, key=lambda day: len(routes[day].sessions))
    worked.remove(dropped)
    for session in routes[dropped].sessions:
        day = min(worked, key=lambda day: len(routes[day].sessions))
        routes[day] = Route(kind=routes[day].kind, sessions=(*routes[day].sessions, session))
    del routes[dropped]
    return replace(candidate, schedule=routes)


def _is_round_trip(route: Route, calendar: Calendar) -> bool:
    kind = calendar.kinds[route.kind]
    return kind.start == kind.end


def with_a_day_more(candidate: CandidateDesign, calendar: Calendar) -> CandidateDesign:
    """Add a day from the base and back, with the last sessions of the fullest days, if one more is allowed."""
    routes = sorted(candidate.schedule, key=lambda route: -len(route.sessions))
    fullest = [route for route in routes[:_DAYS_RELIEVED] if len(route.sessions) > 1]
    if not fullest or len(routes) >= calendar.max_days:
        return candidate

    shortened = [Route(kind=route.kind, sessions=route.sessions[:-1]) for route in fullest]
    unchanged = routes[len(fullest) :]
    from_base_to_base = calendar.nights.kind(stage=calendar.nights.stages - 1, start=0, end=0)
    new_day = Route(kind=from_base_to_base, sessions=tuple(route.sessions[-1] for route in fullest))
    return replace(candidate, schedule=[*shortened, *unchanged, new_day])
