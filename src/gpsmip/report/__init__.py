"""Plans and comparisons, written for people."""
