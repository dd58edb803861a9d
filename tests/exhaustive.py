"""The optimum of a tiny survey by exhaustion, from the survey file alone. It imports nothing of gpsmip."""

import json
from fractions import Fraction
from functools import cache
from itertools import permutations, product
from typing import NamedTuple


@cache
def milli(number):
    return int(Fraction(str(number)) * 1000)


@cache
def clock(text):
    hours, minutes = text.split(":")
    return (int(hours) * 60 + int(minutes)) * 1000


class Crews(NamedTuple):
    at: tuple
    sat_out: tuple
    taken: frozenset = frozenset()  # the stations of the session just ended


class Exhaustion:
    def __init__(self, survey):
        self.survey, self.travel = survey, survey["travel"]
        self.days = survey.get("days", {"last": 1})
        permanent = {s["name"] for s in survey.get("stations", []) if s.get("permanent")}
        sessions = [s | {"stations": [n for n in s["stations"] if n not in permanent]} for s in survey["sessions"]]
        self.sessions = [s for s in sessions if s["stations"] and not s.get("done") and "observed" not in s]
        self.observed = {s["id"]: s["observed"]["day"] for s in sessions if "observed" in s}
        self.first = self.days.get("first", max(self.observed.values(), default=0) + 1)
        fleet = survey.get("receivers") or max(len(s["stations"]) for s in sessions)
        self.fleet = [{}] * fleet if isinstance(fleet, int) else fleet
        self.base, self.pause = survey.get("base"), self.days.get("break")
        self.nights = {self.base: 0} | {h["place"]: milli(h.get("cost", 0)) for h in survey.get("hotels", [])}
        self.change, self.day_costs = cache(self._change), cache(self._day_costs)

    def _change(self, legs):
        """From (origin, target, head start): (cost, minutes, legs, minutes travelled), or None if one is barred."""
        travel, costs, minutes, moves = self.travel, [], [], []
        for origin, target, head_start in legs:
            i, j = travel["places"].index(origin), travel["places"].index(target)
            time, cost = travel["minutes"][i][j], travel.get("cost", travel["minutes"])[i][j]
            if origin == target:
                time, cost = milli(travel["reset"]), 0
            elif None in (time, cost):
                return None
            else:
                time, cost = milli(time) + milli(travel.get("setup", 0)), milli(cost)
                moves.append(time)
            minutes.append(max(0, time - head_start))
            costs.append(cost if "cost" in travel else time if self.survey.get("objective") == "sum" else minutes[-1])
        cost = sum(costs) if self.survey.get("objective") == "sum" else max(costs, default=0)
        penalty = len(moves) * milli(self.survey.get("move_penalty", 0))
        return cost + penalty, max(minutes, default=0), len(moves), sum(moves)

    def move(self, crews, places, session=None):
        """The crews after some go to {crew: place}, for a session or else for the night; and the change."""
        legs, at, sat_out = [], list(crews.at), [0] * len(crews.at)
        for r, target in places.items():
            if at[r] is not None and (at[r] != target or (session and "reset" in self.travel)):
                legs.append((at[r], target, 0 if session and target in crews.taken else crews.sat_out[r]))
            at[r] = target
        if not (session and self.survey.get("idle") == "ahead"):
            return Crews(tuple(at), tuple(sat_out)), self.change(tuple(legs))
        for r in set(range(len(at))) - set(places):
            sat_out[r] = crews.sat_out[r] + milli(session.get("duration", 0))
        return Crews(tuple(at), tuple(sat_out), frozenset(session["stations"])), self.change(tuple(legs))

    def steps(self, crew, crews, time, rested, session):
        """Every way to observe a session next: ((crews, time, rested), change)."""
        for chosen in permutations(range(len(crew)), len(session["stations"])):
            places = dict(zip(chosen, session["stations"], strict=True))
            if any(station in self.fleet[crew[r]].get("avoid", []) for r, station in places.items()):
                continue
            after, change = self.move(crews, places, session)
            for end, has_rested in self.clocks(time + change[1], rested, session) if change else ():
                yield (after, end if self.timed else time, has_rested), change

    def clocks(self, arrival, rested, session):
        opens, closes = map(clock, session.get("window", ["0:00", "99999999:00"]))
        duration = milli(session.get("duration", 0))
        if (end := max(arrival, opens) + duration) > closes:
            return
        yield end, rested
        if rested or not self.pause:
            return
        (first, last), minutes = map(clock, self.pause["window"]), milli(self.pause["minutes"])
        if (over := max(arrival, first) + minutes) <= last and max(over, opens) + duration <= closes:
            yield max(over, opens) + duration, True
        if max(end, first) + minutes <= last:
            yield max(end, first) + minutes, True
        during, over = self.pause.get("during", 120), max(arrival, opens, first) + minutes
        if during is not None and duration >= max(milli(during), minutes) and over <= last and max(end, over) <= closes:
            yield max(end, over), True

    @property
    def timed(self):
        return "length" in self.days or self.pause or any("window" in session for session in self.sessions)

    def start(self, crew, place):
        return Crews((place,) * len(crew), (0,) * len(crew)), clock(self.days.get("start", "08:00")), False

    def finish(self, place, crews, time, rested):
        _, change = self.move(crews, dict.fromkeys(range(len(crews.at)) if place else (), place))
        if not change or time + change[1] - self.start((), place)[1] > milli(self.days.get("length", 10**12)):
            return None
        return change if rested or not self.pause or time + change[1] <= clock(self.pause["window"][1]) else None

    def crew_on(self, day):
        return tuple(r for r, receiver in enumerate(self.fleet) if day in receiver.get("days", [day]))

    def resumed(self, crew, origin):
        """Every state in which the day under way can go on: as it is, or after a break where the crews stand."""
        now = self.days["now"]
        names = [self.fleet[r].get("name", f"R{r + 1}") for r in crew]
        crews = Crews(tuple(now.get("at", {}).get(name, origin) for name in names), (0,) * len(crew))
        time = clock(now["time"])
        if not self.pause or now.get("rested"):
            return [(crews, time, True)]
        opens, closes = map(clock, self.pause["window"])
        minutes = milli(self.pause["minutes"])
        if time + minutes > closes:
            return [(crews, time, True)]
        return [(crews, time, False), (crews, max(time, opens) + minutes, True)]

    def _day_costs(self, crew, origin, under_way):
        """The least cost of each set of sessions that this crew can observe in one day, by where the day ends."""
        groups = [set(group) for group in self.survey.get("different_days", [])]
        best, states = {}, {(frozenset(), self.start(crew, origin)): 0}
        already = set()
        if under_way:
            states = {(frozenset(), state): 0 for state in self.resumed(crew, origin)}
            already = {name for name, day in self.observed.items() if day == self.first}
        for night in self.nights:
            if under_way:
                crews = self.resumed(crew, origin)[0][0]
                _, back = self.move(crews, dict.fromkeys(range(len(crew)) if night else (), night))
            elif crew and {origin, night} != {self.base}:
                back = self.finish(night, *self.start(crew, origin)[:2], True)
            else:
                back = None
            if back:
                best[frozenset(), night] = back[0]
        barred = {name for group in groups if group & already for name in group}
        for _ in range(self.days.get("max_sessions", len(self.sessions) + len(already)) - len(already)):
            longer = {}
            for (seen, state), cost in states.items():
                for session in self.sessions:
                    more = seen | {session["id"]}
                    if more != seen and session["id"] not in barred and all(len(more & group) < 2 for group in groups):
                        for after, change in self.steps(crew, *state, session):
                            _lower(longer, (more, after), cost + change[0])
            states = longer
            for ((seen, state), cost), night in product(states.items(), self.nights):
                if change := self.finish(night, *state):
                    _lower(best, (seen, night), cost + change[0])
        return best

    def optimum(self):
        """In the survey's units; None if there is no plan."""
        if not self.sessions:
            return 0
        first, fewest = self.first, self.days.get("min", 1)
        promised = {s["id"]: s["promised"] for s in self.sessions if "promised" in s}
        named = max(
            [first, *promised.values(), *(day for owner in self.sessions + self.fleet for day in owner.get("days", []))]
        )
        enough = named + fewest + (len(self.sessions) + 1) * len(self.nights)
        plans = {(frozenset(), 0, self.days.get("from", self.base)): 0}
        for day in range(first, self.days.get("last", enough) + 1):
            allowed = {s["id"] for s in self.sessions if day in s.get("days", [day])}
            under_way = day == first and "now" in self.days
            before, plans = plans, {key: cost for key, cost in plans.items() if key[2] == self.base and not under_way}
            for (seen, count, place), cost in before.items():
                for (today, night), price in self.day_costs(self.crew_on(day), place, under_way).items():
                    if today <= allowed and not today & seen and count < self.days.get("max", count + 1):
                        extra = self.nights[night] + (milli(self.days.get("cost", 0)) if count else 0)
                        broken = sum(promised.get(name, day) != day for name in today)
                        extra += broken * milli(self.survey.get("change_penalty", 0))
                        counted = min(count + 1, self.days.get("max", fewest))
                        _lower(plans, (seen | today, counted, night), cost + price + extra)
        done = (frozenset(s["id"] for s in self.sessions), self.base)
        costs = [cost for (seen, count, place), cost in plans.items() if (seen, place) == done and count >= fewest]
        return min(costs) / 1000 if costs else None

    def best_placing(self, day, ids):
        """The least (cost, legs, minutes travelled) of a day from the base and back, in a given order."""
        crew = self.crew_on(day)
        states = {self.start(crew, self.base): (0, 0, 0)}
        for session in map(self.session, ids):
            longer = {}
            for state, rank in states.items():
                for after, change in self.steps(crew, *state, session):
                    _lower(longer, after, _plus(rank, change))
            states = longer
        return min(_plus(rank, back) for state, rank in states.items() if (back := self.finish(self.base, *state)))

    def rank_of(self, ids, placements):
        """The same for a day as planned, given {receiver number: station} for each session."""
        crews, rank = self.start(self.fleet, self.base)[0], (0, 0, 0)
        for session, places in zip(map(self.session, ids), placements, strict=True):
            crews, change = self.move(crews, places, session)
            rank = _plus(rank, change)
        away = [r for r, place in enumerate(crews.at) if self.base]
        return _plus(rank, self.move(crews, dict.fromkeys(away, self.base))[1])

    def session(self, name):
        return next(session for session in self.sessions if session["id"] == name)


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
