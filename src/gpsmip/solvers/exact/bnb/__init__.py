"""Our own branch-and-bound, after Little, Murty, Sweeney and Karel (1963). It uses no LP solver.

`search.py` walks the tree of `subproblem.py`. `bounding.py` bounds each node with `arborescence.py`, and
`arc_branching.py` or `path_branching.py` splits it.
"""
