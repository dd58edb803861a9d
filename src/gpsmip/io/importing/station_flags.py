"""Flag the stations that an option or a setting names."""

from collections.abc import Iterable, Sequence
from typing import Literal

from gpsmip.model.parts import Station


def flagged(stations: Sequence[Station], names: Iterable[str], flag: Literal["permanent", "control"]) -> list[Station]:
    """The stations, with a flag set on those named. A place that only the travel table has is added to carry it."""
    by_name = {station.name: station for station in stations}
    for name in names:
        station = by_name.get(name) or Station(name=name)
        by_name[name] = station.model_copy(update={flag: True})
    return list(by_name.values())
