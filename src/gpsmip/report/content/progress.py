"""How a campaign stands: what is observed, what went wrong, what is left, and which promised days the plan keeps."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from gpsmip.model.campaign import Campaign
from gpsmip.model.dates import Dates
from gpsmip.model.errors import counted, listed
from gpsmip.model.minutes import without_seconds
from gpsmip.model.parts import Mishap, Observed, Session
from gpsmip.model.plan import Plan
from gpsmip.model.quantities import from_milli, parse_clock, to_milli
from gpsmip.report.content.tables import ReportTable
from gpsmip.report.content.times import day_title

PROGRESS_TITLE = "The campaign so far"

_MOST_DONE_LISTED = 40

StationPair = tuple[str, str]


class Promise(NamedTuple):
    session: str
    promised: int  # day numbers
    planned: int


@dataclass(frozen=True, kw_only=True)
class Standing:
    campaign: Campaign
    plan: Plan
    dates: Dates | None

    @property
    def has_begun(self) -> bool:
        """Whether anything has come back from the field."""
        return bool(self.done or self.campaign.mishaps)

    @property
    def needs_a_section(self) -> bool:
        """Whether the campaign has begun, or a promised day has moved."""
        return self.has_begun or bool(self.moved)

    @property
    def is_replanned(self) -> bool:
        """Whether the survey shows that crews have had an earlier plan."""
        return bool(self.observed or self.campaign.mishaps or self.promises or self.campaign.calendar.now)

    @cached_property
    def done(self) -> list[Session]:
        """In the order of observing. Those that are merely done come first."""
        return sorted((session for session in self.campaign.sessions if session.done), key=_when_observed)

    @cached_property
    def observed(self) -> list[tuple[Session, Observed]]:
        """Those of them whose day is recorded, each with its record."""
        return [(session, session.observed) for session in self.done if session.observed]

    @cached_property
    def failed(self) -> list[str]:
        """The ids of the sessions that have failed, wholly or in part. They may since have been observed or dropped."""
        sessions = [mishap.session for mishap in self.campaign.mishaps if mishap.kind == "failed"]
        return list(dict.fromkeys(filter(None, sessions)))

    @cached_property
    def destroyed(self) -> list[str]:
        stations = [mishap.station for mishap in self.campaign.mishaps if mishap.kind == "destroyed"]
        return list(dict.fromkeys(filter(None, stations)))

    @cached_property
    def finished(self) -> list[str]:
        """The marks that have been observed, and that no session still needs."""
        needed = {name for session in self.campaign.pending for name in session.stations}
        observed = dict.fromkeys(name for session in self.done for name in session.stations)
        return [name for name in observed if name not in needed]

    @property
    def lost_baselines(self) -> list[StationPair]:
        """Those of each failure that its own session has not since made good."""
        pairs = []
        for mishap in self.campaign.mishaps:
            session = self.campaign.by_id.get(mishap.session or "")
            if mishap.kind != "failed" or session is None:
                continue
            if mishap.station is not None and mishap.station not in session.stations:
                pairs += [(mishap.station, other) for other in session.stations]
            elif not session.done:
                pairs += baselines_drawn(session)
        return pairs

    @property
    def places(self) -> list[str]:
        """What a map of the past needs, beside the places of the plan. Some may come twice."""
        return self.finished + self.destroyed + [name for pair in self.lost_baselines for name in pair]

    @cached_property
    def promises(self) -> list[Promise]:
        promises = []
        for day in self.plan.days:
            for visit in day.sessions:
                promised = self.campaign.by_id[visit.id].promised
                if promised is not None:
                    promises.append(Promise(session=visit.id, promised=promised, planned=day.day))
        return promises

    @cached_property
    def moved(self) -> dict[str, Promise]:
        """The promises that the plan does not keep, by session."""
        return {promise.session: promise for promise in self.promises if promise.planned != promise.promised}

    @property
    def summary(self) -> list[str]:
        return self.on_sessions + self.on_promises

    @property
    def on_sessions(self) -> list[str]:
        """A sentence, if the campaign has begun."""
        if not self.has_begun:
            return []
        counts = [f"{counted(len(self.done), 'session')} observed"]
        if self.failed:
            counts.append(f"{len(self.failed)} failed")
        counts.append(f"{len(self.campaign.pending)} left")
        return [f"So far: {', '.join(counts)}."]

    @property
    def on_promises(self) -> list[str]:
        """A sentence, if there are any."""
        if not self.promises:
            return []
        sentence = f"Promised days: {len(self.promises) - len(self.moved)} kept, {len(self.moved)} moved"
        penalty = from_milli(len(self.moved) * to_milli(self.campaign.change_penalty or 0))
        if penalty:
            sentence += f", which adds {penalty} to the cost"
        return [f"{sentence}."]

    @property
    def details(self) -> list[str]:
        """A sentence on each mishap, and one on the sessions that are merely done."""
        sentences = [self._mishap_in_words(mishap) for mishap in self.campaign.mishaps]
        merely_done = [session.id for session in self.done if not session.observed]
        if merely_done:
            sentences.append(f"Done, on no recorded day: {listed(merely_done, _MOST_DONE_LISTED)}.")
        return sentences

    def _mishap_in_words(self, mishap: Mishap) -> str:
        when = "" if mishap.day is None else f" on day {mishap.day}"
        if mishap.kind == "destroyed" and mishap.session:
            return f"{mishap.session} is dropped, for want of {mishap.station or 'a mark'}."
        if mishap.kind == "destroyed":
            return f"{mishap.station or 'A mark'} was found destroyed{when}."
        if mishap.kind == "withdrawn":
            return f"{mishap.receiver or 'A receiver'} was withdrawn{when}."
        where = "" if mishap.station is None else f" at {mishap.station}"
        return f"{mishap.session or 'A session'} failed{where}{when}{self._sequel(mishap)}."

    def _sequel(self, failure: Mishap) -> str:
        """What has become of a session that failed."""
        for day in self.plan.days:
            if any(visit.id == failure.session for visit in day.sessions):
                return f", and is planned again for day {day.day}"
        session = self.campaign.by_id.get(failure.session or "")
        if session is None or not session.done:
            return ""
        if failure.station is None or failure.station in session.stations:
            return ", and has since been observed"
        return "; its other marks count"

    @property
    def tables(self) -> list[ReportTable]:
        """Those that have rows."""
        return [table for table in (self.observed_table, self._moved_table()) if table.rows]

    @property
    def observed_table(self) -> ReportTable:
        return ReportTable(
            title="Observed",
            legend="In the order of observing.",
            header=("Session", "Day", "Time", "Marks"),
            rows=[self._observed_row(session, observed) for session, observed in self.observed],
        )

    def _observed_row(self, session: Session, observed: Observed) -> list[object]:
        receiver_on = {station: receiver for receiver, station in observed.receivers.items()}
        marks = [f"{name} ({receiver_on[name]})" if name in receiver_on else name for name in session.stations]
        date = self.dates.of(observed.day) if self.dates else None
        return [session.id, day_title(observed.day, date), hours_observed(observed), ", ".join(marks)]

    def _moved_table(self) -> ReportTable:
        rows: list[list[object]] = []
        for promise in self.moved.values():
            marks = listed(self.campaign.crewed[promise.session])
            rows.append([promise.session, f"Day {promise.promised}", f"Day {promise.planned}", marks])
        return ReportTable(
            title="Moved",
            legend="Crews and landowners were told of another day for these sessions.",
            header=("Session", "Promised", "Planned", "Marks"),
            rows=rows,
        )


def _when_observed(session: Session) -> tuple[int, int]:
    observed = session.observed
    if observed is None:
        return 0, 0
    return observed.day, parse_clock(observed.start or observed.end or "00:00")


def hours_observed(observed: Observed) -> str | None:
    """Such as "09:12 to 10:20". None if neither time is recorded."""
    start = without_seconds(observed.start)
    end = without_seconds(observed.end)
    if start and end:
        return f"{start} to {end}"
    if start:
        return f"from {start}"
    return f"until {end}" if end else None


def baselines_drawn(session: Session) -> list[StationPair]:
    """A session that lists none is drawn with a line between every two of its stations."""
    return list(session.baselines or combinations(session.stations, 2))
