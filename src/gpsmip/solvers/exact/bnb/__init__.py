"""Our own branch-and-bound, after Little, Murty, Sweeney and Karel (1963). It uses no LP solver."""
