"""The survey: what must be observed, with what, and under which rules."""

import dataclasses
import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from gpsmip.model import limits
from gpsmip.model.campaign import Campaign
from gpsmip.model.consistency import require_consistent
from gpsmip.model.errors import InputError
from gpsmip.model.parts import Days, Hotel, Mishap, Receiver, Session, Specification, Station, numbered_receivers
from gpsmip.model.records import FORMAT, Amount, Format, Name, Record, Text, explained, require_object, whole
from gpsmip.model.travel import Travel

_FINGERPRINT_DIGITS = 16  # hexadecimal


def _count_or_list(value: object) -> object:
    if value is None or isinstance(value, list | tuple):
        return value
    return numbered_receivers(whole(value, most=limits.RECEIVERS))


def _not_too_many(value: object) -> object:
    if isinstance(value, list | tuple) and len(value) > limits.SESSIONS:
        raise InputError(f"{len(value):,} are above the limit of {limits.SESSIONS:,}; split the survey")
    return value


class Survey(Record):
    """What must be observed, with what, and under which rules. It is checked once, and is then immutable.

    The keyword arguments are the keys of the survey file (docs/formats.md), with the same lists and dictionaries
    as values. Only `sessions` and `travel` are required. Each is an attribute too, in which a list has become a
    tuple, and a dictionary an immutable record with its keys as attributes.

    Minutes and costs are 0 or more, and are rounded to three decimals. Clock times are "HH:MM" or "HH:MM:SS".

    Attributes
    ----------
    format : int
        The version of the file format: 1.
    name : str or None
        A title for reports.
    base : str or None
        The place where days start and end. With none, travel from and to home is not counted.
    receivers : tuple or None
        Each has a `name`, and perhaps `days`, the day numbers on which it is available, and `avoid`, the stations
        that it cannot occupy. A count may be given instead, which names them R1, R2 and so on. With None, there
        are as many as the largest session needs.
    stations : tuple
        Each has a `name`, and perhaps `lat` and `lon` (WGS 84 degrees) or `x` and `y` (metres). One that is
        `permanent` needs no crew. One that is `control` has known coordinates, which the audit holds fixed.
        Its `description`, `access` and `contact` are text for the crew's sheet. Stations may be left out if
        `travel` is a matrix.
    sessions : tuple
        Each has an `id`, and the `stations` to be occupied at the same time. It may have a `duration` in minutes,
        a `window` (earliest start and latest end), the `days` allowed, and the `baselines` that it is meant to
        give. One that is `done` is left out of the plan. So is one that is `observed`, which gives its `day`, and
        perhaps its `start`, `end` and `receivers`. `promised` is the day number that crews have been told.
    different_days : tuple of tuple of str
        Groups of session ids. No two sessions of a group may share a day.
    travel : record
        Either `places`, with a square matrix of `minutes` and perhaps one of `cost`, whose rows are origins and in
        which None bars a leg; or `speed_kmh` and `detour` (1.3), to work out minutes from coordinates. `setup` is
        added to the minutes of every leg. `reset` is the minutes to set a receiver up anew where it stands.
    objective : {"max", "sum"}
        Whether a change between sessions costs its costliest leg (the default), or all its legs together.
    move_penalty : float
        A cost added for each leg; 0 by default.
    days : record or None
        `min` and `max` limit the number of working days, and `first` and `last` their day numbers. Crews leave at
        `start` (08:00), and a day holds at most `length` minutes and `max_sessions` sessions. Each working day
        after the first adds `cost`. `from` (the attribute `night_before`) is the hotel at which the first day
        starts. `break` (the attribute `pause`) has the `minutes` and the `window` of a daily break, and `during`,
        the shortest session in which it may be taken. `now` says that day `first` is under way: its `time`, the
        place that each receiver is `at`, and whether crews have `rested`. With None, there is day 1 alone.
    idle : {"stay", "ahead"}
        Whether a crew that a session does not need waits where it is (the default), or travels on meanwhile.
    hotels : tuple
        Each has a `place` at which all crews may spend a night, and the `cost` of that night.
    specification : record or None
        What `audit` requires of the network: `sigma_h`, `sigma_v`, `accuracy_h`, `accuracy_v`, `occupations`,
        `repeat_gap`, `max_baseline`, `control_sigma`, `relative`, `min_duration`, `min_redundancy` and
        `occupation_days`. No solver reads it.
    change_penalty : float or None
        A cost added for each session that is planned on another day than was `promised`. None counts as 0.
    mishaps : tuple
        What `record` has written down. Each has a `kind`, "failed", "destroyed" or "withdrawn", and the `session`,
        `station`, `receiver` and `day` that it concerns. No solver reads them.

    Raises
    ------
    InputError
        If a key is unknown or missing, a value is malformed, or a name refers to nothing. Rules that cannot all
        hold are no error: `solve` reports such a survey as infeasible.
    """

    format: Format = FORMAT
    name: Text | None = None
    base: Name | None = None
    receivers: Annotated[tuple[Receiver, ...] | None, BeforeValidator(_count_or_list)] = None
    stations: tuple[Station, ...] = ()
    sessions: Annotated[tuple[Session, ...], BeforeValidator(_not_too_many)]
    different_days: tuple[tuple[Name, ...], ...] = ()
    travel: Travel
    objective: Literal["max", "sum"] = "max"
    move_penalty: Amount = 0
    days: Days | None = None
    idle: Literal["stay", "ahead"] = "stay"
    hotels: tuple[Hotel, ...] = ()
    specification: Specification | None = None
    change_penalty: Amount | None = None
    mishaps: tuple[Mishap, ...] = ()

    @model_validator(mode="after")
    def _first_day_follows_the_record(self) -> Self:
        """Unless `days.first` is given, it is the day after the last one observed. It stays a default, to follow on."""
        if self.days is not None and "first" not in self.days.model_fields_set:
            observed_days = [session.observed.day for session in self.sessions if session.observed]
            days = self.days.model_copy()
            days.__dict__["first"] = max(observed_days, default=0) + 1  # the records are frozen
            self.__dict__["days"] = days
        return self

    def __init__(self, /, **fields: Any) -> None:
        with explained(Survey, require_object(fields, "survey")):
            super().__init__(**fields)
        require_consistent(self._campaign)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build a survey from the contents of a survey file.

        Parameters
        ----------
        data
            The file's JSON object, with the keys that `Survey` describes. A "$schema" key is ignored.

        Returns
        -------
        Survey
            The survey, checked.

        Raises
        ------
        InputError
            If the data is not a well-formed survey, or is of a later format than this release reads.
        """
        if isinstance(data, Mapping) and "sessions" not in data and isinstance(data.get("days"), list):
            raise InputError("this is a plan, not a survey; name the survey first")
        fields = dict(require_object(data, "survey"))
        fields.pop("$schema", None)
        return cls(**fields)

    def to_dict(self) -> dict[str, Any]:
        """Give the contents of a survey file.

        Returns
        -------
        dict
            Plain values that `json.dump` can write and `from_dict` reads back. Keys that hold their default are
            left out, and receivers that are merely R1, R2 and so on are given as a count.
        """
        data = {"format": FORMAT, **self.model_dump(mode="json", exclude_defaults=True)}
        if self.receivers and self.receivers == numbered_receivers(len(self.receivers)):
            data["receivers"] = len(self.receivers)
        for session in data["sessions"]:
            if "observed" in session:
                del session["done"]
        if self.days is not None and self.days.now is not None:
            data["days"]["first"] = self.days.first  # even if it is 1
        elif self.days is not None and "first" not in self.days.model_fields_set:
            data["days"].pop("first", None)
        return data

    def replace(self, **fields: Any) -> Self:
        """Make a copy with some top-level keys changed.

        Parameters
        ----------
        **fields
            New values for any of the keys that `Survey` describes. Each replaces the old value whole:
            `days={"length": 480}` also puts the other keys of `days` back to their defaults.

        Returns
        -------
        Survey
            The copy, checked. This survey is unchanged.

        Raises
        ------
        InputError
            If the copy is not a well-formed survey.
        """
        current = {key: getattr(self, key) for key in type(self).model_fields}
        return type(self)(**(current | fields))

    @cached_property
    def _campaign(self) -> Campaign:
        return Campaign(**{field.name: getattr(self, field.name) for field in dataclasses.fields(Campaign)})


def campaign_of(survey: Survey) -> Campaign:
    """The survey with its defaults resolved. This is a function because a Survey's attributes are promised to users."""
    return survey._campaign  # noqa: SLF001


def fingerprint(survey: Survey) -> str:
    """A digest of all that a proof depends on. Defaults are left out, so that a new optional key does not change it."""
    left_out: dict[str, Any] = {
        # No solver reads these.
        "name": True,
        "format": True,
        "specification": True,
        "mishaps": True,
        "stations": {"__all__": {"control", "description", "access", "contact"}},
        # The matrices are added below as bytes, which is far quicker.
        "travel": {"minutes", "cost"},
    }
    rules = survey.model_dump_json(exclude=left_out, exclude_defaults=True)
    digest = hashlib.sha256(rules.encode())
    for matrix in (survey.travel.minutes, survey.travel.cost):
        if matrix:
            digest.update(matrix.milli.astype("<i8", copy=False).data)
            digest.update(matrix.allowed.data)
    return digest.hexdigest()[:_FINGERPRINT_DIGITS]
