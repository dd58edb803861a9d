"""Sessions from stations or baselines."""
