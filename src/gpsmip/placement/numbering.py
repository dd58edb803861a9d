"""Give the days of a schedule their numbers: among days that are alike, the earliest."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from gpsmip.model.plan import Day, Plan, Visit
from gpsmip.problem.calendar import DayKind, Route, Schedule
from gpsmip.problem.problem import Problem


def numbered(problem: Problem, schedule: Schedule, visits: Sequence[tuple[Visit, ...]]) -> Plan:
    """Give each route a day of its stage. Then move each run of days joined by hotel nights as early as it can go."""
    calendar, campaign = problem.calendar, problem.campaign
    stages = calendar.stages
    routes = sorted(range(len(schedule)), key=lambda number: min(schedule[number].sessions, default=calendar.sessions))
    order = calendar.nights.journey([schedule[number].kind for number in routes]) or range(len(routes))
    unused = [iter(stage.days) for stage in stages]
    # A route beyond its stage's days takes day 0, which the checker then refuses.
    taken = {next(unused[calendar.kinds[schedule[routes[n]].kind].stage], 0): routes[n] for n in order}
    stage_of = dict(sorted(((day, stage) for stage in stages for day in stage.days), key=lambda pair: pair[0]))

    def suits(number: int, stage: DayKind | None, is_alone: bool) -> bool:
        """On a journey every receiver goes along, so another crew would change the cost."""
        route, used = schedule[number], {name for visit in visits[number] for name in visit.receivers}
        if stage is None or not stage.allowed[list(route.sessions)].all():
            return False
        return (
            used <= {campaign.fleet[r].name for r in stage.crew}
            if is_alone
            else stage.crew == calendar.kinds[route.kind].crew
        )

    for run in list(_runs(problem, schedule, taken)):
        numbers = [taken.pop(day) for day in run]
        starts = (
            start
            for start in takewhile(run[0].__gt__, stage_of)
            if all(
                start + n not in taken and suits(own, stage_of.get(start + n), len(run) == 1)
                for n, own in enumerate(numbers)
            )
        )
        taken |= dict(enumerate(numbers, next(starts, run[0])))
    nights = list(campaign.nights)
    return Plan(
        tuple(Day(day, visits[taken[day]], night=nights[_end(problem, schedule[taken[day]])]) for day in sorted(taken))
    )


def _end(problem: Problem, route: Route) -> int:
    return problem.calendar.kinds[route.kind].end


def _runs(problem: Problem, schedule: Schedule, taken: dict[int, int]) -> Iterator[list[int]]:
    run = []
    for day in sorted(taken):
        run.append(day)
        if not _end(problem, schedule[taken[day]]):
            yield run
            run = []
