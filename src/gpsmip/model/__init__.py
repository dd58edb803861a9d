"""Surveys, plans and results. The only code that prices and checks a plan."""
