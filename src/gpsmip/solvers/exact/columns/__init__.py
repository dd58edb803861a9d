"""The `columns` solver: set partitioning over whole working days, by branch-and-price with route enumeration.

A *column* is one working day: a kind of day and an order of sessions (a *route*, in vehicle routing). The master LP
chooses columns so that each session is observed once. The method is that of Baldacci, Christofides and Mingozzi (2008),
with the cuts and the pool of Pecin and others (2017).

Why it may say "optimal":

1. *Any* duals of the master, with the right signs, give a lower bound L once the least reduced cost of any day is
   known (`duals.py`). They are rounded to whole numbers first, so L is exact whatever the LP solver's errors.
   A premium on days only changes which duals those are.
2. That least reduced cost comes only from a labelling that ran to its end, on a graph in which every real day has a
   path that costs no more (`labelling.py`, `pricing.py`, `refinement.py`). Heuristic pricing finds columns, but never a
   bound.
3. A plan that costs less than U uses only days whose reduced cost is at most U - 1 - L. All of those are enumerated
   (`enumeration.py`), or else the enumeration says that it gave up.
   A set of sessions is listed in one order only, and all branches agree on which.
4. That pool is searched by branch-and-cut, whose bounds are those of step 1 again (`pool.py`). Every cut holds for
   every plan (`subset_rows.py`, `rank1_cuts.py`, `side_constraints.py`), and the two sides of every branch cover all
   plans (`step_branching.py`, `branching.py`).
5. A branch ends when its bound reaches the cost of the best plan, or passes the most that its number of days can cost
   (`bounds/cap.py`). The bound reported is the least over the open branches (`tree.py`). When none is left,
   `gpsmip.solve` has the best plan priced and checked by `model/`, and only then calls it optimal.

Days with no session are few, so they are always in the master and the pool, and count towards the least reduced cost
(`days.py`). Identical sessions are searched as one that is needed several times (`identical.py`).
"""
