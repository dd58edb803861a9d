"""Receivers on stations, for a given order of sessions."""
