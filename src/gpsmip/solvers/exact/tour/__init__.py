"""Branch-and-cut for long tours, which `auto` uses on the paper's model.

`patching.py` gives a first bound and tour. `search.py` walks the tree: it solves the LP of `relaxation.py`, adds the
cuts of `separation.py`, and splits a node by `branching.py`.
"""
