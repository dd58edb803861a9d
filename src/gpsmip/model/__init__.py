"""Surveys, plans and results. The only code that evaluates and checks a plan."""
