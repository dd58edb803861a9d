"""A problem as a graph of sessions: the paper's oriented graph, its exact reduction, and ways to make them smaller."""
