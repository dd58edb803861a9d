"""How far a plan was followed, from `--through`, the sessions that failed, and the time now."""

import re
from collections.abc import Collection
from typing import NamedTuple

from gpsmip.io.tables.names import Names
from gpsmip.model.errors import InputError, shown, suggestion, within
from gpsmip.model.plan import Plan, Visit
from gpsmip.model.quantities import parse_clock
from gpsmip.record.evidence import Stated
from gpsmip.record.ledger import Ledger

_DAY = re.compile(r"(day[ :]*)?([0-9]{1,7})", re.IGNORECASE)
_SESSION = re.compile(r"session[ :]+(.+)", re.IGNORECASE)
_NEEDS_THROUGH = "--plan needs --through; give the last day or session that went to plan"


class Extent(NamedTuple):
    day: int
    session: str | None = None  # the last that the crews came to; None for the whole day


def extent_of(
    ledger: Ledger, plan: Plan, through: int | str | None, failed: Collection[str], stated: Stated
) -> Extent | None:
    """None if the crews came to nothing of it."""
    if through is None:
        return _untold(ledger, plan, failed, stated)
    with within("--through"):
        extent = _named(ledger, plan, through, stated)
    return _with_failures(plan, extent, failed, stated)


def _named(ledger: Ledger, plan: Plan, through: int | str, stated: Stated) -> Extent:
    day_of = {visit.id: day for day, visit in _in_order(plan)}
    last_day = max((day.day for day in plan.days), default=0)
    text = str(through).strip()
    prefixed = _SESSION.fullmatch(text)
    ids = Names(day_of, "session")
    session = None if isinstance(through, int) else ids.find(text) or (prefixed and ids.find(prefixed[1]))
    number = _DAY.fullmatch(text)
    day = int(number[2]) if number else 0
    is_day = 1 <= day <= last_day
    if session and is_day:
        return _day_or_session(ledger, day, Extent(day_of[session], session), stated)
    if session:
        return Extent(day_of[session], session)
    if is_day:
        return Extent(day)
    if number:
        raise InputError(f"the plan has no day {day}; its last is day {last_day}")
    raise InputError(f"{shown(text)} is neither a day number nor a session of the plan; {suggestion(text, day_of)}")


def _day_or_session(ledger: Ledger, day: int, session: Extent, stated: Stated) -> Extent:
    """A number is a day. With `--now` a day goes on, so it is the session, unless that is long past or further on."""
    goes_on = stated.now is not None and stated.first_day in (None, session.day)
    if goes_on and ledger.days.first <= session.day <= day:
        ledger.warnings.append(f"--through {day} is taken as the session; for the day, write day:{day}")
        return session
    ledger.warnings.append(f"--through {day} is taken as the day; for the session, write session:{session.session}")
    return Extent(day)


def _with_failures(plan: Plan, extent: Extent, failed: Collection[str], stated: Stated) -> Extent:
    """Sessions that come next and failed were tried too. Only `--now` can mean that another day has begun."""
    visits = _in_order(plan)
    ids = [visit.id for _, visit in visits]
    followed = ids.index(extent.session) + 1 if extent.session else sum(day <= extent.day for day, _ in visits)
    today = extent.day
    if extent.session is None and stated.now is not None:
        today = stated.first_day or extent.day + 1
    for day, visit in visits[followed:]:
        if day != today or visit.id not in failed or not _has_begun(visit, stated.now):
            break
        extent = Extent(day, visit.id)
    return extent


def _untold(ledger: Ledger, plan: Plan, failed: Collection[str], stated: Stated) -> Extent | None:
    """Without `--through`, it went to plan until `--now` on the first day left."""
    left = [(day, visit) for day, visit in _in_order(plan) if day >= ledger.days.first]
    if stated.now is None:
        if any(visit.id in failed and _is_untried(ledger, visit) for _, visit in left):
            raise InputError(_NEEDS_THROUGH)
        ledger.warnings.append("without --through or --now, no session is recorded from the plan")
        return None

    today = stated.first_day or ledger.days.first
    if any(day < today or (day == today and visit.start is None) for day, visit in left):
        raise InputError(_NEEDS_THROUGH)
    begun = [visit.id for day, visit in left if day == today and _has_begun(visit, stated.now)]
    return Extent(today, begun[-1]) if begun else None


def _is_untried(ledger: Ledger, visit: Visit) -> bool:
    is_pending = any(session.id == visit.id for session in ledger.pending())
    return is_pending and not any(mishap.session == visit.id for mishap in ledger.failures())


def _has_begun(visit: Visit, now: int | None) -> bool:
    """For all that is known."""
    with within(f"--plan: session {visit.id}"):
        return now is None or visit.start is None or parse_clock(visit.start) < now


def _in_order(plan: Plan) -> list[tuple[int, Visit]]:
    return [(day.day, visit) for day in sorted(plan.days, key=lambda day: day.day) for visit in day.sessions]
