"""The CP-SAT model: a circuit through the sessions, with a flow through their orientations.

x[a] says that arc a of the graph is used, and follows[i, j] that session j comes right after session i. The circuit
constraint on `follows` visits each session once and rules out subtours. The flow on `x` makes each session be left in
the placement in which it was reached. Field rules add constraints that hold only where an arc is used.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from gpsmip.arrays import NEVER, NONE
from gpsmip.graph.clustered import Graph
from gpsmip.graph.paths import Paths
from gpsmip.problem.calendar import Route, Schedule
from gpsmip.problem.clock import soonest
from gpsmip.solvers.run import Run

# Between looks at the clock
_ARCS_PER_TICK = 4096
_PAIRS_PER_TICK = 1024

_LARGEST_ROW = 2**60  # CP-SAT refuses a row whose terms could overflow 64 bits


class _Visits(NamedTuple):
    """For each session: when all crews have arrived, when they leave, and whether the break is then behind them."""

    arrival: list[Any]
    departure: list[Any]
    rested: list[Any] | None  # None if there is no break


class CircuitModel:
    """`cp` is the model itself. The run's best plan, if it has one, is given as a hint."""

    def __init__(self, graph: Graph, run: Run) -> None:
        calendar = graph.calendar
        self.cp = cp_model.CpModel()
        self._graph = graph
        self._calendar = calendar
        self._run = run
        self._base = calendar.sessions

        self._x: list[Any] = []
        self._arcs_between: dict[tuple[int, int], list[int]] = defaultdict(list)  # two sessions, or one and the base
        self._add_arc_variables()
        self._follows = {pair: self._any_of(self._arcs_between[pair]) for pair in self._pairs()}
        self._days_with_sessions = self._sum(range(graph.first_arc[graph.bases]))  # the bases' arcs come first
        self._travel_days = {}  # how many there are of each kind that can be one
        for kind in np.flatnonzero(calendar.travel_day_cost != NONE).tolist():
            self._travel_days[kind] = self._new_integer(0, len(calendar.kinds[kind].days))

        arcs_into = self._arcs_into_nodes()
        self._add_circuit()
        self._limit_the_days(arcs_into)
        self._conserve_flow(arcs_into)
        if calendar.timed:
            self._keep_the_clock()
        if calendar.room.min() < calendar.sessions:
            self._limit_sessions_per_day()
        if calendar.apart:
            self._keep_on_different_days()
        self._set_objective()
        if run.schedule:
            self._hint(run.schedule)

    def magnitude(self) -> int:
        """No less than the sum of the coefficients of any one row, or of the objective."""
        graph = self._graph
        calendar = self._calendar
        travel_costs = sum(self._travel_day_cost(kind) for kind in self._travel_days)
        objective = sum(graph.full_cost.tolist()) + travel_costs * calendar.max_days
        if not calendar.timed:
            return objective
        day_starts = int(graph.first_arc[graph.bases])
        clock_row = sum(graph.minutes.tolist()) + calendar.timing.length * (day_starts + 2)
        return max(objective, clock_row + soonest(calendar.start_clock(0)))

    def schedule(self, values: list[int]) -> tuple[Schedule, int]:
        """The schedule and the cost of a solution, given the value of every variable. The first are `x`."""
        used_arcs = [arc for arc in range(len(self._x)) if values[arc]]
        days, _ = self._graph.cycles(used_arcs)
        routes, cost = self._graph.schedule(days)
        schedule = list(routes)
        for kind, variable in self._travel_days.items():
            for _ in range(values[variable.index]):
                schedule.append(Route(kind=kind, sessions=()))
                cost += self._travel_day_cost(kind)
        return schedule, cost

    # Variables

    def _new_flag(self) -> cp_model.IntVar:
        return self.cp.new_bool_var("")

    def _new_integer(self, lowest: int, highest: int) -> cp_model.IntVar:
        return self.cp.new_int_var(lowest, highest, "")

    def _add_arc_variables(self) -> None:
        pairs = zip(self._graph.origin.tolist(), self._graph.target.tolist(), strict=True)
        for arc, pair in enumerate(pairs):
            if arc % _ARCS_PER_TICK == 0:
                self._run.tick()
            self._x.append(self._new_flag())
            self._arcs_between[pair].append(arc)

    def _pairs(self) -> Iterator[tuple[int, int]]:
        """Each i and j that an arc joins. Either may be the base."""
        for number, pair in enumerate(self._arcs_between):
            if number % _PAIRS_PER_TICK == 0:
                self._run.tick()
            yield pair

    def _any_of(self, arcs: list[int]) -> cp_model.IntVar:
        """A flag that one of some arcs is used. No two of them can be."""
        if len(arcs) == 1:
            return self._x[arcs[0]]
        any_used = self._new_flag()
        self.cp.add_exactly_one([~any_used, *(self._x[arc] for arc in arcs)])
        return any_used

    def _sum(self, arcs: Iterable[int]) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.sum([self._x[arc] for arc in arcs])

    def _arcs_into_nodes(self) -> dict[int, list[int]]:
        arcs_into = defaultdict(list)
        for arc, head in enumerate(self._graph.head.tolist()):
            arcs_into[head].append(arc)
        return arcs_into

    def _day_starts(self) -> Iterator[tuple[int, int, int]]:
        """Each arc out of a base, with that base, which is a kind of day, and the session that it enters."""
        graph = self._graph
        for arc in range(graph.first_arc[graph.bases]):
            yield arc, int(graph.tail[arc]), int(graph.target[arc])

    # Routes and days

    def _add_circuit(self) -> None:
        def circuit_node(session: int) -> int:
            """CP-SAT wants the base to be node 0."""
            return 0 if session == self._base else session + 1

        arcs = [(circuit_node(i), circuit_node(j), follows) for (i, j), follows in self._follows.items()]
        if self._calendar.max_days == 1:
            self.cp.add_circuit(arcs)
        else:
            self.cp.add_multiple_circuit(arcs)

    def _limit_the_days(self, arcs_into: dict[int, list[int]]) -> None:
        calendar = self._calendar
        all_days = self._days_with_sessions + sum(self._travel_days.values())
        self.cp.add_linear_constraint(all_days, calendar.min_days, calendar.max_days)

        # A day with sessions ends at the base node of its kind.
        days_of_kind = [
            self._sum(arcs_into[kind]) + self._travel_days.get(kind, 0) for kind in range(self._graph.bases)
        ]
        stage_of_kind = np.array([kind.stage for kind in calendar.kinds])
        for number, stage in enumerate(calendar.stages):
            self.cp.add(_weighted_sum(days_of_kind, stage_of_kind == number) <= len(stage.days))
        if calendar.is_under_way:
            self.cp.add(_weighted_sum(days_of_kind, stage_of_kind == 0) == 1)
        if calendar.has_hotels:
            self._make_one_journey(days_of_kind)

    def _make_one_journey(self, days_of_kind: list[Any]) -> None:
        """Each hotel is left as often as it is reached. In the last stage, one in use has a day towards home.

        "Towards home" is to a night place with a smaller distance number; the base's is 0.
        """
        cp = self.cp
        nights = self._calendar.nights
        for weights, total in nights.balances():
            cp.add(_weighted_sum(days_of_kind, weights) == total)

        hotels = range(1, nights.count)
        distance = [0, *(self._new_integer(1, nights.count) for _ in hotels)]
        last_stage = nights.stages - 1
        for hotel in hotels:
            days_to = [days_of_kind[nights.kind(last_stage, hotel, end)] for end in range(nights.count)]
            # One flag for each place that the way home may lead to. The hotel's own says that it is not in use.
            leads_to = [self._new_flag() for _ in days_to]
            cp.add_bool_or(leads_to)
            for end, flag in enumerate(leads_to):
                if end == hotel:
                    cp.add(sum(days_to) == 0).only_enforce_if(flag)
                else:
                    cp.add(days_to[end] >= 1).only_enforce_if(flag)
                step = 0 if end == hotel else 1
                cp.add(distance[end] + step <= distance[hotel]).only_enforce_if(flag)

    def _conserve_flow(self, arcs_into: dict[int, list[int]]) -> None:
        """Each node is left as often as it is entered. With one node for each session, the circuit says so."""
        graph = self._graph
        if graph.bases == 1 and len(graph.session) <= self._calendar.sessions + 1:
            return
        first_arc = graph.first_arc.tolist()
        for node in range(graph.bases, len(graph.session)):
            self._run.tick()
            arcs_out = range(first_arc[node], first_arc[node + 1])
            self.cp.add(self._sum(arcs_into[node]) == self._sum(arcs_out))

    # Field rules

    def _keep_the_clock(self) -> None:
        cp = self.cp
        timing = self._calendar.timing
        minutes = self._graph.minutes.tolist()
        windows = zip(timing.earliest.tolist(), timing.latest.tolist(), strict=True)
        starts = [self._new_integer(earliest, latest) for earliest, latest in windows]
        ends = [start + duration for start, duration in zip(starts, timing.duration.tolist(), strict=True)]
        if timing.pause.minutes == NONE:
            visits = _Visits(arrival=starts, departure=ends, rested=None)
        else:
            visits = self._take_a_break(starts, ends)

        for arc, kind, j in self._day_starts():
            departure = soonest(self._calendar.start_clock(kind))
            cp.add(departure + minutes[arc] <= visits.arrival[j]).only_enforce_if(self._x[arc])
        for i, j in self._pairs():
            if i == self._base:
                continue
            due = timing.length if j == self._base else visits.arrival[j]
            for arc in self._arcs_between[i, j]:
                arrival = visits.departure[i] + minutes[arc]
                cp.add(arrival <= due).only_enforce_if(self._x[arc])
                if j == self._base and visits.rested is not None:  # only a day that is over early needs no break
                    cp.add(arrival <= timing.pause.spared_by).only_enforce_if(self._x[arc], ~visits.rested[i])

        # All the work fits in all the days. That is implied, but it lifts the LP bound.
        if sum(minutes) + timing.length * len(self._x) < _LARGEST_ROW:
            travelling = cp_model.LinearExpr.weighted_sum(self._x, minutes)
            observing = int(timing.duration.sum())
            cp.add(travelling + observing <= timing.length * self._days_with_sessions)

    def _take_a_break(self, starts: list[Any], ends: list[Any]) -> _Visits:
        """Crews leave a session rested only if they came rested, or took the break before, during or after it."""
        cp = self.cp
        timing = self._calendar.timing
        pause = timing.pause
        arrival = [self._new_integer(0, timing.length) for _ in starts]
        departure = [self._new_integer(0, timing.length) for _ in starts]
        came_rested = [self._new_flag() for _ in starts]
        rested = [self._new_flag() for _ in starts]

        for j, duration in enumerate(timing.duration.tolist()):
            cp.add(arrival[j] <= starts[j])
            cp.add(ends[j] <= departure[j])
            break_start = self._new_integer(pause.earliest, pause.latest)
            before = (arrival[j], starts[j])
            after = (ends[j], departure[j])
            positions = [before, after]
            if duration >= pause.during:
                positions.append((starts[j], ends[j]))
            taken_at = [self._new_flag() for _ in positions]
            for (opens, closes), is_taken in zip(positions, taken_at, strict=True):
                cp.add(opens <= break_start).only_enforce_if(is_taken)
                cp.add(break_start + pause.minutes <= closes).only_enforce_if(is_taken)
            cp.add_bool_or([~rested[j], came_rested[j], *taken_at])

        # They come rested only from a session that they left rested, or from the start of the day under way.
        for i, j in self._pairs():
            if self._base not in (i, j):
                cp.add_bool_or([~self._follows[i, j], ~came_rested[j], rested[i]])
        for arc, kind, j in self._day_starts():
            leaving_rested = self._calendar.start_clock(kind).time
            if leaving_rested == NEVER:
                cp.add_bool_or([~self._x[arc], ~came_rested[j]])
            else:
                arriving = leaving_rested + int(self._graph.minutes[arc])
                cp.add(arriving <= arrival[j]).only_enforce_if(self._x[arc], came_rested[j])
        return _Visits(arrival=arrival, departure=departure, rested=rested)

    def _limit_sessions_per_day(self) -> None:
        """Give each session its place in its day."""
        calendar = self._calendar
        place = [self._new_integer(1, calendar.max_sessions) for _ in range(calendar.sessions)]
        for i, j in self._pairs():
            if self._base not in (i, j):
                self.cp.add(place[j] >= place[i] + 1).only_enforce_if(self._follows[i, j])
        for arc, kind, j in self._day_starts():
            if taken := calendar.max_sessions - int(calendar.room[calendar.kinds[kind].stage]):
                self.cp.add(place[j] >= taken + 1).only_enforce_if(self._x[arc])

    def _keep_on_different_days(self) -> None:
        """Name each day after its first session."""
        calendar = self._calendar
        day = [self._new_integer(0, calendar.sessions - 1) for _ in range(calendar.sessions)]
        for i, j in self._pairs():
            if j != self._base:
                name = j if i == self._base else day[i]
                self.cp.add(day[j] == name).only_enforce_if(self._follows[i, j])
        for group in calendar.apart:
            self.cp.add_all_different([day[session] for session in group])

    # The objective, and the hint

    def _travel_day_cost(self, kind: int) -> int:
        return int(self._calendar.travel_day_cost[kind]) + self._calendar.day_cost

    def _set_objective(self) -> None:
        """Every day is charged its price, and the first day's is refunded."""
        cost = cp_model.LinearExpr.weighted_sum(self._x, self._graph.full_cost.tolist())
        cost += sum(self._travel_day_cost(kind) * days for kind, days in self._travel_days.items())
        self.cp.minimize(cost - self._calendar.day_cost)

    def _hint(self, schedule: Schedule) -> None:
        days = Paths(self._graph).arcs_of(schedule)
        if not days:  # the graph lacks some of its arcs
            return
        used = {arc for day in days for arc in day}
        for arc, variable in enumerate(self._x):
            self.cp.add_hint(variable, arc in used)
        for kind, variable in self._travel_days.items():
            self.cp.add_hint(variable, schedule.count(Route(kind=kind, sessions=())))


def _weighted_sum(terms: list[Any], weights: Any) -> Any:
    """Terms of weight 0 are left out."""
    return cp_model.LinearExpr.sum([int(weights[number]) * terms[number] for number in np.flatnonzero(weights)])
