"""The quality of a network: what is required of it, and whether it will deliver that."""
