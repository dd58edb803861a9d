"""Subset-row cuts (Jepsen and others, 2008): at most one day holds two of three given sessions.

Two such days would make four visits to three sessions that are each observed once.
"""

from typing import NamedTuple, Self

import numpy as np

from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.labels import CUT_BITS, CUT_WORDS, MODULUS, CutBits
from gpsmip.solvers.exact.columns.master import Support

MOST_CUTS = CUT_WORDS * CUT_BITS  # that pricing can charge
_LEAST_VIOLATION = 0.03
_MOST_PER_SESSION = 3  # in one round


class SubsetRowCuts(NamedTuple):
    """A cut forgets a visit when the day passes a session outside its memory (Pecin and others, 2017).

    That can only lower a day's coefficient, so the cut still holds, and it keeps pricing quick.
    """

    member: Bools  # [session or padding, cut]
    memory: Bools

    @classmethod
    def blank(cls, sessions: int, cuts: int = 0) -> Self:
        return cls(np.zeros((sessions + 1, cuts), np.bool_), np.zeros((sessions + 1, cuts), np.bool_))

    @property
    def limit(self) -> Ints:
        return np.ones(self.member.shape[1], np.int64)

    def take(self, rows: Ints | Bools) -> "SubsetRowCuts":
        return SubsetRowCuts(self.member[:, rows], self.memory[:, rows])

    def joined(self, more: "SubsetRowCuts") -> "SubsetRowCuts":
        return SubsetRowCuts(np.hstack([self.member, more.member]), np.hstack([self.memory, more.memory]))

    def coefficients(self, days: Columns) -> Ints:
        """[day, cut]: the pairs of visits that it remembers."""
        is_odd = np.zeros((days.size, self.member.shape[1]), np.bool_)
        pairs = np.zeros(is_odd.shape, np.int64)
        for visit in days.sessions.T:
            is_odd &= self.memory[visit]
            pairs += is_odd & self.member[visit]
            is_odd ^= self.member[visit]
        return pairs

    def as_bits(self, penalties: Ints) -> CutBits:
        shape = (len(self.member), CUT_WORDS)
        bits = CutBits(member=ints(*shape), remembered=ints(*shape), penalty=ints(CUT_WORDS, MODULUS))
        for cut, penalty in enumerate(penalties.tolist()):
            word, place = divmod(cut, CUT_BITS)
            bit = 1 << place
            bits.member[self.member[:, cut], word] |= bit
            bits.remembered[self.memory[:, cut], word] |= bit
            bits.penalty[word, bit % MODULUS] = penalty
        return bits


def violated_subset_rows(support: Support, demand: Ints, most: int) -> SubsetRowCuts:
    """The most violated, each with the least memory that keeps its violation."""
    holds = support.holds & (demand == 1)
    chosen: list[list[int]] = []
    uses = ints(len(demand))
    for triple in _violated_triples(holds, support.values):
        if len(chosen) < most and uses[triple].max() < _MOST_PER_SESSION:
            chosen.append(triple)
            uses[triple] += 1

    cuts = SubsetRowCuts.blank(len(demand), len(chosen))
    for cut, triple in enumerate(chosen):
        cuts.member[triple, cut] = True
        cuts.memory[triple, cut] = True
        for day in support.days.sessions[holds[:, triple].sum(axis=1) > 1]:
            first, second, *_ = np.flatnonzero(cuts.member[day, cut])
            cuts.memory[day[first:second], cut] = True
    return cuts


def _violated_triples(holds: Bools, values: Floats) -> list[list[int]]:
    """The most violated first."""
    together = (holds.T * values) @ holds
    found = set()
    for session in range(holds.shape[1]):
        partners = np.flatnonzero((together[session] > 1e-6) & (together[session] < 1 - 1e-6))
        days = holds[:, session]
        with_partners = holds[days][:, partners]
        all_three = (with_partners.T * values[days]) @ with_partners
        with_one = together[session, partners]
        load = np.triu(with_one + with_one[:, None] + together[np.ix_(partners, partners)] - 2 * all_three, 1)
        for one, other in zip(*np.nonzero(load > 1 + _LEAST_VIOLATION), strict=True):
            triple = tuple(sorted((session, int(partners[one]), int(partners[other]))))
            found.add((-round(float(load[one, other]), 6), triple))
    return [list(triple) for _, triple in sorted(found)]
