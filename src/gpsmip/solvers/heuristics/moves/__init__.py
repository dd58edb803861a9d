"""The state of a plan and the moves on it, which every heuristic shares.

A survey in the paper's model is searched as one tour:

    tour.py         the state, and how a stretch of it is rearranged
    three_opt.py    the moves
    tour_plan.py    the matrices, and the state from a schedule and back

Any other survey is searched as working days:

    search_data.py  what is fixed during a search
    days.py         the state, and the log by which a move is undone
    day_costs.py    the cost and the clock of one day, and where its kind enters them
    settling.py     the cost delta of a whole move, and keeping or undoing it
    penalties.py    what lateness and broken rules cost
    strings.py      the main move, ruin and recreate, with insertion.py and hotels.py
    days_plan.py    the state from a schedule and back
"""
