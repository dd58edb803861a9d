"""Choose the sessions together with their order and days, by simulated annealing.

- `search.py` takes turns between this annealing and an ordinary solver. `day_count.py` and `spare_crews.py` adjust a
  design between turns.
- `annealer.py` runs one cooling, on what `encoding.py` makes of a design.
- The rest are kernels. `state.py` holds a design and undoes changes to it, `evaluation.py` gives its cost, and
  `adjustments.py` keeps its accuracy. `metropolis.py` is the loop, which draws from `order_moves.py` and
  `baseline_moves.py`, with the help of `sampling.py`.

This is a heuristic. It proves nothing.
"""
