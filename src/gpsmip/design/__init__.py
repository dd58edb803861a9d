"""Network design: sessions from stations, or from stations and baselines.

`designer.py` takes a design through these steps:

1. `inputs.py` reads the files, under the `options.py`.
2. `initial.py` makes a first design, by geometry and counting alone. Its baselines are given, or come from
   `from_stations.py` or `radial.py`. `strengthening.py` adds more where a tolerance needs them, and
   `from_baselines.py` groups them into sessions, beside the lower bounds of `bounds.py`.
3. `targets.py` turns the specification into what the search must keep.
4. `joint/` improves the sessions together with their plan, by what the campaign costs.
5. `summary.py` describes the result, and `shortfalls.py` warns of each requirement that it does not meet.

So a requirement is first met in step 2, is kept by step 3, and is checked in step 5. Another kind of starting point
is another way to make an `InitialDesign`.
"""
