"""The whole job in a browser, as pages that a server on the user's own machine renders.

`server.py` listens, and `guards.py` refuses whatever is not the user's own browser. `steps/` has a module for each
page. A form (`forms.py`) stands for flags, and sending it runs the very command that the page shows, in a process of
its own (`running.py`). Commands write new files in the folder (`folder.py`), and `desk.py` remembers which are in hand.
"""
