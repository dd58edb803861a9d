"""What is required of a network: the options that say so, and what is assumed where nothing does."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import BeforeValidator

from gpsmip.model.errors import InputError, counted, shown
from gpsmip.model.overrides import Minutes, NameList
from gpsmip.model.parts import Sigma, Specification
from gpsmip.model.survey import Survey

# Standard deviations that hold 95% of errors: in two dimensions (the root of chi-squared), and in one.
HORIZONTAL_95 = 2.4477
VERTICAL_95 = 1.96

_DEFAULTS = {"sigma_h": (5, 1), "sigma_v": (10, 1), "occupations": 2}


def _parse_sigma(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        mm, ppm = map(float, value.split(","))
    except ValueError:
        raise InputError(f"expected two numbers, mm and ppm, such as 5,1 or 3,0.5; found {shown(value)}") from None
    return mm, ppm


class QualityOptions(Specification):
    """The options that `import`, `design` and `audit` share, as people type them."""

    control: NameList = ()
    sigma_h: Annotated[Sigma, BeforeValidator(_parse_sigma)] | None = None
    sigma_v: Annotated[Sigma, BeforeValidator(_parse_sigma)] | None = None
    repeat_gap: Minutes | None = None

    def applied_to(self, stored: Specification | None) -> Specification | None:
        """The stored specification, with what is given here in place of its own."""
        given = self.model_dump(include=set(Specification.model_fields), exclude_none=True)
        if not given:
            return stored
        return (stored or Specification()).model_copy(update=given)


def with_defaults(given: Specification | None) -> Specification:
    """What is required, once the defaults are filled in."""
    given = given or Specification()
    missing = {key: value for key, value in _DEFAULTS.items() if getattr(given, key) is None}
    return given.model_copy(update=missing)


def stated(specification: Specification) -> Iterator[str]:
    """A phrase for each requirement that is given."""
    for direction, sigma in (("horizontally", specification.sigma_h), ("vertically", specification.sigma_v)):
        if sigma:
            mm, ppm = sigma
            yield f"baselines good to {mm} mm + {ppm} ppm {direction}"
    if specification.accuracy_h:
        yield f"marks within {specification.accuracy_h} mm horizontally"
    if specification.accuracy_v:
        yield f"marks within {specification.accuracy_v} mm vertically"
    if specification.occupations:
        yield f"{counted(specification.occupations, 'set-up')} of each mark"
    if specification.repeat_gap:
        yield f"repeats {specification.repeat_gap} minutes apart"
    if specification.max_baseline:
        yield f"no baseline over {specification.max_baseline} km"


def marks_of(survey: Survey) -> list[str]:
    """The stations of its sessions, in the order of `stations`. Any that are not listed there come last."""
    observed = dict.fromkeys(name for session in survey.sessions for name in session.stations)
    in_order = [station.name for station in survey.stations if station.name in observed]
    return list(dict.fromkeys([*in_order, *observed]))


def control_of(survey: Survey) -> list[str]:
    """The marks held fixed: those so flagged, or else the permanent ones, or else the first of the first session."""
    marks = set(marks_of(survey))
    flagged = [station.name for station in survey.stations if station.control]
    if flagged:
        return [name for name in flagged if name in marks]
    permanent = [station.name for station in survey.stations if station.permanent and station.name in marks]
    if permanent:
        return permanent
    if survey.sessions:
        return [survey.sessions[0].stations[0]]
    return []
