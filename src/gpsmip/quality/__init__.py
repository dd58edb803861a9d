"""The quality of a network: what is required of it, and whether it will deliver that.

- `requirements.py`: the options that state a requirement, their defaults, and their wording.
- `observations.py`: the baselines, set-ups, days and repeats of a survey, as planned and as observed.
- `standing.py`: which occupations are no new set-up.
- `connections.py` and `pre_analysis.py`: the graph of the baselines, and their least-squares pre-analysis.
- `assessment.py`: the figures of each mark and baseline.
- `findings.py` and `notes.py`: a check of those figures for each requirement, and what was assumed or left unchecked.
- `audit.py`: the audit of a survey as it is stored. `gpsmip/audit.py` adds the options.
- `calibration.py`: the sigmas, fitted to an earlier job.

A new requirement is a field of `Specification`, a phrase in `requirements.stated` and a check in `findings.py`.
Any figure that it needs goes in `assessment.py`.

Reports import this package during a small solve, so SciPy is imported only inside the functions that use it.
"""
