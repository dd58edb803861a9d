"""Subset-row cuts (Jepsen and others, 2008): at most one day holds two of three given sessions that have no twins."""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.labels import CUT_BITS, CUT_WORDS, MODULUS

_LEAST_VIOLATION = 0.03
_MOST_PER_SESSION = 3


class Cuts(NamedTuple):
    """A cut forgets a visit when the day passes a session outside its memory (Pecin and others, 2017),
    which weakens it but keeps pricing quick. Both arrays are [session or padding, cut]."""

    member: Bools
    memory: Bools

    @property
    def limit(self) -> Ints:
        return ints(self.member.shape[1]) + 1

    def take(self, rows: Ints | Bools) -> "Cuts":
        return Cuts(self.member[:, rows], self.memory[:, rows])

    def joined(self, more: "Cuts") -> "Cuts":
        return Cuts(np.hstack([self.member, more.member]), np.hstack([self.memory, more.memory]))

    def coefficients(self, days: Columns) -> Ints:
        state = np.zeros((len(days.kind), self.member.shape[1]), np.bool_)
        total = np.zeros(state.shape, np.int64)
        for visit in days.sessions.T:
            state &= self.memory[visit]
            total += state & self.member[visit]
            state ^= self.member[visit]
        return total

    def bits(self, charges: Ints) -> tuple[Ints, Ints, Ints]:
        """Members, memories and penalties as the kernels take them."""
        (member, memory), penalty = ints(2, len(self.member), CUT_WORDS), ints(CUT_WORDS, MODULUS)
        for cut, charge in enumerate(charges.tolist()):
            word, bit = cut // CUT_BITS, 1 << cut % CUT_BITS
            member[self.member[:, cut], word] |= bit
            memory[self.memory[:, cut], word] |= bit
            penalty[word, bit % MODULUS] = charge
        return member, memory, penalty


def violated_cuts(days: Columns, values: Floats, holds: Bools, demand: Ints, most: int) -> Cuts:
    """`holds` says whether each day holds each session."""
    count, holds = len(demand), holds & (demand == 1)
    together = (holds.T * values) @ holds
    triples = []
    for one in range(count):
        others = np.flatnonzero((together[one] > 1e-6) & (together[one] < 1 - 1e-6))
        rows = holds[:, one]
        all_three = (holds[rows][:, others].T * values[rows]) @ holds[rows][:, others]
        pairs = together[one, others]
        load = np.triu(pairs + pairs[:, None] + together[np.ix_(others, others)] - 2 * all_three, 1)
        for a, b in zip(*np.nonzero(load > 1 + _LEAST_VIOLATION), strict=True):
            triples.append((-round(float(load[a, b]), 6), tuple(sorted((one, int(others[a]), int(others[b]))))))
    chosen, uses = list[list[int]](), np.zeros(count, np.int64)
    for triple in (list(three) for _, three in sorted(set(triples))):
        if len(chosen) < most and uses[triple].max() < _MOST_PER_SESSION:
            chosen.append(triple)
            uses[triple] += 1
    member = np.zeros((count + 1, len(chosen)), np.bool_)
    memory = member.copy()
    for cut, triple in enumerate(chosen):
        member[triple, cut] = memory[triple, cut] = True
        for day in days.sessions[holds[:, triple].sum(axis=1) > 1]:
            visits = np.flatnonzero(member[day, cut])
            memory[day[visits[0] : visits[1]], cut] = True
    return Cuts(member, memory)
