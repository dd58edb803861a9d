"""Plans and comparisons, written for people.

`content/` works out what a report says, `maps/` makes its pictures, and `writers/` has a module for each kind of file.
`outputs.py` checks the plan, and chooses the writer by the file's extension.
"""
