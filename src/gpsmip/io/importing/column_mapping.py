"""What --columns says. One list serves three kinds of file: "stations", "sessions" (or baselines) and "travel"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpsmip.io.importing.sessions.words import SESSION_WORDS, session_role
from gpsmip.io.importing.stations.words import COORDINATES, STATION_WORDS, role_of
from gpsmip.io.importing.travel.words import TRAVEL_WORDS, travel_role
from gpsmip.io.tables.names import folded
from gpsmip.io.tables.table import key_of
from gpsmip.model.errors import InputError, listed, shown, suggestion

# For each kind of file: its words, and the role that they give a heading.
_VOCABULARIES = {
    "stations": (STATION_WORDS, role_of),
    "sessions": (SESSION_WORDS, session_role),
    "travel": (TRAVEL_WORDS, travel_role),
}
_SKIP_WORDS = ("", "skip", "ignore", "note")
_DESCRIPTION_WORDS = ("d", "desc", "description")  # only stations have one, so other files skip the column
_UNREAD_ROLES = ("", "remark", "distance", "time")  # a heading may have these, but no reader uses such a column
_SUGGESTED_ROLES = (
    "name lat lon easting northing height zone hemisphere permanent session stations from to duration start end "
    "date year month doy time-zone window opens closes days done minutes cost description access contact skip "
    "PNEZD PENZD"
)
_POINT_FILE_FORMAT = re.compile("[pnezdxyh]{3,6}")  # such as PNEZD: a letter for each column
_COLUMN_NUMBER = re.compile("[1-9][0-9]{0,3}")


class MappedColumn(NamedTuple):
    """One entry of --columns."""

    word: str  # the role as it was typed
    roles: dict[str, str]  # by each kind of file that has such a role, the likeliest first
    title: str  # a heading, or a column's number
    by_place: bool  # whether it came from a list of roles in the order of the columns

    @property
    def likeliest_kind(self) -> str:
        return next(iter(self.roles))

    def place_in(self, titles: Sequence[str], width: int) -> int | None:
        """Its column, from 0: by its heading as it is, then without punctuation and units, then by its number."""
        if not self.by_place:
            for simplified in (folded, key_of):
                wanted = simplified(self.title)
                headings = list(map(simplified, titles))
                if wanted and wanted in headings:
                    return headings.index(wanted)
        if _COLUMN_NUMBER.fullmatch(self.title) and int(self.title) <= width:
            return int(self.title) - 1
        return None


@dataclass
class ColumnMapping:
    """The entries of --columns. It remembers which of them some file had a column for."""

    entries: list[MappedColumn] = field(default_factory=list)
    _found: set[int] = field(default_factory=set)  # indices of entries

    @classmethod
    def of(cls, words: Sequence[str]) -> "ColumnMapping":
        """Each word is role=heading, role=number, or a bare role; the bare ones are the columns in order."""
        by_title = [_entry_by_title(word) for word in words if "=" in word]
        bare_roles = [word for word in words if "=" not in word]
        by_place = _entries_by_place(bare_roles) if bare_roles else []
        return cls(entries=[*by_place, *by_title])

    def titles(self, kind: str) -> list[str]:
        """The headings that such a file may have, by which its header can be found."""
        entries = [entry for entry in self.entries if kind in entry.roles and not entry.by_place]
        return [entry.title for entry in entries if not entry.title.isdigit()]

    def entries_by_column(self, kind: str, titles: Sequence[str], width: int) -> dict[int, MappedColumn]:
        """The entries that name a column of this file. A number is only for the likeliest kind with that role."""
        entry_by_column = {}
        for index, entry in enumerate(self.entries):
            is_number = entry.title.isdigit() and entry.title not in titles
            if kind not in entry.roles or (is_number and kind != entry.likeliest_kind):
                continue
            column = entry.place_in(titles, width)
            if column is not None:
                entry_by_column[column] = entry
                self._found.add(index)
        return entry_by_column

    def require_found(self, kind: str | None = None) -> None:
        """Refuse an entry that no file had a column for. With `kind`, look only at those for that kind alone."""
        for index, entry in enumerate(self.entries):
            if index in self._found or (kind is not None and list(entry.roles) != [kind]):
                continue
            # PNEZD may be given for a file that has no Z or D.
            is_optional = entry.by_place and entry.roles[entry.likeliest_kind] in ("skip", "height", "description")
            if not is_optional:
                raise InputError(
                    f"--columns: there is no column {shown(entry.title)} to read as {entry.word} in the "
                    f"{' or '.join(entry.roles)}; give its heading, or its number"
                )


def _roles_of(word: str) -> dict[str, str]:
    """The role that a typed word has in each kind of file, with the likeliest kind first."""
    if key_of(word) in _SKIP_WORDS:
        return dict.fromkeys(("sessions", "stations", "travel"), "skip")
    if key_of(word) in _DESCRIPTION_WORDS:
        return {"stations": "description", "sessions": "skip", "travel": "skip"}
    if key_of(word) == "unused":  # a number after skip is a column of the sessions
        return {"stations": "skip"}
    roles = {}
    for kind, (vocabulary, role_of_heading) in _VOCABULARIES.items():
        heading = vocabulary.parse(word)
        role = "" if heading.left_over else role_of_heading(heading)
        if role not in _UNREAD_ROLES:
            roles[kind] = role
    if not roles:
        raise InputError(f"--columns: there is no column {shown(word)}; {suggestion(word, _SUGGESTED_ROLES.split())}")

    if "stations" in roles:  # a word of the stations is theirs alone, except that sessions have stations too
        roles.pop("travel", None)
        if roles.get("sessions") != "stations":
            roles.pop("sessions", None)
    if roles.get("travel") in ("minutes", "cost") and "min" in word.casefold():
        return {"travel": roles["travel"]} | roles  # "minutes" is more likely travel than a session's duration
    return roles


def _entry_by_title(text: str) -> MappedColumn:
    word, _, title = text.partition("=")
    return MappedColumn(word=word, roles=_roles_of(word.strip()), title=title.strip(), by_place=False)


def _entries_by_place(words: Sequence[str]) -> list[MappedColumn]:
    """A list of roles in the order of the columns is for the one kind of file that has them all."""
    if len(words) == 1 and _POINT_FILE_FORMAT.fullmatch(words[0].casefold()):
        words = list(words[0])
    kind = _kind_with_all(words)
    roles = [_roles_of(word)[kind] for word in words]
    if kind == "stations":
        coordinates = set(roles) & set(COORDINATES)
        if "name" not in roles or coordinates not in ({"lat", "lon"}, {"easting", "northing"}):
            raise InputError("--columns: name each column once, with name and either lat,lon or easting,northing")
    return [
        MappedColumn(word=word, roles={kind: role}, title=str(number), by_place=True)
        for number, (word, role) in enumerate(zip(words, roles, strict=True), 1)
    ]


def _kind_with_all(words: Sequence[str]) -> str:
    roles_by_word = [_roles_of(word) for word in words]
    for kind in ("sessions", "travel", "stations"):
        if all(kind in roles for roles in roles_by_word):
            return kind
    raise InputError(f"--columns: {listed(words)} are not of one file; for a second file, write from=1,to=2")
