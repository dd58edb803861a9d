"""The `genetic` solver."""
