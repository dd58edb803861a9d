"""One crew's day: as stops for its sheet, as a route for a map, and as bars for a timeline."""

from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from gpsmip.model.evaluation import Pause
from gpsmip.report.content.stops import Stop

Activity = Literal["travelling", "waiting", "observing", "idle", "set up anew", "break"]

_SHOWN_EVEN_IF_INSTANT = ("observing", "set up anew")


class Stint(NamedTuple):
    """A stretch of time spent on one activity: a bar of a timeline."""

    activity: Activity
    start: int
    end: int
    place: str | None = None


@dataclass(frozen=True, kw_only=True)
class CrewDay:
    """A crew is named after its receiver. Times are thousandths of a minute since midnight."""

    day: int
    crew: str
    receiver_number: int  # its index in the fleet
    stops: list[Stop]
    origin: str | None  # where it is at the start
    start: int  # of the day, or of what is left of it, for all crews
    end: int
    pause: Pause | None

    @property
    def route(self) -> list[str]:
        """The places in order, from where the day starts to where it ends. A place where it stays is listed once."""
        places = [stop.place for stop in self.stops]
        if self.stops and self.stops[0].origin:
            places.insert(0, self.stops[0].origin)
        return [place for place, _ in groupby(places)]

    @property
    def stops_before_break(self) -> int | None:
        """How many stops it has reached, or is on its way to, when the break starts. None on a day with no break."""
        if self.pause is None:
            return None
        begun = [stop for stop in self.stops if stop.arrive <= self.pause.start or stop.break_clash is not None]
        return len(begun)

    @property
    def stints(self) -> list[Stint]:
        """The whole day, with no gap or overlap. A receiver goes on observing through a break."""
        stints = []
        idle_since = self.start
        for stop in self.stops:
            stints += self._stints_of(stop, idle_since)
            idle_since = stop.end
        stints += self._split_by_break(Stint(activity="idle", start=idle_since, end=self.end))
        return [stint for stint in stints if stint.end > stint.start or stint.activity in _SHOWN_EVEN_IF_INSTANT]

    def _stints_of(self, stop: Stop, idle_since: int) -> list[Stint]:
        """Idle, travelling, waiting and observing. Any of them may take no time."""
        leave = stop.arrive if stop.leave is None else stop.leave
        stints = self._split_by_break(Stint(activity="idle", start=idle_since, end=leave))

        activity: Activity = "set up anew" if stop.is_fresh_setup else "travelling"
        leg = Stint(activity=activity, start=leave, end=stop.arrive, place=stop.place)
        if stop.break_clash == "halts":
            stints += self._split_by_break(leg)
        else:
            stints.append(leg)

        stints += self._split_by_break(Stint(activity="waiting", start=stop.arrive, end=stop.start, place=stop.place))
        if stop.session is not None:
            stints.append(Stint(activity="observing", start=stop.start, end=stop.end, place=stop.place))
        return stints

    def _split_by_break(self, stint: Stint) -> list[Stint]:
        """If it overlaps the break: the part before, the overlap, and the part after."""
        if self.pause is None:
            return [stint]
        start = max(stint.start, self.pause.start)
        end = min(stint.end, self.pause.end)
        if start >= end:
            return [stint]
        return [stint._replace(end=start), Stint(activity="break", start=start, end=end), stint._replace(start=end)]
