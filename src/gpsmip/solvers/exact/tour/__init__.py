"""Branch-and-cut for long tours, which `auto` uses on the paper's model."""
