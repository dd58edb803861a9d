"""Which of the survey's receivers logged a file."""

from collections.abc import Iterator, Sequence

from gpsmip.io.tables.names import Names
from gpsmip.model.quantities import MILLI
from gpsmip.record.ledger import Ledger
from gpsmip.record.stays import Stay


class ReceiverFinder:
    """The survey's names for the receivers of one day. A RINEX file has only a serial number."""

    def __init__(self, ledger: Ledger, day: int) -> None:
        self._ledger = ledger
        self._fleet = [receiver for receiver in ledger.fleet if receiver.is_available(day)]
        self._names = Names(receiver.name for receiver in ledger.fleet)
        self._by_serial: dict[str | None, str] = {}
        now = ledger.days.now if day == ledger.days.first else None
        self._at = dict(now.at) if now else {}
        self._stays: list[tuple[str, Stay]] = []
        self.guessed = False

    def of(self, stays: Sequence[Stay], expected: dict[str, str]) -> dict[str, str]:
        """The mark of each receiver. `expected` is what the record or the plan has."""
        crewed = [stay for stay in stays if stay.mark not in self._ledger.permanent]
        placed: dict[str, str] = {}
        for stay in crewed:
            if name := self._names.find(stay.receiver or ""):
                placed[name] = stay.mark
        for name, mark in expected.items():
            if name not in placed and mark not in placed.values():
                placed[name] = mark
        for guesses in (self._seen_before, self._any_allowed):
            for stay in crewed:
                name = next((name for name in guesses(stay) if name not in placed and self._is_free(name, stay)), None)
                if name and stay.mark not in placed.values():
                    placed[name] = stay.mark
                    self.guessed = True

        receiver_on = {mark: name for name, mark in placed.items()}
        self._by_serial |= {stay.receiver: receiver_on[stay.mark] for stay in crewed if stay.mark in receiver_on}
        self._stays += [(receiver_on[stay.mark], stay) for stay in crewed if stay.mark in receiver_on]
        self._at |= placed
        return placed

    def _is_free(self, name: str, stay: Stay) -> bool:
        """It was not logging on another mark at that time."""
        elsewhere = [other for receiver, other in self._stays if receiver == name and other.mark != stay.mark]
        return all(min(stay.end, other.end) - max(stay.start, other.start) <= MILLI for other in elsewhere)

    def _seen_before(self, stay: Stay) -> Iterator[str]:
        if stay.receiver and stay.receiver in self._by_serial:
            yield self._by_serial[stay.receiver]
        yield from (name for name, mark in self._at.items() if mark == stay.mark)

    def _any_allowed(self, stay: Stay) -> Iterator[str]:
        return (receiver.name for receiver in self._fleet if stay.mark not in receiver.avoid)
