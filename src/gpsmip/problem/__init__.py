"""The survey in whole numbers: travel, the clock, the calendar, and where each day starts and ends.

The modules here hold the records that solvers read, and the kernels that price a change and step the clock.
`problem.make_problem` fills the records from a survey, by the steps in `building/`.
"""
