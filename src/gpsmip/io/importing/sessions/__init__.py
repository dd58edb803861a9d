"""Sessions and baselines, from a table in any of its layouts."""
