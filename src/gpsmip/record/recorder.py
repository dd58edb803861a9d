"""From a survey and the news from the field to the survey as it now stands. The package's docstring lists the steps."""

import datetime as dt
import os
from collections.abc import Iterable
from typing import Any

from gpsmip.io.files import PathLike
from gpsmip.io.importing.assemble import Draft
from gpsmip.model.check import as_survey
from gpsmip.model.errors import InputError, shown, within
from gpsmip.model.quantities import amount, parse_clock, parse_minutes, parse_time_of_day
from gpsmip.model.records import whole
from gpsmip.model.survey import Survey
from gpsmip.quality.findings import findings_of
from gpsmip.record.crews import Party
from gpsmip.record.days import date_failures, move_on, warn_of_lost_days
from gpsmip.record.entries import enter_attempts, parse_failures
from gpsmip.record.evidence import Evidence, Stated
from gpsmip.record.extent import extent_of
from gpsmip.record.from_files import add_files
from gpsmip.record.from_plan import PlanSource, add_followed_plan, nights_of, take_what_ifs, timed_plan
from gpsmip.record.ledger import Ledger
from gpsmip.record.losses import destroy_marks, fit_sessions, keep_datum, withdraw_receivers
from gpsmip.record.mending import assessed, mend
from gpsmip.record.stays import read_stays
from gpsmip.record.summary import changes, moved_windows, standing, unmet


def record(
    survey: Survey,
    files: PathLike | Iterable[PathLike] = (),
    *,
    plan: PlanSource | None = None,
    through: int | str | None = None,
    failed: str | Iterable[str] = (),
    destroyed: str | Iterable[str] = (),
    withdraw: str | Iterable[str] = (),
    now: str | None = None,
    rested: bool = False,
    first_day: int | None = None,
    from_hotel: str | None = None,
    start_date: dt.date | str | None = None,
    workdays: str | None = None,
    timezone: str | dt.tzinfo | None = None,
    tolerance: float | str | None = None,
    encoding: str | None = None,
) -> Draft:
    """Write down what happened in the field, and mend the design.

    All that was recorded before is kept, and recording a thing twice changes nothing. Every valid plan of the result
    passes the audit that the survey passed, or a warning names what can no longer be met. A list of names may also be
    text, such as "S4,S7".

    Parameters
    ----------
    survey : Survey
        The survey as it stood. It is not changed.
    files : path or list of paths
        What the receivers logged: RINEX observation files, folders of them, or occupation logs. They need `start_date`.
    plan : Plan, dict or path, optional
        The plan that the crews had. Beside `files` and without `through`, it only tells like sessions apart, and gives
        the receivers' names and the hotels.
    through : int or str, optional
        It went to `plan` up to the end of this day number, or of the session with this id. Sessions that come next and
        are `failed` were tried too. Without it and without `files`, it went to plan until `now`.
    failed : list of str
        Sessions that gave nothing, as "S4"; or whose file at one station is bad, as "S4:Ford".
    destroyed : list of str
        Marks that can no longer be occupied.
    withdraw : list of str
        Receivers that can no longer be used.
    now : str, optional
        The time of day, if the day goes on. It is on the last day that `plan` or `files` tell of; without them, on the
        first day left. Each crew is where it last stood.
    rested : bool, default False
        The day's break has been taken, though no plan says so.
    first_day : int, optional
        The first day that is left, or that `now` is on, where the record does not tell: after days of rain, say.
    from_hotel : str, optional
        Where the night before that day was spent, if not as `plan` has it.
    start_date : date or str, optional
        The date of day 1, such as "2027-03-15".
    workdays : str, default "mon-sun"
        The days of the week that have day numbers, as in `report`.
    timezone : str or tzinfo, optional
        That of the survey's clock times, such as "Australia/Melbourne" or "+10:00". By default, this computer's.
    tolerance : float or str, optional
        The minutes by which the files of a session may fall short of its duration. By default, a tenth of it.
    encoding : str, optional
        The code page of logs that are not Unicode, such as "cp1250". By default Windows-1252, with a warning.

    Returns
    -------
    Draft
        The new `survey`; `notes`, which say what changed; and `warnings`, which name each file that was not used,
        and each requirement that can no longer be met.

    Raises
    ------
    InputError
        If a name refers to nothing, a file or the plan cannot be read, or the arguments contradict each other.
    """
    ledger = Ledger(as_survey(survey))
    paths = [files] if isinstance(files, str | os.PathLike) else list(files or ())
    if plan is None and through is not None:
        raise InputError("--through needs --plan; give the plan that was followed")
    if plan is not None and through is None and not (paths or failed or destroyed or withdraw or now or first_day):
        raise InputError("--plan needs --through; give the last day or session that went to plan")
    stated = _stated(now, first_day, from_hotel, rested)
    failures = parse_failures(ledger, _names(failed, "--failed", ledger.sessions))

    evidence = Evidence()
    followed = None if plan is None else timed_plan(plan, ledger)
    if followed is not None:
        take_what_ifs(ledger, followed)
        evidence.nights = nights_of(followed)
    if paths:
        stays = read_stays(ledger, paths, start_date, workdays, timezone, encoding)
        add_files(evidence, ledger, stays, followed, failures, _tolerance(tolerance))
    if followed is not None and (through is not None or not paths):
        extent = extent_of(ledger, followed, through, failures, stated)
        if extent is not None:
            add_followed_plan(evidence, ledger, followed, extent, failures)
    evidence.attempts.sort(key=lambda attempt: (attempt.day, attempt.start))

    enter_attempts(ledger, evidence.attempts, failures)
    move_on(ledger, evidence, stated)
    date_failures(ledger)
    destroy_marks(ledger, _names(destroyed, "--destroyed", ledger.network.marks))
    withdraw_receivers(ledger, _names(withdraw, "--withdraw", [receiver.name for receiver in ledger.fleet]))
    return _mended(ledger)


def _mended(ledger: Ledger) -> Draft:
    old = ledger.old
    if _is_same(ledger.survey(), old):
        notes = (*ledger.notes, "Nothing is new, so the survey is as it was.", standing(old))
        return Draft(survey=old, notes=notes, warnings=tuple(ledger.warnings))

    crews = Party(ledger)
    fit_sessions(ledger, crews)
    keep_datum(ledger)
    if ledger.network.located:
        mend(ledger, crews)
    warn_of_lost_days(ledger)
    new = ledger.survey()

    notes = (*changes(old, new), *ledger.notes, *_audit(ledger, new), standing(new))
    return Draft(survey=new, notes=notes, warnings=(*ledger.warnings, *moved_windows(old, new)))


def _is_same(new: Survey, old: Survey) -> bool:
    keys = ("sessions", "receivers", "days", "mishaps")
    return all(getattr(new, key) == getattr(old, key) for key in keys)


def _audit(ledger: Ledger, new: Survey) -> list[str]:
    """The note of an audit that holds. One that does not gives warnings."""
    left = {name for session in new.sessions for name in session.stations} | ledger.destroyed()
    for name in ledger.network.marks:
        if name not in left:
            ledger.warnings.append(f"cannot be mended: {name} is no longer in any session; add one for it")
    if not ledger.network.located or not new.sessions:
        return []
    findings = _findings(ledger, new)
    ledger.warnings += unmet(_findings(ledger, ledger.old), findings, ledger.destroyed())
    return [] if findings else ["Audit: no findings"]


def _findings(ledger: Ledger, survey: Survey) -> list[str]:
    """But for those of repeats whose gap a pending session may yet keep, which the mend has judged by its window."""
    assessment = assessed(ledger, survey)
    undecided = tuple(f"Baseline {repeat.name} is observed at" for repeat in assessment.repeats if not repeat.all_done)
    return [finding for finding in findings_of(assessment) if not finding.startswith(undecided)]


def _names(given: Any, flag: str, known: Iterable[str]) -> list[str]:
    """Commas part the names, unless they are in one."""
    texts = [given] if isinstance(given, str) else given or ()
    if not isinstance(texts, Iterable):
        raise InputError(f"{flag}: expected a list of names, found {shown(given)}")
    with_commas = [name for name in known if "," in name]
    names = []
    for text in map(str, texts):
        names += [text] if any(name in text for name in with_commas) else text.split(",")
    return [name.strip() for name in names if name.strip()]


def _stated(now: str | None, first_day: int | None, from_hotel: str | None, rested: bool) -> Stated:
    with within("--now"):
        time = None if now is None else parse_clock(parse_time_of_day(str(now)))
    with within("--first-day"):
        day = None if first_day is None else whole(first_day)
    return Stated(now=time, first_day=day, from_hotel=from_hotel, rested=bool(rested))


def _tolerance(given: float | str | None) -> float | None:
    with within("--tolerance"):
        if isinstance(given, str):
            return parse_minutes(given)
        return None if given is None else amount(given)
