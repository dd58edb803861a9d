"""An import may read its tables from a survey's own workbook. What that records of the campaign must not be lost."""

from typing import Any

from gpsmip.io.files import as_path, read_bytes
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.workbook import parse_workbook
from gpsmip.io.notes import Notes
from gpsmip.io.tables.sources import Source, is_frame
from gpsmip.io.tables.table import key_of
from gpsmip.io.tables.xlsx import read_sheets
from gpsmip.model.errors import InputError, counted, listed, within
from gpsmip.model.survey import Survey


def survey_under_way(source: Source | None, notes: Notes) -> Survey | None:
    """The survey in a file of stations or sessions, if that is a survey's workbook and has a record to keep."""
    if source is None or is_frame(source):
        return None
    path = as_path(source)
    if path.suffix.lower() != ".xlsx":
        return None
    with within(path):
        data = read_bytes(path)
        titles = set(map(key_of, read_sheets(data, str(path))))
    if not titles >= {"settings", "sessions"}:
        return None
    try:
        survey = parse_workbook(data, str(path), Notes())
    except InputError as error:
        if titles & {"observed", "mishaps"}:
            notes.warnings.append(f"what was observed, and any mishaps, are left out, since {error}")
        return None
    return survey if record_of(survey) else None


def record_of(survey: Survey) -> list[str]:
    """A phrase for each thing that a survey records of its campaign."""
    counts = {
        "observed session": sum(session.observed is not None for session in survey.sessions),
        "promised day": sum(session.promised is not None for session in survey.sessions),
        "mishap": len(survey.mishaps),
    }
    phrases = [counted(count, noun) for noun, count in counts.items() if count]
    if survey.days and survey.days.now:
        phrases.append("the day under way")
    if survey.change_penalty is not None:
        phrases.append("the change penalty")
    return phrases


def warn_of_record_left_behind(stations: Source | None, notes: Notes) -> None:
    """For a survey that takes only its stations from such a workbook. Its sessions are others, so nothing fits them."""
    if earlier := survey_under_way(stations, notes):
        notes.warnings.append(
            f"{stations} is a campaign under way, and the new survey starts afresh, without "
            f"{listed(record_of(earlier))}; to go on with that campaign, use gpsmip record and gpsmip solve on it"
        )


def with_record_of(earlier: Survey, survey: Survey, options: ImportOptions, notes: Notes) -> Survey:
    """A survey made from the sessions of an earlier one, with that one's record. Options that are given prevail."""
    observed = {session.id: session.observed for session in earlier.sessions}
    fields: dict[str, Any] = {
        "sessions": [
            session.model_dump(exclude_unset=True) | {"observed": observed.get(session.id)}
            for session in survey.sessions
        ],
        "mishaps": earlier.mishaps,
    }
    if options.change_penalty is None:
        fields["change_penalty"] = earlier.change_penalty
    if options.receivers is None:
        fields["receivers"] = earlier.receivers  # the record names them
    if earlier.days is not None:
        kept = {"start"} if options.first_day not in (None, earlier.days.first) else {"start", "first", "now"}
        given = {} if survey.days is None else survey.days.model_dump(exclude_defaults=True)
        fields["days"] = earlier.days.model_dump(include=kept, exclude_unset=True) | given
        if options.day_start:
            fields["days"]["start"] = options.day_start
    with within("the record of the campaign does not fit these options"):
        survey = survey.replace(**fields)
    notes.understood.append(f"Under way: kept {listed(record_of(survey))}")
    return survey
