"""A module for each format that is read, or written for other programs."""
