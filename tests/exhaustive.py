"""The optimum of a tiny survey by exhaustion, from the survey file alone. It imports nothing of gpsmip."""

import json
from fractions import Fraction
from functools import cache
from itertools import permutations


@cache
def milli(number):
    return int(Fraction(str(number)) * 1000)


@cache
def clock(text):
    hours, minutes = text.split(":")
    return (int(hours) * 60 + int(minutes)) * 1000


class Exhaustion:
    def __init__(self, survey):
        self.survey, self.travel = survey, survey["travel"]
        self.days = survey.get("days", {"last": 1})
        permanent = {s["name"] for s in survey.get("stations", []) if s.get("permanent")}
        sessions = [s | {"stations": [n for n in s["stations"] if n not in permanent]} for s in survey["sessions"]]
        self.sessions = [s for s in sessions if s["stations"] and not s.get("done")]
        fleet = survey.get("receivers") or max(len(s["stations"]) for s in sessions)
        self.fleet = [{}] * fleet if isinstance(fleet, int) else fleet
        self.change, self.day_costs = cache(self._change), cache(self._day_costs)

    def _change(self, before, after):
        """(cost, minutes, legs, minutes travelled), or None if a leg cannot be made."""
        travel, costs, minutes = self.travel, [], []
        for origin, target in zip(before, after, strict=True):
            if origin != target and None not in (origin, target):
                i, j = travel["places"].index(origin), travel["places"].index(target)
                time, cost = travel["minutes"][i][j], travel.get("cost", travel["minutes"])[i][j]
                if None in (time, cost):
                    return None
                minutes.append(milli(time) + milli(travel.get("setup", 0)))
                costs.append(milli(cost) if "cost" in travel else minutes[-1])
        cost = sum(costs) if self.survey.get("objective") == "sum" else max(costs, default=0)
        penalty = len(costs) * milli(self.survey.get("move_penalty", 0))
        return cost + penalty, max(minutes, default=0), len(costs), sum(minutes)

    def steps(self, crew, at, time, session):
        """Every way to observe a session next: (places, time, change)."""
        for chosen in permutations(range(len(crew)), len(session["stations"])):
            places = dict(zip(chosen, session["stations"], strict=True))
            if any(station in self.fleet[crew[r]].get("avoid", []) for r, station in places.items()):
                continue
            after = tuple(places.get(r, place) for r, place in enumerate(at))
            if change := self.change(at, after):
                opens, closes = map(clock, session.get("window", ["0:00", "99999999:00"]))
                end = max(time + change[1], opens) + milli(session.get("duration", 0))
                if end <= closes:
                    yield after, end if self.timed else time, change

    @property
    def timed(self):
        return "length" in self.days or any("window" in session for session in self.sessions)

    def start(self, crew):
        return (self.survey.get("base"),) * len(crew), clock(self.days.get("start", "08:00"))

    def finish(self, crew, at, time):
        home, start = self.start(crew)
        change = self.change(at, home)
        return change if change and time + change[1] - start <= milli(self.days.get("length", 10**12)) else None

    def crew_on(self, day):
        return tuple(r for r, receiver in enumerate(self.fleet) if day in receiver.get("days", [day]))

    def _day_costs(self, crew):
        """The least cost of each set of sessions that this crew can observe in one day."""
        groups = [set(group) for group in self.survey.get("different_days", [])]
        best, states = {}, {(frozenset(), *self.start(crew)): 0}
        for _ in range(self.days.get("max_sessions", len(self.sessions))):
            longer = {}
            for (seen, at, time), cost in states.items():
                for session in self.sessions:
                    more = seen | {session["id"]}
                    if more != seen and all(len(more & group) < 2 for group in groups):
                        for after, end, change in self.steps(crew, at, time, session):
                            _lower(longer, (more, after, end), cost + change[0])
            states = longer
            for (seen, at, time), cost in states.items():
                if change := self.finish(crew, at, time):
                    _lower(best, seen, cost + change[0])
        return best

    def optimum(self):
        """In the survey's units; None if there is no plan."""
        if not self.sessions:
            return 0
        first = self.days.get("first", 1)
        named = max([first, *(day for owner in self.sessions + self.fleet for day in owner.get("days", []))])
        plans = {(frozenset(), 0): 0}
        for day in range(first, self.days.get("last", named + len(self.sessions)) + 1):
            allowed = {s["id"] for s in self.sessions if day in s.get("days", [day])}
            for (seen, count), cost in list(plans.items()):
                for today, price in self.day_costs(self.crew_on(day)).items():
                    if today <= allowed and not today & seen:
                        extra = milli(self.days.get("cost", 0)) if count else 0
                        _lower(plans, (seen | today, count + 1), cost + price + extra)
        costs = [
            cost
            for (seen, count), cost in plans.items()
            if len(seen) == len(self.sessions) and self.days.get("min", 1) <= count <= self.days.get("max", count)
        ]
        return min(costs) / 1000 if costs else None

    def best_placing(self, day, ids):
        """The least (cost, legs, minutes travelled) of a day in a given order."""
        crew = self.crew_on(day)
        states = {self.start(crew): (0, 0, 0)}
        for session in (next(s for s in self.sessions if s["id"] == name) for name in ids):
            longer = {}
            for (at, time), rank in states.items():
                for after, end, change in self.steps(crew, at, time, session):
                    _lower(longer, (after, end), _plus(rank, change))
            states = longer
        return min(_plus(rank, back) for state, rank in states.items() if (back := self.finish(crew, *state)))

    def rank_of(self, placements):
        """(cost, legs, minutes travelled) of a day, given {receiver number: station} for each session."""
        at = home = (self.survey.get("base"),) * len(self.fleet)
        rank = (0, 0, 0)
        for places in placements:
            before, at = at, tuple(places.get(r, place) for r, place in enumerate(at))
            rank = _plus(rank, self.change(before, at))
        return _plus(rank, self.change(at, home))


def _plus(rank, change):
    return rank[0] + change[0], rank[1] + change[2], rank[2] + change[3]


def _lower(table, key, value):
    if key not in table or value < table[key]:
        table[key] = value


def optimum(survey):
    return _optimum(json.dumps(survey))


@cache
def _optimum(text):
    return Exhaustion(json.loads(text)).optimum()
