"""Stations, from a list in any of its forms."""
