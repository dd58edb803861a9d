"""The `tabu` solver."""
