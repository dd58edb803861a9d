"""What --columns says. One list serves the stations, the sessions or baselines, and the travel times."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpsmip.io.importing.sessions.words import SESSION_WORDS, TRAVEL_WORDS, session_role, travel_role
from gpsmip.io.importing.stations.words import COORDINATES, STATION_WORDS, role_of
from gpsmip.io.tables.names import folded
from gpsmip.io.tables.table import key_of
from gpsmip.model.errors import InputError, listed, shown, suggestion

_SKIPS = ("", "skip", "ignore", "d", "desc", "description", "note")
_CHOICES = "name lat lon easting northing height zone hemisphere permanent session stations from to duration start end "
_CHOICES += "date window opens closes days done minutes cost skip PNEZD PENZD"
_PARSERS: dict[str, tuple[Callable[[str], str], Callable[[str], object]]] = {
    "stations": (lambda word: role_of(STATION_WORDS.parse(word)), lambda word: STATION_WORDS.parse(word).rest),
    "sessions": (lambda word: session_role(SESSION_WORDS.parse(word)), lambda word: SESSION_WORDS.parse(word).rest),
    "travel": (lambda word: travel_role(TRAVEL_WORDS.parse(word)), lambda word: TRAVEL_WORDS.parse(word).rest),
}


class MappedColumn(NamedTuple):
    word: str  # the role as it was typed
    roles: dict[str, str]  # by the kind of file that has such a role
    title: str  # a heading, or a column's number
    by_place: bool

    def place_in(self, titles: Sequence[str], width: int) -> int | None:
        for key in () if self.by_place else (folded, key_of):
            if (wanted := key(self.title)) and wanted in (keys := list(map(key, titles))):
                return keys.index(wanted)
        fits = re.fullmatch("[1-9][0-9]{0,3}", self.title) and int(self.title) <= width
        return int(self.title) - 1 if fits else None


@dataclass
class ColumnMapping:
    entries: list[MappedColumn] = field(default_factory=list)
    _found: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, words: Sequence[str]) -> "ColumnMapping":
        listing = [word for word in words if "=" not in word]
        pairs = [word.partition("=") for word in words if "=" in word]
        named = [MappedColumn(word, _roles(word.strip()), title.strip(), False) for word, _, title in pairs]
        return cls([*(_by_place(listing) if listing else ()), *named])

    def titles(self, kind: str) -> list[str]:
        """The headings that such a file may have, by which its header can be found."""
        return [e.title for e in self.entries if kind in e.roles and not e.by_place and not e.title.isdigit()]

    def places(self, kind: str, titles: Sequence[str], width: int) -> dict[int, MappedColumn]:
        """The entries that name a column of this file. A number goes to the first kind of file with that role."""
        found = {}
        for number, entry in enumerate(self.entries):
            ours = entry.title in titles or not entry.title.isdigit() or next(iter(entry.roles)) == kind
            if kind in entry.roles and ours and (place := entry.place_in(titles, width)) is not None:
                found[place] = entry
                self._found.add(number)
        return found

    def require_found(self, kind: str | None = None) -> None:
        """Nothing that the user said may go unheeded. `kind` limits this to what no other file could heed."""
        for number, entry in enumerate(self.entries):
            optional = entry.by_place and next(iter(entry.roles.values())) in ("skip", "height")
            if number not in self._found and not optional and (kind is None or list(entry.roles) == [kind]):
                raise InputError(
                    f"--columns: there is no column {shown(entry.title)} to read as {entry.word} in the "
                    f"{' or '.join(entry.roles)}; give its heading, or its number"
                )


def _roles(word: str) -> dict[str, str]:
    if key_of(word) in _SKIPS:
        return dict.fromkeys(("sessions", "stations", "travel"), "skip")
    roles = {kind: role(word) for kind, (role, rest) in _PARSERS.items() if not rest(word)}
    roles = {kind: role for kind, role in roles.items() if role not in ("", "remark", "distance", "time")}
    if "stations" in roles:
        roles = {"stations": roles["stations"]} | (
            {"sessions": "stations"} if roles.get("sessions") == "stations" else {}
        )
    if roles.get("travel") in ("minutes", "cost") and "min" in word.casefold():
        roles = {"travel": roles["travel"]} | roles
    if not roles:
        raise InputError(f"--columns: there is no column {shown(word)}; {suggestion(word, _CHOICES.split())}")
    return roles


def _by_place(words: Sequence[str]) -> list[MappedColumn]:
    """A list of roles in the order of the columns is for the one file that has them all."""
    if len(words) == 1 and re.fullmatch("[pnezdxyh]{3,6}", words[0].casefold()):
        words = list(words[0])
    roles = list(map(_roles, words))
    kind = next((kind for kind in ("sessions", "travel", "stations") if all(kind in own for own in roles)), None)
    if kind is None:
        raise InputError(f"--columns: {listed(words)} are not of one file; for a second file, write from=1,to=2")
    named = {own[kind] for own in roles}
    if kind == "stations" and not (
        "name" in named and named & set(COORDINATES) in ({"lat", "lon"}, {"easting", "northing"})
    ):
        raise InputError("--columns: name each column once, with name and either lat,lon or easting,northing")
    pairs = enumerate(zip(words, roles, strict=True), 1)
    return [MappedColumn(word, {kind: own[kind]}, str(number), True) for number, (word, own) in pairs]
