"""What happened in the field, written into the survey, with the design mended.

`recorder.py` takes a survey through these steps, on the working copy of `ledger.py`:

1. `from_plan.py` and `from_files.py` turn what the surveyor gives into the attempts of `evidence.py`. For files,
   `stays.py` first finds each one's mark, day and clock times.
   For a plan, `extent.py` first finds how far it was followed.
2. `entries.py` writes each attempt down: observed, failed, or got in part.
3. `days.py` moves the calendar on, and says where the crews stand.
4. `losses.py` takes destroyed marks and withdrawn receivers out of the sessions that are left.
5. `mending.py` adds baselines until no shortfall of `shortfalls.py` is left that the old survey lacked.
   `repeats.py` and `separation.py` give it the windows and the different days that make every plan pass.

Each step leaves alone what the survey holds already, so recording a thing twice changes nothing.
"""
