"""What is required of a network: the options that say so, and what is assumed where nothing does."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import BeforeValidator

from gpsmip.model.errors import InputError, counted, shown
from gpsmip.model.overrides import Minutes, NameList
from gpsmip.model.parts import Sigma, Specification
from gpsmip.model.survey import Survey

HORIZONTAL_95, VERTICAL_95 = 2.4477, 1.96  # standard deviations, in two dimensions and in one
_DEFAULTS = {"sigma_h": (5, 1), "sigma_v": (10, 1), "occupations": 2}


def _typed_sigma(value: object) -> object:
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
    sigma_h: Annotated[Sigma, BeforeValidator(_typed_sigma)] | None = None
    sigma_v: Annotated[Sigma, BeforeValidator(_typed_sigma)] | None = None
    repeat_gap: Minutes | None = None

    def over(self, stored: Specification | None) -> Specification | None:
        """The stored specification, with what is given here in place of its own."""
        given = self.model_dump(include=set(Specification.model_fields), exclude_none=True)
        return (stored or Specification()).model_copy(update=given) if given else stored


def requirements(survey: Survey) -> Specification:
    """The survey's specification, with the defaults filled in."""
    return with_defaults(survey.specification)


def with_defaults(given: Specification | None) -> Specification:
    given = given or Specification()
    return given.model_copy(update={key: value for key, value in _DEFAULTS.items() if getattr(given, key) is None})


def marks_of(survey: Survey) -> list[str]:
    """The stations of its sessions, in the order of `stations`."""
    observed = dict.fromkeys(name for session in survey.sessions for name in session.stations)
    return list(dict.fromkeys(s.name for s in survey.stations if s.name in observed) | observed)


def control_of(survey: Survey) -> list[str]:
    """The marks held fixed: those so flagged, or else the permanent ones, or else the first of the first session."""
    marks = set(marks_of(survey))
    if flagged := [station.name for station in survey.stations if station.control]:
        return [name for name in flagged if name in marks]
    permanent = [station.name for station in survey.stations if station.permanent and station.name in marks]
    return permanent or [session.stations[0] for session in survey.sessions[:1]]


def stated(specification: Specification) -> Iterator[str]:
    """A phrase for each requirement that is given."""
    for way, sigma in (("horizontally", specification.sigma_h), ("vertically", specification.sigma_v)):
        if sigma:
            yield f"baselines good to {sigma[0]} mm + {sigma[1]} ppm {way}"
    for way, most in (("horizontally", specification.accuracy_h), ("vertically", specification.accuracy_v)):
        if most:
            yield f"marks within {most} mm {way}"
    if specification.occupations:
        yield f"{counted(specification.occupations, 'set-up')} of each mark"
    if specification.repeat_gap:
        yield f"repeats {specification.repeat_gap} minutes apart"
    if specification.max_baseline:
        yield f"no baseline over {specification.max_baseline} km"
