"""Groups of `different_days` that put each mark on enough days, in every plan.

No solver knows `occupation_days`. So a mark that needs n days has n of its sessions in one group. Each group narrows
the choice of plans, so there are as few as a greedy cover finds, and a plan that is in hand keeps them if it can.
"""

from collections import Counter, defaultdict
from itertools import combinations, islice

from gpsmip.arrays import Ints
from gpsmip.design.candidate import CandidateDesign, Group
from gpsmip.design.network import marks_in

_MOST_CHOICES = 300  # of a group for one mark, since a mark in many sessions has too many to list


def day_groups(candidate: CandidateDesign, min_days: Ints) -> list[Group]:
    """Those that are needed besides the groups of the repeats. `min_days` has a number for each mark."""
    day_of = {session: day for day, route in enumerate(candidate.schedule) for session in route.sessions}
    sessions_at = defaultdict(list)
    for session, forest in enumerate(candidate.forests):
        for mark in marks_in(forest):
            sessions_at[mark].append(session)

    repeats = candidate.repeat_groups()
    choices = {}
    for mark, sessions in sessions_at.items():
        days = min(int(min_days[mark]), len(sessions))
        if days > 1 and not any(len(set(group).intersection(sessions)) >= days for group in repeats):
            choices[mark] = _choices(sessions, days, day_of)

    groups = []
    while choices:
        marks_served = Counter(group for of_mark in choices.values() for group in of_mark)
        ((best, _),) = marks_served.most_common(1)
        groups.append(best)
        choices = {mark: of_mark for mark, of_mark in choices.items() if best not in of_mark}
    return groups


def _choices(sessions: list[int], size: int, day_of: dict[int, int]) -> list[Group]:
    """Groups of so many of the sessions, on as many different days as the plan has them. With no plan, any."""

    def day(session: int) -> int:
        return day_of.get(session, -1 - session)

    one_a_day = {day(session): session for session in sessions}.values()
    spread_first = dict.fromkeys([*one_a_day, *sessions])  # so that the first choice is as good as any
    most_days = min(size, len(one_a_day))
    groups = islice(combinations(spread_first, size), _MOST_CHOICES)
    return [tuple(sorted(group)) for group in groups if len(set(map(day, group))) == most_days]
