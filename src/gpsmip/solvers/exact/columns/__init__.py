"""Set partitioning over whole days, by column generation."""
