"""The MIP: written with PuLP, solved by CBC."""
