"""What every heuristic shares: the state of a plan, the moves on it, and the prices of broken rules."""
