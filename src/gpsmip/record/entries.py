"""Write attempts down: a session was observed, or it failed, or a part of it was got."""

from collections import defaultdict
from collections.abc import Iterable

from gpsmip.io.tables.names import Names
from gpsmip.model.errors import listed, within
from gpsmip.model.minutes import without_seconds
from gpsmip.model.parts import Mishap, Observed, Session
from gpsmip.model.quantities import DAY, format_clock, parse_clock, to_milli
from gpsmip.record.evidence import Attempt
from gpsmip.record.ledger import Ledger, is_part_of
from gpsmip.record.network import Pair, ends, stations_in

Lost = set[str | None]  # the stations whose files of a session are bad; None stands for them all


def parse_failures(ledger: Ledger, texts: Iterable[str]) -> dict[str, Lost]:
    """From SESSION or SESSION:STATION. Either name may hold colons."""
    earlier = [mishap for mishap in ledger.failures() if mishap.session]
    ids = Names([*ledger.sessions, *(str(mishap.session) for mishap in earlier)], "session")
    failures = defaultdict[str, Lost](set)
    for text in texts:
        with within("--failed"):
            cuts = [len(text), *(place for place, letter in enumerate(text) if letter == ":")]
            cut = next((cut for cut in cuts if ids.find(text[:cut])), cuts[-1])
            name = ids.require(text[:cut])
            stations = [*ledger.sessions[name].stations] if name in ledger.sessions else []
            stations += [mark for mishap in earlier if mishap.session == name for mark in mishap.marks]
            with within(name):
                failures[name].add(Names(stations).require(text[cut + 1 :]) if cut < len(text) else None)
    return dict(failures)


def enter_attempts(ledger: Ledger, attempts: list[Attempt], failures: dict[str, Lost]) -> None:
    """A failure is that of the session's new attempt; with none, of what the survey holds."""
    failures = dict(failures)
    for attempt in attempts:
        if not attempt.is_known and attempt.logged:
            _enter(ledger, attempt, failures.pop(attempt.session or "", set()))
    for name, lost in failures.items():
        _fail_afterwards(ledger, name, lost, {attempt.day for attempt in attempts if attempt.session == name})


def _enter(ledger: Ledger, attempt: Attempt, lost: Lost) -> None:
    observed = Observed(
        day=attempt.day,
        start=format_clock(attempt.start),
        end=format_clock(attempt.end),
        receivers=dict(attempt.receivers),
    )
    if attempt.session is None:
        _enter_unplanned(ledger, attempt.logged, observed)
        return
    if not lost and any(mishap.session == attempt.session and not mishap.day for mishap in ledger.failures()):
        ledger.warnings.append(
            f"{attempt.session} is recorded as failed, with no day, so that of day {attempt.day} is taken as a second "
            "try; if it is the one that failed, give --failed again, with the plan or the files"
        )
    _enter_session(ledger, ledger.sessions[attempt.session], attempt.logged, observed, lost)


def _fail_afterwards(ledger: Ledger, name: str, lost: Lost, days_tried: set[int]) -> None:
    """`days_tried` are those on which the plan or the files have the session."""
    session = ledger.sessions.get(name)
    earlier = [mishap for mishap in ledger.failures() if mishap.session == name]
    if session and session.done:  # a failure of before is not that of the try which stands
        earlier = [mishap for mishap in earlier if mishap.day in days_tried or not _is_whole(session, mishap)]
    lost = lost - {mishap.station for mishap in earlier}
    if not lost:
        return
    last_try = _with_part_at(ledger, earlier, lost, days_tried)
    if session is None:  # it went with a destroyed mark, and only its part is left
        if last_try:
            _fail_afterwards(ledger, last_try[1].id, lost, set())
        return
    if session.done:
        _enter_session(ledger, session, session.stations, session.observed, lost)
        return

    if last_try:
        mishap, part = last_try
        _note_failure(ledger, session, mishap.marks, mishap.day, lost)
        _take_back(ledger, session, part, lost)
        return

    day = max(days_tried, default=None)
    _note_failure(ledger, session, session.stations, day, lost)
    parts = [other.id for other in ledger.sessions.values() if other.done and is_part_of(other.id, name)]
    if parts:
        ledger.warnings.append(f"what was got of {name} is {listed(parts)}; if that failed too, name it with --failed")
    elif day is None:
        ledger.warnings.append(
            f"{name} was not recorded as observed, so it just stays pending; to count its day, what was got of it "
            "and where its crews are, give --failed with files, or with --plan and --through"
        )


def _with_part_at(
    ledger: Ledger, earlier: list[Mishap], lost: Lost, days_tried: set[int]
) -> tuple[Mishap, Session] | None:
    """The last try of a session and the part that it gave, if more files of that try have turned out bad."""
    if not earlier or earlier[-1].day is None or not days_tried <= {earlier[-1].day}:
        return None
    mishap = earlier[-1]
    for part in ledger.observed_on(earlier[-1].day):
        if is_part_of(part.id, str(mishap.session)) and lost <= {*part.stations} <= {*mishap.marks}:
            return mishap, part
    return None


def _take_back(ledger: Ledger, session: Session, part: Session, lost: Lost) -> None:
    """The session owes again what its part has lost."""
    network = ledger.network
    credited = network.baselines_of(part)
    got = [name for name in part.stations if name not in lost]
    rest = _result(ledger, part.id, got, part.observed, credited, part.duration)
    if rest is None:
        ledger.drop(part.id)
    else:
        ledger.sessions[part.id] = rest
    missed = [baseline for baseline in credited if not lost.isdisjoint(baseline)]
    stations = tuple(dict.fromkeys([*session.stations, *stations_in(missed)]))
    if stations != session.stations:
        baselines = network.spanned(stations, [*network.baselines_of(session), *missed], session.duration)
        ledger.change(session.id, stations=stations, baselines=tuple(baselines))


def _is_whole(session: Session, mishap: Mishap) -> bool:
    """Whether the session still has all that the mishap lost."""
    return mishap.station is None or mishap.station in session.stations


def _enter_session(
    ledger: Ledger, session: Session, logged: tuple[str, ...], observed: Observed | None, lost: Lost
) -> None:
    """`observed` is None for a session that was merely done."""
    _note_failure(ledger, session, logged, observed.day if observed else None, lost)
    got = [] if None in lost else [name for name in dict.fromkeys([*session.stations, *logged]) if name in logged]
    got = [name for name in got if name not in lost]
    wanted = ledger.network.baselines_of(session)
    if set(got) == set(session.stations):
        ledger.change(session.id, done=True, observed=observed)
    elif set(got).issuperset(stations_in(wanted) or session.stations):  # only a spare crew more, or less
        result = _result(ledger, session.id, got, observed, wanted, session.duration) or session
        ledger.change(session.id, done=True, observed=_on(observed, result.stations), **_content(result))
    else:
        session = ledger.change(session.id, done=False, observed=None, promised=None)
        _enter_part(ledger, session, got, observed)


def _note_failure(ledger: Ledger, session: Session, marks: tuple[str, ...], day: int | None, lost: Lost) -> None:
    for station in [None] if None in lost else sorted(lost, key=str):
        ledger.mishaps.append(Mishap(kind="failed", session=session.id, station=station, day=day, marks=marks))


def _enter_part(ledger: Ledger, session: Session, got: list[str], observed: Observed | None) -> None:
    """What was got becomes a session of its own. Under a specification, only the rest is observed again."""
    wanted = ledger.network.baselines_of(session)
    part = _result(ledger, ledger.part_id(session.id), got, observed, wanted, session.duration)
    if part is None:
        return
    ledger.sessions[part.id] = part
    for name in sorted(ledger.apart_from(session.id)):
        other = ledger.sessions[name]
        if not other.done and not set(other.stations).isdisjoint(part.stations):
            ledger.groups.append((part.id, name))
    if ledger.network.located and ledger.old.specification:
        missed = [baseline for baseline in wanted if baseline not in part.baselines]
        stations = [name for name in session.stations if name in stations_in(missed)]
        if ledger.crewed(stations):
            ledger.change(session.id, stations=tuple(stations), baselines=tuple(missed))


def _enter_unplanned(ledger: Ledger, logged: tuple[str, ...], observed: Observed) -> None:
    shortest = min(session.duration for session in ledger.old.sessions)  # which sets the bar for the next such
    duration = max(shortest, observed.minutes() or 0)
    session = _result(ledger, ledger.numbered_id("Extra"), list(logged), observed, [], duration)
    when = f"day {observed.day}, {without_seconds(observed.start)}"
    if session is None:
        ledger.warnings.append(
            f"not used: {listed(logged)} on {when}, which give no baseline that the audit would pass"
        )
        return
    for other in ledger.sessions.values():
        if other.observed and other.observed.day != observed.day and set(other.stations) == set(logged):
            ledger.warnings.append(
                f"{session.id} ({when}) has the marks of {other.id}, which is recorded on day {other.observed.day}; "
                "if they are one session, check --start-date and --workdays"
            )
    ledger.sessions[session.id] = session


def enter_late_files(ledger: Ledger, attempt: Attempt) -> None:
    """Files of a session that is recorded already give its true times, and perhaps a mark that it lacked."""
    session = ledger.sessions[str(attempt.session)]
    assert session.observed is not None
    observed = session.observed.model_copy(
        update={
            "start": format_clock(attempt.start),
            "end": format_clock(attempt.end),
            "receivers": dict(attempt.receivers),
        }
    )
    wanted = ledger.network.baselines_of(session)
    for whole in ledger.pending():
        is_completed = {*whole.stations} <= {*attempt.logged} and not {*whole.stations} <= {*session.stations}
        if is_part_of(session.id, whole.id) and is_completed:
            ledger.drop(session.id)
            wanted = [*ledger.network.baselines_of(whole), *wanted]
            session = whole
    if set(attempt.logged) != set(session.stations):
        result = _result(ledger, session.id, list(attempt.logged), observed, wanted, session.duration) or session
        session = ledger.change(session.id, **_content(result))
    ledger.change(session.id, done=True, observed=_on(observed, session.stations))


def _result(
    ledger: Ledger, name: str, got: list[str], observed: Observed | None, wanted: list[Pair], duration: float
) -> Session | None:
    """A session that is done, with the baselines that its stations give. None if they give none."""
    minutes = (observed.minutes() if observed else None) or duration
    baselines = ledger.network.spanned(got, wanted, minutes, _spoilt_repeats(ledger, got, observed))
    stations = tuple(station for station in got if station in stations_in(baselines))
    if not ledger.crewed(stations):
        return None
    return Session(
        id=name,
        stations=stations,
        duration=duration,
        baselines=tuple(baselines) if ledger.network.located else (),
        done=True,
        observed=_on(observed, stations),
    )


def _spoilt_repeats(ledger: Ledger, got: list[str], observed: Observed | None) -> set[Pair]:
    """The baselines that were observed before, but always too near this time of day. Another would be a finding."""
    gap = to_milli(ledger.network.required.repeat_gap or 0)
    if not gap or observed is None or observed.start is None:
        return set()
    near: set[Pair] = set()
    far: set[Pair] = set()
    for other in ledger.sessions.values():
        if other.observed and other.observed.start and not set(got).isdisjoint(other.stations):
            apart = (parse_clock(other.observed.start) - parse_clock(observed.start)) % DAY
            (far if gap <= apart <= DAY - gap else near).update(map(ends, ledger.network.baselines_of(other)))
    return near - far


def _on(observed: Observed | None, stations: tuple[str, ...]) -> Observed | None:
    """With only the receivers that were on these stations."""
    if observed is None:
        return None
    receivers = {name: station for name, station in observed.receivers.items() if station in stations}
    return observed.model_copy(update={"receivers": receivers})


def _content(session: Session) -> dict[str, object]:
    return {"stations": session.stations, "baselines": session.baselines}
