"""The MIP: written with PuLP, solved by CBC.

`search.py` solves the model of `mip.py` in rounds, adding the cuts of `subtours.py`. `process.py` runs CBC on the
text that `model_files.py` writes.
"""
