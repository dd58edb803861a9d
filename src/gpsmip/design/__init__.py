"""Network design: sessions from stations, or from stations and baselines.

`inputs.py` reads the files, under the `options.py`. `attempts.py` then takes a design through these steps:

1. `initial.py` makes a first design, by geometry and counting alone. Its baselines are given, or come from
   `from_stations.py` or `radial.py`, for each of the `clusters.py`. `strengthening.py` adds more where a limit of
   `accuracy.py` needs them, and `from_baselines.py` groups them into sessions, beside the lower bounds of `bounds.py`.
2. `targets.py` turns the specification into what the search must keep.
3. `joint/` improves the sessions together with their plan, by what the campaign costs. `windows.py` and
   `day_groups.py` turn what that plan keeps into rules, which every plan must then keep.

`designer.py` makes one attempt, and more for `default_redundancy.py` and `dear_tolerances.py`. `summary.py` describes
the result, and `shortfalls.py` warns of each requirement that it does not meet.

So a requirement is first met in step 1, is kept by step 2, and is checked at the end. Another kind of starting point
is another way to make an `InitialDesign`.
"""
