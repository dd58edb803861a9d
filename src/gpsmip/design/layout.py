"""A design in the making, and the survey that it stands for."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from gpsmip.design.network import Baseline, Forest, Site, stations_of
from gpsmip.model.campaign import Campaign
from gpsmip.model.geodesy import metres_between
from gpsmip.model.parts import Session, Station
from gpsmip.model.quantities import DAY, MILLI, format_clock, parse_clock, to_milli
from gpsmip.problem.calendar import Route, Schedule

Windows = dict[int, tuple[str, str]]


@dataclass(frozen=True)
class Layout:
    """`spare` has the marks of each session's crews that no baseline needs. The schedule may break rules."""

    forests: list[Forest]
    spare: dict[int, list[int]] = field(default_factory=dict)
    schedule: Schedule = ()
    starts: dict[int, int] = field(default_factory=dict)  # in thousandths of a minute from the day's start

    def repeated(self, copies: int) -> "Layout":
        count = len(self.forests)
        schedule = [
            Route(kind, tuple(session + copy * count for session in sessions))
            for copy in range(copies)
            for kind, sessions in self.schedule
        ]
        return Layout(self.forests * copies, {}, schedule)

    def sharing(self) -> list[list[int]]:
        """For each baseline that is repeated, its sessions."""
        sessions = defaultdict(list)
        for number, forest in enumerate(self.forests):
            for baseline in forest:
                sessions[baseline].append(number)
        return [list(group) for group in dict.fromkeys(tuple(own) for own in sessions.values() if len(own) > 1)]


@dataclass(frozen=True)
class Brief:
    """What every layout of one design has in common."""

    stations: list[Station]
    site: Site
    duration: float
    minutes_per_km: float
    longest: float  # metres that a new baseline may have

    def minutes(self, forest: Forest) -> float:
        if not self.minutes_per_km:
            return self.duration
        metres = max(metres_between(*(self.stations[end] for end in baseline)) for baseline in forest)
        return self.duration + self.minutes_per_km * metres / 1000

    def sessions(self, layout: Layout, windows: Windows) -> tuple[list[Session], list[list[str]]]:
        """With the groups that must be on different days."""
        sessions = []
        for number, forest in enumerate(layout.forests):
            marks = sorted([*stations_of(forest), *layout.spare.get(number, ())])
            sessions.append(
                Session(
                    id=f"S{number + 1}",
                    stations=tuple(self.stations[mark].name for mark in marks),
                    duration=self.minutes(forest),
                    baselines=tuple((self.stations[a].name, self.stations[b].name) for a, b in sorted(forest)),
                    window=windows.get(number),
                )
            )
        return sessions, [[sessions[number].id for number in group] for group in layout.sharing()]

    def credited(self, layout: Layout) -> Layout:
        """Give each spare crew the shortest baseline that is new and needs no longer session, or leave it idle."""
        forests, points = [list(forest) for forest in layout.forests], self.site.points
        observed = Counter(baseline for forest in forests for baseline in forest)
        for number, mark in ((number, mark) for number, marks in layout.spare.items() for mark in marks):
            forest = forests[number]
            length = {end: np.linalg.norm(points[end] - points[mark]) for end in stations_of(forest)}
            for end in sorted(length, key=lambda end: (length[end], end)):
                new: Baseline = (min(end, mark), max(end, mark))
                if not observed[new] and length[end] <= self.longest and self.minutes([new]) <= self.minutes(forest):
                    forest.append(new)
                    observed[new] += 1
                    break
        return Layout(forests, {}, layout.schedule, layout.starts)

    def windows(self, layout: Layout, campaign: Campaign, gap: float) -> Windows | None:
        """Cut the day between the two sessions of each repeat, so that every plan keeps them apart; None if that fails.

        Where the layout keeps the gap, the time to spare is shared between them. Elsewhere the cut is about midday.
        """
        rules, apart = campaign.calendar, to_milli(gap)
        length = min(DAY, DAY if rules.length is None else to_milli(rules.length))
        earliest = defaultdict[int, int](int)
        latest = defaultdict[int, int](lambda: DAY - apart)  # or they would meet past midnight
        durations = [to_milli(self.minutes(forest)) for forest in layout.forests]
        for group in layout.sharing():
            first, *_, second = sorted(group, key=lambda number: layout.starts.get(number, 0))
            times = layout.starts.get(first, 0), layout.starts.get(second, 0)
            if times[1] - times[0] >= apart:
                cut = (sum(times) - apart) // 2
            else:
                first, second = (second, first) if earliest[first] or latest[second] < DAY - apart else (first, second)
                cut = (min(length, DAY // 2 + apart) - apart - durations[second]) // 2
            cut += -(cut + durations[first]) % MILLI  # a window closes on the minute
            latest[first], earliest[second] = min(latest[first], cut), max(earliest[second], cut + apart)
        start, windows = parse_clock(rules.start), {}
        for number in {*earliest, *latest}:
            opens, closes = math.ceil(earliest[number] / MILLI) * MILLI, min(latest[number] + durations[number], length)
            if opens + durations[number] > closes // MILLI * MILLI:
                return None
            windows[number] = format_clock(start + opens), format_clock(start + closes // MILLI * MILLI)
        return windows
