"""Find rows that the master's solution violates: subset-row cuts, and links between hotels."""

import numpy as np

from gpsmip.arrays import Bools, Floats, Ints
from gpsmip.solvers.columns.master import Cuts, Master
from gpsmip.solvers.columns.sides import missing_links, stops

_LEAST_VIOLATION = 0.03
_MOST_PER_SESSION = 3


def support(master: Master) -> tuple[Ints, Floats, Bools]:
    """The days in use: their sessions, their values, and whether each holds each session."""
    used = master.values > 1e-6
    sessions = master.days.sessions[used]
    holds = np.zeros((len(sessions), master.count + 1), np.bool_)
    np.put_along_axis(holds, sessions, True, axis=1)
    return sessions, master.values[used], holds[:, :-1]


def add_links(master: Master) -> bool:
    """Whether any were missing."""
    if not master.calendar.has_hotels or master.artificial > 1e-6 or not master.values.any():
        return False
    days, values = master.days.take(master.values > 1e-6), master.values[master.values > 1e-6]
    links = missing_links(master.calendar, stops(master.calendar, days.sessions, days.kind), values)
    if links.least.size:
        master.add_sides(links)
    return bool(links.least.size)


def violated_cuts(master: Master, most: int, *, forgetful: bool) -> Cuts:
    sessions, values, holds = support(master)
    together = (holds.T * values) @ holds
    triples = []
    for one in range(master.count):
        others = np.flatnonzero((together[one] > 1e-6) & (together[one] < 1 - 1e-6))
        rows = holds[:, one]
        all_three = (holds[rows][:, others].T * values[rows]) @ holds[rows][:, others]
        pairs = together[one, others]
        load = np.triu(pairs + pairs[:, None] + together[np.ix_(others, others)] - 2 * all_three, 1)
        for a, b in zip(*np.nonzero(load > 1 + _LEAST_VIOLATION), strict=True):
            triples.append((-round(float(load[a, b]), 6), tuple(sorted((one, int(others[a]), int(others[b]))))))
    chosen, uses = list[list[int]](), np.zeros(master.count, np.int64)
    for triple in (list(three) for _, three in sorted(set(triples))):
        if len(chosen) < most and uses[triple].max() < _MOST_PER_SESSION:
            chosen.append(triple)
            uses[triple] += 1
    member = np.zeros((master.count + 1, len(chosen)), np.bool_)
    memory = np.full(member.shape, not forgetful)
    for cut, triple in enumerate(chosen):
        member[triple, cut] = memory[triple, cut] = True
        for day in sessions[holds[:, triple].sum(axis=1) > 1] if forgetful else ():
            visits = np.flatnonzero(member[day, cut])
            memory[day[visits[0] : visits[1]], cut] = True
    return Cuts(member, memory)
