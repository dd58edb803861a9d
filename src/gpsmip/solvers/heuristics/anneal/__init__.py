"""Simulated annealing: of one long tour, of working days, and by swaps as in the paper."""
