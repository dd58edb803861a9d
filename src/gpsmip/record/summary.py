"""What recording changed in a survey, in the surveyor's words."""

from collections import defaultdict
from collections.abc import Iterator

from gpsmip.model.errors import counted, listed
from gpsmip.model.minutes import without_seconds
from gpsmip.model.parts import Mishap, Observed, Session
from gpsmip.model.survey import Survey, campaign_of

_MOST_NAMED = 40  # sessions in one sentence
_MOST_FINDINGS = 10  # that are spelt out


def changes(old: Survey, new: Survey) -> Iterator[str]:
    before = campaign_of(old).by_id
    after = campaign_of(new).by_id
    observed_on = defaultdict(list)
    for session in new.sessions:
        earlier = before.get(session.id)
        if session.observed and earlier and earlier.observed != session.observed:
            observed_on[session.observed.day].append(session.id + _times_in_brackets(session.observed))
    for day, sessions in sorted(observed_on.items()):
        yield f"Observed on day {day}: {listed(sessions, _MOST_NAMED)}"

    yield from dict.fromkeys(_mishap(mishap) for mishap in new.mishaps[len(old.mishaps) :])
    for session in new.sessions:
        yield from _session_changes(before.get(session.id), session)
    if dropped := [name for name in before if name not in after]:
        yield f"Dropped: {listed(dropped, _MOST_NAMED)}"
    unchanged = set(old.different_days)
    for group in new.different_days:
        if group not in unchanged and not any(set(group) <= set(earlier) for earlier in old.different_days):
            yield f"On different days: {listed(group)}"


def _times_in_brackets(observed: Observed) -> str:
    """A record that was typed by hand may have none."""
    if observed.start is None or observed.end is None:
        return ""
    return f" ({without_seconds(observed.start)}-{without_seconds(observed.end)})"


def _mishap(mishap: Mishap) -> str:
    if mishap.kind == "destroyed":
        return f"Destroyed: {mishap.station}"
    if mishap.kind == "withdrawn":
        return f"Withdrawn: {mishap.receiver}"
    day = f" on day {mishap.day}" if mishap.day else ""
    station = f", at {mishap.station}" if mishap.station else ""
    return f"Failed{day}: {mishap.session}{station}"


def _session_changes(old: Session | None, new: Session) -> Iterator[str]:
    marks = listed(new.stations, _MOST_NAMED)
    window = f", between {' and '.join(new.window)}" if new.window else ""
    if old is None and new.done:
        when = f" on day {new.observed.day}" if new.observed else ""
        yield f"Got{when}: {new.id}, on {marks}"
    elif old is None:
        yield f"Added: {new.id}, on {marks} for {new.duration} minutes{window}"
    else:
        if set(old.stations) != set(new.stations):
            yield f"Changed: {new.id} is now on {marks}"
        elif old.baselines != new.baselines:
            yield f"Changed: {new.id} has other baselines, on the same marks"
        if old.window != new.window:
            yield f"Changed: {new.id} must now be observed{window[1:]}, to keep the repeat gap"


def moved_windows(old: Survey, new: Survey) -> Iterator[str]:
    """A warning for each that is no longer within the old one, which may have had other reasons."""
    after = campaign_of(new).by_id
    for session in old.sessions:
        before = session.span()
        now = after[session.id].span() if session.id in after else before
        if before and now and session.window and (now[0] < before[0] or now[1] > before[1]):
            yield (
                f"{session.id} could not keep the repeat gap between {' and '.join(session.window)}, so its window has "
                "moved; check that its marks can be reached then"
            )


def standing(survey: Survey) -> str:
    campaign = campaign_of(survey)
    days = campaign.calendar
    if not campaign.pending:
        return "Nothing is left to observe."
    left = f"Left: {len(campaign.pending):,} of {counted(len(survey.sessions), 'session')}"
    if days.now is None:
        return f"{left}, from day {days.first}" + (f" at {days.night_before}" if days.night_before else "")
    places = [f"{receiver} at {place}" for receiver, place in days.now.at.items()]
    crews = f", with {listed(places, _MOST_NAMED)}" if places else ", with no crew out yet"
    rested = "; the break is over" if days.now.rested else ""
    return f"{left}, from {without_seconds(days.now.time)} on day {days.first}{crews}{rested}"


def unmet(old_findings: list[str], new_findings: list[str], destroyed: set[str]) -> Iterator[str]:
    fresh = [finding for finding in new_findings if finding not in old_findings]
    for finding in fresh[:_MOST_FINDINGS]:
        fault, _, _mend = finding.rpartition(": ")
        gone = [name for name in sorted(destroyed) if f" {name} " in f" {fault} "]
        yield f"cannot be mended: {fault}, but {gone[0]} is destroyed" if gone else f"cannot be mended: {finding}"
    if len(fresh) > _MOST_FINDINGS:
        yield f"cannot be mended: {counted(len(fresh) - _MOST_FINDINGS, 'more finding')}; gpsmip audit lists them"
    if earlier := len(new_findings) - len(fresh):
        yield f"the audit still has {counted(earlier, 'finding')} that it had before; see gpsmip audit"
