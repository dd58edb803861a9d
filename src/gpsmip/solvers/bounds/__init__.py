"""Lower bounds that need no search, and the safe rounding of any bound."""
