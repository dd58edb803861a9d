"""Take destroyed marks and withdrawn receivers out of what is left to do."""

from collections.abc import Iterable

from gpsmip.io.tables.names import Names
from gpsmip.model.errors import InputError, listed, within
from gpsmip.model.parts import Mishap, Session
from gpsmip.quality.requirements import control_of
from gpsmip.record.crews import Party
from gpsmip.record.ledger import Ledger, is_part_of
from gpsmip.record.network import Pair, ends, stations_in


def withdraw_receivers(ledger: Ledger, texts: Iterable[str]) -> None:
    """Sessions that it observed keep its name."""
    gone = [mishap.receiver for mishap in ledger.mishaps if mishap.kind == "withdrawn" and mishap.receiver]
    names = Names([*(receiver.name for receiver in ledger.fleet), *gone], "receiver")
    for text in texts:
        with within("--withdraw"):
            name = names.require(text)
            others = tuple(receiver for receiver in ledger.fleet if receiver.name != name)
            if not others:
                raise InputError(f"{name} is the last receiver; add another to the survey first")
        if others == ledger.fleet:
            continue
        ledger.fleet = others
        ledger.mishaps.append(Mishap(kind="withdrawn", receiver=name, day=_latest_day(ledger)))
        if now := ledger.days.now:
            at = {receiver: place for receiver, place in now.at.items() if receiver != name}
            ledger.days = ledger.days.model_copy(update={"now": now.model_copy(update={"at": at})})


def destroy_marks(ledger: Ledger, texts: Iterable[str]) -> None:
    """What was observed there still counts, and crews can still pass through the place."""
    places = [*(station.name for station in ledger.stations), *(ledger.old.travel.places or ())]
    for text in texts:
        with within("--destroyed"):
            name = Names(places).require(text)
        if name in ledger.destroyed():
            continue
        ledger.mishaps.append(Mishap(kind="destroyed", station=name, day=_latest_day(ledger)))
        observed = [session.id for session in ledger.sessions.values() if session.done and name in session.stations]
        if observed:
            ledger.notes.append(
                f"{name} still counts in {listed(observed)}. If it had gone by then, add --failed {observed[-1]}:{name}"
            )
        if name in control_of(ledger.old) and _has_stated_control(ledger):
            ledger.warnings.append(f"{name} was control; if another mark is known, flag it as control in the survey")


def _latest_day(ledger: Ledger) -> int | None:
    """The day under way, or else the last that is over. None before the campaign begins."""
    return ledger.days.first if ledger.days.now else ledger.days.first - 1 or None


def fit_sessions(ledger: Ledger, crews: Party) -> None:
    """Earlier losses count too, since a session may be pending again."""
    destroyed = ledger.destroyed()
    for session in list(ledger.sessions.values()):
        if not session.done and not destroyed.isdisjoint(session.stations):
            _leave_out(ledger, session, destroyed)
    was_withdrawn = any(mishap.kind == "withdrawn" for mishap in ledger.mishaps)
    if was_withdrawn or any(receiver.days is not None for receiver in ledger.fleet):  # a hire may have ended
        leftovers: list[str] = []
        for session in ledger.pending():
            if not crews.can_staff(session.stations, session.days):
                _split(ledger, crews, session, leftovers)


def keep_datum(ledger: Ledger) -> None:
    """With no control, the audit holds the first station of the first session fixed. That must not shift."""
    if _has_stated_control(ledger) or not ledger.network.located or not ledger.sessions:
        return
    (datum,) = control_of(ledger.old)
    first_session = next(iter(ledger.sessions.values()))
    is_kept = datum not in ledger.destroyed() or any(datum in each.stations for each in ledger.sessions.values())
    if not is_kept:
        ledger.notes.append(f"The audit held {datum} fixed, and now holds {first_session.stations[0]}")
    elif first_session.stations[0] != datum:
        ledger.stations = tuple(
            station.model_copy(update={"control": True}) if station.name == datum else station
            for station in ledger.stations
        )
        ledger.notes.append(f"{datum} is now flagged as control, since the audit has held it fixed so far")


def _has_stated_control(ledger: Ledger) -> bool:
    is_flagged = any(station.control for station in ledger.stations)
    return is_flagged or not ledger.permanent.isdisjoint(ledger.network.marks)


def _leave_out(ledger: Ledger, session: Session, destroyed: set[str]) -> None:
    """The stations that were joined through the mark are joined to each other, unless that has been observed."""
    network = ledger.network
    stations = [name for name in session.stations if name not in destroyed]
    baselines = [baseline for baseline in session.baselines if destroyed.isdisjoint(baseline)]
    parts = [other for other in ledger.sessions.values() if other.done and is_part_of(other.id, session.id)]
    if any({*stations} <= {*part.stations} for part in parts):  # it lacked only the mark
        stations = []
    if network.located:
        done = [other for other in ledger.sessions.values() if other.done and {*stations} & {*other.stations}]
        observed = {ends(baseline) for other in done for baseline in network.baselines_of(other)}
        baselines = network.spanned(stations, network.baselines_of(session), session.duration, observed)
        stations = [name for name in stations if name in stations_in(baselines)]
    if len(stations) > 1 and ledger.crewed(stations):
        ledger.change(session.id, stations=tuple(stations), baselines=tuple(baselines))
    else:
        ledger.drop(session.id)
        # Crews' calendars can cancel a session only while the survey remembers its id.
        mark = min(destroyed.intersection(session.stations))
        ledger.mishaps.append(Mishap(kind="destroyed", station=mark, session=session.id, day=_latest_day(ledger)))


def _split(ledger: Ledger, crews: Party, session: Session, leftovers: list[str]) -> None:
    """Every baseline is kept. The first piece keeps the id; another joins an earlier leftover if it can."""
    pieces: list[list[Pair]] = []
    for baseline in _in_walking_order(ledger.network.baselines_of(session)):
        fitting = (piece for piece in pieces if crews.can_staff(stations_in([*piece, baseline]), session.days))
        if (piece := next(fitting, None)) is not None:
            piece.append(baseline)
        else:
            pieces.append([baseline])
    if not pieces or not all(crews.can_staff(stations_in(piece), session.days) for piece in pieces):
        ledger.warnings.append(f"the receivers that are left cannot observe {session.id}; add one to the survey")
        return

    first, *others = pieces
    apart = sorted(ledger.apart_from(session.id))
    ledger.change(session.id, stations=stations_in(first), baselines=tuple(first))
    for piece in others:
        hosts = (name for name in leftovers if _can_join(ledger, crews, ledger.sessions[name], session, piece))
        name = next((name for name in hosts if name not in apart), None)
        if name is None:
            name = ledger.part_id(session.id)
            ledger.sessions[name] = session.model_copy(update={"id": name, "baselines": (), "promised": None})
            leftovers.append(name)
        baselines = (*ledger.sessions[name].baselines, *piece)
        ledger.change(name, stations=stations_in(baselines), baselines=baselines)
        for other in apart:
            is_about_marks = not set(ledger.sessions[other].stations).isdisjoint(session.stations)
            if not is_about_marks or not set(ledger.sessions[other].stations).isdisjoint(stations_in(piece)):
                ledger.groups.append((other, name))


def _in_walking_order(baselines: list[Pair]) -> list[Pair]:
    """Each, where it can, starts from a station of those before it."""
    left = list(baselines)
    walked: list[Pair] = []
    while left:
        reached = set(stations_in(walked))
        walked.append(next((baseline for baseline in left if not reached.isdisjoint(baseline)), left[0]))
        left.remove(walked[-1])
    return walked


def _can_join(ledger: Ledger, crews: Party, host: Session, whole: Session, piece: list[Pair]) -> bool:
    """They must meet in just one station, so that the crews are close and the baselines stay independent.

    That station then has one occupation for the two, so it must have enough without the piece.
    """
    if (host.duration, host.window, host.days) != (whole.duration, whole.window, whole.days):
        return False
    shared = set(host.stations) & set(stations_in(piece))
    if len(shared) != 1 or not crews.can_staff(stations_in([*host.baselines, *piece]), host.days):
        return False
    required = ledger.network.required
    occupations = sum(shared <= {*session.stations} for session in ledger.sessions.values())
    return occupations >= max(required.occupations or 0, required.occupation_days or 0)
