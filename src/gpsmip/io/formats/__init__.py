"""A module for each file format with a fixed layout."""
