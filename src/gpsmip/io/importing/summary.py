"""Say what an import made of its files and options, so that a misreading can be seen."""

from collections.abc import Iterator

from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions.doubts import is_unlikely_duration
from gpsmip.io.importing.stations.checks import ITEMS_IN_SUMMARY
from gpsmip.io.notes import Notes
from gpsmip.model.errors import listed
from gpsmip.model.quantities import DAY
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.quality.requirements import marks_of, stated

_SHOWN_NAMES = 12  # in one line
_HOURS_PER_DAY = 24  # a day of no more minutes than this was meant in hours


def warn_of_unlikely_times(options: ImportOptions, notes: Notes) -> None:
    """A bare number is minutes and a clock has 24 hours, which is not always what was meant."""

    def warn(flag: str, minutes: float) -> None:
        notes.warnings.append(f"check {flag}: it was read as {minutes} minutes; write hours like 2h or 1:30")

    if options.duration and is_unlikely_duration(options.duration):
        warn("--duration", options.duration)
    if options.day_length and options.day_length <= _HOURS_PER_DAY:
        warn("--day-length", options.day_length)
    if options.break_ and is_unlikely_duration(options.break_.minutes):
        warn("--break", options.break_.minutes)
    if options.repeat_gap and is_unlikely_duration(options.repeat_gap):
        warn("--repeat-gap", options.repeat_gap)
    if options.break_:
        opens, closes = options.break_.span()
        if closes - opens > DAY / 2:
            window = " to ".join(options.break_.window)
            notes.warnings.append(f"check --break: its window was read as {window}; write 2 pm as 14:00")


def summarise(survey: Survey, options: ImportOptions, notes: Notes) -> None:
    """Add a line for each part of the survey, and for each default that was assumed."""
    notes.understood += _session_lines(survey)
    notes.understood += _campaign_lines(survey, options)
    notes.understood += _camp_lines(survey)
    if control := [station.name for station in survey.stations if station.control]:
        notes.understood.append(f"Control: {listed(control, _SHOWN_NAMES)}")
        if unobserved := sorted(set(control) - set(marks_of(survey))):
            notes.warnings.append(f"check --control: no session observes {listed(unobserved)}")
    if survey.specification:
        notes.understood.append(f"Specification: {'; '.join(stated(survey.specification))}")


def _session_lines(survey: Survey) -> Iterator[str]:
    sizes = [len(session.stations) for session in survey.sessions]
    size = f"{min(sizes)}" if min(sizes) == max(sizes) else f"{min(sizes)} to {max(sizes)}"
    yield f"Sessions: {len(survey.sessions):,}, each of {size} stations"
    for session in survey.sessions[:ITEMS_IN_SUMMARY]:
        window = f", between {' and '.join(session.window)}" if session.window else ""
        yield f"  {session.id}: {listed(session.stations, _SHOWN_NAMES)}; {session.duration} minutes{window}"
    if untimed := [session for session in survey.sessions if "duration" not in session.model_fields_set]:
        yield f"Durations: {len(untimed):,} sessions have none, so 0 minutes are assumed (see --duration)"


def _campaign_lines(survey: Survey, options: ImportOptions) -> Iterator[str]:
    campaign = campaign_of(survey)
    assumed = "" if options.receivers else ", assumed: the most that a session needs"
    yield f"Receivers: {len(campaign.fleet)}{assumed}"
    if permanent := [station.name for station in survey.stations if station.permanent]:
        yield f"Permanent: {listed(permanent, _SHOWN_NAMES)}"
    yield f"Base: {survey.base or 'none, so travel from and to home is not counted (see --base)'}"
    assumed = " (assumed; see --setup)" if options.setup is None else ""
    yield f"Set-up: {survey.travel.setup} minutes a leg{assumed}"

    days = campaign.calendar
    if days.length is not None:
        yield f"Days: {days.length} minutes from {days.start}; each after the first costs {days.cost}"
    elif days.last == days.first:
        yield "Days: one, of any length (assumed; see --day-length)"
    else:
        yield "Days: of any length (assumed; see --day-length)"


def _camp_lines(survey: Survey) -> Iterator[str]:
    if survey.travel.reset is not None:
        yield f"Reset: {survey.travel.reset} minutes to set a receiver up anew where it stands"
    if survey.idle == "ahead":
        yield "Idle crews: they travel while the others observe"
    if survey.hotels:
        hotels = [f"{hotel.place} ({hotel.cost})" for hotel in survey.hotels]
        yield f"Hotels, with the cost of a night: {listed(hotels, _SHOWN_NAMES)}"
    if pause := campaign_of(survey).calendar.pause:
        if pause.during is None:
            during = "never during a session"
        else:
            during = f"it may fall in a session of {pause.during} or more"
        yield f"Break: {pause.minutes} minutes between {' and '.join(pause.window)}; {during}"
