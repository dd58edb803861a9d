"""What is required of a network: the options that say so, and what is assumed where nothing does."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from gpsmip.model.errors import InputError, counted, shown
from gpsmip.model.overrides import Minutes, NameList
from gpsmip.model.parts import ControlSigma, DurationRule, RelativeTolerance, Sigma, Specification
from gpsmip.model.survey import Survey
from gpsmip.quality.calibration import Calibration

# Standard deviations that hold 95% of errors: in two dimensions (the root of chi-squared), and in one.
HORIZONTAL_95 = 2.4477
VERTICAL_95 = 1.96
# Standard deviations of a residual at which a test at 0.1% finds a blunder four times in five: 3.29 + 0.84.
# Baarda (1968), "A testing procedure for use in geodetic networks".
DETECTABLE = 4.13

_DEFAULTS = {"sigma_h": (5, 1), "sigma_v": (10, 1), "occupations": 2}


def _typed_pair(meaning: str, examples: str) -> BeforeValidator:
    """Reads two numbers from a text that has a comma between them."""

    def parse(value: object) -> object:
        if not isinstance(value, str):
            return value
        try:
            first, second = map(float, value.split(","))
        except ValueError:
            raise InputError(f"expected two numbers, {meaning}, such as {examples}; found {shown(value)}") from None
        return first, second

    return BeforeValidator(parse)


class QualityOptions(Specification):
    """The options that `import`, `design` and `audit` share, as people type them."""

    control: NameList = ()
    sigma_h: Annotated[Sigma, _typed_pair("mm and ppm", "5,1 or 3,0.5")] | None = None
    sigma_v: Annotated[Sigma, _typed_pair("mm and ppm", "5,1 or 3,0.5")] | None = None
    repeat_gap: Minutes | None = None
    control_sigma: Annotated[ControlSigma, _typed_pair("horizontal and vertical mm", "3,6 or 2.5,5")] | None = None
    relative: Annotated[RelativeTolerance, _typed_pair("mm and ppm", "10,2 or 15,0")] | None = None
    min_duration: Annotated[DurationRule, _typed_pair("minutes and minutes per km", "20,2 or 60,0")] | None = None
    calibrate: Any = None  # a path or a DataFrame, which a later layer reads

    @model_validator(mode="after")
    def _sigmas_are_given_one_way(self) -> Self:
        if self.calibrate is not None and (self.sigma_h or self.sigma_v):
            raise InputError("--calibrate sets both sigmas; drop it, or drop --sigma-h and --sigma-v")
        return self

    def with_sigmas_of(self, calibration: Calibration | None) -> Self:
        """These options, with the fit in place of the file that it was made from."""
        if calibration is None:
            return self
        fitted = {"sigma_h": calibration.sigma_h, "sigma_v": calibration.sigma_v, "calibrate": None}
        return self.model_copy(update=fitted)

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
    if specification.control_sigma:
        horizontal, vertical = specification.control_sigma
        yield f"control good to {horizontal} mm horizontally and {vertical} mm vertically"
    if specification.relative:
        mm, ppm = specification.relative
        yield f"the ends of a baseline within {mm} mm + {ppm} ppm of each other"
    if specification.min_duration:
        minutes, per_km = specification.min_duration
        yield f"sessions of at least {minutes} minutes + {per_km} a km"
    if specification.min_redundancy is not None:
        yield f"a redundancy of at least {specification.min_redundancy}"
    if specification.occupation_days:
        yield f"each mark occupied on {counted(specification.occupation_days, 'day')}"


def at_length(rule: tuple[float, float], km: float) -> float:
    """What a rule of the form a + b L, such as `relative` or `min_duration`, gives for a baseline."""
    constant, per_km = rule
    return constant + per_km * km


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
